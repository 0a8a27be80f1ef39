package quadratic

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"gonum.org/v1/gonum/floats"
)

const (
	// The regularisation starts at one of these, and then follows the length of the steps.
	coldShift, warmShift      = 1e-6, 1e-10
	leastShift, greatestShift = 1e-15, 1e-2
	// A maximisation ends when this many steps set no new low of the gradient.
	idleSteps = 100
	// With this many columns inside their bounds for each row, the function is as good as smooth.
	smoothInside = 1000
)

// rowValue returns the activity that a row's proximal term asks for, before the clip into its limits.
func (n *Newton) rowValue(i int) float64 {
	weight := n.rowWeight(i)
	return n.rowCentres[i] - weight*entry(n.response.Base, i) - weight*entry(n.response.Offset, i)
}

// rowPenalty returns the penalty on a row's limits. An equality has no slack, so it stays hard.
func (n *Newton) rowPenalty(i int) float64 {
	if n.p.Header.RowLower[i] == n.p.Header.RowUpper[i] {
		return 0
	}
	return n.Penalty
}

// local is the dual function near the current duals.
type local struct {
	*linearised
	gradient, diagonal []float64 // the diagonal is the rows' own part of the Hessian
	residual           float64
}

func (n *Newton) linearise(ctx context.Context) (*local, error) {
	out, err := lineariseKernel.Run(ctx, n.p.Columns(), &n.response)
	if err != nil {
		return nil, err
	}
	h, m := &n.p.Header, n.p.Rows()
	at := &local{linearised: out, gradient: make([]float64, m), diagonal: make([]float64, m)}
	for i, activity := range out.Activity {
		wanted, slope := respond(n.rowValue(i), h.RowLower[i], h.RowUpper[i], n.rowWeight(i), n.rowPenalty(i))
		give := n.Elastic * (entry(n.response.Base, i) - n.Anchor[i] + entry(n.response.Offset, i))
		at.gradient[i], at.diagonal[i] = wanted-activity-give, slope+n.Elastic
	}
	at.residual = n.relative(at.gradient, out.Activity, out.Squares)
	return at, nil
}

// maximise takes Newton steps with the proximal terms fixed, until only rounding is left in the gradient.
func (n *Newton) maximise(ctx context.Context) error {
	at, err := n.linearise(ctx)
	least, idle, step := math.Inf(1), 0, 1.0
	for ; err == nil; at, step, err = n.step(ctx, at, step, least) {
		unknown := math.NaN()
		n.p.Log("newton", criteria.Report{Objective: unknown, Primal: at.residual, Dual: unknown, Gap: unknown},
			fmt.Sprintf("inside %d  step %.2g  shift %.0e  stiffness %.0e", at.Inside, step, n.shift, n.stiffness))
		if idle++; at.residual < least/2 {
			least, idle = at.residual, 0
		}
		switch {
		case at.residual <= n.goal()/10, at.residual <= nearlyExact && idle > 1, at.residual <= n.p.Tolerance/100 && idle > idleSteps/10:
			return nil
		case idle > int(path.T("qidle", idleSteps)), !(at.residual < math.Inf(1)):
			return core.ErrStalled
		}
	}
	return err
}

// step makes one iteration. It skips the line search if a full step is likely to do, and does halve the
// least gradient so far.
func (n *Newton) step(ctx context.Context, at *local, last, least float64) (*local, float64, error) {
	direction, err := n.direction(ctx, at)
	if err != nil {
		return nil, 0, err
	}
	from := n.response.Offset
	if from == nil {
		from = make([]float64, len(direction))
	}
	try := func(step float64) (*local, error) {
		n.response.Offset = floats.AddScaledTo(make([]float64, len(from)), from, step, direction)
		return n.linearise(ctx)
	}
	if math.Abs(last-1) < 0.3 && at.Inside > 0 {
		if next, err := try(1); err != nil || next.residual < least/2 {
			n.shift = max(n.shift/100, leastShift)
			return next, 1, err
		}
		n.response.Offset = from
	}
	step, err := n.search(ctx, at, direction)
	if err != nil {
		return nil, 0, err
	}
	if step > 0.5 {
		n.shift = max(n.shift/path.T("qdown", 10), leastShift)
	} else if step < path.T("qshort", 0.05) {
		n.shift = min(n.shift*path.T("qup", 4), greatestShift)
	}
	next, err := try(step)
	return next, step, err
}

func (n *Newton) direction(ctx context.Context, at *local) ([]float64, error) {
	if err := n.p.Iterate(ctx); err != nil {
		return nil, err
	}
	if err := n.solver.Assemble(ctx, &at.Hessian); err != nil {
		return nil, err
	}
	for i, d := range n.solver.Diagonal() {
		if d == 0 {
			d = n.rowWeights[i] * n.response.Weight
		}
		at.diagonal[i] += n.shift * d
	}
	if err := n.solver.Factor(ctx, at.diagonal); err != nil {
		return nil, err
	}
	direction := slices.Clone(at.gradient)
	n.solver.Solve(direction)
	return direction, nil
}

var errNearEnough = errors.New("the first grid is fine enough")

// search returns the best step along a direction. If the function rises for ever, it tries the
// direction as a Farkas certificate, and fails with core.ErrStalled if it is one.
func (n *Newton) search(ctx context.Context, at *local, direction []float64) (float64, error) {
	h, coarse := &n.p.Header, 0.0
	step, err := core.LineSearch(floats.Dot(at.gradient, direction), func(grid core.Grid) (*core.Kinks, error) {
		if coarse = grid.From; coarse > 0 && at.Inside > smoothInside*int64(h.Rows()) {
			return nil, errNearEnough
		}
		kinks, err := lineKernel.Run(ctx, n.p.Columns(), &lineArgs{n.response, direction, grid})
		if err != nil {
			return nil, err
		}
		for i, d := range direction {
			addKinks(kinks, &grid, n.rowValue(i), h.RowLower[i], h.RowUpper[i], n.rowWeight(i), n.rowPenalty(i), -d)
			if n.Elastic > 0 {
				addKinks(kinks, &grid, 0, math.Inf(-1), math.Inf(1), n.Elastic, 0, d)
			}
		}
		return kinks, nil
	})
	switch {
	case errors.Is(err, errNearEnough):
		return coarse, nil
	case err != nil, !math.IsInf(step, 1):
		return step, err
	case at.residual <= nearlyExact:
		return 0, nil // the slope is rounding
	}
	found, err := n.p.TryFarkas(ctx, direction)
	if found {
		err = core.ErrStalled
	}
	return core.LongestStep, err
}
