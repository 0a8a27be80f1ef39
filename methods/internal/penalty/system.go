package penalty

import (
	"context"
	"slices"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/normal"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

const (
	// This share of the diagonal is added to it before it is factored, to outweigh rounding in dependent rows.
	diagonalShift = 1e-15
	// A factored solution is refined if that shift moved its equations by this share of the tolerance.
	refineAbove, maxRefinements = 1e-2, 20
	// Conjugate gradients stop at this share of the first residual.
	gradientsAccuracy = 1e-10
	// Without a factor they would end within m steps in exact arithmetic. Rounding delays them by up to this factor.
	gradientsDelay = 10
)

func weightsOf(s *pass.Sweep, name string) *core.Vector { return core.VectorOf(s, name+" weights") }

type sum struct{ Rows []float64 }

// weighKernel leaves the weights on the shards, and sums the diagonal of the Jacobian.
var weighKernel = pass.Define("penalty.weigh", pass.Writes, func(s *pass.Sweep, st *state, out *sum) error {
	out.Rows = make([]float64, s.Rows)
	r, kept, weights := st.on(s), weightsOf(s, st.Name), s.Scratch()
	kept.Reset()
	return r.View.Each(s, func(b *block.Block, at int) {
		r.price(b)
		lower, upper := b.Bounds()
		var c local
		for j := range b.Columns {
			r.describe(&c, b, at, j, lower[j], upper[j])
			weights[j] = c.weight
			for k := range b.Len(j) {
				i, v := b.Entry(j, k)
				out.Rows[i] += c.weight * v * v
			}
		}
		kept.Put(at, weights[:b.Columns])
	})
})

type productArgs struct {
	Name   string
	Vector []float64
}

// productKernel multiplies by the Jacobian whose weights were left on the shards.
var productKernel = pass.Define("penalty.product", pass.Reads, func(s *pass.Sweep, args *productArgs, out *sum) error {
	out.Rows = make([]float64, s.Rows)
	weights, dots, scratch := weightsOf(s, args.Name), s.Scratch(), s.Scratch()
	return s.Each(func(b *block.Block, at int) {
		b.Dots(args.Vector, dots)
		floats.Mul(dots[:b.Columns], weights.Get(b, at, scratch))
		b.AddTo(out.Rows, dots)
	})
})

// system solves with Popov's Jacobian (3.4), A·diag(weight)·Aᵀ, plus ε₃. It uses conjugate gradients, whose
// steps are passes. With a Cholesky factor as their preconditioner they seldom need a step; with the
// diagonal, nothing is larger than a vector.
type system struct {
	p       *core.Problem
	state   state
	solver  *normal.Solver // nil if there is to be no factor
	elastic []float64      // ε₃
	// The diagonal of the whole matrix. It is nil until the weights are on the shards.
	diagonal []float64
}

func (s *system) prepare(ctx context.Context, st state, jacobian *normal.Hessian, elastic []float64) error {
	s.state, s.elastic, s.diagonal = st, elastic, nil
	if s.solver == nil {
		return s.weigh(ctx)
	}
	if err := s.solver.Assemble(ctx, jacobian); err != nil {
		return err
	}
	return s.solver.Factor(ctx, floats.AddScaledTo(make([]float64, len(elastic)), elastic, diagonalShift, s.solver.Diagonal()))
}

func (s *system) weigh(ctx context.Context) error {
	if s.diagonal != nil {
		return nil
	}
	out, err := weighKernel.Run(ctx, s.p, &s.state)
	if err == nil {
		s.diagonal = floats.AddTo(out.Rows, out.Rows, s.elastic)
	}
	return err
}

func (s *system) solve(ctx context.Context, rhs []float64) ([]float64, error) {
	goal := gradientsAccuracy * s.p.RowResidual(rhs)
	if s.solver == nil {
		return s.gradients(ctx, rhs, goal, gradientsDelay*len(rhs), func(v []float64) { floats.Div(v, s.diagonal) })
	}
	// The shift hides the directions that only columns very near their bounds span.
	solution, goal := slices.Clone(rhs), max(goal, refineAbove*s.p.Tolerance)
	s.solver.Solve(solution)
	if diagonalShift*s.p.RowResidual(floats.MulTo(make([]float64, len(rhs)), solution, s.solver.Diagonal())) <= goal {
		return solution, nil
	}
	if err := s.weigh(ctx); err != nil {
		return nil, err
	}
	return s.gradients(ctx, rhs, goal, maxRefinements, s.solver.Solve)
}

// gradients runs conjugate gradients until the residual is within goal, or for a limited number of steps.
func (s *system) gradients(ctx context.Context, rhs []float64, goal float64, limit int, precondition func([]float64)) ([]float64, error) {
	return core.ConjugateGradients(rhs, s.p.RowResidual, goal, limit, func(v []float64) ([]float64, error) {
		out, err := productKernel.Run(ctx, s.p, &productArgs{s.state.Name, v})
		if err != nil {
			return nil, err
		}
		for i, e := range s.elastic {
			out.Rows[i] += e * v[i]
		}
		return out.Rows, nil
	}, precondition)
}
