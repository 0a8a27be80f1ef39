package auto

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/methods/internal/presolve"
	"github.com/widelp/widelp/methods/internal/sift"
	"github.com/widelp/widelp/methods/internal/simplex"
)

// The reduced model is solved in place of the user's if it lacks one row or column in this many. A wide model must
// lack more to repay the copy, since its columns cost little.
const leastReduction, leastWideReduction = 50, 5

// worthGathering reports whether to copy a problem to this process for presolve. Unless the problem is wide or dense, that
// costs less than a factorisation. If it is, a pass first counts what presolve would surely remove.
func worthGathering(ctx context.Context, p *core.Problem) (bool, error) {
	const fewRows, fewEntries = 200, 1 << 18 // whose factorisation and whose copy are as good as free
	switch {
	case !simplex.Fits(p):
		return false, nil
	case !path.Wide(p) && float64(p.Nonzeros()) <= max(fewEntries, greatestDensity*float64(p.Rows())*float64(p.Header.Columns)):
		return true, nil
	case p.Rows() <= fewRows:
		return false, nil
	}
	count, err := p.Census(ctx)
	if err != nil {
		return false, err
	}
	var rows int
	for i, entries := range count.Entries {
		if entries <= 1 || math.IsInf(p.Header.RowLower[i], 0) && math.IsInf(p.Header.RowUpper[i], 0) {
			rows++
		}
	}
	return leastWideReduction*rows >= p.Rows() || 2*count.Fixed >= p.Header.Columns, nil
}

var errUnreduced = errors.New("presolve does not help")

// solvePresolved solves the reduced model, and proves on the problem what it found. It fails with errUnreduced if there
// is too little to remove, or if what it found cannot be proved.
func solvePresolved(ctx context.Context, p *core.Problem, model *simplex.Model) error {
	r, err := presolve.Reduce(ctx, model)
	if err != nil {
		return err
	}
	rows, columns := r.Removed()
	if leastReduction*rows <= p.Rows() && leastReduction*columns <= len(model.Cost) {
		return errUnreduced
	}
	p.Log("presolve", core.Unknown, fmt.Sprintf("rows %d  columns %d", p.Rows()-rows, len(model.Cost)-columns))
	reduced := p.Restrict(r.Model.Blocks(p.Header.Offset + r.Offset))
	reduced.Quiet, reduced.Vertex = p.Quiet, p.Vertex
	ended := solveGathered(ctx, reduced, r.Model)
	stopped := core.Stopped(ctx, ended)
	if core.Failed(ctx, ended) {
		return ended
	}
	if reduced.Farkas != nil {
		s := r.Postsolve(presolve.Solution{X: make([]float64, len(r.Model.Cost)), Y: reduced.Farkas, Farkas: true})
		if found, err := p.TryFarkas(ctx, s.Y); found || err != nil {
			return err
		}
		return errUnreduced
	}
	if reduced.Best == nil {
		if stopped {
			return ended
		}
		return errUnreduced
	}
	if reduced.Ray != "" && !stopped {
		if err := mapRay(ctx, p, reduced, r); err != nil {
			return err
		}
	}
	s, err := solutionOf(reduced)
	if err != nil {
		return err
	}
	whole := r.Postsolve(s)
	if s.Rows != nil && !stopped {
		err = fromBasis(ctx, p, model, whole)
	}
	if _, proved := p.Status(); proved || core.Failed(ctx, err) {
		return err
	}
	vector := p.NewVector()
	if err := p.Scatter(p.Steady, vector, nil, whole.X); err != nil {
		return err
	}
	if _, err := core.Stored.Offer(p.Steady, p, vector, whole.Y); err != nil || stopped {
		return cmp.Or(err, ended)
	}
	if err := sift.Finish(ctx, p); !errors.Is(err, core.ErrStalled) {
		return err
	}
	p.Findings = core.Findings{}
	return errUnreduced
}

// mapRay tries the ray of the reduced model on the problem, and fails with errUnreduced if it is none there.
func mapRay(ctx context.Context, p, reduced *core.Problem, r *presolve.Reduction) error {
	ray, err := reduced.Values(ctx, reduced.Ray)
	if err != nil {
		return err
	}
	vector := p.NewVector()
	if err := p.Scatter(ctx, vector, nil, r.Postsolve(presolve.Solution{X: ray, Y: make([]float64, reduced.Rows()), Ray: true}).X); err != nil {
		return err
	}
	if found, err := p.TryRay(ctx, vector); found || err != nil {
		return err
	}
	return errUnreduced
}

// solutionOf returns the best point of a problem in this process.
func solutionOf(p *core.Problem) (s presolve.Solution, err error) {
	if s.X, err = p.Values(p.Steady, p.Best.Vector); err != nil || p.Best.Basis == nil {
		s.Y = p.Best.Duals
		return s, err
	}
	s.Y, s.Rows = p.Best.Duals, p.Best.Basis.Rows
	s.Columns, err = p.Statuses(p.Steady, p.Best.Basis)
	return s, err
}

// fromBasis computes the point of a basis on the user's own numbers. That seldom needs a pivot.
func fromBasis(ctx context.Context, p *core.Problem, model *simplex.Model, s *presolve.Solution) error {
	e := sift.Whole(p, model)
	e.Start()
	e.SetBasis(slices.Concat(s.Columns, s.Rows), s.X)
	return e.Solve(ctx)
}
