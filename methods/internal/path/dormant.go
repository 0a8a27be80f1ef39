package path

import (
	"math"
	"slices"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
)

// On a wide problem nearly all columns stay on a lower bound of 0 throughout. Such a column may lie
// dormant: it is in no sum and no Hessian, and has only its bound's dual, which one product per
// iteration keeps up to date. The columns whose duals a direction would use up first are woken, and the
// dual step stops short of the others. So the iteration costs little more than on the awake columns
// alone, yet its duals stay inside the constraints of the whole problem.

// sleeper is a dormant column's dual, and what a full step along the last direction would make it.
// The dual of an awake column is NaN, which fails every comparison.
type sleeper struct{ dual, target float32 }

// reach returns the step at which the dual is used up.
func (z sleeper) reach() float32 { return z.dual / (z.dual - z.target) }

// awake is a shard's copy of its awake columns, in the order of their waking.
type awake struct {
	blocks   []*block.Block // under construction
	compact  []block.Block  // the same in their smallest forms
	places   []int32        // each column's position in the shard
	sleepers []sleeper      // for every column of the shard
	threats  []int32        // the positions of the columns that the last direction threatens

	// Before the start: each bucket's best bid, and the positions of its column and of those that must be awake.
	bids               []float64
	bidders, sleepless []int32
}

// add wakes column j of a block, which is at the given position in the shard.
func (w *awake) add(b *block.Block, j, at int) {
	if len(w.blocks) == 0 || w.blocks[len(w.blocks)-1].Full() {
		w.blocks = append(w.blocks, new(block.Block))
		w.blocks[len(w.blocks)-1].Reset(b.Rows, int64(len(w.places)))
	}
	w.blocks[len(w.blocks)-1].AppendFrom(b, j)
	w.places, w.sleepers[at].dual = append(w.places, int32(at)), float32(math.NaN())
}

// seal follows a series of add.
func (w *awake) seal() {
	w.compact = w.compact[:max(0, len(w.compact)-1)]
	for _, b := range w.blocks[len(w.compact):] {
		w.compact = append(w.compact, *b)
		w.compact[len(w.compact)-1].Compact()
	}
}

type bidArgs struct {
	Shape shape
	// Each row has PerRow buckets. ByLot of them ignore the costs.
	PerRow, ByLot int
}

type bidOut struct {
	Least []float64 `merge:"min"` // the cheapest bid of each bucket
	Awake int64
}

// bidKernel notes the columns that cannot lie dormant. Each of the others bids its cost per entry in a
// bucket of one of its rows. Starting from the cheapest columns of every row puts the least-squares duals
// near the feasible ones, and keeps the Hessian of a transport problem sparse.
var bidKernel = pass.Define("path.bid", pass.Writes, func(s *pass.Sweep, args *bidArgs, out *bidOut) error {
	least := slices.Repeat([]float64{math.Inf(1)}, s.Rows*args.PerRow)
	w := &awake{sleepers: make([]sleeper, s.Columns), bidders: make([]int32, len(least))}
	args.Shape.state(s).awake = w
	err := args.Shape.View.Each(s, func(b *block.Block, at int) {
		lower, upper := b.Bounds()
		for j, cost := range b.Cost {
			n := b.Len(j)
			switch {
			case lower[j] != 0:
				w.sleepless = append(w.sleepless, int32(at+j))
			case upper[j] == 0:
				w.sleepers[at+j].dual = float32(math.NaN())
			case n > 0:
				// Separate bits of a hash choose the row, choose the bucket and break ties.
				hash := core.Hash(b.First + int64(j))
				row, _ := b.Entry(j, int(hash>>32*uint64(n)>>32))
				slot := int(uint8(hash>>24)) * args.PerRow >> 8
				bucket := row*args.PerRow + slot
				if slot < args.ByLot {
					cost = 0
				}
				lot := float64(int32(hash & (1<<24 - 1)))
				if bid := cost/float64(n)*(1+lot*0x1p-31) + lot*0x1p-150; bid < least[bucket] {
					least[bucket], w.bidders[bucket] = bid, int32(at+j)
				}
			}
		}
	})
	w.bids, out.Least, out.Awake = least, slices.Clone(least), int64(len(w.sleepless))
	return err
})

type chooseArgs struct {
	Shape shape
	Least []float64
}

type chooseOut struct{ Awake int64 }

// chooseKernel wakes the columns that cannot lie dormant, and those whose bids won.
var chooseKernel = pass.Define("path.choose", pass.Writes, func(s *pass.Sweep, args *chooseArgs, out *chooseOut) error {
	w, lens := args.Shape.state(s).awake, args.Shape.View.Lens(s)
	winners := w.sleepless
	for bucket, bid := range w.bids {
		if bid == args.Least[bucket] && !math.IsInf(bid, 1) {
			winners = append(winners, w.bidders[bucket])
		}
	}
	slices.Sort(winners)
	for _, at := range winners {
		b, err := s.Read(int(at), 1)
		if err != nil {
			return err
		}
		w.add(lens.Apply(b, int(at)), 0, int(at))
	}
	w.seal()
	w.bids, w.bidders, w.sleepless, out.Awake = nil, nil, nil, int64(len(w.places))
	return nil
})

