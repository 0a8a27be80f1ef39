package project

import (
	"cmp"
	"context"
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/normal"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
)

// threshold is the least β at which given multipliers hold every priced column and row on its bound.
type threshold struct {
	least float64 // −∞ if none is priced
	// unique is whether the columns and slacks between their bounds have full row rank. The multipliers
	// are then the only ones, and least is β* of the paper's formula (31).
	unique bool
}

type thresholdArgs struct {
	View               core.View
	Vector, Point      string
	Duals, Multipliers []float64
}

type thresholdOut struct {
	Least   float64 `merge:"max"`
	Inside  int64
	Hessian normal.Hessian
}

var thresholdKernel = pass.Define("project.threshold", pass.Reads, func(s *pass.Sweep, args *thresholdArgs, out *thresholdOut) error {
	vector, point := core.VectorOf(s, args.Vector), core.VectorOf(s, args.Point)
	x, centres, pull, reduced, inside := s.Scratch(), s.Scratch(), s.Scratch(), s.Scratch(), s.Scratch()
	out.Least = math.Inf(-1)
	var err error
	failure := args.View.Each(s, func(b *block.Block, at int) {
		b.Dots(args.Multipliers, pull)
		b.ReducedCosts(args.Duals, reduced)
		lower, upper := b.Bounds()
		centre := point.Get(b, at, centres)
		for j, value := range vector.Get(b, at, x) {
			inside[j] = 0
			switch r := reduced[j]; {
			case value > lower[j] && value < upper[j]:
				inside[j] = 1
				out.Inside++
			case r > 0 && value < upper[j], r < 0 && value > lower[j]:
				if needed := (centre[j] + pull[j] - value) / r; needed > out.Least && criteria.Untied(b, j, args.Duals) != 0 {
					out.Least = needed
				}
			}
		}
		if err == nil {
			err = out.Hessian.Add(&b.Matrix, inside[:b.Columns], s.Stable())
		}
	})
	return cmp.Or(failure, err)
})

func findThreshold(ctx context.Context, p *core.Problem, target *Target, point *core.Point, multipliers []float64) (threshold, error) {
	out, err := thresholdKernel.Run(ctx, p.Columns(), &thresholdArgs{p.View, point.Vector, target.Vector, point.Duals, multipliers})
	if err != nil {
		return threshold{}, err
	}
	profile, err := p.Profile(ctx)
	if err != nil {
		return threshold{}, err
	}
	found, slacks := threshold{least: out.Least}, profile.RowSquares()
	for i, y := range point.Duals {
		lower, upper, activity := p.Header.RowLower[i], p.Header.RowUpper[i], point.Activity[i]
		if y != 0 && lower < upper {
			found.least = max(found.least, -multipliers[i]/y)
		}
		if y == 0 && multipliers[i] == 0 && min(activity-lower, upper-activity) > p.Tolerance*(profile.RowMax[i]+math.Abs(activity)) {
			out.Inside++
		} else {
			slacks[i] = 0
		}
	}
	if out.Inside >= int64(p.Rows()) && !math.IsInf(found.least, 0) {
		found.unique, err = fullRank(ctx, p, &out.Hessian, slacks)
	}
	return found, err
}

// fullRank reports whether H + diag(slacks) is nonsingular. With a small shift ε of its diagonal D, the
// solution of (H + εD)u = εDz keeps the part of z in the null space, and shrinks the rest.
func fullRank(ctx context.Context, p *core.Problem, hessian *normal.Hessian, slacks []float64) (bool, error) {
	const shift, vanished, rounds = 1e-13, 1e-6, 3 // so an eigenvalue below about 10⁻¹¹ counts as zero
	if p.MaxIterations > 0 && p.Iterations >= p.MaxIterations {
		return false, nil // the threshold is no reason to lose a proved answer
	}
	if err := p.Iterate(ctx); err != nil {
		return false, err
	}
	solver := normal.NewSolver(p.Rows(), p.Threads)
	if err := solver.Assemble(ctx, hessian); err != nil {
		return false, err
	}
	sizes, diagonal, z := make([]float64, p.Rows()), make([]float64, p.Rows()), make([]float64, p.Rows())
	for i, d := range solver.Diagonal() {
		if sizes[i] = d + slacks[i]; sizes[i] == 0 {
			return false, nil
		}
		diagonal[i], z[i] = slacks[i]+shift*sizes[i], math.Sin(float64(i*i+1))/math.Sqrt(sizes[i])
	}
	if err := solver.Factor(ctx, diagonal); err != nil || solver.Repaired() > 0 {
		return false, err
	}
	for range rounds {
		for i := range z {
			z[i] *= shift * sizes[i]
		}
		solver.Solve(z)
	}
	var squares float64
	for i, v := range z {
		squares += v * v * sizes[i]
	}
	return math.Sqrt(squares) <= vanished, nil
}
