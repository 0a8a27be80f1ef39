package penalty

import (
	"context"
	"slices"

	"github.com/widelp/widelp/internal/block"
	"github.com/widelp/widelp/internal/normal"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

const (
	// This share of the diagonal is added to it, to outweigh rounding in dependent rows.
	diagonalShift = 1e-14
	// Conjugate gradients stop at this share of the first residual, in the preconditioner's norm.
	gradientsAccuracy = 1e-10
	// They would end within m steps in exact arithmetic. Rounding delays them by up to this factor.
	gradientsDelay = 10
)

// jacobian is (3.4), A·diag(weight)·Aᵀ: whole, or its diagonal with the weights left on the shards.
type jacobian struct {
	Whole    normal.Hessian
	Diagonal []float64
}

func weightsOf(s *pass.Sweep, name string) *core.Vector { return core.VectorOf(s, name+" weights") }

// collector returns the function that adds the blocks of a sweep.
func (h *jacobian) collector(s *pass.Sweep, name string, matrixless bool) func(b *block.Block, at int, weight []float64) error {
	if !matrixless {
		return func(b *block.Block, _ int, weight []float64) error { return h.Whole.Add(&b.Matrix, weight, s.Stable()) }
	}
	kept := weightsOf(s, name)
	kept.Reset()
	h.Diagonal = make([]float64, s.Rows)
	return func(b *block.Block, at int, weight []float64) error {
		kept.Put(at, weight)
		for j, w := range weight {
			for k := range b.Len(j) {
				i, v := b.Entry(j, k)
				h.Diagonal[i] += w * v * v
			}
		}
		return nil
	}
}

// system solves with a Jacobian plus a diagonal.
type system interface {
	prepare(ctx context.Context, h *jacobian, diagonal []float64) error
	// solve overwrites rhs with the solution.
	solve(ctx context.Context, rhs []float64) error
}

// cholesky is the system that factors the Jacobian.
type cholesky struct{ solver *normal.Solver }

func (c cholesky) prepare(ctx context.Context, h *jacobian, diagonal []float64) error {
	if err := c.solver.Assemble(ctx, &h.Whole); err != nil {
		return err
	}
	floats.AddScaled(diagonal, diagonalShift, c.solver.Diagonal())
	return c.solver.Factor(ctx, diagonal)
}

func (c cholesky) solve(_ context.Context, rhs []float64) error {
	c.solver.Solve(rhs)
	return nil
}

// gradients is the system of conjugate gradients, preconditioned by the diagonal. Each step is a pass,
// and nothing is larger than a vector.
type gradients struct {
	p            *core.Problem
	name         string
	added, total []float64 // the diagonal added to the Jacobian, and that of the sum
}

func (g *gradients) prepare(_ context.Context, h *jacobian, diagonal []float64) error {
	floats.AddScaled(diagonal, diagonalShift, h.Diagonal)
	g.added, g.total = diagonal, floats.AddTo(make([]float64, len(diagonal)), diagonal, h.Diagonal)
	return nil
}

type productArgs struct {
	Name   string
	Vector []float64
}

type productOut struct{ Product []float64 }

var productKernel = pass.Define("penalty.product", pass.Reads, func(s *pass.Sweep, args *productArgs, out *productOut) error {
	out.Product = make([]float64, s.Rows)
	weights, dots, scratch := weightsOf(s, args.Name), s.Scratch(), s.Scratch()
	return s.Each(func(b *block.Block, at int) {
		b.Dots(args.Vector, dots)
		floats.Mul(dots[:b.Columns], weights.Get(b, at, scratch))
		b.AddTo(out.Product, dots)
	})
})

func (g *gradients) solve(ctx context.Context, rhs []float64) error {
	residual := slices.Clone(rhs)
	scaled := floats.DivTo(make([]float64, len(rhs)), residual, g.total)
	direction, size := slices.Clone(scaled), floats.Dot(residual, scaled)
	goal := gradientsAccuracy * gradientsAccuracy * size
	clear(rhs)
	for steps := 0; size > goal && steps < gradientsDelay*len(rhs); steps++ {
		out, err := productKernel.Run(ctx, g.p, &productArgs{g.name, direction})
		if err != nil {
			return err
		}
		for i, d := range direction {
			out.Product[i] += g.added[i] * d
		}
		curvature := floats.Dot(direction, out.Product)
		if !(curvature > 0) {
			break
		}
		floats.AddScaled(rhs, size/curvature, direction)
		floats.AddScaled(residual, -size/curvature, out.Product)
		next := floats.Dot(residual, floats.DivTo(scaled, residual, g.total))
		floats.AddScaledTo(direction, scaled, next/size, direction)
		size = next
	}
	return nil
}
