package normal

import (
	"math"
	"slices"

	"github.com/widelp/widelp/internal/linalg/sparse"
)

// shortestDense is the least length of a dense column. A shorter one makes no block worth avoiding.
const shortestDense = 30

// lengths describes the columns that are long enough to be set aside.
type lengths struct {
	rows  int
	long  []int // in decreasing order
	pairs int   // of all the columns
}

func newLengths(c *columns, h *Hessian) *lengths {
	l := &lengths{rows: h.rows, pairs: int(h.listed.pairs())}
	for j := 0; j < len(c.weights) && h.listed.longest >= shortestDense; j++ {
		if n := len(c.column(j)); n >= shortestDense {
			l.long = append(l.long, n)
		}
	}
	slices.Sort(l.long)
	slices.Reverse(l.long)
	return l
}

// split returns the number of columns of the given length or more, and the products of the others.
func (l *lengths) split(denseLength int) (count, pairs int) {
	for pairs = l.pairs; count < len(l.long) && l.long[count] >= denseLength; count++ {
		pairs -= pairsOf(l.long[count])
	}
	return count, pairs
}

// necessary returns the length from which columns cost far more inside the factor than beside it. A
// column costs at least its products and the dense block that its rows become.
func (l *lengths) necessary() int {
	const caution = 2 // the plain factor is the more accurate
	denseLength, least, saved, previous := math.MaxInt, math.Inf(1), 0.0, math.MaxInt
	for count, next := range slices.Concat(l.long, []int{0}) {
		cost := caution*sparse.UpdateCycles(l.rows, count) + sparse.DenseCycles(next) - saved
		if next < previous && cost < least {
			denseLength, least = previous, cost
		}
		saved, previous = saved+productCycles*float64(pairsOf(next)), next
	}
	return denseLength
}

// generous returns the least length from which the columns can be set aside within a budget.
func (l *lengths) generous(budget float64) int {
	const most = 500 // columns; the budget may be infinite
	denseLength := math.MaxInt
	for k, n := range l.long[:min(len(l.long), most)] {
		if sparse.UpdateCycles(l.rows, k+1) < budget && (k+1 == len(l.long) || l.long[k+1] < n) {
			denseLength = n
		}
	}
	return denseLength
}
