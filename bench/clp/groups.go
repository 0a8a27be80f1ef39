package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
)

// choices is a model whose groups each divide an amount among some columns, under shared rows.
type choices struct {
	groups, columns, shared int
	amount                  func(*rand.Rand) float64
	// column returns the cost and the entries of a group's k-th column.
	column func(random *rand.Rand, k int) (cost float64, rows []int32, values []float64)
	// A shared row's limit is about this share of its activity under even division.
	tightness float64
}

func lognormal(random *rand.Rand, sigma float64) float64 {
	return math.Exp(sigma * random.NormFloat64())
}

// coupons gives each user exactly one of five, and every coupon draws on all eight totals.
var coupons = choices{100_000, 5, 8, func(*rand.Rand) float64 { return 1 }, func(random *rand.Rand, k int) (cost float64, rows []int32, values []float64) {
	size := float64(k) + 0.2
	for i := range int32(8) {
		rows, values = append(rows, i), append(values, size*lognormal(random, 0.4))
	}
	return -math.Sqrt(size) * lognormal(random, 0.5), rows, values
}, 0.7}

// paths routes each demand over four paths of three to eight links.
var paths = choices{50_000, 4, 1000, func(random *rand.Rand) float64 { return lognormal(random, 0.7) }, func(random *rand.Rand, _ int) (cost float64, rows []int32, values []float64) {
	for range 3 + random.IntN(6) {
		rows = append(rows, random.Int32N(1000))
	}
	rows = slices.Compact(slices.Sorted(slices.Values(rows)))
	return float64(len(rows)) * lognormal(random, 0.2), rows, slices.Repeat([]float64{1}, len(rows))
}, 0.8}

func (c *choices) write(ctx context.Context, path string) error {
	random, rows := rand.New(rand.NewPCG(1, 1)), c.shared+c.groups
	model := &lp.Model{Header: lp.Header{RowLower: slices.Repeat([]float64{math.Inf(-1)}, rows), RowUpper: make([]float64, rows)}}
	var b *block.Block
	for row := c.shared; row < rows; row++ {
		amount := c.amount(random)
		model.RowLower[row], model.RowUpper[row] = amount, amount
		for k := range c.columns {
			cost, index, values := c.column(random, k)
			for e, i := range index {
				model.RowUpper[i] += values[e] * amount / float64(c.columns)
			}
			if b == nil || b.Full() {
				b = new(block.Block)
				b.Reset(rows, model.Columns)
				model.Blocks = append(model.Blocks, b)
			}
			b.Append(cost, 0, math.Inf(1), append(index, int32(row)), append(values, 1))
			model.Columns++
		}
	}
	for i := range rows {
		if model.RowNames = append(model.RowNames, "r"+strconv.Itoa(i)); i < c.shared {
			model.RowUpper[i] *= c.tightness + 0.3*(random.Float64()-0.5)
		}
	}
	return problem.Convert(ctx, problem.FromSource(partition.FromModel(model)), path, problem.ConvertOptions{})
}
