package auto

import (
	"context"
	"errors"

	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/groups"
	"github.com/widelp/widelp/methods/internal/simplex"
)

// mostSearched is the most columns and entries of a model that is copied to the coordinator in search of groups, at about 50 bytes each.
const mostSearched = 1 << 26

var errUngrouped = errors.New("groups do not help")

// ByGroups returns a solver that eliminates the groups that a problem declares or is found to have. Without any, or if
// they lead to no proof, it is the given one.
func ByGroups(otherwise core.Solver) core.Solver {
	return func(ctx context.Context, p *core.Problem) error {
		if p.Header.Groups > 0 {
			return groups.Solver(Linear)(ctx, p)
		}
		if err := findGroups(ctx, p); !errors.Is(err, errUngrouped) {
			return err
		}
		return otherwise(ctx, p)
	}
}

func findGroups(ctx context.Context, p *core.Problem) error {
	if !groups.MayHave(p.Rows()) || p.Header.Columns+p.Nonzeros() > mostSearched {
		return errUngrouped
	}
	count, err := censusKernel.Run(ctx, p.Columns(), &p.View)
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
		return errUngrouped
	}
	if err := found.Solve(ctx, p, Linear); !errors.Is(err, core.ErrStalled) {
		return err
	}
	p.Findings = core.Findings{}
	return errUngrouped
}
