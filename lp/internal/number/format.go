package number

import (
	"math"
	"strconv"
)

// Append writes the shortest text that Parse reads back as v, which is not NaN. Infinity is written
// as 1e30, which every reader takes for an infinite bound or limit.
func Append(text []byte, v float64) []byte {
	const wholeDigits = 1e15 // up to here an integer's digits are also its shortest form
	switch size := math.Abs(v); {
	case size < wholeDigits && v == float64(int64(v)):
		return strconv.AppendInt(text, int64(v), 10)
	case math.IsInf(size, 1):
		v = math.Copysign(1e30, v)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}
