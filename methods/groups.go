package methods

import (
	"context"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/groups"
)

// maxBasisLines is the most groups whose basis is worth a file: no simplex solver would load more.
const maxBasisLines = 1e7

// addGroups gives an answer the streams of a problem with groups.
func addGroups(a *Answer, p *core.Problem) {
	a.Groups = described(p, groups.Request{Rows: true, Names: true})
	a.Columns = described(p, groups.Request{Columns: true, Names: true})
	a.Split = described(p, groups.Request{Columns: true, Split: true})
	if a.Basis = nil; a.Result.Vertex && p.Header.Groups <= maxBasisLines {
		a.Basis = groupedBasisLines(p)
	}
}

func described(p *core.Problem, request groups.Request) Stream {
	return func(ctx context.Context, visit func(lp.Column) error) error {
		either := func(c lp.Column, _ core.Status) error { return visit(c) }
		return groups.Describe(ctx, p, request, either, either)
	}
}

// groupedBasisLines pairs each basic column with the next row that is not basic. The shared rows make up for the groups
// that have more than one.
func groupedBasisLines(p *core.Problem) func(context.Context, func(code, column, row string) error) error {
	return func(ctx context.Context, visit func(code, column, row string) error) error {
		var waiting [][2]string
		wait := func(row lp.Column, status core.Status) error {
			if status == core.AtUpper {
				waiting = append(waiting, [2]string{"XU", row.Name})
			} else if status != core.Basic {
				waiting = append(waiting, [2]string{"XL", row.Name})
			}
			return nil
		}
		for i, status := range p.Best.Basis.Rows {
			_ = wait(lp.Column{Name: p.Header.RowNames[i]}, status)
		}
		return groups.Describe(ctx, p, groups.Request{Columns: true, Rows: true, Basis: true, Names: true}, wait, func(c lp.Column, status core.Status) error {
			switch {
			case status == core.AtUpper:
				return visit("UL", c.Name, "")
			case status != core.Basic || len(waiting) == 0:
				return nil
			}
			row := waiting[0]
			waiting = waiting[1:]
			return visit(row[0], c.Name, row[1])
		})
	}
}
