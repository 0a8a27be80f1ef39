// Package newton is the method of Golikov and Evtushenko's "Finding the projection of a given point on
// the set of solutions of linear programming problems": the generalised Newton method on
//
//	S(p) = bᵀp − ½‖(x̂ + Aᵀp − βc)₊‖²,
//
// with (·)₊ widened to a clip into the bounds, inside their outer process (46)–(47). It keeps nothing
// per column but x̂. It may import methods/internal/core and methods/internal/path.
package newton

import (
	"cmp"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/normal"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
)

// Subproblem is min βcᵀx + ½‖x − x̂‖² over the feasible set, with the point p = β·Base + Offset of its
// dual. Base is near the duals of the linear problem, so the large terms of Aᵀp − βc cancel first and
// alike in every pass, and a large β costs no accuracy.
type Subproblem struct {
	View         core.View
	Centre       string // the vector x̂
	Beta         float64
	Base, Offset []float64
	// A slack s of row i adds (s − SlackCentre[i])² / 2·SlackWeight[i] to the objective.
	SlackCentre, SlackWeight []float64
}

// unclipped computes x̂ + Aᵀp − βc on the blocks of one sweep.
type unclipped struct {
	*Subproblem
	slack           bool
	centre          *core.Vector
	values, scratch []float64
	weights         []float64 // the derivative of each value by a_jᵀp
}

func (sub *Subproblem) on(s *pass.Sweep) *unclipped {
	u := &unclipped{sub, s.Slack, core.VectorOf(s, sub.Centre), s.Scratch(), s.Scratch(), s.Scratch()}
	for j := range u.weights[:min(int64(len(u.weights)), s.Columns)] {
		u.weights[j] = 1
	}
	return u
}

func (u *unclipped) of(b *block.Block, at int) []float64 {
	values := u.centre.Get(b, at, u.values)
	if u.slack {
		for j := range values {
			i, _ := b.Entry(j, 0)
			u.weights[j] = u.SlackWeight[i]
			values[j] = u.SlackCentre[i] + u.weights[j]*(u.Beta*u.Base[i]+u.Offset[i])
		}
		return values
	}
	b.ReducedCosts(u.Base, u.scratch)
	for j := range values {
		values[j] -= u.Beta * u.scratch[j]
	}
	b.Dots(u.Offset, u.scratch)
	for j := range values {
		values[j] += u.scratch[j]
	}
	return values
}

type linearised struct {
	Activity []float64
	Inside   int64
	Hessian  normal.Hessian
}

var lineariseKernel = pass.Define("newton.linearise", pass.Reads, func(s *pass.Sweep, sub *Subproblem, out *linearised) error {
	out.Activity = make([]float64, s.Rows)
	u, weights := sub.on(s), s.Scratch()
	var err error
	failure := sub.View.Each(s, func(b *block.Block, at int) {
		lower, upper := b.Bounds()
		x := u.of(b, at)
		for j, v := range x {
			if x[j], weights[j] = core.Clip(v, lower[j], upper[j]), 0; v > lower[j] && v < upper[j] {
				weights[j] = u.weights[j]
				out.Inside++
			}
		}
		b.AddTo(out.Activity, x)
		if err == nil {
			err = out.Hessian.Add(&b.Matrix, weights[:b.Columns], s.Stable())
		}
	})
	return cmp.Or(failure, err)
})

// Auditor audits the x of a subproblem.
var Auditor = core.DefineAuditor("newton.point", func(s *pass.Sweep, sub *Subproblem) core.Filler {
	u := sub.on(s)
	return func(b *block.Block, at int, _, x []float64) {
		lower, upper := b.Bounds()
		for j, v := range u.of(b, at) {
			x[j] = core.Clip(v, lower[j], upper[j])
		}
	}
})

type lineArgs struct {
	Subproblem Subproblem
	Direction  []float64
	Grid       core.Grid
}

var lineKernel = pass.Define("newton.line", pass.Reads, func(s *pass.Sweep, args *lineArgs, out *core.Kinks) error {
	u, dots := args.Subproblem.on(s), s.Scratch()
	return args.Subproblem.View.Each(s, func(b *block.Block, at int) {
		lower, upper := b.Bounds()
		b.Dots(args.Direction, dots)
		for j, v := range u.of(b, at) {
			if w := dots[j]; (w > 0 && v < upper[j]) || (w < 0 && v > lower[j]) {
				out.Add(&args.Grid, v, w*u.weights[j], lower[j], upper[j], w)
			}
		}
	})
})
