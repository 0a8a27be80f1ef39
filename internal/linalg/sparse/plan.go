package sparse

import (
	"cmp"
	"context"
	"slices"

	"github.com/widelp/widelp/internal/linalg/dense"
)

// Plan is the order and the supernodes of a factorisation.
type Plan struct {
	order []int32 // the row at each position
	nodes []supernode
	// Flops counts the arithmetic of one factorisation, and Entries the nonzeros of its factor. Both
	// leave out the zeros that supernodes store.
	Flops   float64
	Entries int64
	// Cycles estimates the cost of one factorisation and its solves.
	Cycles float64
}

// supernode is a run of columns that are stored with the same rows under them. A single column is its
// inverted diagonal entry and then the entries below. More columns are a dense.Lower.
type supernode struct {
	first, width, below int32
	parent              int32 // the rows under a supernode are all in its ancestors
	rows, data          int   // where its row indices and its numbers start
}

// Analyse plans the factorisation of symmetric matrices that have a diagonal and the given entries.
func Analyse(ctx context.Context, rows int, entries []Entry) (*Plan, error) {
	graph := newGraph(rows, entries)
	order, err := fillReducingOrder(ctx, graph)
	if err != nil {
		return nil, err
	}
	return newPlan(newTree(graph, order)), nil
}

// newPlan puts the supernodes in the order of their last columns, which keeps every subtree a run.
func newPlan(t *tree) *Plan {
	top := t.amalgamate()
	start, columns := group(len(top), func(yield func(int32, int32)) {
		for j, last := range top {
			yield(last, t.order[j])
		}
	})
	p, number := &Plan{order: columns}, make([]int32, len(top))
	for j, below := range t.below {
		p.Entries += int64(below) + 1
		p.Flops += float64(below+1) * float64(below+1)
		if width := start[j+1] - start[j]; width > 0 {
			number[j] = int32(len(p.nodes))
			p.nodes = append(p.nodes, supernode{first: start[j], width: width, below: below, parent: t.parent[j]})
			p.Cycles += storedCycles(width, below)
		}
	}
	// The last supernode adopts all other roots, so that Extend can join them to it.
	for s := range len(p.nodes) - 1 {
		if node := &p.nodes[s]; node.parent != none {
			node.parent = number[top[node.parent]]
		} else {
			node.parent = int32(len(p.nodes) - 1)
		}
	}
	return p
}

func storedCycles(width, below int32) float64 {
	if width == 1 {
		return columnCycles(float64(below))
	}
	return blockCycles(float64(dense.Padded(int(width))), float64(below))
}

// amalgamate groups the columns into supernodes, and returns the last column of each one's group. It
// starts from the chains that share their rows exactly, and lets a group take in a child wherever the
// zeros that this stores cost less than they save.
func (t *tree) amalgamate() (top []int32) {
	n := len(t.parent)
	into, width, alone := nones(n), make([]int32, n), make([]float64, n)
	for j, p := range t.parent {
		width[j]++
		alone[j] += columnCycles(float64(t.below[j]))
		if p != none && width[p] == 0 && t.below[j] == t.below[p]+1 {
			into[j], width[p], alone[p] = p, width[j], alone[j]
		}
	}
	start, children := group(n, func(yield func(int32, int32)) {
		for j, p := range t.parent {
			if into[j] == none && p != none {
				yield(root(into, p), int32(j))
			}
		}
	})
	// Padding is left out here, or it would stop the first merge of many that pay together.
	cost := func(j int32) float64 { return min(alone[j], blockCycles(float64(width[j]), float64(t.below[j]))) }
	for j := range int32(n) {
		candidates := children[start[j]:start[j+1]]
		slices.SortStableFunc(candidates, func(a, b int32) int { return cmp.Compare(t.below[b], t.below[a]) })
		for _, child := range candidates {
			if blockCycles(float64(width[j]+width[child]), float64(t.below[j])) < cost(j)+cost(child) {
				into[child], width[j], alone[j] = j, width[j]+width[child], alone[j]+alone[child]
			}
		}
	}
	top = make([]int32, n)
	for j := range int32(n) {
		if top[j] = root(into, j); alone[top[j]] <= storedCycles(width[top[j]], t.below[top[j]]) {
			top[j] = j
		}
	}
	return top
}

// size returns how many numbers a supernode stores.
func (s *supernode) size() int {
	if s.width == 1 {
		return 1 + int(s.below)
	}
	return (&dense.Lower{Columns: int(s.width), Below: int(s.below)}).Size()
}
