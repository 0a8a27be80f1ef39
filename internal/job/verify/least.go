package verify

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/widelp/widelp/internal/job/results"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/partition"
)

// named holds values by name, in no order.
type named map[string]float64

func (n named) add(name string, value float64) error {
	if _, twice := n[name]; twice {
		return fmt.Errorf("%.80q is listed twice", name)
	}
	n[name] = value
	return nil
}

// rows returns the values in row order, and takes them out of n.
func (n named) rows(h *lp.Header) []float64 {
	values := make([]float64, h.Rows())
	for i, name := range h.RowNames {
		values[i] = n[name]
		delete(n, name)
	}
	return values
}

// columns returns the values of a block's columns, or nil if there are none left, and takes them out of n.
func (n named) columns(src partition.Source, b *block.Block) []float64 {
	if len(n) == 0 {
		return nil
	}
	values, name := make([]float64, b.Columns), []byte(nil)
	for j := range values {
		name = partition.AppendName(name[:0], src, b, j)
		if value, ok := n[string(name)]; ok {
			values[j] = value
			delete(n, string(name))
		}
	}
	return values
}

// leftOver returns an error unless every name was taken out.
func (n named) leftOver(where string) error {
	if len(n) == 0 {
		return nil
	}
	return fmt.Errorf("%s names %.80q, which the problem does not have", where, slices.Min(slices.Collect(maps.Keys(n))))
}

// readChanges takes the amounts from changes.csv. checkDerived compares the rest of that file.
func (c *checker) readChanges(s *solution) error {
	limits, costs := named{}, named{}
	if err := results.EachRecord(c.dir, results.ChangesFile, func(r *results.Record) error {
		if results.Kind(r.Kind) == results.Cost {
			return costs.add(r.Name, r.Numbers[2])
		}
		return limits.add(r.Name, r.Numbers[2])
	}); err != nil {
		return err
	}
	s.costShift, s.repair = costs, &methods.Repair{RowShift: limits.rows(c.header), CostShift: func(ctx context.Context, visit func(lp.Column) error) error {
		if len(costs) == 0 {
			return nil
		}
		left := maps.Clone(costs)
		err := c.blocks(ctx, c.src.Shards(), new(partition.Buffer), func(b *block.Block) error {
			for j, by := range left.columns(c.src, b) {
				if by == 0 {
					continue
				}
				if err := visit(lp.Column{Index: b.First + int64(j), Name: string(partition.AppendName(nil, c.src, b, j)), Value: by}); err != nil {
					return err
				}
			}
			return nil
		})
		return cmp.Or(err, left.leftOver(results.ChangesFile))
	}}
	return limits.leftOver(results.ChangesFile)
}

// optional returns the name of a file that a result leaves out when it would hold only zeros, or "" if it did.
func (c *checker) optional(file string) string {
	if _, err := os.Lstat(filepath.Join(c.dir, file)); os.IsNotExist(err) {
		return ""
	}
	return file
}

func (c *checker) readNamed(file string) (named, error) {
	values := named{}
	if c.optional(file) == "" {
		return values, nil
	}
	return values, results.EachRecord(c.dir, file, func(r *results.Record) error { return values.add(r.Name, r.Numbers[0]) })
}

// readClaim returns the claim of a result, and the part of its point that belongs to columns.
func (c *checker) readClaim(s *solution) (claim criteria.Claim, point named, err error) {
	weight, err := c.readNamed(results.ProofWeightFile)
	if err != nil {
		return claim, nil, err
	}
	claim = criteria.Claim{Task: c.saved.Task, Duals: s.duals, Weight: weight["weight"]}
	if c.optional(results.ProofRowsFile) != "" {
		multipliers, err := c.readRows(results.ProofRowsFile, 1)
		if err != nil {
			return claim, nil, err
		}
		claim.Multipliers = multipliers[0]
	}
	if point = (named{}); c.Point == nil {
		point, err = c.readNamed(results.PointFile)
	}
	for _, e := range c.Point {
		err = cmp.Or(err, point.add(e.Name, e.Value))
	}
	if s.repair != nil {
		claim.RowShift = s.repair.RowShift
	}
	if claim.Task == lp.TaskProjectDual {
		claim.DualPoint = point.rows(c.header)
		err = cmp.Or(err, point.leftOver("the point"))
	}
	return claim, point, err
}

// checkLeast tests that a point is the nearest, or that a repair is the least.
func (c *checker) checkLeast(ctx context.Context, s *solution) (proved string, err error) {
	r := c.saved
	if interior := r.Method == lp.MethodAffine || r.Method == lp.MethodCombined; r.Task == lp.TaskFeasible && interior && r.Distance == nil {
		return "the point is feasible", nil
	}
	claim, point, err := c.readClaim(s)
	if err != nil {
		return "", err
	}
	direction, err := c.openCursor(c.optional(results.ProofColumnsFile), results.Position{})
	if err != nil {
		return "", err
	}
	defer direction.close()
	least, costShift := criteria.NewLeast(c.header, claim), maps.Clone(s.costShift)
	err = c.walk(ctx, c.src.Shards(), new(partition.Buffer), results.ColumnsFile, results.Position{}, func(at *step) error {
		err := direction.fill(at.block)
		least.Add(at.block, criteria.ClaimColumns{
			X: at.values, Point: point.columns(c.src, at.block), CostShift: costShift.columns(c.src, at.block), Direction: direction.values,
		})
		return err
	})
	if err = cmp.Or(err, direction.finish(), point.leftOver("the point")); err != nil {
		return "", err
	}
	sizes, err := least.Check(&s.profile, c.Tolerance)
	if total := sizes.Distance + sizes.RHSChange + sizes.CostChange; !(total <= math.MaxFloat64) {
		return "", errOverflow
	}
	if r.Task == lp.TaskRepair {
		c.report.RHSChange, c.report.CostChange = &sizes.RHSChange, &sizes.CostChange
		if r.Status == lp.Optimal {
			return "the point is optimal, so the model needs no repair", err
		}
		return "the point is optimal in the repaired model, and no smaller change would do", err
	}
	c.report.Distance = &sizes.Distance
	return map[lp.Task]string{
		lp.TaskProject:     "the point is optimal, and no other optimum is nearer to the given one",
		lp.TaskProjectDual: "the duals are optimal, and no other optimal duals are nearer to the given ones",
		lp.TaskFeasible:    "the point is feasible, and no other feasible point is nearer to the given one",
	}[r.Task], err
}
