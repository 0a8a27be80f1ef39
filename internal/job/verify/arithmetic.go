package verify

import (
	"math"
	"slices"

	"github.com/widelp/widelp/internal/linalg/block"
)

// total is a sum of products that keeps its rounding errors, with the sum and the least of its terms' magnitudes.
type total struct{ sum, lost, size, least float64 }

func (t *total) add(a, b float64) {
	term := float64(a * b)
	if term == 0 {
		return
	}
	t.Join(total{term, math.FMA(a, b, -term), math.Abs(term), math.Abs(term)})
}

// Join adds another total, by Neumaier's rule.
func (t *total) Join(other total) {
	sum := t.sum + other.sum
	if math.Abs(t.sum) >= math.Abs(other.sum) {
		t.lost += (t.sum - sum) + other.sum
	} else {
		t.lost += (other.sum - sum) + t.sum
	}
	if t.size == 0 || other.size > 0 && other.least < t.least {
		t.least = other.least
	}
	t.sum, t.lost, t.size = sum, t.lost+other.lost, t.size+other.size
}

func (t total) value() float64 { return t.sum + t.lost }

// totals has a total for each row.
type totals []total

// add adds a multiple of column j.
func (t totals) add(b *block.Block, j int, by float64) {
	for k := 0; by != 0 && k < b.Len(j); k++ {
		i, v := b.Entry(j, k)
		t[i].add(v, by)
	}
}

func (t totals) Join(other totals) {
	for i := range other {
		t[i].Join(other[i])
	}
}

// reducedCost returns cost − a_jᵀy.
func reducedCost(b *block.Block, j int, cost float64, y []float64) (t total) {
	t.add(cost, 1)
	for k := range b.Len(j) {
		i, v := b.Entry(j, k)
		t.add(-v, y[i])
	}
	return t
}

// clearSign returns the sign of a reduced cost if a plain sum leaves no doubt of it, and otherwise 0. It spares most
// columns the slower sum.
func clearSign(b *block.Block, j int, y []float64, groupTerm float64) float64 {
	sum, size := b.Cost[j]-groupTerm, math.Abs(b.Cost[j])+math.Abs(groupTerm)
	for k := range b.Len(j) {
		i, v := b.Entry(j, k)
		sum, size = sum-v*y[i], size+math.Abs(v*y[i])
	}
	if math.Abs(sum) > 1e-9*size {
		return math.Copysign(1, sum)
	}
	return 0
}

// pushed returns the limit that a multiplier of a minimisation pushes against.
func pushed(multiplier, lower, upper float64) float64 {
	if multiplier > 0 {
		return lower
	}
	return upper
}

func clip(v, lower, upper float64) float64 { return min(max(v, lower), upper) }

// share returns an error over the size of its terms: 0 if there is no error, whatever the size.
func share(err, size float64) float64 {
	if err == 0 {
		return 0
	}
	return math.Abs(err) / size
}

// miss returns a row's distance from a limit, relative to its terms.
func (t total) miss(limit float64) float64 {
	if math.IsInf(limit, 0) {
		return 1
	}
	t.add(-limit, 1)
	return share(t.value(), t.size)
}

// worst is the greatest error seen, and where. One that is not a number is the greatest.
type worst struct {
	err  float64
	name string
}

func (w *worst) note(err float64, name func() string) {
	if math.IsNaN(err) {
		err = math.Inf(1)
	}
	if err > w.err {
		*w = worst{err, name()}
	}
}

func (w *worst) Join(other worst) { w.note(other.err, func() string { return other.name }) }

// lowerMedian returns that of the positive, finite numbers, or 0.
func lowerMedian(values []float64) float64 {
	var kept []float64
	for _, v := range values {
		if v > 0 && !math.IsInf(v, 0) {
			kept = append(kept, v)
		}
	}
	if slices.Sort(kept); len(kept) == 0 {
		return 0
	}
	return kept[(len(kept)-1)/2]
}
