//go:build !noasm

package block

// The dense products use the kernels of package dense, and NEON has no loads that would help the sparse ones.

func subtractFrom(from, v []float64) {
	n := len(v) &^ 7
	if n > 0 {
		subtractFromNEON(from[:n], v[:n])
	}
	subtractFromGo(from[n:], v[n:])
}

func least(v []float64) float64 {
	if n := len(v) &^ 7; n > 0 {
		return min(leastNEON(v[:n]), leastGo(v[n:]))
	}
	return leastGo(v)
}

func skipZeros(x []float64) int {
	if len(x) < 8 || x[0] != 0 {
		return 0
	}
	return skipZerosNEON(x[:len(x)&^7])
}

func skipAtLeast(v []float64, bar float64) int {
	if len(v) < 8 {
		return 0
	}
	return skipAtLeastNEON(v[:len(v)&^7], bar)
}

//go:noescape
func subtractFromNEON(from, v []float64)

//go:noescape
func leastNEON(v []float64) float64

//go:noescape
func skipZerosNEON(x []float64) int

//go:noescape
func skipAtLeastNEON(v []float64, bar float64) int
