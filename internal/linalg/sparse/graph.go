package sparse

import "slices"

// MaxEntries is the most entries that a matrix may have under its diagonal, so that both triangles
// together can be indexed in 32 bits.
const MaxEntries = 1<<30 - 1

// Entry is a place under the diagonal of a symmetric matrix. A list of entries has none twice.
type Entry struct{ Row, Column int32 }

// graph lists the neighbours of each row.
type graph struct{ start, index []int32 }

func newGraph(rows int, entries []Entry) *graph {
	start, index := make([]int32, rows+2), make([]int32, 2*len(entries))
	for _, e := range entries {
		start[e.Row+2]++
		start[e.Column+2]++
	}
	accumulate(start)
	for _, e := range entries {
		index[start[e.Row+1]], index[start[e.Column+1]] = e.Column, e.Row
		start[e.Row+1]++
		start[e.Column+1]++
	}
	return &graph{start[:rows+1], index}
}

func (g *graph) rows() int { return len(g.start) - 1 }

func (g *graph) row(i int32) []int32 { return g.index[g.start[i]:g.start[i+1]] }

// accumulate replaces counts by their running totals.
func accumulate(counts []int32) {
	var total int32
	for i, count := range counts {
		total += count
		counts[i] = total
	}
}

// group lists the values that pairs yields under their rows, in the order of arrival. It calls pairs twice.
func group[T any](rows int, pairs func(yield func(row int32, value T))) (start []int32, values []T) {
	start = make([]int32, rows+2)
	pairs(func(row int32, _ T) { start[row+2]++ })
	accumulate(start)
	values = make([]T, start[rows+1])
	pairs(func(row int32, value T) {
		values[start[row+1]] = value
		start[row+1]++
	})
	return start[:rows+1], values
}

// none marks the absence of a row.
const none = -1

func nones(n int) []int32 { return slices.Repeat([]int32{none}, n) }

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func inverse(order []int32) []int32 {
	position := make([]int32, len(order))
	for k, i := range order {
		position[i] = int32(k)
	}
	return position
}
