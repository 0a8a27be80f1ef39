package geometry

import (
	"math"
	"math/bits"
)

// leafPoints is the most points in a leaf. Fewer would make a search test more boxes than it saves routes.
const leafPoints = 16

// tree is a k-d tree that halves its points along their widest axis. Node 1 is the root, and node k has the children
// 2k and 2k + 1.
type tree struct {
	order  []int32     // the points, leaf by leaf
	axes   [][]float64 // their coordinates in that order
	leaves int         // their number, a power of two, and so the first leaf
	// The centre of each node's box, and the greatest distance of a point from it, along each axis in turn.
	centre, reach []float64
}

func newTree(axes [][]float64) *tree {
	n := len(axes[0])
	t := &tree{order: make([]int32, n), leaves: parts(n, leafPoints)}
	for i := range t.order {
		t.order[i] = int32(i)
	}
	t.centre, t.reach = make([]float64, 2*t.leaves*len(axes)), make([]float64, 2*t.leaves*len(axes))
	// The halving goes on below the leaves, for clusters.
	for node := 1; node < max(2*t.leaves, parts(n, 2)); node++ {
		from, to := t.span(node)
		var widest []float64
		extent := -1.0
		for d, axis := range axes {
			low, high := math.Inf(1), math.Inf(-1)
			for _, i := range t.order[from:to] {
				if x := axis[i]; x < low {
					low = x
				}
				if x := axis[i]; x > high {
					high = x
				}
			}
			if high-low > extent {
				widest, extent = axis, high-low
			}
			if at, centre := node*len(axes)+d, (low+high)/2; node < 2*t.leaves {
				t.centre[at], t.reach[at] = centre, max(high-centre, centre-low)
			}
		}
		_, middle := t.span(2 * node)
		divide(t.order[from:to], middle-from, widest)
	}
	for _, axis := range axes {
		sorted := make([]float64, n)
		for k, i := range t.order {
			sorted[k] = axis[i]
		}
		t.axes = append(t.axes, sorted)
	}
	return t
}

// parts returns the least power of two that divides n points into parts of at most so many.
func parts(n, most int) int { return 1 << bits.Len(uint((n-1)/most)) }

// span returns the places of a node's points.
func (t *tree) span(node int) (from, to int) {
	depth := bits.Len(uint(node)) - 1
	k := node - 1<<depth
	return k * len(t.order) >> depth, (k + 1) * len(t.order) >> depth
}

// clusters numbers the nodes of the first level that has at most so many points in each, and sets each point's.
func (t *tree) clusters(most int, of []int32) (count int) {
	count = parts(len(t.order), most)
	for c := range count {
		from, to := t.span(count + c)
		for _, i := range t.order[from:to] {
			of[i] = int32(c)
		}
	}
	return count
}

// divide puts the k points with the least keys first, by Hoare's selection. Ties go by number.
func divide(points []int32, k int, key []float64) {
	before := func(a, b int32) bool { return key[a] < key[b] || key[a] == key[b] && a < b }
	lot := uint64(len(points))
	for low, high := 0, len(points)-1; low < high; {
		lot = lot*6364136223846793005 + 1442695040888963407 // a pivot by chance is as quick on points in any order
		pivot, i, j := points[low+int(lot>>33)%(high-low+1)], low, high
		for i <= j {
			for before(points[i], pivot) {
				i++
			}
			for before(pivot, points[j]) {
				j--
			}
			if i <= j {
				points[i], points[j], i, j = points[j], points[i], i+1, j-1
			}
		}
		switch {
		case k <= j:
			high = j
		case k >= i:
			low = i
		default:
			return
		}
	}
}