type lullArgs struct {
	Shape  shape
	Duals  []float64
	Margin float64
}

// lullKernel gives the dormant columns their first duals.
var lullKernel = pass.Define("path.lull", pass.Writes, func(s *pass.Sweep, args *lullArgs, _ *struct{}) error {
	w, reduced := args.Shape.state(s).awake, s.Scratch()
	return args.Shape.View.Each(s, func(b *block.Block, at int) {
		b.ReducedCosts(args.Duals, reduced)
		for j, r := range reduced[:b.Columns] {
			if r < 0 {
				r = 0
			}
			w.sleepers[at+j].dual += float32(r + args.Margin)
		}
	})
})

// The steps at which duals are used up are counted in cells, 8 to an octave, from 2⁻³⁰ to 4.
const (
	cellShift = 23 - 3
	firstCell = (127 - 30) << 3
	stepCells = 32 << 3
)

func stepCell(step float32) int {
	return min(max(int(int32(math.Float32bits(step))>>cellShift)-firstCell, 0), stepCells-1)
}

func cellStart(cell int) float64 {
	return float64(math.Float32frombits(uint32(cell+firstCell) << cellShift))
}

type threatArgs struct {
	Shape   shape
	Taken   float64   // the dual step along the last direction
	Duals   []float64 // after a full step along this one
	Horizon float64   // the longest step of interest
}

type threatOut struct{ Cells []float64 }

// threatKernel is the ratio test over the dormant columns.
var threatKernel = pass.Define("path.threats", pass.Writes, func(s *pass.Sweep, args *threatArgs, out *threatOut) error {
	w, reduced := args.Shape.state(s).awake, s.Scratch()
	out.Cells, w.threats = make([]float64, stepCells), w.threats[:0]
	taken, left, horizon := float32(args.Taken), float32(1-args.Taken), float32(args.Horizon)
	return args.Shape.View.Each(s, func(b *block.Block, at int) {
		b.ReducedCosts(args.Duals, reduced)
		sleepers := w.sleepers[at : at+b.Columns]
		for j, r := range reduced[:len(sleepers)] {
			z := sleeper{left*sleepers[j].dual + taken*sleepers[j].target, float32(r)}
			if sleepers[j] = z; z.dual < horizon*(z.dual-z.target) {
				w.threats = append(w.threats, int32(at+j))
				out.Cells[stepCell(z.reach())]++
			}
		}
	})
})

type wakeArgs struct {
	Shape shape
	// Threatened columns wake if their cell is before Cell, and a Share of those in it.
	Cell          int
	Share         float64
	Step, Barrier float64
	LeastDual     float64 // scaled
	RowScale      []float64
}

// wakeKernel gives columns the state that they will have after the step.
var wakeKernel = pass.Define("path.wake", pass.Writes, func(s *pass.Sweep, args *wakeArgs, out *chooseOut) error {
	st, lens := args.Shape.state(s), args.Shape.View.Lens(s)
	w := st.awake
	for _, place := range w.threats {
		at, z := int(place), w.sleepers[place]
		if cell := stepCell(z.reach()); cell > args.Cell || cell == args.Cell && core.Lot(s.First+int64(at)) >= args.Share {
			continue
		}
		b, err := s.Read(at, 1)
		if err != nil {
			return err
		}
		b = lens.Apply(b, at)
		w.add(b, 0, at)
		st.columns = append(st.columns, args.woken(b, 0, z))
	}
	w.seal()
	out.Awake = int64(len(w.places))
	return nil
})

// woken returns the state of a column that wakes.
func (a *wakeArgs) woken(b *block.Block, j int, z sleeper) column {
	c, largest := column{scale: 1}, 0.0
	for k := range b.Len(j) {
		i, v := b.Entry(j, k)
		largest = max(largest, math.Abs(v)*a.RowScale[i])
	}
	if largest > 0 {
		c.scale = 1 / largest
	}
	_, upper := b.Bounds()
	fall := a.Step * float64(z.dual-z.target)
	c.lower.dual = max(math.Abs(float64(z.dual)-fall), float64(z.dual)/2, a.LeastDual/c.scale)
	c.x = min(wokenProduct*a.Barrier/c.lower.dual, upper[j]/2)
	if c.lower.slack = c.x; !math.IsInf(upper[j], 1) {
		c.upper.slack = upper[j] - c.x
		c.upper.dual = wokenProduct * a.Barrier / c.upper.slack
	}
	return c
}
