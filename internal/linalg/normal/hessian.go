package normal

import (
	"context"
	"fmt"
	"sync"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/dense"
)

// Hessian is a partial sum Σ w_j a_j a_jᵀ. It is the list of its weighted columns until that would be
// larger than the triangle of the sum, and that triangle afterwards. The zero value is empty.
type Hessian struct {
	rows     int
	triangle *dense.Lower
	// Beside a triangle, parts holds only the few columns that wait to fill a batch.
	parts  []*part
	listed census // of parts
}

// Add adds the columns of a with the given weights, none of them negative. stable says that the
// storage of a stays as it is until the Hessian is assembled, so that it need not be copied.
func (h *Hessian) Add(a *block.Matrix, weight []float64, stable bool) error {
	if a.Rows == 0 {
		return nil
	}
	if err := h.setRows(a.Rows); err != nil {
		return err
	}
	weight = weight[:a.Columns]
	added := count(a, weight)
	if added.columns == 0 {
		return nil
	}
	h.listed = h.listed.plus(added)
	folding := h.outgrown()
	if !folding {
		if err := h.checkList(); err != nil {
			return err
		}
	}
	// Borrowing keeps a weight for every column, which is wasteful when most are zero.
	if folding || stable && 2*added.columns >= a.Columns {
		h.parts = append(h.parts, borrow(a, weight))
	} else {
		if len(h.parts) == 0 || !h.parts[len(h.parts)-1].accepts(a) {
			h.parts = append(h.parts, emptyLike(a))
		}
		h.parts[len(h.parts)-1].appendActive(a, weight)
	}
	if folding {
		return h.fold()
	}
	return nil
}

// Merge absorbs next, which is left empty.
func (h *Hessian) Merge(next *Hessian) error {
	if next.rows == 0 {
		return nil
	}
	if err := h.setRows(next.rows); err != nil {
		return err
	}
	h.settle()
	next.settle()
	h.parts, h.listed = append(h.parts, next.parts...), h.listed.plus(next.listed)
	switch {
	case h.triangle == nil:
		h.triangle = next.triangle
	case next.triangle != nil:
		dense.Axpy(1, next.triangle.Data, h.triangle.Data)
		triangles.Put(next.triangle)
	}
	*next = Hessian{}
	if h.triangle != nil || h.outgrown() {
		return h.fold()
	}
	return h.checkList()
}

func (h *Hessian) setRows(rows int) error {
	if h.rows != 0 && h.rows != rows {
		return fmt.Errorf("a Hessian of %d rows meets one of %d", h.rows, rows)
	}
	h.rows = rows
	return nil
}

// outgrown reports whether the listed columns should now go into the triangle.
func (h *Hessian) outgrown() bool {
	// Half a batch is deep enough to hide the traffic to the triangle.
	return h.listed.bytes > triangleBytes(h.rows) || h.triangle != nil && h.listed.columns >= dense.BatchColumns/2
}

func (h *Hessian) checkList() error { return memory.Check("the Hessian", h.listed.bytes) }

// fold moves the listed columns into the triangle, which it makes if there is none.
func (h *Hessian) fold() error {
	if h.triangle == nil {
		if err := memory.Check("the Hessian", triangleBytes(h.rows)); err != nil {
			return err
		}
		h.triangle = anyTriangle(h.rows)
		clear(h.triangle.Data)
	}
	h.settle()
	return nil
}

// settle leaves h in one form only. Everything that reads a Hessian starts with it, which is why a
// journey over the wire changes no bit.
func (h *Hessian) settle() {
	if h.triangle == nil || len(h.parts) == 0 {
		return
	}
	a, _ := assemblers.Get().(*assembler)
	a.add(context.Background(), 1, h.triangle, false, h)
	assemblers.Put(a)
	h.dropColumns()
}

func (h *Hessian) dropColumns() {
	for _, p := range h.parts {
		p.release()
	}
	clear(h.parts)
	h.parts, h.listed = h.parts[:0], census{}
}

// triangleBytes returns the size of the numbers in a triangle, or an absurd size where that would overflow.
func triangleBytes(rows int) int64 {
	n := int64(min(rows, 1<<29))
	return 4 * n * (n + 1)
}

var triangles sync.Pool // of *dense.Lower

// anyTriangle returns a triangle of arbitrary content.
func anyTriangle(rows int) *dense.Lower {
	if l, ok := triangles.Get().(*dense.Lower); ok && l.Columns == rows {
		return l
	}
	return dense.NewLower(rows)
}
