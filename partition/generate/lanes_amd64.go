//go:build !noasm

package generate

import (
	"golang.org/x/sys/cpu"

	"github.com/widelp/widelp/internal/base/wyrand"
)

// whole returns how many of n items the assembly takes, in rounds of the given size.
func whole(n, round int) int {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasBMI2 {
		return 0
	}
	return n - n%round
}

func fillWords(dst []byte, s stream) {
	n := whole(len(dst), 32)
	fillWordsBMI2(dst[:n], s, wyrand.Stride, wyrand.Scramble)
	fillWordsGo(dst[n:], s.skip(int64(n/8)))
}

func fillValues(values []float64, random lanes, step float64) {
	n := whole(len(values), 16)
	fillValuesAVX2(values[:n], random[:2*n], step)
	fillValuesGo(values[n:], random[2*n:], step)
}

func fillRows(rows []uint16, random lanes, first, count []uint16) {
	n := whole(len(rows), 16)
	fillRowsAVX2(rows[:n], random[:2*n], first[:n], count[:n])
	fillRowsGo(rows[n:], random[2*n:], first[n:], count[n:])
}

// Given nothing to fill, each of these returns before its first special instruction.

//go:noescape
func fillWordsBMI2(dst []byte, s stream, stride, scramble uint64)

//go:noescape
func fillValuesAVX2(values []float64, random lanes, step float64)

//go:noescape
func fillRowsAVX2(rows []uint16, random lanes, first, count []uint16)
