package project

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/quadratic"
	"github.com/widelp/widelp/methods/internal/sift"
	"github.com/widelp/widelp/methods/pass"
)

// Primal returns the task project.
func Primal(s quadratic.Strategy) core.Task {
	return func(ctx context.Context, p *core.Problem) (core.Outcome, error) {
		target, err := ReadTarget(ctx, p)
		if err != nil {
			return core.Outcome{}, err
		}
		profile, err := p.Profile(ctx)
		if err != nil {
			return core.Outcome{}, err
		}
		if profile.CostSquares == 0 {
			return nearestFeasible(ctx, p, s, target)
		}
		if outcome, done, err := optimise(ctx, p, s); done {
			return outcome, err
		}
		few, err := near(ctx, p, s)
		if err != nil {
			return core.Outcome{}, err
		}
		if few != nil {
			if outcome, err := projectFew(ctx, p, s, few, target); !errors.Is(err, core.ErrStalled) {
				return outcome, err
			}
		}
		return onFaces(ctx, p, s, target.Vector, func(nearest *core.Point, duals []float64) (core.Outcome, error) {
			point, err := core.Stored.Store(ctx, p, nearest.Vector, p.NewVector(), duals)
			if err != nil {
				return core.Outcome{}, err
			}
			return prove(ctx, p, target, point, nearest.Duals)
		})
	}
}

// projectFew projects on a subset that holds the optimal face, and proves the result on all columns.
func projectFew(ctx context.Context, p *core.Problem, s quadratic.Strategy, few *sift.Subset, target *Target) (core.Outcome, error) {
	centre, err := few.Take(ctx, target.index, target.value)
	if err != nil {
		return core.Outcome{}, err
	}
	return onFaces(ctx, few.Problem, s.Restricted(), centre, func(nearest *core.Point, duals []float64) (core.Outcome, error) {
		point, err := few.Lift(ctx, &core.Point{Vector: nearest.Vector, Duals: duals})
		if err != nil {
			return core.Outcome{}, err
		}
		return prove(ctx, p, target, point, nearest.Duals)
	})
}

// onFaces projects onto the optimal face of a solved problem. It passes the nearest point, whose duals are the
// multipliers q, to judge, with the duals of the linear problem that define the face.
func onFaces(ctx context.Context, p *core.Problem, s quadratic.Strategy, centre string,
	judge func(nearest *core.Point, duals []float64) (core.Outcome, error),
) (core.Outcome, error) {
	optimum, err := sharpen(ctx, p, p.Best)
	if err != nil {
		return core.Outcome{}, err
	}
	return untilProved(func(floor float64) (core.Outcome, error) {
		face, duals, err := optimalFace(ctx, p, optimum, floor)
		if err != nil {
			return core.Outcome{}, err
		}
		found, err := s.Solve(ctx, face, quadratic.Terms{Quadratic: 1, Centre: centre}, nil)
		if err != nil && !errors.Is(err, core.ErrStalled) || found == nil {
			return core.Outcome{}, err
		}
		return judge(found.Point, duals)
	})
}

type faceArgs struct {
	View          core.View
	Optimum, Face string
	Duals         []float64
	Noise         float64
}

// offBounds marks a column that may move on a face. No bound is this number.
const offBounds = 0x1.23456789abcdep-1000

var faceKernel = pass.Define("project.face", pass.Writes, func(s *pass.Sweep, args *faceArgs, _ *struct{}) error {
	optimum, face, x := core.VectorOf(s, args.Optimum), core.VectorOf(s, args.Face), s.Scratch()
	face.Reset()
	return args.View.Each(s, func(b *block.Block, at int) {
		lower, upper := b.Bounds()
		for j, value := range optimum.Get(b, at, x) {
			if value != lower[j] && value != upper[j] {
				x[j] = offBounds
			} else if r := criteria.Untied(b, j, args.Duals); !(r > args.Noise && value == lower[j] || r < -args.Noise && value == upper[j]) {
				x[j] = offBounds
			}
		}
		face.Put(at, x[:b.Columns])
	})
})

