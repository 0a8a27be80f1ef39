package sparse

import (
	"context"
	"slices"

	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/linalg/dense"
)

// Factor is the Cholesky factor of a matrix. It is not safe for concurrent use.
type Factor struct {
	*Plan
	position    []int32 // of each row in the order
	owner       []int32 // the supernode at each position
	rows        []int32 // under the supernodes, as positions
	data        []float64
	places      []place // by entry
	updateStart []int32
	updates     []update // by target, in the order of their sources
	pivots      dense.Pivots
	analysed    float64  // the plan's Cycles before Extend changed them
	pieces      []update // storage for listUpdates
	spareRows   []int32  // and for Extend

	threads  int // that the schedule uses
	workers  []worker
	branches []branch
	trunk    []trunkNode

	product  productForm
	x, local []float64 // a vector by positions, and its part in one supernode
}

// worker is one thread's storage.
type worker struct {
	offset   []int // where each row starts in the supernode being computed
	product  *dense.Product
	cholesky dense.Cholesky
}

// Compute factors the matrix that has the given diagonal, and the given values at its entries.
func (f *Factor) Compute(ctx context.Context, diagonal, values []float64, pivots dense.Pivots) error {
	f.product.columns = 0
	clear(f.data)
	for k, i := range f.order {
		node := &f.nodes[f.owner[k]]
		*f.diagonal(node, k-int(node.first)) = diagonal[i]
		f.pivots.Shift[k], f.pivots.Floor[k] = pivots.Shift[i], pivots.Floor[i]
	}
	for k, p := range f.places {
		f.data[f.nodes[p.node].data+p.offset] = values[k]
	}
	parallel.For(f.threads, len(f.branches), func(thread, k int) {
		w := f.worker(thread)
		for s := f.branches[k].from; s < f.branches[k].to && ctx.Err() == nil; s++ {
			if len(f.updatesOf(s)) > 0 {
				f.locateRows(&f.nodes[s], w.offset)
				f.applyUpdates(ctx, w, s, w.offset, 0, int32(len(f.order)))
			}
			f.finish(ctx, w, &f.nodes[s], 1)
		}
	})
	for _, t := range f.trunk {
		w := f.worker(0)
		f.locateRows(&f.nodes[t.node], w.offset)
		if tasks := len(t.cuts) - 1; tasks == 1 {
			f.applyUpdates(ctx, w, t.node, w.offset, t.cuts[0], t.cuts[1])
		} else {
			parallel.For(f.threads, tasks, func(thread, k int) {
				f.applyUpdates(ctx, f.worker(thread), t.node, w.offset, t.cuts[tasks-k-1], t.cuts[tasks-k])
			})
		}
		f.finish(ctx, w, &f.nodes[t.node], f.threads)
	}
	return context.Cause(ctx)
}

func (f *Factor) worker(thread int) *worker {
	w := &f.workers[thread]
	if w.product == nil {
		w.offset, w.product = make([]int, len(f.order)), (*dense.Product)(dense.Allocate(len(dense.Product{})))
	}
	return w
}

func (f *Factor) locateRows(s *supernode, offset []int) {
	for j := range int(s.width) {
		offset[int(s.first)+j] = dense.TriangleRow(j)
	}
	for k, i := range f.rowsOf(s) {
		offset[i] = s.rowBelow(k)
	}
}

// applyUpdates subtracts from the rows [low, high) of a supernode what earlier columns contribute to them.
func (f *Factor) applyUpdates(ctx context.Context, w *worker, s int, offset []int, low, high int32) {
	node := &f.nodes[s]
	t := target{unchecked{&f.data[node.data]}, offset, node.first}
	for _, u := range f.updatesOf(s) {
		source := &f.nodes[u.source]
		rows, begin := f.rowsOf(source), int(u.from)
		if rows[len(rows)-1] >= high {
			end, _ := slices.BinarySearch(rows, high)
			rows = rows[:end]
		}
		if begin < len(rows) && rows[begin] < low {
			begin, _ = slices.BinarySearch(rows, low)
		}
		switch {
		case begin >= len(rows):
		case source.width == 1:
			t.subtractColumn(rows[u.from:], f.data[source.data+1+int(u.from):], int(u.to-u.from), begin-int(u.from))
		case ctx.Err() == nil:
			l := f.block(source)
			w.subtractBlock(&t, rows, &l, int(u.from), int(u.to), begin)
		}
	}
}

// finish factors a supernode that has all its updates.
func (f *Factor) finish(ctx context.Context, w *worker, s *supernode, threads int) {
	if s.width > 1 {
		l := f.block(s)
		// The only error is the context's, which Compute reports.
		_ = w.cholesky.Factor(ctx, threads, &l, nil, dense.Pivots{Shift: f.pivots.Shift[s.first:], Floor: f.pivots.Floor[s.first:]})
		return
	}
	column := f.data[s.data:][:1+s.below]
	scale := f.pivots.Inverse(int(s.first), column[0])
	for k := range column {
		column[k] *= scale
	}
	column[0] = scale
}

// Dropped returns the number of rows whose pivots counted as infinite.
func (f *Factor) Dropped() int {
	if f.product.columns > 0 {
		return f.product.dropped
	}
	count := 0
	for s := range f.nodes {
		for j := range int(f.nodes[s].width) {
			if *f.diagonal(&f.nodes[s], j) == 0 {
				count++
			}
		}
	}
	return count
}
