package main

import "math"

// choices is a model whose groups each divide an amount among some columns, under shared rows.
type choices struct {
	groups, columns, shared int
	amount                  func(*builder) float64
	// column returns the cost and the entries of a group's k-th column.
	column func(b *builder, k int) (cost float64, entries map[int]float64)
	// A shared row's limit is about this share of its activity under even division.
	tightness float64
}

// coupons gives each user exactly one of five, and every coupon draws on all eight totals.
var coupons = choices{100_000, 5, 8, func(*builder) float64 { return 1 }, func(b *builder, k int) (float64, map[int]float64) {
	size, entries := float64(k)+0.2, map[int]float64{}
	for i := range 8 {
		entries[i] = size * b.lognormal(0.4)
	}
	return -math.Sqrt(size) * b.lognormal(0.5), entries
}, 0.7}

// paths routes each demand over four paths of three to eight links.
var paths = choices{50_000, 4, 1000, func(b *builder) float64 { return b.lognormal(0.7) }, func(b *builder, _ int) (float64, map[int]float64) {
	links := map[int]float64{}
	for range 3 + b.IntN(6) {
		links[b.IntN(1000)] = 1
	}
	return float64(len(links)) * b.lognormal(0.2), links
}, 0.8}

func (c choices) fill(b *builder) {
	b.rows(c.shared+c.groups, -inf, 0)
	for row := c.shared; row < b.Rows(); row++ {
		amount := c.amount(b)
		b.RowLower[row], b.RowUpper[row] = amount, amount
		for k := range c.columns {
			cost, entries := c.column(b, k)
			for i, v := range entries {
				b.RowUpper[i] += v * amount / float64(c.columns)
			}
			entries[row] = 1
			b.column(cost, 0, inf, entries)
		}
	}
	for i := range c.shared {
		b.RowUpper[i] *= c.tightness + 0.3*(b.Float64()-0.5)
	}
}
