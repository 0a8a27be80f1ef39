// Package repair answers the task repair. The two changes are independent, because whether a model is
// feasible does not depend on its costs, and whether it has a ray does not depend on its limits. Each is
// the solution of a problem that always has one, and is its own proof: the change to the limits is a Farkas
// certificate, and the change to the costs is a ray.
//
// It may import the packages core, path, quadratic and sift of methods/internal.
package repair

import (
	"context"
	"errors"
	"slices"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/quadratic"
	"gonum.org/v1/gonum/floats"
)

// noiseFloors are the shares of its largest entry below which a change is tried with its entries set to zero.
var noiseFloors = []float64{1e-12, 1e-9, 1e-14, 0}

// Task returns the task repair.
func Task(s quadratic.Strategy) core.Task {
	return func(ctx context.Context, p *core.Problem) (core.Outcome, error) {
		r := &repairer{Strategy: s, original: p}
		r.Problem, r.RowShift, r.Witness = p, make([]float64, p.Rows()), new(core.Witness)
		r.RHSChange, r.CostChange = new(0.0), new(0.0)
		err := r.run(ctx)
		switch {
		case err == nil && r.Problem == p:
			r.Status = lp.Optimal
		case err == nil:
			r.Status = lp.Repaired
		case r.Problem == p:
			return core.Outcome{}, err
		default:
			r.Witness = nil
		}
		return r.Outcome, err
	}
}

// repairer builds the outcome. Its Problem is the model as repaired so far.
type repairer struct {
	quadratic.Strategy
	core.Outcome
	original *core.Problem
}

func (r *repairer) run(ctx context.Context) error {
	feasible, err := r.makeFeasible(ctx)
	if err != nil || r.Problem.Solved() {
		return err
	}
	duals, err := r.shiftCosts(ctx)
	if err != nil {
		return err
	}
	if r.Problem == r.original {
		return core.ErrStalled // the model has an optimum, which the method did not reach
	}
	if err := r.optimise(ctx, feasible, duals); err != nil || r.Problem.Solved() {
		return err
	}
	return core.ErrStalled
}

// tolerate drops a stall, after which the findings say what is known.
func tolerate(err error) error {
	if errors.Is(err, core.ErrStalled) {
		return nil
	}
	return err
}

// makeFeasible changes the row limits if it must, and returns a point that is then feasible. If it need not,
// it has tried to solve the model.
func (r *repairer) makeFeasible(ctx context.Context) (least *core.Point, err error) {
	p := r.original
	// On a wide model the least violation takes fewer passes than finding out that there is no optimum.
	if r.Sifts(p) {
		if least, err = r.leastViolation(ctx, nil); err != nil {
			return nil, err
		}
		if !least.Feasible(p.Tolerance) {
			if err := r.shiftLimits(ctx, least); !errors.Is(err, core.ErrStalled) {
				return least, err
			}
		}
	}
	if err := tolerate(r.Linear(ctx, p)); err != nil {
		return nil, err
	}
	farkas := p.Farkas
	if farkas == nil && p.Best != nil && p.Best.Feasible(p.Tolerance) {
		return p.Best, nil
	}
	if p.Farkas = nil; least == nil {
		if least, err = r.leastViolation(ctx, farkas); err != nil {
			return nil, err
		}
	}
	return least, r.shiftLimits(ctx, least)
}

func (r *repairer) leastViolation(ctx context.Context, duals []float64) (*core.Point, error) {
	return r.Sparse(ctx, r.original.WithoutCosts(), quadratic.Terms{Elastic: 1}, duals)
}

// shiftLimits makes the point of least violation feasible, if it can prove that no smaller change would do.
func (r *repairer) shiftLimits(ctx context.Context, least *core.Point) error {
	p := r.original
	shift, certificate, err := proveLimits(ctx, p, least)
	if err != nil {
		return err
	}
	r.RowShift, r.RHSChange, r.Witness.Multipliers = shift, new(floats.Norm(shift, 2)), certificate
	if slices.ContainsFunc(shift, func(v float64) bool { return v != 0 }) {
		r.Problem = p.Derive(criteria.Shifted(&p.Header, shift), p.View)
	}
	return nil
}
