package problem

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/partition"
	"github.com/widelp/widelp/partition/generate"
)

// Numbers are centred if they lie this many times further from zero than from each other. Nearer, that gains
// nothing and costs a copy of each block.
const farOff = 100

// Centring returns that of a regression or a transport problem, or nil if it needs none.
func (p *Problem) Centring(ctx context.Context) (*Centring, error) {
	h := p.Source.Header()
	transport := p.hasEveryRoute() && slices.Equal(h.RowLower, h.RowUpper)
	if !transport && (!p.IsRegression() || p.terms[0] != generate.Intercept) {
		return nil, nil
	}
	// The first columns show what all share.
	const sampleColumns = 512
	sample, err := p.Source.Read(0, int(min(p.Source.Shards()[0].Columns, sampleColumns)), new(partition.Buffer))
	if err != nil {
		return nil, err
	}
	if transport {
		return centreTransport(p.Source, sample)
	}
	return centreRegression(ctx, p.Source, sample)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// deviations overwrites values by their distances from their median, and returns that.
func deviations(values []float64) float64 {
	centre := median(values)
	for k, v := range values {
		values[k] = math.Abs(v - centre)
	}
	return centre
}

func centreRegression(ctx context.Context, src partition.Source, sample *block.Block) (*Centring, error) {
	h, n := src.Header(), sample.Columns
	c, table := &Centring{Duals: make([]float64, h.Rows()), PartRows: h.Rows() / max(1, len(stackLabels(h)))}, make([]float64, h.Rows()*n)
	for j := range n {
		for k := range sample.Len(j) {
			i, v := sample.Entry(j, k)
			table[i*n+j] = v
		}
	}
	for i := 1; i < c.PartRows; i++ {
		// The mean deviation leaves alone an indicator that is mostly 1, unless the sample has nothing else.
		row := table[i*n:][:n]
		if centre := deviations(row); math.Abs(centre) > farOff*floats.Sum(row)/float64(n) && centre != 1 {
			if c.Multiples == nil {
				c.Multiples = make([]float64, h.Rows())
			}
			c.Multiples[i] = centre
		}
	}
	response := slices.Clone(sample.Cost)
	if centre := deviations(response); math.Abs(centre) > farOff*median(response) {
		c.Duals[0] = centre
	} else if c.Multiples == nil {
		return nil, nil
	}
	c.Limits = make([]float64, h.Rows())
	for i := range c.Limits {
		if c.Limits[i], c.Duals[i] = (h.RowLower[i]+h.RowUpper[i])/2, c.Duals[i%c.PartRows]; c.Multiples != nil {
			c.Multiples[i] = c.Multiples[i%c.PartRows]
		}
	}
	// Each limit is the same share of its row's weighted sum, and the constant of the costs'. Those have lost the digits that count.
	sums, costs := make([]float64, h.Rows()), make([]float64, h.Rows())
	err := eachBlock(ctx, c.Source(src), func(b *block.Block) error {
		own, _ := b.Entry(0, 0)
		b.AddTo(sums, b.Upper)
		costs[own] += floats.Dot(b.Cost, b.Upper)
		return nil
	})
	for i := range c.Limits {
		share := h.RowLower[c.ones(i)] / sums[c.ones(i)]
		if c.Offset -= share * costs[i]; c.Multiples != nil && c.Multiples[i] != 0 {
			c.Limits[i] = share * sums[i]
		}
	}
	return c, err
}

// centreTransport takes out the costs of the routes from the first origin, and of those to the first destination.
func centreTransport(src partition.Source, sample *block.Block) (*Centring, error) {
	h := src.Header()
	if least := floats.Min(sample.Cost); least <= farOff*(floats.Max(sample.Cost)-least) {
		return nil, nil
	}
	origins, _ := sample.Entry(0, 1) // the row of the first destination
	destinations := h.Rows() - origins
	c := &Centring{Duals: make([]float64, h.Rows()), Limits: h.RowLower}
	var buf partition.Buffer
	for i := range c.Duals {
		column, shared := int64(i)*int64(destinations), 0.0
		if i >= origins {
			column, shared = int64(i-origins), c.Duals[0]
		}
		b, err := src.Read(column, 1, &buf)
		if err != nil {
			return nil, err
		}
		c.Duals[i] = b.Cost[0] - shared
	}
	c.Offset = h.Offset + floats.Dot(c.Duals, c.Limits)
	return c, nil
}
