package quadratic

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"gonum.org/v1/gonum/floats"
)

const (
	// The regularisation starts at one of these, and then follows the length of the steps.
	coldShift, warmShift      = 1e-8, 1e-10
	leastShift, greatestShift = 1e-15, 1e-8
	longStep, shortStep       = 0.5, 0.05
	// A maximisation ends when this many steps set no new low of the gradient.
	idleSteps = 100
	// It ends sooner if the gradient is below this, which may be the rounding of a large offset.
	nearly, idleNearly = 1e-8, 15
	// With this many columns inside their bounds for each row, the function is as good as smooth.
	smoothInside = 1000
	// A leap is tried after this many steps without progress, once the relative gradient is below leapBelow.
	leapEvery, leapBelow = 3, 1e-4
	leapShift            = 1e-14
)

// bands are the widths that leaps try in turn, over the largest entry of the gradient.
var bands = []float64{30, 1, 1e3, 3e4}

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
	shifts             []float64 // its regularisation, once it is factored
	residual           float64
	largest            float64 // the gradient's largest entry, in the units of a column of scale 1
}

func (n *Newton) linearise(ctx context.Context, band float64) (*local, error) {
	out, err := lineariseKernel.Run(ctx, n.p.Columns(), &lineariseArgs{n.response, band})
	if err != nil {
		return nil, err
	}
	h, m := &n.p.Header, n.p.Rows()
	at := &local{linearised: out, gradient: make([]float64, m), diagonal: make([]float64, m)}
	for i, activity := range out.Activity {
		wanted, slope, size := n.rowValue(i), n.rowWeight(i), math.Sqrt(n.rowWeights[i])
		if !within(wanted, h.RowLower[i], h.RowUpper[i], band*size) {
			wanted, slope = respond(wanted, h.RowLower[i], h.RowUpper[i], slope, n.rowPenalty(i))
		}
		give := n.Elastic * (entry(n.response.Base, i) - n.Anchor[i] + entry(n.response.Offset, i))
		at.gradient[i], at.diagonal[i] = wanted-activity-give, slope+n.Elastic
		at.largest = max(at.largest, math.Abs(at.gradient[i])/size)
	}
	at.residual = n.relative(at.gradient, out.Activity, out.Squares)
	return at, nil
}

// maximise takes Newton steps with the proximal terms fixed, until only rounding is left in the gradient.
func (n *Newton) maximise(ctx context.Context) error {
	at, err := n.linearise(ctx, 0)
	least, idle, step, leaps := math.Inf(1), 0, 1.0, 0
	for err == nil {
		unknown := math.NaN()
		n.p.Log("newton", criteria.Report{Objective: unknown, Primal: at.residual, Dual: unknown, Gap: unknown},
			fmt.Sprintf("inside %d  step %.2g  shift %.0e  stiffness %.0e", at.Inside, step, n.shift, n.stiffness))
		if idle++; at.residual < least/2 {
			least, idle = at.residual, 0
		}
		switch {
		case at.residual <= n.goal()/10, at.residual <= nearlyExact && idle > 1, at.residual <= nearly && idle > idleNearly:
			return nil
		case idle > idleSteps, !(at.residual < math.Inf(1)):
			return core.ErrStalled
		case idle%leapEvery == leapEvery-1 && at.residual <= leapBelow:
			var next *local
			next, err = n.leap(ctx, bands[leaps%len(bands)]*at.largest, least)
			if leaps++; next != nil || err != nil {
				at, step, leaps = next, 1, leaps-1
				continue
			}
		}
		at, step, err = n.step(ctx, at, step, least)
	}
	return err
}

// leap takes a full step on the guess that every value within a band of its bound belongs exactly there, with
// no multiplier. Such values are common, and plain steps would meet their kinks one by one. It returns nil,
// and stays where it is, unless that halves the least gradient so far.
func (n *Newton) leap(ctx context.Context, band, least float64) (*local, error) {
	guess, err := n.linearise(ctx, band)
	if err != nil {
		return nil, err
	}
	direction, err := n.direction(ctx, guess, leapShift)
	if err != nil {
		return nil, err
	}
	return n.tryFull(ctx, direction, least)
}

// tryFull takes a full step if that halves the least gradient so far, and otherwise returns nil.
func (n *Newton) tryFull(ctx context.Context, direction []float64, least float64) (*local, error) {
	from := n.response.Offset
	next, err := n.move(ctx, 1, direction)
	if err != nil || next.residual < least/2 {
		return next, err
	}
	n.response.Offset = from
	return nil, nil
}

func (n *Newton) move(ctx context.Context, step float64, direction []float64) (*local, error) {
	offset := make([]float64, len(direction))
	for i, d := range direction {
		offset[i] = entry(n.response.Offset, i) + step*d
	}
	n.response.Offset = offset
	return n.linearise(ctx, 0)
}

// step makes one iteration. It skips the line search if a full step is likely to do, and does halve the
// least gradient so far.
func (n *Newton) step(ctx context.Context, at *local, last, least float64) (*local, float64, error) {
	direction, err := n.direction(ctx, at, n.shift)
	if err != nil {
		return nil, 0, err
	}
	// A direction that is mostly the regularisation's is far too long, even where it does no harm.
	var regularised float64
	for i, d := range direction {
		regularised += at.shifts[i] * d * d
	}
	if math.Abs(last-1) < 0.3 && regularised < floats.Dot(at.gradient, direction)/2 {
		if next, err := n.tryFull(ctx, direction, least); next != nil || err != nil {
			n.shift = max(n.shift/100, leastShift)
			return next, 1, err
		}
	}
	step, err := n.search(ctx, at, direction)
	if err != nil {
		return nil, 0, err
	}
	if step > longStep || n.Elastic > 0 {
		n.shift = max(n.shift/10, leastShift)
	} else if step < shortStep {
		n.shift = min(n.shift*4, greatestShift)
	}
	next, err := n.move(ctx, step, direction)
	return next, step, err
}

func (n *Newton) direction(ctx context.Context, at *local, shift float64) ([]float64, error) {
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
		at.shifts = append(at.shifts, shift*d)
		at.diagonal[i] += shift * d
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
	const shortfall = 1e-10 // ends the search where the function turns flat, whatever the rounding
	step, err := core.LineSearch((1-shortfall)*floats.Dot(at.gradient, direction), func(grid core.Grid) (*core.Kinks, error) {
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
	case at.residual <= nearlyExact:
		return min(step, 1), err // the slope may be rounding
	case err != nil, !math.IsInf(step, 1):
		return step, err
	}
	found, err := n.p.TryFarkas(ctx, direction)
	if found {
		err = core.ErrStalled
	}
	return core.LongestStep, err
}
