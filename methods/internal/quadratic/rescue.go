package quadratic

import (
	"context"
	"errors"
	"math"

	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"gonum.org/v1/gonum/floats"
)

// elasticities are tried in turn by withoutInterior, relative to the typical limit over the typical cost.
var elasticities = []float64{1e-8, 1e-11, 1e-14}

// withoutInterior solves a linear problem whose feasible points all lie on some bounds, as those of a repaired
// model do. Its duals are unbounded, and the path method may follow them away. Elastic rows give it an interior,
// and Newton's method then takes them away again.
func withoutInterior(ctx context.Context, p *core.Problem) error {
	profile, err := p.Profile(ctx)
	if err != nil {
		return err
	}
	if profile.CostSquares == 0 {
		return findFeasible(ctx, p)
	}
	squares, limits := profile.RowSquares(), 0.0
	for i, b := range p.B {
		limits += b * b / squares[i]
	}
	unit := (1 + math.Sqrt(limits)) / (1 + math.Sqrt(profile.CostSquares))
	var anchor, farkas []float64
	for _, elasticity := range elasticities {
		elastic := floats.ScaleTo(make([]float64, len(squares)), elasticity*unit, squares)
		point, near, err := approach(ctx, p, path.Config{Elastic: elastic, Anchor: anchor})
		if point != nil {
			p.Consider(point)
		}
		if err != nil || p.Settled() {
			return err
		}
		found, err := Finish(ctx, p, Terms{}, point)
		if p.Farkas != nil {
			farkas, p.Farkas = p.Farkas, nil // it may be infeasible only by rounding, so an optimum comes first
		}
		if found != nil {
			p.Consider(found.Point)
		}
		if p.Solved() {
			return nil
		}
		if err != nil && !errors.Is(err, core.ErrStalled) {
			return err
		}
		if near {
			anchor = point.Duals
		}
	}
	if p.Farkas = farkas; farkas != nil {
		return nil
	}
	return core.ErrStalled
}

// findFeasible solves a problem without costs, whose duals may as well be zero.
func findFeasible(ctx context.Context, p *core.Problem) error {
	least, err := pointOf(Strategy{Path: true}.Solve(ctx, p, Terms{Elastic: 1}, nil))
	if err != nil {
		return err
	}
	if _, err = core.Stored.Offer(ctx, p, least.Vector, nil); err != nil || p.Solved() {
		return err
	}
	return core.ErrStalled
}

// Rescue returns a solver that follows a stall of the given one with withoutInterior.
func Rescue(solve core.Solver) core.Solver {
	return func(ctx context.Context, p *core.Problem) error {
		err := solve(ctx, p)
		if !errors.Is(err, core.ErrStalled) || p.Ray != "" || p.Header.Columns > path.MaxColumns {
			return err
		}
		return withoutInterior(ctx, p)
	}
}
