package penalty

import (
	"context"
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

// Popov takes full steps, which diverge when ε is small for the distance from the optimum. The
// function of y is concave, so a search for the root of its slope makes every step an ascent.
const (
	trials      = 6   // step lengths tried in one pass
	bracketSpan = 1.5 // the root is interpolated once its bracket's ends are within this factor
	widening    = 8   // between the trials that look for a missing end of the bracket
	maxSearches = 6
)

// firstTrials bracket nearly every step.
var firstTrials = [trials]float64{0, 0.32, 0.47, 0.69, 1, 1.45}

type lineArgs struct {
	State     state
	Direction []float64
	Steps     [trials]float64
}

type lineOut struct{ Sums []float64 }

// lineKernel sums Δyᵀa_j·x_j at each trial step.
var lineKernel = pass.Define("penalty.line", pass.Reads, func(s *pass.Sweep, args *lineArgs, out *lineOut) error {
	r, dots := args.State.on(s), s.Scratch()
	var sums [trials]float64
	out.Sums = sums[:]
	return r.View.Each(s, func(b *block.Block, _ int) {
		r.price(b)
		b.Dots(args.Direction, dots)
		lower, upper := b.Bounds()
		for j, dot := range dots[:b.Columns] {
			e1, e2 := r.stiff+r.soft(b, j)*r.Epsilon, r.Epsilon
			if lower[j] == 0 && upper[j] > math.MaxFloat64 {
				for k, t := range args.Steps {
					sums[k] += dot * root(r.reduced[j]-t*dot, e1, e2)
				}
				continue
			}
			for k, t := range args.Steps {
				x, _, _ := minimiser(r.reduced[j]-t*dot, e1, e2, lower[j], upper[j])
				sums[k] += dot * x
			}
		}
	})
})

// search returns the step along a direction that maximises the function at the current ε.
func (it *iterate) search(ctx context.Context, direction []float64) (float64, error) {
	level, fall := floats.Dot(direction, it.p.B), 0.0
	for i, y := range it.duals() {
		level -= direction[i] * it.elasticity(i) * y
		fall += direction[i] * it.elasticity(i) * direction[i]
	}
	args := &lineArgs{it.state, direction, firstTrials}
	low, high := 0.0, math.Inf(1)
	var lowSlope, highSlope float64
	for range maxSearches {
		out, err := lineKernel.Run(ctx, it.p, args)
		if err != nil {
			return 0, err
		}
		for k, t := range args.Steps {
			slope := level - fall*t - out.Sums[k]
			if !(slope > 0) {
				high, highSlope = t, slope
				break
			}
			low, lowSlope = t, slope
		}
		if high == 0 {
			return 0, nil
		}
		if high <= bracketSpan*low {
			return low + (high-low)*lowSlope/(lowSlope-highSlope), nil
		}
		for k := range args.Steps {
			switch {
			case low == 0:
				args.Steps[k] = high * math.Pow(widening, float64(k-trials))
			case math.IsInf(high, 0):
				args.Steps[k] = low * math.Pow(widening, float64(k+1))
			default:
				args.Steps[k] = low * math.Pow(high/low, float64(k+1)/(trials+1))
			}
		}
	}
	return low, nil
}
