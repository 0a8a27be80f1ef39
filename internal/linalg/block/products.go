package block

import (
	"math"
	"unsafe"

	"github.com/widelp/widelp/internal/linalg/dense"
)

// index is the type of a row index inside a block.
type index interface{ uint16 | uint32 }

// Dots sets out[j] = a_jᵀp for every column.
func (a *Matrix) Dots(p, out []float64) { a.dots(p, out, out) }

// dots is Dots, and may bring next, which has an entry for each column, into the cache meanwhile.
func (a *Matrix) dots(p, out, next []float64) {
	p, out = p[:a.Rows], out[:a.Columns]
	switch {
	case a.Nonzeros() == 0:
		clear(out)
	case a.Dense():
		denseDots(a.Value[:len(p)*len(out)], p, out)
	case a.Rows > NarrowRows:
		sparseDots(a.Start, a.Wide, a.Value, p, out)
	case a.single():
		singleDots(a.Narrow, a.Value, p, out)
	default:
		narrowDots(a.Start[:len(out)+1], a.Narrow, a.Value, p, out, next)
	}
}

// Short columns are summed in runs. Otherwise, over millions of them, the rounding of a large running sum
// would exceed the tolerance of a row whose limit is 0.
const runRows, runColumns = 128, 256

// AddTo adds Σ x[j]·a_j to sum, in a fixed order. Columns whose x is zero cost almost nothing.
func (a *Matrix) AddTo(sum, x []float64) {
	sum, x = sum[:a.Rows], x[:a.Columns]
	if a.Nonzeros() == 0 {
		return
	}
	if len(sum) > runRows && a.single() {
		singleAdd(a.Narrow, a.Value, sum, x)
		return
	}
	for from := LeadingZeros(x); from < len(x); from += LeadingZeros(x[from:]) {
		to := min(from+runColumns, len(x))
		if len(sum) > runRows {
			a.add(sum, x[:to], from)
		} else {
			var run [runRows]float64
			a.add(run[:len(sum)], x[:to], from)
			for i := range sum {
				sum[i] += run[i]
			}
		}
		from = to
	}
}

func (a *Matrix) add(sum, x []float64, from int) {
	switch {
	case a.Dense():
		denseAdd(a.Value[from*len(sum):len(x)*len(sum)], sum, x[from:])
	case a.Rows > NarrowRows:
		sparseAdd(a.Start[from:], a.Wide, a.Value, sum, x[from:])
	default:
		sparseAdd(a.Start[from:], a.Narrow, a.Value, sum, x[from:])
	}
}

// ReducedCosts sets out[j] = c_j − a_jᵀy for every column.
func (b *Block) ReducedCosts(y, out []float64) {
	b.dots(y, out, b.Cost)
	subtractFrom(b.Cost, out[:len(b.Cost)])
}

// LeadingZeros returns how many zeros x starts with.
func LeadingZeros(x []float64) int {
	j := skipZeros(x)
	for j < len(x) && x[j] == 0 {
		j++
	}
	return j
}

// LeadingAtLeast returns how many entries that are at least bar v starts with.
func LeadingAtLeast(v []float64, bar float64) int {
	j := skipAtLeast(v, bar)
	for j < len(v) && v[j] >= bar {
		j++
	}
	return j
}

// Least returns the least entry of v, +∞ if there is none, or NaN if one is NaN.
func Least(v []float64) float64 { return least(v) }

func leastGo(v []float64) float64 {
	least := math.Inf(1)
	for _, x := range v {
		if !(x >= least) {
			if least = x; math.IsNaN(x) {
				break
			}
		}
	}
	return least
}

func subtractFromGo(from, v []float64) {
	for j, c := range from {
		v[j] = c - v[j]
	}
}

func denseDotsGo(value, p, out []float64) {
	for j := range out {
		out[j] = dense.Dot(p, value[j*len(p):][:len(p)])
	}
}

func denseAddGo(value, sum, x []float64) {
	for j, xj := range x {
		if xj != 0 {
			dense.Axpy(xj, value[j*len(sum):][:len(sum)], sum)
		}
	}
}

// at returns &s[k] without a bounds check. A Matrix has valid offsets and rows by construction, or
// because ReadWire checked them.
func at[T any](s []T, k int) *T {
	var element T
	return (*T)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(s)), k*int(unsafe.Sizeof(element))))
}

func sparseDots[I index](start []int32, rows []I, value, p, out []float64) {
	k := int(start[0])
	for j, end := range start[1 : len(out)+1] {
		var dot float64
		if len(value) == 0 {
			for ; k < int(end); k++ {
				dot += *at(p, int(*at(rows, k)))
			}
		} else {
			for ; k < int(end); k++ {
				dot += *at(value, k) * *at(p, int(*at(rows, k)))
			}
		}
		out[j] = dot
	}
}

func sparseAdd[I index](start []int32, rows []I, value, sum, x []float64) {
	start = start[:len(x)+1]
	if len(value) == 0 {
		for j, xj := range x {
			if xj == 0 {
				continue
			}
			k, last := int(start[j]), int(start[j+1])-1
			for ; k < last; k += 2 {
				*at(sum, int(*at(rows, k))) += xj
				*at(sum, int(*at(rows, k+1))) += xj
			}
			if k == last {
				*at(sum, int(*at(rows, k))) += xj
			}
		}
		return
	}
	for j, xj := range x {
		if xj == 0 {
			continue
		}
		for k, end := int(start[j]), int(start[j+1]); k < end; k++ {
			*at(sum, int(*at(rows, k))) += *at(value, k) * xj
		}
	}
}
