package main

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
)

// builder makes a random minimisation.
type builder struct {
	lp.Model
	*rand.Rand
}

var inf = math.Inf(1)

// build writes the model that a function makes as an MPS file.
func build(ctx context.Context, path string, fill func(*builder)) error {
	b := &builder{Rand: rand.New(rand.NewPCG(1, 1))}
	fill(b)
	return problem.Convert(ctx, problem.FromSource(partition.FromModel(&b.Model)), path, problem.ConvertOptions{})
}

// rows adds rows with the same limits. All come before the first column.
func (b *builder) rows(count int, lower, upper float64) {
	for range count {
		b.RowNames = append(b.RowNames, "r"+strconv.Itoa(b.Rows()))
		b.RowLower, b.RowUpper = append(b.RowLower, lower), append(b.RowUpper, upper)
	}
}

func (b *builder) column(cost, lower, upper float64, entries map[int]float64) {
	if len(b.Blocks) == 0 || b.Blocks[len(b.Blocks)-1].Full() {
		b.Blocks = append(b.Blocks, new(block.Block))
		b.Blocks[len(b.Blocks)-1].Reset(b.Rows(), b.Columns)
	}
	var rows []int32
	var values []float64
	for _, i := range slices.Sorted(maps.Keys(entries)) {
		rows, values = append(rows, int32(i)), append(values, entries[i])
	}
	b.Blocks[len(b.Blocks)-1].Append(cost, lower, upper, rows, values)
	b.Columns++
}

func (b *builder) lognormal(sigma float64) float64 { return math.Exp(sigma * b.NormFloat64()) }

// digits rounds to the six decimals that a file of data might have.
func digits(v float64) float64 { return math.Round(v*1e6) / 1e6 }

func negated(entries map[int]float64) map[int]float64 {
	out := make(map[int]float64, len(entries))
	for i, v := range entries {
		out[i] = -v
	}
	return out
}
