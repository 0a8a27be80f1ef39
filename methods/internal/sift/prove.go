package sift

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/widelp/widelp/internal/base/contest"
	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

type proveArgs struct {
	View   core.View
	Duals  []float64
	Farkas bool // whether the duals are Farkas multipliers, which price the columns without their costs
	// x is the vector Previous with the columns Index at their Value. It is stored in Vector.
	Previous, Vector string
	Index            []int64
	Value            []float64
	// Marks, if named, receives the Columns of a core.Basis in which the members have the given Status.
	Marks  string
	Status []byte
	// If Snap is positive, any other column between its bounds whose reduced cost is above it goes to the finite bound that this pushes against.
	Snap float64
	// A reduced cost within this share of its terms is zero.
	Accuracy          float64
	ShardQuota, Quota int
	Ceiling           float64
	Share             float64 // of the limits on Loose, for one shard
}

// Within returns the arguments that some shards need.
func (a proveArgs) Within(shards []partition.Shard) *proveArgs {
	a.Index, a.Value, a.Status = core.Within(a.Index, a.Index, shards), core.Within(a.Value, a.Index, shards), core.Within(a.Status, a.Index, shards)
	return &a
}

// proveOut covers the columns that are not members.
type proveOut struct {
	Proof          core.Proof
	Picks          picks   // those that improve the objective, relative to their terms, and then those that nearly do
	Loose          nearOut // those between their bounds; once they are too many, they are picked instead
	Improving, Off int64
}

// Candidates lets workers hold back the picks that the merge would drop.
func (o *proveOut) Candidates() contest.Field { return &o.Picks }

// proveKernel is priceKernel for the last steps of a solve. It puts the point to the test of a core.Proof.
var proveKernel = pass.Define("sift.prove", pass.Writes, func(s *pass.Sweep, args *proveArgs, out *proveOut) error {
	previous, vector, marks := core.VectorOf(s, args.Previous), core.VectorOf(s, args.Vector), core.VectorOf(s, args.Marks)
	x, reduced, statuses, picker := s.Scratch(), s.Scratch(), s.Scratch(), newPicker(max(s.Rows, 1), args.ShardQuota, args.Ceiling)
	vector.Reset()
	marks.Reset()
	next, _ := slices.BinarySearch(args.Index, s.First)
	err := args.View.Each(s, func(b *block.Block, at int) {
		if args.Farkas {
			b.Dots(args.Duals, reduced)
			floats.Scale(-1, reduced[:b.Columns])
		} else {
			b.ReducedCosts(args.Duals, reduced)
		}
		x, first := previous.Get(b, at, x), next
		for from := 0; from < b.Columns; next++ {
			to := b.Columns
			if next < len(args.Index) {
				to = int(min(args.Index[next]-b.First, int64(to)))
			}
			if args.price(b, from, to, reduced, x, picker, out); to == b.Columns {
				break
			}
			x[to], from = args.Value[next], to+1
		}
		vector.Put(at, x)
		lower, upper := b.Bounds()
		if args.Marks != "" && (next > first || len(b.Upper)+len(b.Lower) > 0) {
			for j, v := range x {
				if statuses[j] = 0; v == upper[j] && (v > lower[j] || reduced[j] < 0) {
					statuses[j] = float64(core.AtUpper)
				} else if v > lower[j] {
					statuses[j] = float64(core.Between)
				}
			}
			for k := first; k < next; k++ {
				if core.Status(args.Status[k]) == core.Basic {
					statuses[args.Index[k]-b.First] = float64(core.Basic)
				}
			}
			marks.Put(at, statuses[:len(x)])
		}
		// The coordinator tallies the members, so that it knows the activity of the others without cancellation.
		for _, index := range args.Index[first:next] {
			j := index - b.First
			if x[j], reduced[j] = 0, 0; !(lower[j] <= 0 && upper[j] >= 0) {
				out.Proof.OutOfBounds--
			}
		}
		out.Proof.Add(b, x, args.Duals, reduced)
		out.Loose.limit(args.Share)
	})
	out.Picks = picker.finish(args.Quota)
	return err
})

// price handles the columns [from, to) of a block, none of which is a member.
func (a *proveArgs) price(b *block.Block, from, to int, reduced, x []float64, picker *picker, out *proveOut) {
	lower, upper := b.Bounds()
	bar, resting := max(picker.highest, 0), len(b.Lower) == 0 && block.LeadingZeros(x[from:to]) == to-from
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
		if x[j] = interval.Clip(x[j], lower[j], upper[j]); a.Snap > 0 && math.Abs(r) > a.Snap && x[j] > lower[j] && x[j] < upper[j] {
			if bound := interval.Pushed(r, lower[j], upper[j]); !math.IsInf(bound, 0) {
				x[j] = bound
			}
		}
		s := score(r, x[j], lower[j], upper[j])
		if s < 0 {
			if s /= a.size(b, j); s < -a.Accuracy {
				out.Improving++
			} else {
				s = 0
			}
		}
		if x[j] > lower[j] && x[j] < upper[j] {
			if out.Off++; !out.Loose.TooMany {
				out.Loose.Set.add(b, j, member{Index: b.First + int64(j), Value: x[j]})
				continue
			}
			s = min(s, -a.Accuracy)
		}
		if s < picker.highest {
			picker.consider(b, j, x[j], s)
		}
	}
}

func (a *proveArgs) size(b *block.Block, j int) float64 {
	if a.Farkas {
		return block.TermSize(&b.Matrix, j, a.Duals)
	}
	return math.Abs(b.Cost[j]) + block.TermSize(&b.Matrix, j, a.Duals)
}
