package penalty

import (
	"context"
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/internal/linesearch"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

// Popov takes full steps, which diverge when ε is small for the distance from the optimum. The
// function of y is concave, so a search for the root of its slope makes every step an ascent.

type lineArgs struct {
	State     state
	Direction []float64
	Steps     linesearch.Trials
}

type lineOut struct{ Sums []float64 }

// lineKernel sums Δyᵀa_j·x_j at each trial step.
var lineKernel = pass.Define("penalty.line", pass.Reads, func(s *pass.Sweep, args *lineArgs, out *lineOut) error {
	r, dots := args.State.on(s), s.Scratch()
	var sums linesearch.Trials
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
	return linesearch.Bracket(func(steps linesearch.Trials) (slopes linesearch.Trials, err error) {
		out, err := lineKernel.Run(ctx, it.p, &lineArgs{it.state, direction, steps})
		if err != nil {
			return slopes, err
		}
		for k, t := range steps {
			slopes[k] = level - fall*t - out.Sums[k]
		}
		return slopes, nil
	})
}
