package sift

import (
	"math"
	"slices"

	"github.com/widelp/widelp/internal/base/contest"
	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

type sampleArgs struct {
	View   core.View
	Stride int64
}

type sampleOut struct{ Set set }

// sampleKernel takes one column, at a scattered place, from each run of Stride columns.
var sampleKernel = pass.Define("sift.sample", pass.Reads, func(s *pass.Sweep, args *sampleArgs, out *sampleOut) error {
	lens := args.View.Lens(s)
	for run := s.First / args.Stride; run*args.Stride < s.First+s.Columns; run++ {
		index := run*args.Stride + int64(core.Lot(run)*float64(args.Stride))
		if index < s.First || index >= s.First+s.Columns {
			continue
		}
		b, err := s.Read(int(index-s.First), 1)
		if err != nil {
			return err
		}
		out.Set.add(lens.Apply(b, 0), 0, member{Index: index})
	}
	return nil
})

type priceArgs struct {
	Audit core.Audit
	// x is the vector Previous, moved into the bounds, except that the columns Index have the given Value.
	// Those are not picked.
	Previous string
	Index    []int64
	Value    []float64
	Noise    float64 // a reduced cost that is as good as zero
	// The picks of each bucket that a shard returns, and that the merge keeps.
	ShardQuota, Quota int
	Ceiling           float64 // no column with this score or more is picked
}

// Within returns the arguments that some shards need.
func (a priceArgs) Within(shards []partition.Shard) *priceArgs {
	a.Index, a.Value = core.Within(a.Index, a.Index, shards), core.Within(a.Value, a.Index, shards)
	return &a
}

type priceOut struct {
	Audited   core.Audited
	Picks     picks
	Improving int64 // the columns outside Index that would improve the objective
}

// Candidates lets workers hold back the picks that the merge would drop.
func (o *priceOut) Candidates() contest.Field { return &o.Picks }

// priceKernel audits a point and picks the columns with the least scores. Columns that almost improve
// the objective count too: they are the ones that the next duals would favour.
var priceKernel = pass.Define("sift.price", pass.Writes, func(s *pass.Sweep, args *priceArgs, out *priceOut) error {
	previous, picker := core.VectorOf(s, args.Previous), newPicker(s.Rows, args.ShardQuota, args.Ceiling)
	next, _ := slices.BinarySearch(args.Index, s.First)
	err := args.Audit.Sweep(s, &out.Audited, func(b *block.Block, at int, reduced, x []float64) {
		previous.Get(b, at, x)
		zero := !previous.Has(at)
		for from := 0; from < b.Columns; next++ {
			to := b.Columns
			if next < len(args.Index) {
				to = int(min(args.Index[next]-b.First, int64(to)))
			}
			resting := len(b.Lower) == 0 && (zero || block.LeadingZeros(x[from:to]) == to-from)
			args.price(b, from, to, resting, reduced, x, picker, out)
			if to == b.Columns {
				break
			}
			x[to], from = args.Value[next], to+1
		}
	})
	out.Picks = picker.finish(args.Quota)
	return err
})

// price handles the columns [from, to) of a block, none of which is in the working set. resting says
// that all of them are on a lower bound of 0.
func (a *priceArgs) price(b *block.Block, from, to int, resting bool, reduced, x []float64, picker *picker, out *priceOut) {
	lower, upper := b.Bounds()
	bar := max(picker.highest, 0)
	for j := from; j < to; j++ {
		if resting {
			if j += block.LeadingAtLeast(reduced[j:to], bar); j == to {
				break
			}
		}
		r := reduced[j]
		if r >= bar && x[j] == lower[j] || -r >= bar && x[j] == upper[j] {
			continue
		}
		value := interval.Clip(x[j], lower[j], upper[j])
		x[j] = value
		s := score(r, value, lower[j], upper[j])
		if s < -a.Noise {
			out.Improving++
		}
		if s < picker.highest {
			picker.consider(b, j, value, s)
		}
	}
}

// score returns the least rate at which the objective changes when a column moves from its value.
func score(reduced, value, lower, upper float64) float64 {
	switch {
	case lower >= upper:
		return math.Inf(1)
	case value == lower:
		return reduced
	case value == upper:
		return -reduced
	}
	return -math.Abs(reduced)
}
