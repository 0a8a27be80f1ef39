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
	for j := LeadingZeros(x); j < len(x); j++ {
		switch value := math.Abs(x[j]); {
		case value == 0:
		case a.Dense():
			for i, v := range a.Value[j*a.Rows:][:len(sizes)] {
				sizes[i] += math.Abs(v) * value
			}
		default:
			for k := range a.Len(j) {
				i, v := a.Entry(j, k)
				sizes[i] += math.Abs(v) * value
			}
		}
	}
}
