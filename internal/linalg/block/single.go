package block

import (
	"math"
	"unsafe"
)

// A matrix with one entry in each column, as offers under budgets are, needs no offsets and no branches. These
// products give the bits of the general ones.

var counting = func() (numbers [MaxColumns + 1]int32) {
	for j := range numbers {
		numbers[j] = int32(j)
	}
	return numbers
}()

// Counting returns the Start of so many columns with one entry each, which the caller must not change.
func Counting(columns int) []int32 { return counting[: columns+1 : columns+1] }

func (a *Matrix) single() bool {
	bytes := func(start []int32) string { return unsafe.String((*byte)(unsafe.Pointer(&start[0])), 4*(a.Columns+1)) }
	return a.Columns <= MaxColumns && len(a.Narrow) > 0 && len(a.Value) > 0 && a.Nonzeros() == a.Columns && bytes(a.Start) == bytes(counting[:])
}

func singleDots(rows []uint16, value, p, out []float64) {
	rows, value = rows[:len(out)], value[:len(out)]
	for j, i := range rows {
		out[j] = float64(value[j]**at(p, int(i))) + 0
	}
}

func singleAdd(rows []uint16, value, sum, x []float64) {
	rows, value = rows[:len(x)], value[:len(x)]
	for j, i := range rows {
		*at(sum, int(i)) += value[j] * x[j]
	}
}

func singleSizes(rows []uint16, value, sizes, x []float64) {
	rows, value = rows[:len(x)], value[:len(x)]
	for j, i := range rows {
		*at(sizes, int(i)) += math.Abs(value[j]) * math.Abs(x[j])
	}
}
