package alternative

import (
	"cmp"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/normal"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
)

// place is a point u of the alternative system, with a value of the paper's w₃. It stands for
// x = clip(x̂ + Aᵀu/w₃).
type place struct {
	View   core.View
	Centre string // the vector x̂
	U      []float64
	Scale  float64 // w₃
}

type probeArgs struct {
	Place     place
	Direction []float64 // if given, the curvature along it is wanted
	Hessian   bool
}

type probed struct {
	// Activity is Ax, and Fixed is the same with each column inside its bounds at x̂ instead.
	Activity, Fixed []float64
	// Σ (x − x̂)² over the columns on a bound, and over all.
	BoundSquares, DistanceSquares float64
	Curvature                     float64
	Hessian                       normal.Hessian
}

var probeKernel = pass.Define("alternative.probe", pass.Reads, func(s *pass.Sweep, args *probeArgs, out *probed) error {
	out.Activity, out.Fixed = make([]float64, s.Rows), make([]float64, s.Rows)
	centre, x, centres, inside, rates := core.VectorOf(s, args.Place.Centre), s.Scratch(), s.Scratch(), s.Scratch(), s.Scratch()
	clear(rates)
	var err error
	failure := args.Place.View.Each(s, func(b *block.Block, at int) {
		if b.Dots(args.Place.U, x); len(args.Direction) > 0 {
			b.Dots(args.Direction, rates)
		}
		lower, upper := b.Bounds()
		fixed := centre.Get(b, at, centres)
		for j, from := range fixed {
			v := from + x[j]/args.Place.Scale
			x[j], inside[j] = core.Clip(v, lower[j], upper[j]), 1
			square := (x[j] - from) * (x[j] - from)
			if out.DistanceSquares += square; v > lower[j] && v < upper[j] {
				out.Curvature += rates[j] * rates[j]
				continue
			}
			fixed[j], inside[j] = x[j], 0
			out.BoundSquares += square
		}
		b.AddTo(out.Activity, x)
		b.AddTo(out.Fixed, fixed)
		if args.Hessian && err == nil {
			err = out.Hessian.Add(&b.Matrix, inside[:b.Columns], s.Stable())
		}
	})
	return cmp.Or(failure, err)
})

var auditor = core.DefineAuditor("alternative.point", func(s *pass.Sweep, args *place) core.Filler {
	centre, dots := core.VectorOf(s, args.Centre), s.Scratch()
	return func(b *block.Block, at int, _, x []float64) {
		b.Dots(args.U, dots)
		lower, upper := b.Bounds()
		for j, from := range centre.Get(b, at, x) {
			x[j] = core.Clip(from+dots[j]/args.Scale, lower[j], upper[j])
		}
	}
})
