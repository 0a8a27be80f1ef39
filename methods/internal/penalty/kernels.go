package penalty

import (
	"cmp"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/normal"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
)

type lineariseArgs struct {
	State      state
	Matrixless bool
}

// linear is the equations Ax + ε₃y = b to first order.
type linear struct {
	Activity    []float64      // Ax
	Push, Drift []float64      // the columns' push and drift, times their weights, summed like x
	Jacobian    normal.Hessian // empty in a matrixless run

	Objective, Sides, CorrectionSquares float64
}

var lineariseKernel = pass.Define("penalty.linearise", pass.Reads, func(s *pass.Sweep, args *lineariseArgs, out *linear) error {
	out.Activity, out.Push, out.Drift = make([]float64, s.Rows), make([]float64, s.Rows), make([]float64, s.Rows)
	r, x, push, drift, weight := args.State.on(s), s.Scratch(), s.Scratch(), s.Scratch(), s.Scratch()
	var err error
	failure := r.View.Each(s, func(b *block.Block, at int) {
		r.price(b)
		lower, upper := b.Bounds()
		var c local
		for j, cost := range b.Cost {
			r.describe(&c, b, at, j, lower[j], upper[j])
			x[j], weight[j], push[j], drift[j] = c.x, c.weight, c.weight*c.push, c.weight*c.drift
			out.Objective += cost * c.x
			out.CorrectionSquares += c.correction * c.correction
			if c.below+c.above > 0 {
				out.Sides++
			}
		}
		b.AddTo(out.Activity, x)
		b.AddTo(out.Drift, drift)
		if r.Extended {
			b.AddTo(out.Push, push)
		}
		if err == nil && !args.Matrixless {
			err = out.Jacobian.Add(&b.Matrix, weight[:b.Columns], s.Stable())
		}
	})
	return cmp.Or(failure, err)
})

// moveArgs is a Newton step: Δy, and the change to ε.
type moveArgs struct {
	State     state
	Direction []float64
	Change    float64
}

// auditor audits the point or, given a direction, where a full step to ε = 0 leads. That step takes a
// column nearly all the way to a bound that holds it at the optimum, and hardly moves the others, so
// one that goes over half way is put on the bound.
var auditor = core.DefineAuditor("penalty.point", func(s *pass.Sweep, args *moveArgs) core.Filler {
	r, dots := args.State.on(s), s.Scratch()
	return func(b *block.Block, at int, _, x []float64) {
		r.price(b)
		limit := args.Change != 0
		if limit {
			b.Dots(args.Direction, dots)
		}
		lower, upper := b.Bounds()
		var c local
		for j := range x {
			r.describe(&c, b, at, j, lower[j], upper[j])
			var move float64
			if limit {
				move = c.move(dots[j], args.Change)
			}
			switch {
			case -move*c.below > 0.5:
				x[j] = lower[j]
			case move*c.above > 0.5:
				x[j] = upper[j]
			default:
				x[j] = interval.Clip(c.x+move, lower[j], upper[j])
			}
		}
	}
})
