package extragradient

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/widelp/widelp/methods/internal/core"
	"gonum.org/v1/gonum/floats"
)

const (
	// α_k = α₀·(1 + k/decayStart)^−decay. Any power between 0 and 1 meets the conditions of Ershov's theorem.
	decay, decayStart = 0.75, 10
	// Power iteration ends when its estimate grows by less than this share, or after this many passes.
	normAccuracy, maxNormPasses = 1e-4, 100
	// It approaches ‖A‖ from below, and the theorem needs a bound from above.
	normMargin = 1.1
	// α opens a gap of α(‖x‖² + ‖y‖²) and falls slowly, so it starts at this share of tolerance·‖A‖.
	alphaShare = 1e-2
)

// schedule gives the weights of each step.
type schedule struct{ norm, firstAlpha float64 }

func (s schedule) at(step int) weights {
	alpha := s.firstAlpha * math.Pow(1+float64(step)/decayStart, -decay)
	return weights{alpha, 1 / max(s.norm+alpha, 3*alpha)}
}

// estimateNorm returns ‖A‖₂ by power iteration on AAᵀ.
func estimateNorm(ctx context.Context, p *core.Problem) (float64, error) {
	// A start with no pattern is not orthogonal to the leading vector of a patterned matrix.
	random, v := rand.New(rand.NewPCG(1, 1)), make([]float64, p.Rows())
	for i := range v {
		v[i] = random.NormFloat64()
	}
	length, square := floats.Norm(v, 2), 0.0
	for passes := 0; passes < maxNormPasses && length > 0; passes++ {
		floats.Scale(1/length, v)
		out, err := powerKernel.Run(ctx, p.Columns(), &v)
		if err != nil {
			return 0, err
		}
		v, length = out.Sum, floats.Norm(out.Sum, 2)
		if length <= square*(1+normAccuracy) {
			break
		}
		square = length
	}
	return math.Sqrt(length), nil
}

// iterate is a run of the method.
type iterate struct {
	schedule
	p               *core.Problem
	state           string
	steps           int
	duals, activity []float64 // y and Ax̄
}

// start returns the point y = 0, with x as near zero as its bounds allow.
func start(ctx context.Context, p *core.Problem) (*iterate, error) {
	if _, err := p.Profile(ctx); err != nil {
		return nil, err
	}
	norm, err := estimateNorm(ctx, p)
	if err != nil {
		return nil, err
	}
	norm = cmp.Or(normMargin*norm, 1)
	it := &iterate{schedule: schedule{norm, cmp.Or(p.Parameters.Alpha, alphaShare*p.Tolerance*norm)}, p: p, state: p.NewVector(), duals: make([]float64, p.Rows())}
	return it, it.sweep(weights{})
}

func (it *iterate) sweep(last weights) error {
	p := it.p
	out, err := stepKernel.Run(p.Steady, p.Columns(), &stepArgs{p.View, it.state, it.duals, last, it.at(it.steps)})
	if err == nil {
		it.activity = out.Sum
	}
	return err
}

// next makes one step.
func (it *iterate) next(ctx context.Context) error {
	if err := it.p.Iterate(ctx); err != nil {
		return err
	}
	w, h := it.at(it.steps), &it.p.Header
	for i, y := range it.duals {
		v := y - w.Beta*(it.activity[i]+w.Alpha*y)
		it.duals[i] = max(v+w.Beta*h.RowLower[i], 0) + min(v+w.Beta*h.RowUpper[i], 0)
	}
	it.steps++
	return it.sweep(w)
}
