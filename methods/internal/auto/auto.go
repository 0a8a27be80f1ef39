// Package auto chooses how to solve a linear problem. The choice depends on the problem alone, so that
// the answer does too. It may import the other method packages.
package auto

import (
	"cmp"
	"context"
	"errors"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/network"
	"github.com/widelp/widelp/methods/internal/newton"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/methods/internal/sift"
	"github.com/widelp/widelp/methods/internal/simplex"
	"github.com/widelp/widelp/methods/internal/tall"
)

const (
	// Up to pricedSize + m³/cubesPerEntry columns and entries are cheaper to price at every step of the path
	// method than in a few rounds that each start it afresh. That takes 12 bytes a column, hence the last limit.
	pricedSize, cubesPerEntry, maxPricedColumns = 1 << 24, 2000, 1 << 25
	// With fewer columns to a row, the rounds of a crowded problem cost more than the path on all of them.
	crowdedRatio = 300
)

// Solve finds and proves an optimum or a certificate, by the structure that a problem has: parts, a network, groups, or none.
func Solve(ctx context.Context, p *core.Problem) error {
	if p.Parts() > 1 {
		return byParts(ctx, p)
	}
	// A sparse network may have a row for each user, and is then quicker by its groups.
	const sparsePerRow = 32
	if p.Header.Groups > 0 || p.Header.Columns <= sparsePerRow*int64(p.Rows()) && p.View.Geometry(p.Source) == nil {
		return ByGroups(NewtonOnGroups, asNetwork(Linear))(ctx, p)
	}
	return asNetwork(ByGroups(NewtonOnGroups, Linear))(ctx, p)
}

// asNetwork returns a solver that takes the given one for a problem that is no network.
func asNetwork(otherwise core.Solver) core.Solver {
	return func(ctx context.Context, p *core.Problem) error {
		// Routes between points are solved sooner from a coarser copy than from an earlier basis. A user who declines
		// a vertex gets the interior point, with its ties split, where that is affordable.
		warm := p.Guess != nil && p.View.Geometry(p.Source) == nil
		interior := p.Task == lp.TaskSolve && !p.Vertex && p.Header.Columns <= pricedSize
		if network.Suits(p) && !warm && !interior {
			if err := sift.Finished(network.Solve, true)(ctx, p); !errors.Is(err, network.ErrUnsuited) {
				return err
			}
		}
		return otherwise(ctx, p)
	}
}

// Linear finds and proves an optimum or a certificate, with presolve where that pays. It uses no groups.
func Linear(ctx context.Context, p *core.Problem) error {
	if p.Guess != nil && len(p.Guess.Basic) > 0 {
		if err := sift.Warm(ctx, p); !errors.Is(err, sift.ErrCold) {
			return err
		}
		p.Log("start", core.Unknown, "of no use")
	}
	if p.Vertex {
		if err := sift.ByPolicies(ctx, p); !errors.Is(err, sift.ErrUnsuited) {
			return err
		}
	}
	if done, err := throughDual(ctx, p); done || err != nil {
		return err
	}
	worth, err := worthGathering(ctx, p)
	if err != nil {
		return err
	}
	if !worth {
		return sift.Finished(byShape, true)(ctx, p)
	}
	model, err := simplex.Gather(ctx, p)
	if err != nil {
		return err
	}
	if err := solvePresolved(ctx, p, model); !errors.Is(err, errUnreduced) {
		return err
	}
	return solveGathered(ctx, p, model)
}

// throughDual solves a tall problem, and reports whether it did.
func throughDual(ctx context.Context, p *core.Problem) (done bool, err error) {
	if suits, err := tall.Suits(ctx, p); !suits {
		return false, err
	}
	err = sift.Finished(func(ctx context.Context, p *core.Problem) error {
		return cmp.Or(tall.Solve(ctx, p, Linear), context.Cause(ctx), unlessNear(p))
	}, true)(ctx, p)
	if errors.Is(err, errFar) || errors.Is(err, core.ErrStalled) {
		p.Findings = core.Findings{}
		return false, nil
	}
	return true, err
}

var errFar = errors.New("the dual gave no optimum")

func unlessNear(p *core.Problem) error {
	if p.Decided() || path.Near(p) {
		return nil
	}
	return errFar
}

// byShape uses working sets on a wide problem: one that grows with each step of the path method or, if the
// problem is too large for so many passes or has many columns at their upper bounds, one that is renewed in
// rounds. On any other problem, or if the optimum turns out dense, it runs a method on all shards: path,
// or newton where path's state for every column would be too large.
func byShape(ctx context.Context, p *core.Problem) error {
	rounds := sift.Suits(p)
	m, size := float64(p.Rows()), float64(p.Header.Columns+p.Nonzeros())
	if path.Wide(p) && size <= pricedSize+m*m*m/cubesPerEntry && p.Header.Columns <= maxPricedColumns {
		if err := path.SolveWide(ctx, p); !errors.Is(err, path.ErrCrowded) {
			return err
		}
		rounds = rounds && p.Header.Columns >= crowdedRatio*int64(p.Rows())
	}
	if rounds {
		if err := sift.Solve(ctx, p); !errors.Is(err, sift.ErrUnsuited) {
			return err
		}
	}
	if p.Header.Columns > path.MaxColumns {
		return newton.Solve(ctx, p)
	}
	return path.Solve(ctx, p)
}
