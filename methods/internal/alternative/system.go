package alternative

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/linalg/normal"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/project"
	"github.com/widelp/widelp/methods/internal/quadratic"
	"gonum.org/v1/gonum/floats"
)

const (
	// Each round multiplies the weight of the rows' proximal terms by this.
	rowGrowth, maxRounds = 30, 8
	// A round ends when this many steps set no new low of the residual.
	idleSteps = 50
	// The regularisation, relative to the Hessian's diagonal, follows the length of the steps between these.
	leastShift, greatestShift = 1e-14, 1e-4
	// Once w₃ has fallen this far in a round, u is tried as a certificate.
	collapse = 1e-3
)

// Feasible answers the task feasible by the paper's theorems 3 and 4: it minimises the residual of the
// alternative system. If that gives neither a solution nor a certificate, it minimises the residual of the
// system itself, whose violations are a certificate by theorems 1 and 2.
func Feasible(ctx context.Context, p *core.Problem) (core.Outcome, error) {
	target, err := project.ReadTarget(ctx, p)
	if err != nil {
		return core.Outcome{}, err
	}
	if _, err := p.Profile(ctx); err != nil {
		return core.Outcome{}, err
	}
	rows := p.WithoutCosts()
	r, err := newResidual(ctx, rows, target.Vector)
	if err != nil {
		return core.Outcome{}, err
	}
	var outcome core.Outcome
	for round, stalled := 0, false; round < maxRounds && !stalled; round++ {
		ended := r.minimise(ctx)
		if stalled = errors.Is(ended, core.ErrStalled); ended != nil && !stalled && !core.Stopped(ctx, ended) {
			return core.Outcome{}, ended
		}
		point, failure := r.recentre()
		if failure != nil {
			return core.Outcome{}, failure
		}
		if outcome, err = project.Conclude(ctx, p, target, point, rows.Farkas, ended); !errors.Is(err, core.ErrStalled) {
			return outcome, err
		}
	}
	least, ended := quadratic.Finish(ctx, rows, quadratic.Terms{Elastic: 1}, nil)
	if least == nil || core.Stopped(ctx, ended) {
		return outcome, ended
	}
	if _, err := rows.TryFarkas(ctx, least.Duals); err != nil {
		return outcome, err
	}
	return project.Conclude(ctx, p, target, nil, rows.Farkas, err)
}

func newResidual(ctx context.Context, p *core.Problem, centre string) (*residual, error) {
	profile, err := p.Profile(ctx)
	if err != nil {
		return nil, err
	}
	r := &residual{
		place: place{View: p.View, Centre: centre, U: make([]float64, p.Rows()), Scale: 1},
		p:     p, gamma: 1, rowCentres: slices.Clone(p.B), rowWeights: profile.RowSquares(),
	}
	for i, b := range p.B {
		r.gamma += b * b / r.rowWeights[i]
		r.rowWeights[i] *= max(1, float64(p.Nonzeros())/float64(p.Rows()))
	}
	r.rho = r.gamma
	return r, nil
}

// minimise takes Newton steps until the gradient is rounding, or u is a certificate.
func (r *residual) minimise(ctx context.Context) error {
	p, solver := r.p, normal.NewSolver(r.p.Rows(), r.p.Threads)
	if _, err := r.evaluate(ctx, nil); err != nil {
		return err
	}
	first, shift := r.Scale, greatestShift/100
	for least, idle := math.Inf(1), 0; ; idle++ {
		at, err := r.probe(ctx, nil, true)
		if err != nil {
			return err
		}
		unknown, primal := math.NaN(), p.RowResidual(at.imbalance)
		p.Log("alternative", criteria.Report{Objective: unknown, Primal: primal, Dual: unknown, Gap: unknown}, fmt.Sprintf("w₃ %.2e", r.Scale))
		if primal < least/2 {
			least, idle = primal, 0
		}
		if primal <= p.Tolerance/1e4 || idle > 2 && primal <= p.Tolerance {
			r.gamma = 1 + at.DistanceSquares
			return nil
		}
		if r.Scale < collapse*first {
			if proved, err := p.TryFarkas(ctx, r.U); proved || err != nil {
				return err
			}
		}
		if idle > idleSteps {
			return core.ErrStalled
		}
		direction, err := r.direction(ctx, solver, at, shift)
		if err != nil {
			return err
		}
		step, err := r.search(ctx, direction)
		if err != nil {
			return err
		}
		if step > 0.5 {
			shift = max(shift/10, leastShift)
		} else {
			shift = min(shift*2, greatestShift)
		}
	}
}

// direction solves Newton's equations, with the Hessian's term of rank one by Sherman and Morrison's formula.
func (r *residual) direction(ctx context.Context, solver *normal.Solver, at *local, shift float64) ([]float64, error) {
	if err := r.p.Iterate(ctx); err != nil {
		return nil, err
	}
	if err := solver.Assemble(ctx, &at.Hessian); err != nil {
		return nil, err
	}
	profile, err := r.p.Profile(ctx)
	if err != nil {
		return nil, err
	}
	diagonal := profile.RowSquares()
	for i, d := range solver.Diagonal() {
		diagonal[i] = at.slopes[i] + shift*max(d, diagonal[i])
	}
	if err := solver.Factor(ctx, diagonal); err != nil {
		return nil, err
	}
	direction := floats.ScaleTo(make([]float64, len(at.g)), -r.Scale, at.imbalance)
	solver.Solve(direction)
	if r.Scale > vanishing {
		solved := slices.Clone(at.g)
		solver.Solve(solved)
		floats.AddScaled(direction, -floats.Dot(at.g, direction)/(at.kappa+floats.Dot(at.g, solved)), solved)
	}
	return direction, nil
}

// recentre returns the current x, with its multipliers as duals, and moves the rows' proximal terms to it. It
// also picks ρ so that w₃ is about 1 next time, since a small w₃ is the difference of large terms.
func (r *residual) recentre() (*core.Point, error) {
	p, h := r.p, &r.p.Header
	multipliers := floats.ScaleTo(make([]float64, len(r.U)), 1/r.Scale, r.U)
	for i := range multipliers {
		v := r.rowValue(i)
		if r.rowCentres[i] = core.Clip(v, h.RowLower[i], h.RowUpper[i]); v > h.RowLower[i] && v < h.RowUpper[i] {
			multipliers[i] = 0
		}
	}
	point, err := auditor.Store(p.Steady, p, r.place, p.Spare(), multipliers)
	floats.Scale(rowGrowth, r.rowWeights)
	r.U, r.Scale, r.rho = multipliers, 1, 2*r.gamma
	return point, err
}
