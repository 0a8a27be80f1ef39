package methods

import (
	"context"
	"slices"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/groups"
)

// Stream visits columns in column order, and stops at the first error. It reads them from the
// shards, so it works only while the executor of the solve is open.
type Stream func(ctx context.Context, visit func(lp.Column) error) error

// Answer is all that a solve found. A part that the status does not have is nil.
type Answer struct {
	// Result has every field but Workers, Seconds and KnownObjective, which are the caller's.
	Result lp.Result
	// Activity is Ax, and Duals are the row duals, with reduced cost = c − Aᵀ·dual in either sense.
	Activity, Duals []float64
	// Columns streams the nonzero values of x. With an unbounded status, x is a feasible point.
	Columns Stream
	// Farkas holds the row multipliers that prove infeasibility. They are all zero when the proof
	// is a row or column whose lower limit exceeds its upper; Result.Message then names it.
	Farkas []float64
	// Ray streams the nonzero entries of a direction that proves unboundedness.
	Ray Stream
	// Repair is the change that the repair task made. The other parts then describe the repaired model.
	Repair *Repair
	// Witness proves that a projection or repair is the least. A feasible point that is not claimed to
	// be the nearest has none.
	Witness *Witness
	// Conflict streams the members of a conflict, and Ranges the ranges of the costs and then of the limits.
	Conflict func(ctx context.Context, visit func(lp.Member) error) error
	Ranges   func(ctx context.Context, visit func(lp.Range) error) error
	// Basis streams the basis of a vertex as the lines of an MPS basis file: XL or XU for a basic column, with a row
	// that is at its lower or upper limit, and UL for a column at its upper bound.
	Basis func(ctx context.Context, visit func(code, column, row string) error) error
	// Groups streams the rows of a problem's groups, which follow the others. The Value is a row's activity, and the
	// ReducedCost its dual or its Farkas multiplier. Split is Columns for just the groups with a value that is no whole number.
	Groups, Split Stream
}

// Witness holds the parts of a criteria.Claim that the rest of the answer and the job's point do not.
type Witness struct {
	Weight      float64
	Multipliers []float64 // one per row, or nil if all are zero
	Direction   Stream    // its nonzero entries, or nil if there is none
}

// Repair is the least change that makes a model solvable.
type Repair struct {
	// RowShift[i] is added to the limit of row i that its sign relaxes: the upper if it is positive,
	// the lower if negative, and both in an equality.
	RowShift []float64
	// CostShift streams the nonzero amounts that are added to the costs.
	CostShift Stream
}

// answer puts an outcome in the user's terms.
func answer(p *core.Problem, outcome core.Outcome) *Answer {
	a := &Answer{Result: outcome.Result, Conflict: outcome.Conflict, Ranges: outcome.Ranges}
	r := &a.Result
	r.Task, r.Method, r.Tolerance = p.Task, p.Method, p.Tolerance
	r.Rows, r.Columns, r.Nonzeros, r.Iterations, r.Passes = p.Rows()+int(p.Header.Groups), p.Header.Columns, p.Nonzeros()+p.Header.Grouped, p.Iterations, p.Passes()
	if outcome.Problem != nil {
		p = outcome.Problem
	}
	stream := func(vector string, duals []float64, sign float64) Stream {
		return func(ctx context.Context, visit func(lp.Column) error) error {
			return p.Stream(ctx, vector, duals, func(c lp.Column) error {
				c.Value *= sign
				return visit(c)
			})
		}
	}
	if r.Status == lp.Infeasible {
		if a.Farkas = p.Farkas; p.Header.Groups > 0 {
			a.Groups = described(p, groups.Request{Rows: true, Names: true})
		}
		return a
	}
	if outcome.RowShift != nil {
		a.Repair = &Repair{outcome.RowShift, stream(p.View.CostShift, nil, p.Sign)}
	}
	if w := outcome.Witness; w != nil {
		a.Witness = &Witness{Weight: w.Weight, Multipliers: w.Multipliers}
		if w.Direction != "" {
			a.Witness.Direction = stream(w.Direction, nil, 1)
		}
	}
	best := p.Best
	if best == nil {
		return a
	}
	a.Activity, a.Duals, a.Columns = best.Activity, slices.Clone(best.Duals), stream(best.Vector, best.Duals, 1)
	for i := range a.Duals {
		a.Duals[i] *= p.Sign
	}
	r.PrimalResidual = number(best.Primal)
	if r.Vertex = best.Basis != nil && r.Status == lp.Optimal && p.Task == lp.TaskSolve; r.Vertex {
		a.Basis = basisLines(p, best.Basis)
	}
	if p.Header.Groups > 0 {
		addGroups(a, p)
	}
	if r.Status == lp.Unbounded {
		a.Ray = stream(p.Ray, nil, 1)
		return a
	}
	r.Objective = number(p.Sign * best.Objective)
	if p.Task != lp.TaskFeasible && p.Task != lp.TaskConflict {
		r.DualObjective, r.DualResidual, r.Gap = number(p.Sign*best.DualObjective), number(best.Dual), number(best.Gap)
	}
	return a
}

func basisLines(p *core.Problem, basis *core.Basis) func(context.Context, func(code, column, row string) error) error {
	return func(ctx context.Context, visit func(code, column, row string) error) error {
		row := -1
		return p.Stream(ctx, basis.Columns, nil, func(c lp.Column) error {
			switch core.Status(c.Value) {
			case core.AtUpper:
				return visit("UL", c.Name, "")
			case core.Basic:
				row += 1 + slices.IndexFunc(basis.Rows[row+1:], func(s core.Status) bool { return s != core.Basic })
				if basis.Rows[row] == core.AtUpper {
					return visit("XU", c.Name, p.Header.RowNames[row])
				}
				return visit("XL", c.Name, p.Header.RowNames[row])
			}
			return nil
		})
	}
}

// number returns v for a result, which has no place for NaN, infinity or a negative zero.
func number(v float64) *float64 {
	if !interval.Finite(v) {
		return nil
	}
	return new(v + 0)
}
