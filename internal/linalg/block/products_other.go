//go:build !amd64 || noasm

package block

func denseDots(value, p, out []float64)  { denseDotsGo(value, p, out) }
func denseAdd(value, sum, x []float64)   { denseAddGo(value, sum, x) }
func denseSizes(value, sum, x []float64) { denseSizesGo(value, sum, x) }

func narrowDots(start []int32, rows []uint16, value, p, out, _ []float64) {
	sparseDots(start, rows, value, p, out)
}
