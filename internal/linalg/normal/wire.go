package normal

import (
	"math"
	"slices"

	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/linalg/dense"
)

// AppendWire implements wire.Coder. The form is the row count, the triangle by rows, and the list of
// parts, each a matrix and its weights. At least one of the last two is empty.
func (h *Hessian) AppendWire(dst []byte) []byte {
	h.settle()
	dst = wire.AppendInt(dst, int64(h.rows))
	if h.triangle == nil {
		dst = wire.AppendInt(dst, 0)
	} else {
		size := triangleBytes(h.rows)
		dst = slices.Grow(wire.AppendInt(dst, size/8), int(size)+8)
		for i := range h.rows {
			row := h.triangle.Data[dense.TriangleRow(i):]
			for j := range i + 1 {
				dst = wire.AppendFloat(dst, row[j*dense.Tile])
			}
		}
	}
	dst = wire.AppendInt(slices.Grow(dst, int(h.listed.bytes)), int64(len(h.parts)))
	for _, p := range h.parts {
		active := emptyLike(&p.Matrix)
		active.appendActive(&p.Matrix, p.weight)
		dst = wire.AppendSlice(active.AppendWire(dst), active.weight)
		active.release()
	}
	return dst
}

// ReadWire implements wire.Coder.
func (h *Hessian) ReadWire(r *wire.Reader) {
	*h = Hessian{}
	if !h.read(r) || r.Err() != nil {
		*h = Hessian{}
		r.Fail()
	}
}

func (h *Hessian) read(r *wire.Reader) bool {
	rows, numbers := r.Int(), r.Count(8)
	if rows < 0 || rows > math.MaxInt32 {
		return false
	}
	h.rows = int(rows)
	if numbers > 0 {
		if 8*int64(numbers) != triangleBytes(h.rows) {
			return false
		}
		h.triangle = anyTriangle(h.rows)
		clear(h.triangle.Data)
		for i := range h.rows {
			row := h.triangle.Data[dense.TriangleRow(i):]
			for j := range i + 1 {
				row[j*dense.Tile] = r.Float()
			}
		}
	}
	const leastPart = 7 * 8 // bytes: a matrix's two sizes and four lengths, and the length of the weights
	for range r.Count(leastPart) {
		p, _ := parts.Get().(*part)
		p.ReadWire(r)
		p.weight = wire.Slice(r, p.weight)
		if numbers > 0 || h.rows == 0 || p.Rows != h.rows || len(p.weight) != p.Columns {
			return false
		}
		h.parts, h.listed = append(h.parts, p), h.listed.plus(count(&p.Matrix, p.weight))
	}
	return true
}
