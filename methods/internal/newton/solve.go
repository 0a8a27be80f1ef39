package newton

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
)

const (
	// Each outer step multiplies β by this. The process is finite for any β, but its dual residual is the
	// change in x over β, so a larger one ends it sooner.
	betaGrowth = 10
	// Past this growth in all, x̂ is lost in the rounding of βc.
	maxBetaGrowth = 1e12
	maxOuterSteps = 60
	// The first subproblem is solved to a residual of firstGoal. A later one need not be solved much better
	// than the last x is known to be optimal.
	firstGoal, goalShare = 1e-3, 1e-2
)

// Solve runs the outer process: each maximiser's x is the next x̂, and p/β tends to the duals.
func Solve(ctx context.Context, p *core.Problem) error { return path.Explained(iterate)(ctx, p) }

func iterate(ctx context.Context, p *core.Problem) error {
	m, err := NewMaximiser(ctx, p)
	if err != nil {
		return err
	}
	first := cmp.Or(p.Parameters.Beta, 1)
	m.Beta = first
	vectors := [...]string{p.NewVector(), p.NewVector(), p.NewVector()}
	goal, failures := firstGoal, 0
	for range maxOuterSteps {
		ended := m.Maximise(ctx, max(goal, p.Tolerance/1e3))
		if p.Farkas != nil || ended != nil && !errors.Is(ended, core.ErrStalled) && !core.Stopped(ctx, ended) {
			return ended
		}
		point, err := Auditor.Store(p.Steady, p, m.Subproblem, p.Unused(vectors, m.Centre), m.Duals())
		if err != nil {
			return err
		}
		p.Consider(point)
		p.Log("outer", point.Report, fmt.Sprintf("β %.0e", m.Beta))
		if p.Settled() || core.Stopped(ctx, ended) {
			return ended
		}
		if ended != nil && m.Residual > p.Tolerance {
			if failures++; failures > 2 {
				break
			}
		}
		goal = min(goal, max(point.Dual, point.Gap)) * goalShare
		m.Centre = point.Vector
		m.CentreSlacks(point)
		m.Reweigh(min(m.Beta*betaGrowth, first*maxBetaGrowth))
	}
	if p.Solved() {
		return nil
	}
	return core.ErrStalled
}
