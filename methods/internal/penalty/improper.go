package penalty

import (
	"context"
	"errors"

	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
)

// The limit of a generalised solution is examined once ε is this share of its natural size.
const examineBelow = 1e-3

// generalise follows the path of a problem whose config keeps one correction from vanishing, and shows
// its limit points to examine until that is content.
func (m Method) generalise(ctx context.Context, p *core.Problem, c config, stage string, examine func(*core.Point) (bool, error)) error {
	it, err := start(ctx, p, m.extended, c)
	if err != nil {
		return err
	}
	defer it.close()
	for ; err == nil; err = it.next(ctx) {
		it.log(stage)
		if !it.trusted() || it.Epsilon > examineBelow*it.natural {
			continue
		}
		// Where a distance and its dual both vanish, they do so like √ε, whose tangent is zero at −ε.
		for _, reach := range [...]float64{1, 2} {
		limit, err := it.auditLimit(ctx, p, reach)
		if err != nil {
			return err
		}
		if done, err := examine(limit); done || err != nil {
			return err
		}
		}
	}
	return err
}

// diagnose looks for a proof that a problem has no optimum. The least correction of the row limits is
// a Farkas certificate unless it is zero, and then that of the costs is an improving ray unless it is
// zero too. Finding no proof is not an error.
func (m Method) diagnose(ctx context.Context, p *core.Problem) error {
	profile, err := p.Profile(ctx)
	if err != nil {
		return err
	}
	// A model that is infeasible by less than the tolerance still has a certificate.
	clearly := p.Tolerance / 1e4
	rows := p.WithoutCosts()
	err = m.generalise(ctx, rows, config{elastic: profile.RowSquares()}, "feasibility", func(limit *core.Point) (bool, error) {
		if rows.Best == nil || limit.Primal < rows.Best.Primal {
			rows.Keep(limit)
		}
		if limit.Feasible(clearly) {
			return true, nil
		}
		return p.TryFarkas(ctx, limit.Duals)
	})
	if err = unlessStalled(err); err != nil || p.Farkas != nil || rows.Best == nil || !rows.Best.Feasible(p.Tolerance) {
		return err
	}
	err = m.generalise(ctx, path.Recession(p), config{stiff: 1}, "ray", func(limit *core.Point) (bool, error) {
		found, err := p.TryRay(ctx, limit.Vector)
		return found || limit.Dual <= clearly, err
	})
	if err = unlessStalled(err); err != nil || p.Ray == "" {
		return err
	}
	return p.Adopt(ctx, rows.Best)
}

func unlessStalled(err error) error {
	if errors.Is(err, core.ErrStalled) {
		return nil
	}
	return err
}
