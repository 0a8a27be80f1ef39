package auto

import (
	"context"
	"errors"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/groups"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/methods/internal/simplex"
)

// mostSearched is the most columns and entries of a model that is copied to the coordinator in search of groups, at about 50 bytes each.
const mostSearched = 1 << 26

// Up to this many rows, the simplex method gains more from an earlier basis than groups do from its duals.
const mostWarmRows = 10_000

var errUngrouped = errors.New("groups do not help")

// ByGroups returns a solver that takes the first one for the groups that a problem declares or is found to have. Without
// any, or if those that it found lead to no proof, it takes the second.
func ByGroups(grouped, otherwise core.Solver) core.Solver {
	return func(ctx context.Context, p *core.Problem) error {
		if p.Header.Groups > 0 {
			return grouped(ctx, p)
		}
		if err := findGroups(ctx, p, grouped); !errors.Is(err, errUngrouped) {
			return err
		}
		return otherwise(ctx, p)
	}
}

// NewtonOnGroups solves a problem with groups by Newton's method.
func NewtonOnGroups(ctx context.Context, p *core.Problem) error { return groups.Solver(Linear)(ctx, p) }

// PathOnGroups solves a problem with groups by the path method. Newton's method takes its duals to a vertex, and
// takes over if it stalls.
func PathOnGroups(ctx context.Context, p *core.Problem) error {
	duals, err := path.Duals(ctx, p)
	if err == nil {
		p.Guess = &lp.Start{Duals: duals}
	} else if core.Failed(ctx, err) {
		return err
	}
	return NewtonOnGroups(ctx, p)
}

func findGroups(ctx context.Context, p *core.Problem, grouped core.Solver) error {
	if !groups.MayHave(p.Rows()) || p.Header.Columns+p.Nonzeros() > mostSearched || p.Guess != nil && len(p.Guess.Basic) > 0 && p.Rows() <= mostWarmRows {
		return errUngrouped
	}
	count, err := p.Census(ctx)
	if err != nil {
		return err
	}
	if !groups.Fit(count.Entries, p.Header.Columns) {
		return errUngrouped
	}
	model, err := simplex.Gather(ctx, p)
	if err != nil {
		return err
	}
	found := groups.Find(model)
	if found == nil {
		return errUngrouped // the copy is not kept for presolve: it may be too large to hold through a solve
	}
	if err := found.Solve(ctx, p, grouped); !errors.Is(err, core.ErrStalled) {
		return err
	}
	p.Findings = core.Findings{}
	return errUngrouped
}
