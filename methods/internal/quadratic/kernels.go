package quadratic

import (
	"cmp"
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/normal"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
)

// response gives x as a function of the duals y = Base + Offset:
//
//	x_j = clip(centre_j − w_j·(c_j − a_jᵀy)),  where w_j = Weight·scale_j.
//
// Base stays fixed while Newton's method runs, so the large terms round alike in every pass.
type response struct {
	View          core.View
	Centre, Scale string // vectors; without Scale every scale is 1
	Weight        float64
	Penalty       float64 // see Terms
	Base, Offset  []float64
}

// responder evaluates a response on the blocks of one sweep.
type responder struct {
	*response
	centre, scale            *core.Vector
	values, weights, scratch []float64
}

func (r *response) on(s *pass.Sweep) *responder {
	return &responder{r, core.VectorOf(s, r.Centre), core.VectorOf(s, r.Scale), s.Scratch(), s.Scratch(), s.Scratch()}
}

// of returns the values before the clip, and their weights w.
func (r *responder) of(b *block.Block, at int) (values, weights []float64) {
	values, weights = r.centre.Get(b, at, r.values), r.scale.Get(b, at, r.weights)
	reduced := b.Cost
	if len(r.Base) > 0 {
		reduced = r.scratch
		b.ReducedCosts(r.Base, reduced)
	}
	for j := range values {
		if r.Scale == "" {
			weights[j] = 1
		}
		weights[j] *= r.Weight
		values[j] -= weights[j] * reduced[j]
	}
	if len(r.Offset) > 0 {
		b.Dots(r.Offset, r.scratch)
		for j := range values {
			values[j] += weights[j] * r.scratch[j]
		}
	}
	return values, weights
}

// leak returns the share of a value's excess over its bounds that a penalty lets through.
func leak(penalty, weight float64) float64 {
	if penalty == 0 {
		return 0
	}
	return 1 / (1 + penalty*weight)
}

// respond returns the clip of v, and its derivative by a_jᵀy.
func respond(v, lower, upper, weight, penalty float64) (x, slope float64) {
	if v > lower && v < upper {
		return v, weight
	}
	x, share := core.Clip(v, lower, upper), leak(penalty, weight)
	return x + share*(v-x), share * weight
}

// addKinks counts a value for the line search, where dot is the rate of a_jᵀy.
func addKinks(kinks *core.Kinks, grid *core.Grid, v, lower, upper, weight, penalty, dot float64) {
	if dot == 0 {
		return
	}
	share := leak(penalty, weight)
	if share > 0 {
		kinks.Add(grid, 0, weight*dot, math.Inf(-1), math.Inf(1), share*dot)
	}
	if lower < upper && (dot > 0 && v < upper || dot < 0 && v > lower) {
		kinks.Add(grid, v, weight*dot, lower, upper, (1-share)*dot)
	}
}

type linearised struct {
	Activity []float64
	Squares  float64
	Inside   int64
	Hessian  normal.Hessian
}

type lineariseArgs struct {
	Response response
	Band     float64 // a value of scale 1 that is within this of its bounds is not clipped
}

// within reports whether v is between two different limits, or less than band beyond them.
func within(v, lower, upper, band float64) bool {
	return lower < upper && v > lower-band && v < upper+band
}

var lineariseKernel = pass.Define("quadratic.linearise", pass.Reads, func(s *pass.Sweep, args *lineariseArgs, out *linearised) error {
	out.Activity = make([]float64, s.Rows)
	r := args.Response.on(s)
	var err error
	failure := r.View.Each(s, func(b *block.Block, at int) {
		lower, upper := b.Bounds()
		x, weights := r.of(b, at)
		for j, v := range x {
			if args.Band == 0 || !within(v, lower[j], upper[j], args.Band*math.Sqrt(weights[j]/r.Weight)) {
				x[j], weights[j] = respond(v, lower[j], upper[j], weights[j], r.Penalty)
			}
			if weights[j] > 0 {
				out.Inside++
			}
			out.Squares += x[j] * x[j]
		}
		b.AddTo(out.Activity, x)
		if err == nil {
			err = out.Hessian.Add(&b.Matrix, weights, s.Stable())
		}
	})
	return cmp.Or(failure, err)
})

type lineArgs struct {
	Response  response
	Direction []float64
	Grid      core.Grid
}

var lineKernel = pass.Define("quadratic.line", pass.Reads, func(s *pass.Sweep, args *lineArgs, out *core.Kinks) error {
	r, dots := args.Response.on(s), s.Scratch()
	return r.View.Each(s, func(b *block.Block, at int) {
		lower, upper := b.Bounds()
		b.Dots(args.Direction, dots)
		values, weights := r.of(b, at)
		for j, v := range values {
			addKinks(out, &args.Grid, v, lower[j], upper[j], weights[j], r.Penalty, dots[j])
		}
	})
})

type settleArgs struct {
	Audit     core.Audit
	Response  response
	Quadratic bool
}

type settled struct {
	Audited                  core.Audited
	Squares, ResidualSquares float64 // of x, and of the scaled errors in the columns' optimality conditions
}

// settleKernel stores x, and measures how far it is from optimal without the proximal terms.
var settleKernel = pass.Define("quadratic.settle", pass.Writes, func(s *pass.Sweep, args *settleArgs, out *settled) error {
	r, centres := args.Response.on(s), s.Scratch()
	return args.Audit.Sweep(s, &out.Audited, func(b *block.Block, at int, reduced, x []float64) {
		lower, upper := b.Bounds()
		values, weights := r.of(b, at)
		centre := r.centre.Get(b, at, centres)
		for j, v := range values {
			x[j], _ = respond(v, lower[j], upper[j], weights[j], r.Penalty)
			residual := reduced[j]
			switch {
			case args.Quadratic:
				residual = (x[j] - core.Clip(centre[j]-r.Weight*residual, lower[j], upper[j])) / r.Weight
			case r.Penalty > 0:
				residual += r.Penalty * (x[j] - core.Clip(x[j], lower[j], upper[j]))
			case residual > 0 && x[j] == lower[j], residual < 0 && x[j] == upper[j]:
				residual = 0
			}
			out.Squares += x[j] * x[j]
			out.ResidualSquares += residual * residual * weights[j] / r.Weight
		}
	})
})

type scaleArgs struct {
	View         core.View
	Scale, Start string
	RowScale     []float64
}

type scaled struct {
	RowMax                    []float64 `merge:"max"` // of scale_j·a_ij²
	ValueSquares, CostSquares float64   // in the scaled columns
}

// scaleKernel stores the reciprocal of each column's squared norm in the scaled rows.
var scaleKernel = pass.Define("quadratic.scale", pass.Writes, func(s *pass.Sweep, args *scaleArgs, out *scaled) error {
	out.RowMax = make([]float64, s.Rows)
	vector, start, scales := core.VectorOf(s, args.Scale), core.VectorOf(s, args.Start), s.Scratch()
	vector.Reset()
	return args.View.Each(s, func(b *block.Block, at int) {
		for j, value := range start.Get(b, at, scales) {
			var squares float64
			for k := range b.Len(j) {
				i, v := b.Entry(j, k)
				squares += v * args.RowScale[i] * v * args.RowScale[i]
			}
			scales[j] = 1 / cmp.Or(squares, 1)
			for k := range b.Len(j) {
				i, v := b.Entry(j, k)
				out.RowMax[i] = max(out.RowMax[i], v*v*scales[j])
			}
			out.ValueSquares += value * value * squares
			out.CostSquares += b.Cost[j] * b.Cost[j] * scales[j]
		}
		vector.Put(at, scales[:b.Columns])
	})
})
