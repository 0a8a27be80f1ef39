//go:build !noasm

package block

import (
	"math"

	"golang.org/x/sys/cpu"
)

// These products wait for memory, so AVX-512 would gain nothing over AVX2.
var vectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// shortRows is the longest dense column whose running sum fits in four registers.
const shortRows = 16

// lanes[shortRows-n:] masks the first n lanes of up to four registers.
var lanes = func() (mask [2 * shortRows]int64) {
	for k := range shortRows {
		mask[k] = -1
	}
	return mask
}()

func denseDots(value, p, out []float64) {
	if !vectors {
		denseDotsGo(value, p, out)
		return
	}
	denseDotsAVX2(value, p, out, &lanes[shortRows-len(p)%4])
}

func denseAdd(value, sum, x []float64) {
	// A run of long columns goes 16 rows at a time only if it fits the cache and looks to have few zeros, which are not skipped.
	if !vectors || len(sum) > shortRows && (len(sum) > runRows || x[len(x)/2] == 0 || x[len(x)-1] == 0) {
		denseAddGo(value, sum, x)
		return
	}
	addByRows(value, sum, x, -1)
}

func denseSizes(value, sum, x []float64) {
	if !vectors || len(sum) > runRows {
		denseSizesGo(value, sum, x)
		return
	}
	addByRows(value, sum, x, math.MaxInt64)
}

func addByRows(value, sum, x []float64, keep int64) {
	for top := 0; top < len(sum); top += shortRows {
		shortAddAVX2(value[top:], sum[top:], x, &lanes[shortRows-min(shortRows, len(sum)-top)], len(sum), keep)
	}
}

func narrowDots(start []int32, rows []uint16, value, p, out, next []float64) {
	switch {
	case !vectors:
		sparseDots(start, rows, value, p, out)
	case len(value) == 0:
		patternDotsAVX2(start, rows, p, out)
	default:
		sparseDotsAVX2(start, rows, value, p, out, next)
	}
}

func subtractFrom(from, v []float64) {
	n := 0
	if vectors && len(v) >= 4 {
		n = len(v) &^ 3
		subtractFromAVX2(from[:n], v[:n])
	}
	subtractFromGo(from[n:], v[n:])
}

func least(v []float64) float64 {
	if !vectors || len(v) < 8 {
		return leastGo(v)
	}
	n := len(v) &^ 7
	return min(leastAVX2(v[:n]), leastGo(v[n:]))
}

// skipZeros returns at most LeadingZeros.
func skipZeros(x []float64) int {
	if !vectors || len(x) < 16 || x[0] != 0 {
		return 0
	}
	return skipZerosAVX2(x[:len(x)&^15])
}

// skipAtLeast returns at most LeadingAtLeast.
func skipAtLeast(v []float64, bar float64) int {
	if !vectors || len(v) < 8 {
		return 0
	}
	return skipAtLeastAVX2(v[:len(v)&^7], bar)
}

//go:noescape
func skipZerosAVX2(x []float64) int

//go:noescape
func skipAtLeastAVX2(v []float64, bar float64) int

//go:noescape
func denseDotsAVX2(value, p, out []float64, mask *int64)

// shortAddAVX2 adds columns that lie stride apart. Of each number it keeps the given bits.
//
//go:noescape
func shortAddAVX2(value, sum, x []float64, mask *int64, stride int, keep int64)

//go:noescape
func patternDotsAVX2(start []int32, rows []uint16, p, out []float64)

//go:noescape
func sparseDotsAVX2(start []int32, rows []uint16, value, p, out, next []float64)

//go:noescape
func subtractFromAVX2(from, v []float64)

//go:noescape
func leastAVX2(v []float64) float64
