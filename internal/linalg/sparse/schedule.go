package sparse

import (
	"cmp"
	"slices"

	"github.com/widelp/widelp/internal/linalg/dense"
)

// threadCycles is the work that repays one more thread.
const threadCycles = 50_000

// branch is a run of supernodes that depends on nothing outside it, and so is one thread's task.
type branch struct {
	from, to int
	cycles   float64
}

// trunkNode is a supernode above the branches. The threads share its updates by rows.
type trunkNode struct {
	node int
	cuts []int32 // task k takes the rows [cuts[k], cuts[k+1])
}

// schedule divides the tree into branches and the trunk.
func (f *Factor) schedule() {
	incoming, subtree := make([]float64, len(f.nodes)), make([]float64, len(f.nodes))
	var total float64
	for s, node := range f.nodes {
		for _, u := range f.updatesOf(s) {
			source := &f.nodes[u.source]
			products := float64(u.to-u.from) * float64(source.below-(u.from+u.to-1)/2)
			incoming[s] += loopCycles + products*(scatterCycles+float64(source.width)/dense.Speed())
		}
		width := float64(node.width)
		own := incoming[s] + loopCycles + width*width*(width/3+float64(node.below))/2/dense.Speed()
		total += own
		if subtree[s] += own; node.parent != none {
			subtree[node.parent] += subtree[s]
		}
	}
	f.threads, f.branches, f.trunk = max(1, min(len(f.workers), int(total/threadCycles))), nil, nil
	if f.threads == 1 {
		f.branches = []branch{{0, len(f.nodes), total}}
		return
	}
	const tasksPerThread = 3 // enough for the last branches to even out the first
	limit, open := total/float64(tasksPerThread*f.threads), branch{}
	for s, node := range f.nodes {
		switch {
		case subtree[s] > limit:
			f.trunk = append(f.trunk, trunkNode{s, f.cutRows(&f.nodes[s], min(2*f.threads, int(incoming[s]/threadCycles)))})
			f.branches, open = append(f.branches, open), branch{from: s + 1, to: s + 1}
		case node.parent == none || subtree[node.parent] > limit:
			if open.cycles+subtree[s] > limit {
				f.branches, open = append(f.branches, open), branch{from: open.to}
			}
			open.to, open.cycles = s+1, open.cycles+subtree[s]
		}
	}
	f.branches = slices.DeleteFunc(append(f.branches, open), func(b branch) bool { return b.from == b.to })
	slices.SortFunc(f.branches, func(a, b branch) int { return cmp.Compare(b.cycles, a.cycles) })
}

// cutRows divides the rows of a supernode, at whole panels, into at most the given number of ranges of equal area.
func (f *Factor) cutRows(s *supernode, ranges int) []int32 {
	cuts, size := []int32{0}, s.size()
	consider := func(row int32, before int) {
		if len(cuts) < ranges && before*ranges >= size*len(cuts) {
			cuts = append(cuts, row)
		}
	}
	for j := 0; j < int(s.width); j += dense.Tile {
		consider(s.first+int32(j), dense.TriangleRow(j))
	}
	for k := 0; k < int(s.below); k += dense.Tile {
		consider(f.rowsOf(s)[k], s.rowBelow(k))
	}
	return append(cuts, int32(len(f.order)))
}
