package generate

import (
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/base/wyrand"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/partition"
)

const (
	quantileKind = "quantile"
	// Regressors are whole multiples of regressorStep in (−1, 1), and the true coefficients of
	// coefficientStep in (−4, 4), so that their product is exact in any order of summation.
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
	coefficients      []float64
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
		s.coefficients = append(s.coefficients, float64(odd(random.skip(i).word()))*coefficientStep)
	}
	s.lower, s.upper = slices.Repeat([]float64{p.Tau - 1}, s.width), slices.Repeat([]float64{p.Tau}, s.width)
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
	b.Start, b.Value = b.Start[:0], s.regressors.values(b, b.Rows, regressorStep, buf)
	for k := 0; k < len(b.Value); k += b.Rows {
		b.Value[k] = 1
	}
	b.Dots(s.coefficients, b.Cost)
	for j, random := 0, s.noise.skip(first); j < len(b.Cost); j, random = j+1, random+wyrand.Stride {
		// The inverse of the t distribution, at (1 + u)/2.
		u := float64(int32(random.word())|1) * 0x1p-31
		b.Cost[j] += u / math.Sqrt((1-u)*(1+u)/2)
	}
	buf.View = *b
	buf.View.Lower, buf.View.Upper = s.lower[:b.Columns], s.upper[:b.Columns]
	return &buf.View, nil
}
