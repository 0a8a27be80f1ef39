package sparse

import (
	"cmp"
	"slices"
)

// staleGrowth is how much dearer than at its analysis a factor may become before a new order is due.
const staleGrowth = 1.5

// addition is a new row under a supernode.
type addition struct{ node, row int32 }

// Extend adapts the factor to a list of entries that has grown at its end, keeping the order and the
// supernodes. That is possible if each new entry joins a supernode to one of its ancestors. If it is not,
// or if the factor would grow too much, Extend returns false and the factor is unusable.
func (f *Factor) Extend(entries []Entry) bool {
	known := len(f.places)
	additions, ok := f.missingRows(entries[known:])
	if !ok {
		return false
	}
	if len(additions) > 0 {
		if !f.insertRows(additions, len(entries)) {
			return false
		}
		moved := make([]bool, len(f.nodes))
		for _, a := range additions {
			moved[a.node] = true
		}
		for k, p := range f.places {
			if moved[p.node] {
				f.places[k] = f.search(entries[k])
			}
		}
		f.listUpdates()
		f.schedule()
	}
	for _, e := range entries[known:] {
		f.places = append(f.places, f.search(e))
	}
	return true
}

// missingRows returns, in order, the rows that supernodes lack for the given entries.
func (f *Factor) missingRows(entries []Entry) (additions []addition, ok bool) {
	for _, e := range entries {
		i, j := f.permuted(e)
		for s := f.owner[j]; s != f.owner[i]; s = f.nodes[s].parent {
			if s == none || s > f.owner[i] || len(additions) > len(f.rows) {
				return nil, false
			}
			if _, present := slices.BinarySearch(f.rowsOf(&f.nodes[s]), i); present {
				break
			}
			additions = append(additions, addition{s, i})
		}
	}
	slices.SortFunc(additions, func(a, b addition) int { return cmp.Or(cmp.Compare(a.node, b.node), cmp.Compare(a.row, b.row)) })
	return slices.Compact(additions), true
}

func (f *Factor) insertRows(additions []addition, entries int) bool {
	rows := f.spareRows[:0]
	for s := range f.nodes {
		node := &f.nodes[s]
		old := f.rowsOf(node)
		for ; len(additions) > 0 && int(additions[0].node) == s; additions = additions[1:] {
			k, _ := slices.BinarySearch(old, additions[0].row)
			rows, old = append(append(rows, old[:k]...), additions[0].row), old[k:]
			f.Entries += int64(node.width)
			f.Flops += float64(node.width) * float64(node.width+2*node.below+2)
			f.Cycles += storedCycles(node.width, node.below+1) - storedCycles(node.width, node.below)
			node.below++
		}
		rows = append(rows, old...)
	}
	f.rows, f.spareRows = rows, f.rows
	return f.Cycles <= staleGrowth*f.analysed && f.allocate(entries) == nil
}

func (f *Factor) search(e Entry) place {
	i, j := f.permuted(e)
	k, _ := slices.BinarySearch(f.rowsOf(&f.nodes[f.owner[j]]), i)
	return f.placeAt(i, j, k)
}
