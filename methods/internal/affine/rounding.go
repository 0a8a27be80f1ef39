package affine

import (
	"math"

	"github.com/widelp/widelp/internal/base/interval"
	"gonum.org/v1/gonum/floats"
)

// The paper assumes a feasible point strictly inside the bounds. Many real models have none: no step is
// then full, and some columns approach their bounds as fast as the residual falls. The weights are squares,
// so those columns drop out of AZAᵀ in rounding well before the tolerance is met. Two measures prevent it.
const (
	// First, the residual is kept from running ahead of the gap. The first phase rests while it is below
	// both restBelow and this share of the gap, and ends at enteredShare of the tolerance.
	restBelow, gapShare, enteredShare = 1e-4, 1e-2, 0.1
	// Second, the largest weights are capped, so that a step's error is about this share of the residual.
	errorShare = 1e-2
	// An error of this share of the largest x comes from summing Ax, and no cap removes it.
	summingError = 1e-14
	// The span moves by at most these factors a step, and stays above this share of a typical x.
	spanFall, spanRise, leastSpan = 0.03, 4, 1e-8
)

// enough returns the residual at which the first phase gives way.
func (it *iterate) enough() float64 {
	final := enteredShare * it.p.Tolerance
	if it.System {
		return final
	}
	gap := it.unit * it.at.Count / (1 + math.Abs(it.at.Objective))
	return max(final, min(restBelow, gapShare*gap))
}

// adaptSpan compares the residual with what a step that restored a share of it should have left.
func (it *iterate) adaptSpan(before *advanceOut, restored float64) {
	p := it.p
	expected := floats.SubTo(make([]float64, p.Rows()), p.B, before.Activity)
	floats.Scale(1-restored, expected)
	allowed := max(errorShare*max(p.RowResidual(expected), enteredShare*p.Tolerance), summingError*it.at.Largest/it.Size)
	floats.Sub(expected, it.residual())
	// The error goes as the square of the span, and shows a step late, so half of the change is made.
	factor := interval.Clip(math.Pow(allowed/p.RowResidual(expected), 0.25), spanFall, spanRise)
	if factor < 1 {
		it.span = min(it.span, math.Sqrt(it.at.Heaviest))
	}
	it.span = max(it.span*factor, leastSpan*it.Size)
}
