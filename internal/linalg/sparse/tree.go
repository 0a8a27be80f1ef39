package sparse

// tree is the elimination tree of an order, numbered so that every subtree is a run that ends in its root.
type tree struct {
	order  []int32 // the row at each position
	parent []int32
	below  []int32 // the entries under the diagonal in each column of the factor
}

func newTree(graph *graph, order []int32) *tree {
	n := len(order)
	parent := parents(graph, order)
	// Each subtree gets its run of positions from the top down, which needs no stack.
	size, end, place := make([]int32, n), make([]int32, n), make([]int32, n)
	for j, p := range parent {
		if size[j]++; p != none {
			size[p] += size[j]
		}
	}
	t := &tree{order: make([]int32, n), parent: nones(n)}
	first, rootsEnd := make([]int32, n), int32(n)
	for j := n - 1; j >= 0; j-- {
		free := &rootsEnd
		if parent[j] != none {
			free = &end[parent[j]]
			t.parent[*free-1] = place[parent[j]]
		}
		place[j], end[j] = *free-1, *free-1
		*free -= size[j]
		t.order[place[j]], first[place[j]] = order[j], *free
	}
	t.count(graph, first)
	return t
}

// parents returns the elimination tree, by positions in the order.
func parents(graph *graph, order []int32) []int32 {
	position, parent, shortcut := inverse(order), nones(len(order)), nones(len(order))
	for i := range int32(len(order)) {
		for _, row := range graph.row(order[i]) {
			for j := position[row]; j < i; {
				next := shortcut[j]
				if next == none {
					parent[j], next = i, i
				}
				shortcut[j], j = i, next
			}
		}
	}
	return parent
}

// count fills in below, in time near the size of the graph (Gilbert, Ng and Peyton, "An efficient
// algorithm to compute row and column counts for sparse Cholesky factorization"). Row i of the factor is
// a subtree. It is recorded as +1 at each of its leaves, −1 where two successive leaves meet and −1 at
// i itself, so that the sum over the descendants of a column counts the rows that reach it.
func (t *tree) count(graph *graph, first []int32) {
	n := len(t.order)
	position, lastSeen, lastLeaf, joined := inverse(t.order), nones(n), nones(n), nones(n)
	t.below = make([]int32, n)
	for j := range int32(n) {
		for _, row := range graph.row(t.order[j]) {
			i := position[row]
			if i < j {
				continue
			}
			if lastSeen[i] < first[j] {
				t.below[j]++
				if lastLeaf[i] == none {
					t.below[i]--
				} else {
					t.below[root(joined, lastLeaf[i])]--
				}
				lastLeaf[i] = j
			}
			lastSeen[i] = j
		}
		if joined[j] = t.parent[j]; t.parent[j] != none {
			t.below[t.parent[j]] += t.below[j]
		}
	}
}

// root follows links to their end, and shortens them on the way.
func root(link []int32, i int32) int32 {
	end := i
	for link[end] != none {
		end = link[end]
	}
	for i != end {
		link[i], i = end, link[i]
	}
	return end
}
