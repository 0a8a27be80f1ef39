package alternative

import (
	"context"
	"math"

	"github.com/widelp/widelp/methods/internal/core"
	"gonum.org/v1/gonum/floats"
)

// residual is the function that the paper's (5) minimises. For Ax = b and x ≥ 0 it is
//
//	F(u) = ½‖(Aᵀu)₊‖² + ½(ρ − bᵀu)₊²/γ,
//
// where the paper has γ = 1. Other bounds and a centre x̂ multiply w₃ in the conjugate system, so in general
//
//	F(u) = max over w₃ ≥ 0 and x within its bounds of  ρw₃ − ½γw₃² + w₃·uᵀ(Ax − b) − ½w₃²‖x − x̂‖².
//
// The activity that an inequality row asks for stands in for its b. It has a proximal term, since it is no
// part of the norm.
type residual struct {
	place
	p                      *core.Problem
	rho, gamma             float64
	rowCentres, rowWeights []float64
}

// vanishing stands for w₃ = 0, which the kernels could not divide by.
const vanishing = 1e-100

// local is F near one u. Its generalised Hessian is A·D·Aᵀ + diag(slopes) + ggᵀ/κ.
type local struct {
	*probed
	imbalance []float64 // Ax − b: the gradient over w₃
	g, slopes []float64
	kappa     float64
}

// rowValue returns the activity that a row asks for, before the clip into its limits.
func (r *residual) rowValue(i int) float64 { return r.rowCentres[i] - r.rowWeights[i]*r.U[i]/r.Scale }

func (r *residual) probe(ctx context.Context, direction []float64, hessian bool) (*local, error) {
	out, err := probeKernel.Run(ctx, r.p.Columns(), &probeArgs{r.place, direction, hessian})
	if err != nil {
		return nil, err
	}
	h := &r.p.Header
	at := &local{out, out.Activity, out.Fixed, make([]float64, h.Rows()), r.gamma + out.BoundSquares}
	for i, centre := range r.rowCentres {
		v := r.rowValue(i)
		wanted := core.Clip(v, h.RowLower[i], h.RowUpper[i])
		if at.imbalance[i] -= wanted; v > h.RowLower[i] && v < h.RowUpper[i] {
			at.g[i] -= centre
			at.slopes[i] = r.rowWeights[i]
			continue
		}
		at.g[i] -= wanted
		at.kappa += (wanted - centre) * (wanted - centre) / r.rowWeights[i]
	}
	return at, nil
}

// evaluate sets w₃ to its best value for the current u.
func (r *residual) evaluate(ctx context.Context, direction []float64) (at *local, err error) {
	const accuracy = 1e-14
	err = findRoot(r.Scale, vanishing, accuracy, func(scale float64) (value, slope float64, err error) {
		r.Scale = scale
		if at, err = r.probe(ctx, direction, false); err != nil {
			return 0, 0, err
		}
		return at.kappa*scale - r.rho - floats.Dot(r.U, at.g), at.kappa, nil
	})
	return at, err
}

// search moves u to the minimum along a direction of descent.
func (r *residual) search(ctx context.Context, direction []float64) (step float64, err error) {
	const accuracy = 1e-6
	from := r.U
	err = findRoot(1, 0, accuracy, func(trial float64) (value, slope float64, err error) {
		step, r.U = trial, floats.AddScaledTo(make([]float64, len(from)), from, trial, direction)
		at, err := r.evaluate(ctx, direction)
		if err != nil {
			return 0, 0, err
		}
		for i, d := range direction {
			at.Curvature += at.slopes[i] * d * d
		}
		if along := floats.Dot(at.g, direction); r.Scale > vanishing {
			at.Curvature += along * along / at.kappa
		}
		return r.Scale * floats.Dot(at.imbalance, direction), at.Curvature, nil
	})
	return step, err
}

// findRoot looks for the least x ≥ floor at which an increasing, piecewise linear function is not negative, by
// Newton's method inside a bracket. Its last call of f is at the x that it settles on.
func findRoot(x, floor, accuracy float64, f func(x float64) (value, slope float64, err error)) error {
	const maxTrials, expansion = 40, 8
	low, high, lowTried := floor, math.Inf(1), false
	for range maxTrials {
		value, slope, err := f(x)
		if err != nil || value == 0 || value > 0 && x == floor {
			return err
		}
		if value < 0 {
			low, lowTried = x, true
		} else {
			high = x
		}
		next := x - value/slope
		switch {
		case math.Abs(next-x) <= accuracy*x, high-low <= accuracy*x:
			return nil
		case next > low && next < high:
			x = next
		case math.IsInf(high, 1):
			x *= expansion
		case !lowTried && floor > 0:
			x = floor
		default:
			x = (low + high) / 2
		}
	}
	return nil
}
