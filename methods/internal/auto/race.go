package auto

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/methods/internal/sift"
	"github.com/widelp/widelp/methods/internal/simplex"
)

// Where the normal equations are costly, the simplex method may well be done before the path method has begun. Its
// cost cannot be foreseen, so it is given about as much work as the path method is known to need. The unit is that of
// simplex.Solver.Work, which takes about a nanosecond.
const (
	// The work of a product in all of a run's assemblies, of an entry in the analysis, and of an operation in all factorisations.
	productWork, entryWork, flopWork = 30, 100, 0.5
	// Below these, the path method is too quick to be worth a race: before the analysis, and after.
	leastFirstBudget, leastSecondBudget = 3e8, 1e9
	// So many of the longest columns are set aside by the factorisation.
	denseColumns = 64
	// A matrix with more than this share of entries has dense bases, and a quick dense assembly.
	greatestDensity = 0.05
)

var errOvertaken = errors.New("the simplex method was quicker")

// solveGathered is Linear without presolve, for a problem of which there is a copy here.
func solveGathered(ctx context.Context, p *core.Problem, model *simplex.Model) error {
	e := sift.Whole(p, model)
	race := func(budget, least float64) error {
		if budget < least {
			return nil
		}
		if e.Solver == nil {
			e.Start()
			log := e.Refactored
			e.Refactored = func() error { return cmp.Or(p.Iterate(ctx), log()) }
		}
		e.Budget = e.Work() + int64(min(budget, 1e18))
		switch err := e.Solve(ctx); {
		case err == nil:
			return errOvertaken
		case errors.Is(err, simplex.ErrBudget), errors.Is(err, core.ErrStalled):
			return nil
		default:
			return err
		}
	}
	m, n := float64(p.Rows()), float64(len(model.Cost))
	var err error
	switch {
	case m == 0 || n == 0:
		err = race(math.Inf(1), 0)
	case float64(len(model.Columns.Index)) <= greatestDensity*m*n && !path.Wide(p):
		pairs := products(model)
		err = race(productWork*pairs+entryWork*min(pairs, m*m/2), leastFirstBudget)
		p.Costly = func(flops float64) error { return race(flopWork*flops, leastSecondBudget) }
	}
	if err == nil {
		err = sift.Finished(byShape, true)(ctx, p)
	}
	if p.Costly = nil; errors.Is(err, errOvertaken) {
		return nil
	}
	return err
}

// products returns how many products the sparse part of a Hessian sums.
func products(model *simplex.Model) (sum float64) {
	lengths := make([]int32, len(model.Cost))
	for j := range lengths {
		lengths[j] = model.Columns.Start[j+1] - model.Columns.Start[j]
	}
	slices.Sort(lengths)
	for _, length := range lengths[:max(0, len(lengths)-denseColumns)] {
		sum += float64(length) * float64(length) / 2
	}
	return sum
}
