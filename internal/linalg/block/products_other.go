//go:build !amd64 || noasm

package block

func denseDots(value, p, out []float64) { denseDotsGo(value, p, out) }
func denseAdd(value, sum, x []float64)  { denseAddGo(value, sum, x) }
func subtractFrom(from, v []float64)    { subtractFromGo(from, v) }
func least(v []float64) float64         { return leastGo(v) }

func narrowDots(start []int32, rows []uint16, value, p, out, _ []float64) {
	sparseDots(start, rows, value, p, out)
}

func skipAtLeast([]float64, float64) int { return 0 }
func skipZeros([]float64) int            { return 0 }
