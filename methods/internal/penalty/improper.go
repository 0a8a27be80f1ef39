package penalty

import (
	"context"
	"errors"
	"slices"

	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/methods/internal/repair"
)

// The limit of a generalised solution is examined once ε is this share of its natural size.
const examineBelow = 1e-3

// A residual this far below the tolerance counts as zero. A model that is infeasible by less than the
// tolerance still has a certificate, and a repaired model needs room to meet it.
const clearShare = 1e-4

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
		if !it.near || it.Epsilon > examineBelow*it.natural {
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
	clearly := clearShare * p.Tolerance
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

// Repair returns the task repair, whose answer is Popov's generalised solution.
func (m Method) Repair() core.Task { return repair.Generalised(m.correct, m.Solve) }

// correct solves a problem or else finds its least changes. They are independent, and each is more
// accurate when it is found alone.
func (m Method) correct(ctx context.Context, p *core.Problem, c *repair.Correction) error {
	if err := unlessStalled(m.Solve(ctx, p)); err != nil || p.Farkas == nil && p.Solved() {
		return err
	}
	goal := clearShare * p.Tolerance
	err := m.generalise(ctx, p.WithoutCosts(), config{elastic: slices.Repeat([]float64{1}, p.Rows())}, "limits", func(limit *core.Point) (bool, error) {
		err := c.OfferLimits(ctx, limit.Activity, limit.Duals)
		return c.LimitsLeft <= goal, err
	})
	if err = unlessStalled(err); err != nil || c.LimitsLeft > p.Tolerance {
		return err
	}
	return m.generalise(ctx, path.Recession(p), config{stiff: 1}, "costs", func(limit *core.Point) (bool, error) {
		err := c.OfferCosts(ctx, limit.Vector, limit.Duals)
		return c.CostsLeft <= goal, err
	})
}

func unlessStalled(err error) error {
	if errors.Is(err, core.ErrStalled) {
		return nil
	}
	return err
}
