package path

import (
	"context"
	"errors"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/methods/internal/core"
)

// A certificate is tried at each step once the barrier has fallen to this share of its first value.
const certifyBelow = 1e-4

// diagnose looks for a proof that a problem has no optimum, and leaves it in the problem. It solves
// two problems that always have one. Finding no proof is not an error.
func diagnose(ctx context.Context, p *core.Problem, config Config) error {
	feasible, err := leastViolation(ctx, p, config)
	if config.dormant = false; errors.Is(err, ErrCrowded) {
		feasible, err = leastViolation(ctx, p, config)
	}
	if err == nil && feasible != nil && p.Ray == "" {
		err = steepestRay(ctx, p, config)
	}
	if errors.Is(err, core.ErrStalled) {
		return nil
	}
	if err != nil || p.Ray == "" || feasible == nil {
		return err
	}
	return p.Adopt(ctx, feasible)
}

// MaxColumns is the widest problem that other methods hand to this one, whose state then takes 4 GiB in
// all. It is a constant because an answer must not depend on the machine.
const MaxColumns = 4 << 30 / StateBytes

// Explain follows another method's stall: it returns nil if the problem is then proved to have no optimum,
// and otherwise the stall.
func Explain(ctx context.Context, p *core.Problem, stall error) error {
	if p.Header.Columns > MaxColumns {
		return stall
	}
	if err := diagnose(ctx, p, Config{}); err != nil || p.Decided() {
		return err
	}
	return stall
}

// leastViolation minimises the squared violation of the scaled rows. It returns a feasible point, or
// else sets Farkas, since the duals of that problem are the violations and prove infeasibility.
func leastViolation(ctx context.Context, p *core.Problem, config Config) (*core.Point, error) {
	profile, err := p.Profile(ctx)
	if err != nil {
		return nil, err
	}
	rows := p.WithoutCosts()
	config.Elastic = profile.RowSquares()
	it, err := Start(ctx, rows, config)
	if err != nil {
		return nil, err
	}
	defer it.Close()
	// A model that is infeasible by less than the tolerance still has a certificate, so a point must
	// be far better than the tolerance to end the search early, or the barrier as small as its square.
	const clearly = 1e-4
	var feasible *core.Point
	for monitor := it.NewMonitor(); err == nil; err = monitor.Step(ctx) {
		it.Log("feasibility")
		if it.Barrier() > certifyBelow {
			continue
		}
		if found, err := p.TryFarkas(ctx, it.Duals); found || err != nil {
			return nil, err
		}
		point, err := it.Audit(rows, rows.Spare())
		if err != nil {
			return nil, err
		}
		if point.Feasible(p.Tolerance) && (feasible == nil || point.Primal < feasible.Primal) {
			rows.Keep(point)
			feasible = point
		}
		if feasible != nil && (feasible.Feasible(clearly*p.Tolerance) || it.Barrier() < p.Tolerance*p.Tolerance) {
			break
		}
	}
	if errors.Is(err, core.ErrStalled) {
		err = nil
	}
	return feasible, err
}

// Recession returns the problem whose points are the directions that a problem's points can follow for ever.
func Recession(p *core.Problem) *core.Problem {
	header, view := p.CloneHeader(), p.View
	header.Offset, view.Recession = 0, true
	for i := range header.RowLower {
		header.RowLower[i], header.RowUpper[i] = interval.Recede(header.RowLower[i]), interval.Recede(header.RowUpper[i])
	}
	return p.Derive(header, view)
}

// steepestRay minimises cᵀd + ½‖d‖² over the directions of recession, and sets Ray if d is not zero.
func steepestRay(ctx context.Context, p *core.Problem, config Config) error {
	directions := Recession(p)
	config.Quadratic = 1
	it, err := Start(ctx, directions, config)
	if err != nil {
		return err
	}
	defer it.Close()
	for monitor := it.NewMonitor(); err == nil; err = monitor.Step(ctx) {
		it.Log("ray")
		if it.Barrier() > certifyBelow {
			continue
		}
		point, err := it.AuditLimit(ctx, directions, directions.Spare())
		if err != nil {
			return err
		}
		if found, err := p.TryRay(ctx, point.Vector); found || err != nil {
			return err
		}
		if point.Dual <= p.Tolerance/1e4 {
			return nil // the duals are feasible, so no ray improves
		}
	}
	return err
}
