package generate

import (
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/block"
	"github.com/widelp/widelp/partition"
)

const (
	quantileKind = "quantile"
	// Regressors are whole multiples of regressorStep in (−1, 1), and the true coefficients of
	// coefficientStep in (−4, 4), so that their product is computed exactly in integers.
	regressorStep, coefficientStep = 1.0 / (1 << 15), 1.0 / (1 << 13)
)

// Intercept names the first row of a quantile regression.
const Intercept = "intercept"

// QuantileParameters describe a quantile regression on random data.
type QuantileParameters struct {
	Coefficients, Observations, Seed int64 // the coefficients include the intercept
	Tau                              float64
}

type quantile struct {
	family
	regressors, noise stream
	coefficients      []int32
	// The bounds of a widest block, which all blocks share.
	lower, upper []float64
}

// NewQuantile returns the dual of a quantile regression with uniform regressors and with noise from
// Student's t with two degrees of freedom:
//
//	maximise yᵀd  subject to  Xᵀd = 0,  τ − 1 ≤ d ≤ τ.
//
// Its optimal value is the least sum of check losses, and its row duals are the coefficients.
func NewQuantile(p QuantileParameters) (partition.Portable, error) {
	if err := checkSize(p.Coefficients, p.Observations); err != nil {
		return nil, err
	}
	if err := CheckTau(p.Tau); err != nil {
		return nil, err
	}
	s := &quantile{
		family:     newFamily(quantileKind, p, p.Coefficients, p.Observations, float64(p.Coefficients)),
		regressors: newStream(p.Seed, "regressors"), noise: newStream(p.Seed, "noise"),
	}
	s.header.Maximize = true
	s.header.RowNames = append([]string{Intercept}, numbered("b", 1, int(p.Coefficients)-1)...)
	random := newStream(p.Seed, "coefficients")
	for i := range p.Coefficients {
		s.coefficients = append(s.coefficients, int32(odd(random.skip(i).word())))
	}
	for range block.MaxColumns {
		s.lower, s.upper = append(s.lower, p.Tau-1), append(s.upper, p.Tau)
	}
	return s, nil
}

// CheckTau returns an error unless tau is a quantile.
func CheckTau(tau float64) error {
	if tau > 0 && tau < 1 {
		return nil
	}
	return fmt.Errorf("tau must lie between 0 and 1, such as 0.5 for the median, not %g", tau)
}

// Read implements partition.Source.
func (s *quantile) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	b, err := s.begin(first, limit, buf)
	if err != nil {
		return nil, err
	}
	b.Start, b.Value = b.Start[:0], sized(b.Value, b.Columns*b.Rows)
	intercept := int64(s.coefficients[0]) * (1 / regressorStep)
	for j := range b.Cost {
		observation, column := first+int64(j), b.Value[j*b.Rows:][:b.Rows]
		column[0] = 1
		fit := intercept + denseColumn(s.regressors.skip(observation*int64(b.Rows)), column[1:], s.coefficients[1:], regressorStep)
		// The inverse of the t distribution, at (1 + u)/2.
		u := float64(int32(s.noise.skip(observation).word())|1) * 0x1p-31
		b.Cost[j] = float64(fit)*(regressorStep*coefficientStep) + u/math.Sqrt((1-u)*(1+u)/2)
	}
	buf.View = *b
	buf.View.Lower, buf.View.Upper = s.lower[:b.Columns], s.upper[:b.Columns]
	return &buf.View, nil
}
