// Package methods is the mathematics: it answers a task with a method, through passes over the
// shards. It knows nothing of networks or files. It may import partition, reduce, lp and internal
// packages. Each method is a subpackage of methods/internal, listed in this package's table.
package methods

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

// grace bounds the passes that save the best point after a job is cancelled or out of time.
const grace = 30 * time.Second

var errTimeLimit = errors.New("the time limit was reached")

// Solve answers the task in o for the columns behind an executor. It reads only the header, the shards
// and the names of src. Given the same replies it makes the same calls.
//
// When ctx ends or a limit is reached, Solve returns the best point so far under that status. An error
// means unusable input, too little memory or a failed executor.
func Solve(ctx context.Context, on pass.Executor, src partition.Source, o lp.Options, progress func(lp.Progress)) (*Answer, error) {
	o, run, err := choose(o)
	if err != nil {
		return nil, err
	}
	if o.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, o.TimeLimit, errTimeLimit)
		defer cancel()
	}
	steady, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, abandon) })()

	p := core.New(&core.Job{Options: o, Steady: steady, Progress: progress}, src, on)
	if row := criteria.CrossedRow(&p.Header); row >= 0 {
		return crossed(p, fmt.Sprintf("the limits of row %q admit no value", p.Header.RowNames[row])), nil
	}
	outcome, err := run(ctx, p)
	if errors.Is(err, core.ErrCrossed) {
		name, err := p.ColumnName(steady, p.CrossedColumn())
		if err != nil {
			return nil, err
		}
		return crossed(p, fmt.Sprintf("the bounds of column %q admit no value", name)), nil
	}
	if err != nil {
		if outcome.Status, err = unproved(ctx, err, &outcome.Result); err != nil {
			return nil, err
		}
	}
	return answer(p, outcome), nil
}

// unproved names the reason why a method stopped, or passes on an error that is not such a reason.
func unproved(ctx context.Context, err error, r *lp.Result) (lp.Status, error) {
	switch {
	case errors.Is(err, core.ErrStalled):
		r.Message = err.Error()
		return lp.Stalled, nil
	case errors.Is(err, core.ErrIterationLimit):
		return lp.IterationLimit, nil
	case ctx.Err() == nil:
		return lp.Failed, err
	case errors.Is(context.Cause(ctx), errTimeLimit), errors.Is(ctx.Err(), context.DeadlineExceeded):
		return lp.TimeLimit, nil
	}
	return lp.Cancelled, nil
}

func crossed(p *core.Problem, message string) *Answer {
	p.Farkas = make([]float64, p.Rows())
	return answer(p, core.Outcome{Result: lp.Result{Status: lp.Infeasible, Message: message}})
}

// answer puts an outcome in the user's terms.
func answer(p *core.Problem, outcome core.Outcome) *Answer {
	a := &Answer{Result: outcome.Result}
	r := &a.Result
	r.Task, r.Method, r.Tolerance = p.Task, p.Method, p.Tolerance
	r.Rows, r.Columns, r.Nonzeros, r.Iterations, r.Passes = p.Rows(), p.Header.Columns, p.Nonzeros(), p.Iterations, p.Passes()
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
		a.Farkas = p.Farkas
		return a
	}
	if outcome.RowShift != nil {
		a.Repair = &Repair{outcome.RowShift, stream(p.View.CostShift, nil, p.Sign)}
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
	if r.Status == lp.Unbounded {
		a.Ray = stream(p.Ray, nil, 1)
		return a
	}
	r.Objective = number(p.Sign * best.Objective)
	if p.Task != lp.TaskFeasible {
		r.DualObjective, r.DualResidual, r.Gap = number(p.Sign*best.DualObjective), number(best.Dual), number(best.Gap)
	}
	return a
}

// number returns v for a result, which has no place for NaN, infinity or a negative zero.
func number(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return new(v + 0)
}
