package generate

import (
	"math/bits"
	"slices"

	"github.com/widelp/widelp/internal/base/wyrand"
)

// stream is a position in the wyrand sequence.
type stream uint64

// newStream returns the start of a seed's sequence for one purpose.
func newStream(seed int64, purpose string) stream {
	s := stream(seed)
	for _, c := range []byte(purpose) {
		s = stream(s.skip(int64(c)).word())
	}
	return s
}

// skip returns the position n words on.
func (s stream) skip(n int64) stream { return s + stream(n)*wyrand.Stride }

// word returns the 64 random bits at this position.
func (s stream) word() uint64 { return wyrand.At(uint64(s), 0) }

// below returns a random number in [0, n).
func (s stream) below(n int64) int64 {
	high, _ := bits.Mul64(s.word(), uint64(n))
	return int64(high)
}

// unit returns a random number in [0, 1).
func (s stream) unit() float64 { return float64(int64(s.word()>>11)) * 0x1p-53 }

// odd turns the low 16 bits of a word into an odd number in (−2¹⁵, 2¹⁵): symmetric, and never zero.
func odd(word uint64) int64 { return int64(int16(word)) | 1 }

// marks are the indices of a few special columns, in order, and then the column count.
type marks []int64

// newMarks puts one mark at random into each of count ≤ columns equal runs of columns.
func newMarks(s stream, count, columns int64) marks {
	m := make(marks, count, count+1)
	for k := range count {
		from, to := k*columns/count, (k+1)*columns/count
		m[k] = from + s.skip(k).below(to-from)
	}
	return append(m, columns)
}

// from returns the position in m of the first mark at or after a column.
func (m marks) from(column int64) int {
	k, _ := slices.BinarySearch(m, column)
	return k
}
