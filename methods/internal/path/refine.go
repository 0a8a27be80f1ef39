package path

import (
	"context"
	"slices"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

// refine removes the error that the factorisation left in the primal equations, while that matters.
func (it *Iterate) refine(ctx context.Context, d direction) (direction, error) {
	goal := max(it.Estimate.Primal*errorOfResidual, it.p.Tolerance*errorOfTolerance)
	left, slow := it.p.RowResidual(d.leftover), false
	for range maxRefinements {
		if left <= goal {
			break
		}
		change := slices.Clone(d.leftover)
		if it.solver.Solve(change); slow {
			if err := it.conjugate(ctx, d.leftover, change, goal); err != nil {
				return d, err
			}
		}
		trial, err := it.apply(ctx, d, change, 0, 0)
		if err != nil {
			return d, err
		}
		after := it.p.RowResidual(trial.leftover)
		gain := left / after
		if gain > 1 {
			d, left = trial, after
		}
		if !(gain > quickGain) {
			if slow && !(gain > 2) || it.dormant != nil && it.Barrier() > trustedBarrier {
				break
			}
			slow = true
		}
	}
	if left > dampingTrigger*goal && slow {
		it.damping *= dampingRise
	} else if left <= goal {
		it.damping = max(leastDamping, it.damping/dampingDecay)
	}
	return d, nil
}

type multiplyOut struct{ Product []float64 }

// multiplyKernel multiplies a vector by the Hessian. Its rounding errors are combinations of the heavy
// columns, which the next correction removes; those of the formed Hessian are not.
var multiplyKernel = pass.Define("path.multiply", pass.Reads, func(s *pass.Sweep, args *predictArgs, out *multiplyOut) error {
	out.Product = make([]float64, s.Rows)
	all, dots := args.Shape.columns(s), s.Scratch()
	return args.Shape.each(s, func(b *block.Block, at int) {
		b.Dots(args.Duals, dots)
		for j := range b.Columns {
			dots[j] *= all[at+j].weight
		}
		b.AddTo(out.Product, dots)
	})
})

// conjugate solves the normal equations for rhs by conjugate gradients, with the factorisation as the
// preconditioner. solution comes in as the factorisation's own, and leaves as the one with the least residual.
func (it *Iterate) conjugate(ctx context.Context, rhs, solution []float64, goal float64) error {
	residual, search, sum := slices.Clone(rhs), slices.Clone(solution), make([]float64, len(rhs))
	const faintShift = diagonalShift / 1e6 // keeps the steps finite where rows are dependent
	least, energy := it.p.RowResidual(rhs), floats.Dot(rhs, solution)
	for range maxConjugateSteps {
		out, err := multiplyKernel.Run(ctx, it.awake(), &predictArgs{it.shape, search})
		if err != nil {
			return err
		}
		for i, e := range it.config.Elastic {
			out.Product[i] += (e + faintShift*it.solver.Diagonal()[i]) * search[i]
		}
		step := energy / floats.Dot(search, out.Product)
		if !(step > 0) {
			break
		}
		floats.AddScaled(sum, step, search)
		floats.AddScaled(residual, -step, out.Product)
		if left := it.p.RowResidual(residual); left < least {
			copy(solution, sum)
			if least = left; left <= goal {
				break
			}
		}
		next := slices.Clone(residual)
		it.solver.Solve(next)
		before := energy
		energy = floats.Dot(residual, next)
		floats.AddScaledTo(search, next, energy/before, search)
	}
	return nil
}
