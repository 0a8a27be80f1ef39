package sparse

import (
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/linalg/dense"
)

// update says that the rows [from, to) under a source supernode are columns of a later one.
type update struct{ source, from, to int32 }

// place is where an entry of the matrix goes in the factor.
type place struct {
	node   int32
	offset int // in the supernode's numbers
}

// NewFactor allocates the factor of the plan made for the given entries, or refuses it with a
// *memory.Error. The factor takes over the plan.
func NewFactor(plan *Plan, entries []Entry, threads int) (*Factor, error) {
	n := len(plan.order)
	f := &Factor{
		Plan: plan, position: inverse(plan.order), owner: make([]int32, n), analysed: plan.Cycles,
		pivots: dense.Pivots{Shift: make([]float64, n), Floor: make([]float64, n)},
		x:      make([]float64, n), workers: make([]worker, threads),
	}
	for s, node := range f.nodes {
		for j := range node.width {
			f.owner[node.first+j] = int32(s)
		}
	}
	if err := f.allocate(len(entries)); err != nil {
		return nil, err
	}
	f.findRows(entries)
	f.listUpdates()
	f.schedule()
	return f, nil
}

// allocate lays out the supernodes, and makes room for their rows and numbers.
func (f *Factor) allocate(entries int) error {
	var rows, numbers, tallest int
	for s := range f.nodes {
		node := &f.nodes[s]
		if node.width > 1 {
			numbers = dense.Padded(numbers)
			tallest = max(tallest, dense.Padded(int(node.width))+dense.Padded(int(node.below)))
		}
		node.rows, node.data = rows, numbers
		rows, numbers = rows+int(node.below), numbers+node.size()
	}
	// A row index takes 4 bytes and can start an update of 24. An entry of the matrix takes 24 while it is placed.
	if err := memory.Check("the sparse factor of the Hessian", int64(8*numbers+28*rows+24*entries)); err != nil {
		return err
	}
	if rows > math.MaxInt32 {
		return fmt.Errorf("the sparse factor of the Hessian has %d row indices, and the limit is %d", rows, math.MaxInt32)
	}
	if cap(f.data) < numbers {
		f.data = dense.Allocate(numbers + len(f.data)/8) // a factor that has grown will grow again
	}
	f.data, f.rows, f.local = f.data[:numbers], resize(f.rows, rows), resize(f.local, tallest)
	return nil
}

// permuted returns the row and column of an entry in the factor.
func (f *Factor) permuted(e Entry) (row, column int32) {
	i, j := f.position[e.Row], f.position[e.Column]
	return max(i, j), min(i, j)
}

// findRows lists the rows under each supernode, and places the entries. Row i reaches every supernode
// on the way up from one of its entries. Taking the rows in order sorts the lists.
func (f *Factor) findRows(entries []Entry) {
	type numbered struct{ column, number int32 }
	start, byRow := group(len(f.order), func(yield func(int32, numbered)) {
		for k, e := range entries {
			i, j := f.permuted(e)
			yield(i, numbered{j, int32(k)})
		}
	})
	f.places = make([]place, len(entries))
	found, latest := make([]int, len(f.nodes)), nones(len(f.nodes))
	for i := range int32(len(f.order)) {
		for _, e := range byRow[start[i]:start[i+1]] {
			home := f.owner[e.column]
			for s := home; s != f.owner[i] && latest[s] != i; s = f.nodes[s].parent {
				f.rows[f.nodes[s].rows+found[s]] = i
				found[s]++
				latest[s] = i
			}
			f.places[e.number] = f.placeAt(i, e.column, found[home]-1)
		}
	}
}

// placeAt returns the place of entry (i, j), where row i is the k-th under the supernode of j or else lies in it.
func (f *Factor) placeAt(i, j int32, k int) place {
	home := f.owner[j]
	node := &f.nodes[home]
	row := dense.TriangleRow(int(i - node.first))
	if i >= node.first+node.width {
		row = node.rowBelow(k)
	}
	return place{home, row + int(j-node.first)*dense.Tile}
}

// rowBelow returns where the k-th row under a supernode starts in its numbers.
func (s *supernode) rowBelow(k int) int {
	if s.width == 1 {
		return 1 + k
	}
	width := dense.Padded(int(s.width))
	return dense.TriangleRow(width) + (k&^(dense.Tile-1))*width + k&(dense.Tile-1)
}

func (f *Factor) listUpdates() {
	// Each supernode's rows are cut where their owner changes, and the pieces then sorted by owner.
	pieces, start := f.pieces[:0], resize(f.updateStart, len(f.nodes)+2)
	clear(start)
	for s := range f.nodes {
		rows := f.rowsOf(&f.nodes[s])
		for from, to := 0, 0; from < len(rows); from = to {
			owner := f.owner[rows[from]]
			for end := f.nodes[owner].first + f.nodes[owner].width; to < len(rows) && rows[to] < end; {
				to++
			}
			pieces = append(pieces, update{int32(s), int32(from), int32(to)})
			start[owner+2]++
		}
	}
	accumulate(start)
	f.pieces, f.updateStart, f.updates = pieces, start, resize(f.updates, len(pieces))
	for _, u := range pieces {
		next := &start[f.owner[f.rowsOf(&f.nodes[u.source])[u.from]]+1]
		f.updates[*next] = u
		*next++
	}
}

func (f *Factor) rowsOf(s *supernode) []int32 { return f.rows[s.rows:][:s.below] }

func (f *Factor) updatesOf(s int) []update { return f.updates[f.updateStart[s]:f.updateStart[s+1]] }

// block returns a supernode of several columns.
func (f *Factor) block(s *supernode) dense.Lower {
	return dense.Lower{Columns: int(s.width), Below: int(s.below), Data: f.data[s.data:]}
}

// diagonal returns the place of the inverted diagonal entry of a supernode's column j.
func (f *Factor) diagonal(s *supernode, j int) *float64 {
	return &f.data[s.data+dense.TriangleRow(j)+j*dense.Tile]
}
