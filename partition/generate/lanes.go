package generate

import (
	"encoding/binary"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/base/wyrand"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/partition"
)

// The kernels here turn a stream into entries, 16 random bits for each. Each has an assembly twin that
// gives the same bits.

// lanes are random 16-bit numbers in little-endian order.
type lanes []byte

// lanes returns the lanes [first, first+count) of a stream, four to a word, in the buffer's storage.
func (s stream) lanes(first int64, count int, buf *partition.Buffer) lanes {
	skipped := int(first % 4)
	buf.Bytes[0] = memory.Sized(buf.Bytes[0], (skipped+count+3)/4*8)
	fillWords(buf.Bytes[0], s.skip(first/4))
	return buf.Bytes[0][2*skipped:][:2*count]
}

// values returns the values of a block whose columns all have the given length, in the block's storage.
func (s stream) values(b *block.Block, length int, step float64, buf *partition.Buffer) []float64 {
	values := memory.Sized(b.Value, b.Columns*length)
	fillValues(values, s.lanes(b.First*int64(length), len(values), buf), step)
	return values
}

func fillWordsGo(dst []byte, s stream) {
	for ; len(dst) >= 8; dst, s = dst[8:], s+wyrand.Stride {
		binary.LittleEndian.PutUint64(dst, s.word())
	}
}

// fillValuesGo sets each value to an odd multiple of step.
func fillValuesGo(values []float64, random lanes, step float64) {
	random = random[:2*len(values)]
	for k := range values {
		values[k] = float64(odd(uint64(binary.LittleEndian.Uint16(random[2*k:])))) * step
	}
}

// fillRowsGo sets rows[k] to one of the count[k] rows from first[k] on.
func fillRowsGo(rows []uint16, random lanes, first, count []uint16) {
	random, first, count = random[:2*len(rows)], first[:len(rows)], count[:len(rows)]
	for k := range rows {
		rows[k] = first[k] + uint16(uint32(binary.LittleEndian.Uint16(random[2*k:]))*uint32(count[k])>>16)
	}
}
