package normal

import (
	"context"
	"math"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/linalg/dense"
)

// fullSystem holds the matrix and its factor as dense triangles.
type fullSystem struct {
	rows, threads int
	matrix, lower *dense.Lower
	assembler     assembler
	cholesky      dense.Cholesky
	padded        []float64
}

func (f *fullSystem) assemble(ctx context.Context, h *Hessian, diagonal []float64) error {
	if f.lower == nil {
		if err := memory.Check("the dense Hessian with its factor", 2*triangleBytes(f.rows)); err != nil {
			return err
		}
		f.lower, f.padded = anyTriangle(f.rows), make([]float64, dense.Padded(f.rows))
	}
	switch {
	case h.triangle != nil && f.matrix != nil:
		triangles.Put(f.matrix)
		fallthrough
	case h.triangle != nil:
		f.matrix = h.triangle
	case f.matrix == nil:
		f.matrix = anyTriangle(f.rows)
	}
	if h.triangle == nil || len(h.parts) > 0 {
		f.assembler.add(ctx, f.threads, f.matrix, h.triangle == nil, h)
	}
	for i := range diagonal {
		diagonal[i] = *f.matrix.Diagonal(i)
	}
	return context.Cause(ctx)
}

func (f *fullSystem) factor(ctx context.Context, pivots dense.Pivots) (repaired int, err error) {
	err = f.cholesky.Factor(ctx, f.threads, f.lower, f.matrix.Data, pivots)
	for i := range f.rows {
		if *f.lower.Diagonal(i) == 0 {
			repaired++
		}
	}
	return repaired, err
}

func (f *fullSystem) solve(rhs []float64) {
	clear(f.padded[copy(f.padded, rhs):])
	f.lower.Forward(f.padded, f.threads)
	f.lower.Backward(f.padded, f.threads)
	copy(rhs, f.padded)
}

func (f *fullSystem) flops() float64 { return math.Pow(float64(f.rows), 3) / 3 }

func (f *fullSystem) String() string { return "dense" }
