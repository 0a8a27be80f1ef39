// Package wire is the exact, deterministic, little-endian binary form of numbers, slices and plain
// structs. Blocks, pass arguments and partial results travel and are stored in it. It imports
// nothing from this module.
package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"unsafe"
)

// ErrDamaged reports bytes that are not what the reader expects.
var ErrDamaged = errors.New("damaged or truncated data")

// Number is an element type that slices are copied in without conversion.
type Number interface {
	~uint8 | ~uint16 | ~int32 | ~uint32 | ~int64 | ~uint64 | ~float64
}

var bigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// AppendInt appends v in eight bytes.
func AppendInt(dst []byte, v int64) []byte { return binary.LittleEndian.AppendUint64(dst, uint64(v)) }

// AppendFloat appends the bits of v.
func AppendFloat(dst []byte, v float64) []byte { return AppendInt(dst, int64(math.Float64bits(v))) }

// AppendSlice appends the length of s and its elements.
func AppendSlice[T Number](dst []byte, s []T) []byte {
	dst = AppendInt(dst, int64(len(s)))
	start := len(dst)
	dst = append(dst, Bytes(s)...)
	toggleOrder[T](dst[start:])
	return dst
}

// Bytes returns the memory of s, in this machine's byte order.
func Bytes[T Number](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(T(0))))
}

func toggleOrder[T Number](b []byte) {
	if bigEndian {
		for element := range slices.Chunk(b, int(unsafe.Sizeof(T(0)))) {
			slices.Reverse(element)
		}
	}
}

// Reader consumes what the Append functions wrote. After the first fault it returns zero values,
// so callers check Err once. It never allocates more than a fixed multiple of the bytes it holds.
type Reader struct {
	data    []byte
	damaged bool
}

// NewReader reads from data, which it does not keep references into.
func NewReader(data []byte) *Reader { return &Reader{data: data} }

// Fail marks the input as damaged.
func (r *Reader) Fail() { r.data, r.damaged = nil, true }

// Err returns ErrDamaged after a fault.
func (r *Reader) Err() error {
	if r.damaged {
		return ErrDamaged
	}
	return nil
}

// End is Err, and also counts unread bytes as damage.
func (r *Reader) End() error {
	if len(r.data) > 0 {
		r.Fail()
	}
	return r.Err()
}

// Int reads what AppendInt wrote.
func (r *Reader) Int() int64 {
	if len(r.data) < 8 {
		r.Fail()
		return 0
	}
	v := binary.LittleEndian.Uint64(r.data)
	r.data = r.data[8:]
	return int64(v)
}

// Float reads what AppendFloat wrote.
func (r *Reader) Float() float64 { return math.Float64frombits(uint64(r.Int())) }

// Count reads the number of items that follow, each taking at least size bytes.
func (r *Reader) Count(size int) int {
	n := r.Int()
	if n < 0 || n > int64(len(r.data)/size) {
		r.Fail()
		return 0
	}
	return int(n)
}

// Slice reads what AppendSlice wrote, reusing the storage of into.
func Slice[T Number](r *Reader, into []T) []T {
	n := r.Count(int(unsafe.Sizeof(T(0))))
	into = slices.Grow(into[:0], n)[:n]
	raw := Bytes(into)
	r.data = r.data[copy(raw, r.data):]
	toggleOrder[T](raw)
	return into
}
