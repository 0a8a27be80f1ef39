package auto

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/base/interval"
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
	if y := impossibleRow(model); y != nil {
		if found, err := p.TryFarkas(ctx, y); found || err != nil {
			return err
		}
	}
	e, m, n := sift.Whole(p, model), float64(p.Rows()), float64(len(model.Cost))
	race := func(budget, least float64) error {
		if budget < least {
			return nil
		}
		if e.Solver == nil {
			e.Start()
			if log := e.Refactored; m > 0 {
				e.Refactored = func() error { return cmp.Or(p.Iterate(ctx), log()) }
			}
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

// impossibleRow returns multipliers that pick a row whose limits the column bounds alone rule out, or nil if there is none.
func impossibleRow(model *simplex.Model) []float64 {
	a, m := &model.Columns, len(model.RowLower)
	least, most := make([]float64, m), make([]float64, m)
	for j := range model.Cost {
		for e := a.Start[j]; e < a.Start[j+1]; e++ {
			from, to := interval.Scaled(a.Value[e], model.Lower[j], model.Upper[j])
			least[a.Index[e]] += from
			most[a.Index[e]] += to
		}
	}
	for i := range m {
		if short := most[i] < model.RowLower[i]; short || least[i] > model.RowUpper[i] {
			y := make([]float64, m)
			if y[i] = -1; short {
				y[i] = 1
			}
			return y
		}
	}
	return nil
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
