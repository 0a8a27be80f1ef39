package block

import "math"

// TermSize returns Σ_i |a_ij·y_i|.
func TermSize(a *Matrix, j int, y []float64) (size float64) {
	for k := range a.Len(j) {
		i, v := a.Entry(j, k)
		size += math.Abs(v * y[i])
	}
	return size
}

// AddSizes adds |A||x| to sizes.
func AddSizes(a *Matrix, sizes, x []float64) {
	x, sizes = x[:a.Columns], sizes[:a.Rows]
	if a.single() {
		singleSizes(a.Narrow, a.Value, sizes, x)
		return
	}
	if a.Dense() {
		for from := LeadingZeros(x); from < len(x) && a.Rows > 0; from += LeadingZeros(x[from:]) {
			to := min(from+runColumns, len(x))
			denseSizes(a.Value[from*a.Rows:to*a.Rows], sizes, x[from:to])
			from = to
		}
		return
	}
	for j := LeadingZeros(x); j < len(x); j++ {
		if value := math.Abs(x[j]); value != 0 {
			for k := range a.Len(j) {
				i, v := a.Entry(j, k)
				sizes[i] += math.Abs(v) * value
			}
		}
	}
}

func denseSizesGo(value, sizes, x []float64) {
	for j, xj := range x {
		if xj != 0 {
			for i, v := range value[j*len(sizes):][:len(sizes)] {
				sizes[i] += math.Abs(v * xj)
			}
		}
	}
}
