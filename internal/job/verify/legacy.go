package verify

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/job/results"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
)

// A result of the first release passed only a test in norms, and holds the noise of an interior point: values of 10⁻¹¹ where a
// vertex has zeros. So each row and column is judged more loosely, and beside its natural size: the one that the nearest
// limits and costs give it. In return, all errors together must be worth little of the objective.
const (
	// A row may be violated by legacyLooseness times the tolerance. A reduced cost with no bound to hold it, and a
	// multiplier off its limit, may be these many times further off.
	legacyLooseness, unheldLooseness, slackLooseness = 1e4, 50, 1000
	// The errors may be worth this many times the tolerance.
	worthLooseness = 100
	// This share of its natural size counts as a row's or column's own terms. Terms beyond inflated times it have
	// cancelled, and count only by the last share.
	ofNatural, inflated, ofCancelled = 0.1, 10, 1e-5
	// Natural sizes spread this many steps from the limits and costs. Beyond that, the median stands in.
	naturalSteps = 4
	// A term of the objective that is this many times all smaller ones together is unrelated to them.
	unrelated = 1e3
)

func (c *checker) legacyTolerance() float64 {
	return legacyLooseness * max(c.Tolerance, lp.DefaultTolerance)
}

// natural holds the natural size of each row's activity and dual, or 0 where none is known yet.
type natural struct {
	activity, dual []float64
}

func (n *natural) Join(other *natural) {
	for i := range n.dual {
		n.activity[i], n.dual[i] = max(n.activity[i], other.activity[i]), max(n.dual[i], other.dual[i])
	}
}

// ofColumn returns the natural size of a column's value and reduced cost.
func (n *natural) ofColumn(b *block.Block, j int) (value, price float64) {
	lower, upper := b.Bounds()
	if price = math.Abs(b.Cost[j]); !math.IsInf(lower[j], 0) {
		value = math.Abs(lower[j])
	}
	for k := range b.Len(j) {
		if i, a := b.Entry(j, k); a != 0 {
			value, price = max(value, n.activity[i]/math.Abs(a)), max(price, n.dual[i]*math.Abs(a))
		}
	}
	if width := upper[j] - lower[j]; !math.IsInf(width, 0) {
		value = min(cmp.Or(value, width), max(math.Abs(lower[j]), math.Abs(upper[j])))
	}
	return value, price
}

func (c *checker) naturalSizes(ctx context.Context, v view, m *measures) (*natural, error) {
	start := func() *natural {
		return &natural{activity: make([]float64, len(m.rows)), dual: make([]float64, len(m.rows))}
	}
	known := start()
	for i := range m.rows {
		for _, limit := range [...]float64{c.src.Header().RowLower[i], c.src.Header().RowUpper[i]} {
			if !math.IsInf(limit, 0) {
				known.activity[i] = max(known.activity[i], math.Abs(limit))
			}
		}
	}
	for range naturalSteps {
		next, err := sweep(ctx, c, "", start, func(n *natural, at *step) error {
			b := v.apply(at.block)
			for j := range b.Columns {
				value, price := known.ofColumn(b, j)
				for k := range b.Len(j) {
					if i, a := b.Entry(j, k); a != 0 {
						n.activity[i], n.dual[i] = max(n.activity[i], value*math.Abs(a)), max(n.dual[i], cmp.Or(math.Abs(b.Cost[j]), price)/math.Abs(a))
					}
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		for i := range m.rows {
			known.activity[i], known.dual[i] = cmp.Or(known.activity[i], next.activity[i]), cmp.Or(known.dual[i], next.dual[i])
		}
		if !slices.Contains(known.activity, 0) && !slices.Contains(known.dual, 0) {
			return known, nil
		}
	}
	activity, dual := lowerMedian(known.activity), lowerMedian(known.dual)
	for i := range m.rows {
		known.activity[i], known.dual[i] = cmp.Or(known.activity[i], activity, 1), cmp.Or(known.dual[i], dual, 1)
	}
	return known, nil
}

// noise is what the columns of a result in norms lack.
type noise struct {
	columns worst
	worth   float64       // Σ |reduced cost| × the distance to its bound
	terms   [2048]float64 // the sum of the terms |c_j·x_j| of each binary exponent
}

func (n *noise) Join(other *noise) {
	n.columns.Join(other.columns)
	n.worth += other.worth
	for k, sum := range other.terms {
		n.terms[k] += sum
	}
}

// objective returns the size of the objective's terms, without those that dwarf all the others unless those are only noise.
func (n *noise) objective(noise float64) (size float64) {
	for _, sum := range n.terms {
		if sum > unrelated*size && size > noise {
			break
		}
		size += sum
	}
	return size
}

// forgiveNoise replaces the errors in m by those of a result in norms, unless they are within the tolerance as they are.
func (c *checker) forgiveNoise(ctx context.Context, v view, m *measures) error {
	if max(m.primal.err, m.dual.err) <= rounding {
		return nil
	}
	known, err := c.naturalSizes(ctx, v, m)
	if err != nil {
		return err
	}
	measure := func(terms, natural float64) float64 {
		return max(min(terms, inflated*natural), terms*ofCancelled) + ofNatural*natural
	}
	n, err := sweep(ctx, c, results.ColumnsFile, func() *noise { return new(noise) }, func(n *noise, at *step) error {
		b := v.apply(at.block)
		lower, upper := b.Bounds()
		for j, x := range at.values {
			d := reducedCost(b, j, b.Cost[j], v.duals)
			value, price := known.ofColumn(b, j)
			cost, away := max(math.Abs(d.value())-v.dualRounding-roundoff*d.size, 0), math.Abs(x-pushed(c.sign()*d.value(), lower[j], upper[j]))
			if err := share(cost, measure(d.size, price)); away > value+math.Abs(x) {
				n.columns.note(err/unheldLooseness, at.name(j))
			} else {
				n.columns.note(min(err, share(away, ofNatural*value))/slackLooseness, at.name(j))
			}
			n.worth += cost * min(away, math.Abs(x))
			n.terms[math.Float64bits(b.Cost[j]*x)>>52&2047] += math.Abs(b.Cost[j] * x)
		}
		return nil
	})
	if err != nil {
		return err
	}
	m.primal, m.dual, m.natural = worst{}, n.columns, known.activity
	terms := make([]float64, len(m.rows))
	for i, row := range m.rows {
		lower, upper, y := v.header.RowLower[i], v.header.RowUpper[i], v.duals[i]
		limit := pushed(c.sign()*y, lower, upper)
		if y != 0 {
			n.worth += math.Abs(y) * max(math.Abs(row.value()-limit)-roundoff*row.size, 0)
		}
		row.size, terms[i] = measure(row.size, known.activity[i]), known.activity[i]*known.dual[i]
		m.primal.note(row.miss(clip(row.value(), lower, upper)), c.rowName(i))
		m.dual.note(min(row.miss(limit), share(y, ofNatural*known.dual[i]))/slackLooseness, c.rowName(i))
	}
	// A natural term of the objective stands in where the true ones vanish.
	least := 1e-4 * lowerMedian(terms)
	m.dual.note(share(n.worth, max(n.objective(least), least))*legacyLooseness/worthLooseness, func() string { return "the objective" })
	return nil
}