// optimalFace returns the problem without costs in which every column and row that has a price is fixed,
// and the duals without their noise.
func optimalFace(ctx context.Context, p *core.Problem, optimum *core.Point, floor float64) (*core.Problem, []float64, error) {
	profile, err := p.Profile(ctx)
	if err != nil {
		return nil, nil, err
	}
	noise, duals, header := floor*profile.Heaviest(optimum.Duals), slices.Clone(optimum.Duals), p.Header
	header.Offset, header.RowLower, header.RowUpper = 0, slices.Clone(header.RowLower), slices.Clone(header.RowUpper)
	for i, y := range duals {
		switch {
		case math.Abs(y)*profile.RowMax[i] <= noise:
			duals[i] = 0
		case y > 0:
			header.RowUpper[i] = header.RowLower[i]
		default:
			header.RowLower[i] = header.RowUpper[i]
		}
	}
	args := &faceArgs{p.View, optimum.Vector, p.NewVector(), duals, noise}
	if _, err := faceKernel.Run(ctx, p.Columns(), args); err != nil {
		return nil, nil, err
	}
	return p.Derive(header, core.View{Face: args.Face}), duals, nil
}

// prove makes a point the answer if it is optimal, and the multipliers q show it to be the nearest.
func prove(ctx context.Context, p *core.Problem, target *Target, point *core.Point, multipliers []float64) (core.Outcome, error) {
	if !point.Optimal(p.Tolerance) {
		return core.Outcome{}, fmt.Errorf("%w: it is optimal only to %.3g", errUnproved, point.Worst())
	}
	found, err := findThreshold(ctx, p, target, point, multipliers)
	if err != nil {
		return core.Outcome{}, err
	}
	// Twice the least weight keeps every column clear of its bound's kink. The paper starts from 1.
	claim := criteria.Claim{Task: lp.TaskProject, Duals: point.Duals, Weight: max(2*found.least, 1), Multipliers: multipliers}
	outcome, err := accept(ctx, p, target, point, claim)
	if err == nil && found.unique {
		outcome.BetaThreshold = new(found.least + 0)
	}
	return outcome, err
}

type checkArgs struct {
	View          core.View
	Vector, Point string
	Claim         criteria.Claim
}

var checkKernel = pass.Define("project.check", pass.Reads, func(s *pass.Sweep, args *checkArgs, out *criteria.Projection) error {
	vector, point, x, centre := core.VectorOf(s, args.Vector), core.VectorOf(s, args.Point), s.Scratch(), s.Scratch()
	return args.View.Each(s, func(b *block.Block, at int) {
		out.Add(b, 1, &args.Claim, vector.Get(b, at, x), point.Get(b, at, centre))
	})
})

// accept tests a claim for a point that is known to be optimal, or feasible if that is the task.
func accept(ctx context.Context, p *core.Problem, target *Target, point *core.Point, claim criteria.Claim) (core.Outcome, error) {
	profile, err := p.Profile(ctx)
	if err != nil {
		return core.Outcome{}, err
	}
	tally, err := checkKernel.Run(ctx, p.Columns(), &checkArgs{p.View, point.Vector, target.Vector, claim})
	if err != nil {
		return core.Outcome{}, err
	}
	if err := tally.Check(&p.Header, profile, &claim, p.Tolerance); err != nil {
		return core.Outcome{}, fmt.Errorf("%w: %w", core.ErrStalled, err)
	}
	p.Keep(point)
	outcome := core.Outcome{Witness: &core.Witness{Weight: claim.Weight, Multipliers: claim.Multipliers}}
	outcome.Status, outcome.Distance = lp.Feasible, new(math.Sqrt(tally.DistanceSquares))
	if claim.Task == lp.TaskProject {
		outcome.Status, outcome.Beta = lp.Optimal, new(claim.Weight)
	}
	p.Log("proof", point.Report, fmt.Sprintf("distance %.10g", *outcome.Distance))
	return outcome, nil
}
