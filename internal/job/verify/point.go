package verify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"

	"github.com/widelp/widelp/internal/job/results"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/criteria"
)

// rounding is the share of the sizes of its terms by which a sum can change with their order, with room
// for millions of terms.
const rounding = 1e-12

var errOverflow = errors.New("the numbers are too large to measure")

// solution is what a result holds, but for its columns.
type solution struct {
	activity, duals []float64
	repair          *methods.Repair // nil but for the repair task
	costShift       named
	model           *results.Repair // the model that the point solves
	profile         criteria.Profile
}

func (c *checker) readSolution(ctx context.Context) (*solution, error) {
	rows, err := c.readRows(results.RowsFile, 2)
	if err != nil {
		return nil, err
	}
	s := &solution{activity: rows[0], duals: rows[1]}
	if c.saved.Task == lp.TaskRepair {
		if err := c.readChanges(s); err != nil {
			return nil, err
		}
	}
	if s.model, err = results.LoadRepair(ctx, c.src, s.repair); err != nil {
		return nil, err
	}
	if changed := len(s.model.Changes) > 0; changed != (c.saved.Status == lp.Repaired) {
		return nil, c.misstated("status %s does not go with %d changes", c.saved.Status, len(s.model.Changes))
	}
	return s, nil
}

// readRows returns each column of numbers of a table that lists every row in order.
func (c *checker) readRows(file string, width int) ([][]float64, error) {
	names, columns := c.header.RowNames, make([][]float64, width)
	if err := results.EachRecord(c.dir, file, func(r *results.Record) error {
		switch i := len(columns[0]); {
		case i == len(names):
			return fmt.Errorf("row %.80q is one too many", r.Name)
		case r.Name != names[i]:
			return fmt.Errorf("want row %.80q here, not %.80q", names[i], r.Name)
		}
		for k, v := range r.Numbers {
			columns[k] = append(columns[k], v)
		}
		return nil
	}); err != nil {
		return nil, err
	}
	if i := len(columns[0]); i < len(names) {
		return nil, fmt.Errorf("%s: row %.80q is missing", filepath.Join(c.dir, file), names[i])
	}
	return columns, nil
}

// checkPoint measures the point, and compares the activities and reduced costs with the saved ones.
func (c *checker) checkPoint(ctx context.Context, s *solution) (slack, error) {
	h := s.model.Header()
	t, err := c.sweep(ctx, results.ColumnsFile, func(t *tally, at *step) error {
		b := s.model.Apply(at.block)
		b.ReducedCosts(s.duals, at.scratch)
		t.Point.Add(b, criteria.Sign(h), at.values, at.scratch)
		t.Profile.Add(b)
		if len(t.Sizes) == 0 {
			t.Sizes = make([]float64, b.Rows)
		}
		criteria.AddSizes(b, t.Sizes, at.values)
		for _, entry := range at.entries {
			j := entry.column
			size := costSize(b, j, s.duals)
			if t.CostSize += size * math.Abs(at.values[j]); !(math.Abs(entry.reducedCost-at.scratch[j]) <= rounding*size) {
				return fmt.Errorf("%s: the reduced cost of %.80q is %v, but its cost and the duals give %v",
					filepath.Join(c.dir, results.ColumnsFile), entry.name, entry.reducedCost, at.scratch[j])
			}
		}
		return nil
	})
	if err != nil {
		return slack{}, err
	}
	if s.profile = t.Profile; len(t.Sizes) == 0 {
		t.Sizes, t.Point.Activity = make([]float64, h.Rows()), make([]float64, h.Rows())
	}
	report := criteria.Measure(h, &t.Profile, &t.Point, s.duals)
	if err := c.judge(report, t.Point.OutOfBounds); err != nil {
		return slack{}, err
	}
	for i, activity := range t.Point.Activity {
		if t.Sizes[i] *= rounding; !(math.Abs(s.activity[i]-activity) <= t.Sizes[i]) {
			return slack{}, fmt.Errorf("%s: the activity of %.80q is %v, but the columns give %v",
				filepath.Join(c.dir, results.RowsFile), h.RowNames[i], s.activity[i], activity)
		}
	}
	objective := rounding * (t.CostSize + math.Abs(h.Offset))
	return slack{objective, rounding + max(criteria.RowResidual(h, &t.Profile, t.Sizes), objective/(1+math.Abs(report.Objective)))}, nil
}

// costSize returns |c_j| + Σ_i |a_ij·y_i|.
func costSize(b *block.Block, j int, y []float64) float64 {
	size := math.Abs(b.Cost[j])
	for k := range b.Len(j) {
		i, v := b.Entry(j, k)
		size += math.Abs(v * y[i])
	}
	return size
}

// judge records the measures that the status rests on, and tests them.
func (c *checker) judge(r criteria.Report, outOfBounds int64) error {
	status, found := c.saved.Status, &c.report
	if outOfBounds > 0 {
		return fmt.Errorf("columns outside their bounds: %d", outOfBounds)
	}
	if math.IsInf(r.Worst(), 0) && (status == lp.Optimal || status == lp.Repaired) || math.IsInf(r.Primal+r.Objective, 0) || math.IsNaN(r.Primal+r.Objective) {
		return errOverflow
	}
	found.PrimalResidual = &r.Primal
	if status != lp.Unbounded {
		found.Objective = &r.Objective
	}
	if status == lp.Optimal || status == lp.Repaired {
		found.DualObjective, found.DualResidual, found.Gap = &r.DualObjective, &r.Dual, &r.Gap
	}
	switch {
	case !r.Feasible(c.Tolerance):
		return fmt.Errorf("the point is not feasible: the primal residual is %.3g, above the tolerance %g", r.Primal, c.Tolerance)
	case found.Gap != nil && !r.Optimal(c.Tolerance):
		return fmt.Errorf("the point is not proved optimal: the dual residual is %.3g and the gap %.3g, against the tolerance %g", r.Dual, r.Gap, c.Tolerance)
	}
	return nil
}
