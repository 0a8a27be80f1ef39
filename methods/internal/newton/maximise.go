package newton

import (
	"context"
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/linalg/normal"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"gonum.org/v1/gonum/floats"
)

const (
	// A maximisation ends when this many steps set no new low of the residual. S rises meanwhile, and on a
	// degenerate model such plateaus are long.
	idleSteps = 300
	// The paper's δ, relative to the square of a row's largest entry, follows the residual between these.
	leastShift, greatestShift = 1e-12, 1e-6
)

// Maximiser solves subproblems of one problem.
type Maximiser struct {
	Subproblem
	// Residual is the primal residual where the last maximisation ended.
	Residual float64
	p        *core.Problem
	solver   *normal.Solver
	rowSizes []float64 // the square of each row's largest entry
}

// NewMaximiser starts at p = 0, with x̂ = 0 and β = 1.
func NewMaximiser(ctx context.Context, p *core.Problem) (*Maximiser, error) {
	profile, err := p.Profile(ctx)
	if err != nil {
		return nil, err
	}
	m := p.Rows()
	sizes := profile.RowSquares()
	return &Maximiser{
		Subproblem: Subproblem{
			View: p.View, Beta: 1, Base: make([]float64, m), Offset: make([]float64, m),
			SlackCentre: make([]float64, m), SlackWeight: floats.ScaleTo(make([]float64, m), 1, sizes),
		},
		p: p, solver: normal.NewSolver(m, p.Threads), rowSizes: sizes,
	}, nil
}

// Duals returns p/β.
func (m *Maximiser) Duals() []float64 {
	return floats.AddScaledTo(make([]float64, len(m.Base)), m.Base, 1/m.Beta, m.Offset)
}

// Reweigh changes β and keeps p/β.
func (m *Maximiser) Reweigh(beta float64) {
	m.Base, m.Offset, m.Beta = m.Duals(), make([]float64, len(m.Base)), beta
}

// CentreSlacks moves the slacks' centre to their values at a point.
func (m *Maximiser) CentreSlacks(point *core.Point) {
	h := &m.p.Header
	for i, activity := range point.Activity {
		m.SlackCentre[i] = m.p.B[i] - core.Clip(activity, h.RowLower[i], h.RowUpper[i])
	}
}

// Maximise takes Newton steps until the primal residual is at most goal. If S has no maximum it may
// leave a Farkas certificate in the problem instead. Otherwise it fails with core.ErrStalled.
func (m *Maximiser) Maximise(ctx context.Context, goal float64) error {
	p := m.p
	least, idle, step := math.Inf(1), 0, 0.0
	for {
		at, err := lineariseKernel.Run(ctx, p, &m.Subproblem)
		if err != nil {
			return err
		}
		gradient := floats.SubTo(at.Activity, p.B, at.Activity)
		m.Residual = p.RowResidual(gradient)
		unknown := math.NaN()
		p.Log("newton", criteria.Report{Objective: unknown, Primal: m.Residual, Dual: unknown, Gap: unknown},
			fmt.Sprintf("β %.0e  inside %d  step %.2g", m.Beta, at.Inside, step))
		if m.Residual <= goal {
			return nil
		}
		if idle++; m.Residual < 0.9*least {
			least, idle = m.Residual, 0
		}
		// Above the tolerance a long plateau is normal; below it, it is rounding.
		if idle > idleSteps || idle > 2 && least <= p.Tolerance/10 || !(m.Residual < math.Inf(1)) {
			return core.ErrStalled
		}
		direction, err := m.direction(ctx, &at.Hessian, gradient)
		if err != nil {
			return err
		}
		step, err = core.LineSearch(floats.Dot(gradient, direction), func(grid core.Grid) (*core.Kinks, error) {
			return lineKernel.Run(ctx, p, &lineArgs{m.Subproblem, direction, grid})
		})
		if err != nil {
			return err
		}
		if math.IsInf(step, 1) {
			if found, err := p.TryFarkas(ctx, direction); found || err != nil {
				return err
			}
			step = core.LongestStep
		}
		floats.AddScaled(m.Offset, step, direction)
	}
}

// direction solves (A·D·Aᵀ + δ)d = gradient.
func (m *Maximiser) direction(ctx context.Context, hessian *normal.Hessian, gradient []float64) ([]float64, error) {
	if err := m.p.Iterate(ctx); err != nil {
		return nil, err
	}
	if err := m.solver.Assemble(ctx, hessian); err != nil {
		return nil, err
	}
	shift := core.Clip(m.Residual*greatestShift, leastShift, greatestShift)
	if err := m.solver.Factor(ctx, floats.ScaleTo(make([]float64, len(gradient)), shift, m.rowSizes)); err != nil {
		return nil, err
	}
	direction := append([]float64(nil), gradient...)
	m.solver.Solve(direction)
	return direction, nil
}
