package penalty

import (
	"context"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/internal/linesearch"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

// Popov takes full steps, which diverge when ε is small for the distance from the optimum. The
// function of y is concave, so a search for the root of its slope makes every step an ascent.
const searchAccuracy = 0.1 // of the step, relatively: a better one saves no iteration

type lineArgs struct {
	State     state
	Direction []float64
	Step      float64
}

type lineOut struct{ Slope, Curvature float64 }

// lineKernel sums Δyᵀa_j·x_j at a trial step, and its derivative by the step.
var lineKernel = pass.Define("penalty.line", pass.Reads, func(s *pass.Sweep, args *lineArgs, out *lineOut) error {
	r, dots := args.State.on(s), s.Scratch()
	return r.View.Each(s, func(b *block.Block, at int) {
		r.price(b)
		b.Dots(args.Direction, dots)
		lower, upper := b.Bounds()
		var c local
		for j, dot := range dots[:b.Columns] {
			r.reduced[j] -= args.Step * dot
			r.describe(&c, b, at, j, lower[j], upper[j])
			out.Slope += dot * c.x
			out.Curvature += dot * dot * c.weight
		}
	})
})

// search returns the step along a direction that maximises the function at the current ε.
func (it *iterate) search(ctx context.Context, direction []float64) (step float64, err error) {
	level, fall := floats.Dot(direction, it.p.B), 0.0
	for i, y := range it.duals() {
		level -= direction[i] * it.elasticity(i) * y
		fall += direction[i] * it.elasticity(i) * direction[i]
	}
	err = linesearch.Root(1, 0, searchAccuracy, func(trial float64) (value, slope float64, err error) {
		out, err := lineKernel.Run(ctx, it.p, &lineArgs{it.state, direction, trial})
		if err != nil {
			return 0, 0, err
		}
		step = trial
		return out.Slope + fall*trial - level, out.Curvature + fall, nil
	})
	return step, err
}
