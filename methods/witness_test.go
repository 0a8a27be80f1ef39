package methods_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/partition"
)

// verifyLeast checks an answer's witness against the model in one sweep, as a verifier does.
func verifyLeast(t *testing.T, src partition.Source, o lp.Options, a *methods.Answer) error {
	t.Helper()
	h, n := src.Header(), int(src.Header().Columns)
	claim := criteria.Claim{Task: o.Task, Duals: a.Duals, Weight: a.Witness.Weight, Multipliers: a.Witness.Multipliers, DualPoint: make([]float64, h.Rows())}
	x, shift, direction, point := collect(t, a.Columns, n), make([]float64, n), make([]float64, n), map[string]float64{}
	if a.Witness.Direction != nil {
		direction = collect(t, a.Witness.Direction, n)
	}
	if a.Repair != nil {
		claim.RowShift, shift = a.Repair.RowShift, collect(t, a.Repair.CostShift, n)
	}
	for _, e := range o.Point {
		if point[e.Name] = e.Value; o.Task == lp.TaskProjectDual {
			claim.DualPoint[slices.Index(h.RowNames, e.Name)] = e.Value
		}
	}
	least, profile := criteria.NewLeast(h, claim), new(criteria.Profile)
	for _, shard := range src.Shards() {
		if err := partition.Each(src, shard, new(partition.Buffer), func(b *block.Block) error {
			centre := make([]float64, b.Columns)
			for j := 0; j < b.Columns && len(point) > 0; j++ {
				centre[j] = point[string(partition.AppendName(nil, src, b, j))]
			}
			profile.Add(b)
			least.Add(b, criteria.ClaimColumns{X: x[b.First:], Point: centre, CostShift: shift[b.First:], Direction: direction[b.First:]})
			return nil
		}); err != nil {
			t.Fatal(err)
		}
	}
	sizes, err := least.Check(profile, a.Result.Tolerance)
	if err != nil {
		return err
	}
	for k, reported := range []*float64{a.Result.Distance, a.Result.RHSChange, a.Result.CostChange} {
		if size := [...]float64{sizes.Distance, sizes.RHSChange, sizes.CostChange}[k]; reported != nil && math.Abs(*reported-size) > 1e-10*size {
			return fmt.Errorf("the result says %g, but the figures are %+v", *reported, sizes)
		}
	}
	return nil
}
