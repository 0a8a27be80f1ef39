// Package normal forms and solves the normal equations.
package normal

import (
	"context"
	"errors"
	"math"

	"github.com/widelp/widelp/internal/block"
	"github.com/widelp/widelp/internal/dense"
	"github.com/widelp/widelp/internal/memory"
	"github.com/widelp/widelp/internal/wire"
)

// Hessian is a partial sum Σ w_j a_j a_jᵀ. The zero value is empty.
type Hessian struct{ packed []float64 }

func at(i int) int { return i * (i + 1) / 2 }

// Add adds the columns of a with the given weights.
func (h *Hessian) Add(a *block.Matrix, weight []float64, _ bool) error {
	if h.packed == nil {
		if err := memory.Check("the Hessian", 8*int64(at(a.Rows))); err != nil {
			return err
		}
		h.packed = make([]float64, at(a.Rows))
	}
	for j, w := range weight[:a.Columns] {
		for p := 0; w != 0 && p < a.Len(j); p++ {
			i, v := a.Entry(j, p)
			for q := range p + 1 {
				k, u := a.Entry(j, q)
				h.packed[at(i)+k] += w * v * u
			}
		}
	}
	return nil
}

// Merge absorbs next.
func (h *Hessian) Merge(next *Hessian) error {
	if len(h.packed) == 0 {
		*h = *next
		return nil
	}
	dense.Axpy(1, next.packed, h.packed)
	return nil
}

// AppendWire implements wire.Coder.
func (h *Hessian) AppendWire(dst []byte) []byte { return wire.AppendSlice(dst, h.packed) }

// ReadWire implements wire.Coder.
func (h *Hessian) ReadWire(r *wire.Reader) { h.packed = wire.Slice[float64](r, nil) }

// Solver factors an assembled Hessian plus a diagonal.
type Solver struct {
	rows, repaired           int
	matrix, factor, diagonal []float64
}

// NewSolver returns a solver for the given number of rows.
func NewSolver(rows, _ int) *Solver { return &Solver{rows: rows, diagonal: make([]float64, rows)} }

// Assemble consumes h.
func (s *Solver) Assemble(_ context.Context, h *Hessian) error {
	s.matrix, h.packed = h.packed, nil
	if s.matrix == nil {
		s.matrix = make([]float64, at(s.rows))
	}
	for i := range s.diagonal {
		s.diagonal[i] = s.matrix[at(i)+i]
	}
	return nil
}

// Diagonal returns the diagonal of the assembled matrix.
func (s *Solver) Diagonal() []float64 { return s.diagonal }

// Factor factors the assembled matrix plus diag(diagonal).
func (s *Solver) Factor(ctx context.Context, diagonal []float64) error {
	s.factor, s.repaired = append(s.factor[:0], s.matrix...), 0
	for i := range s.rows {
		row := s.factor[at(i):at(i+1)]
		for j := range i {
			row[j] = (row[j] - dense.Dot(row[:j], s.factor[at(j):])) / s.factor[at(j)+j]
		}
		original := row[i] + diagonal[i]
		pivot := original - dense.Dot(row[:i], row)
		if math.IsNaN(original - original) {
			return errors.New("the Hessian is not finite")
		}
		if !(pivot > 1e-15*original) {
			pivot = 1e128
			s.repaired++
		}
		row[i] = math.Sqrt(pivot)
	}
	return ctx.Err()
}

// Solve solves in place.
func (s *Solver) Solve(rhs []float64) {
	for i := range s.rows {
		rhs[i] = (rhs[i] - dense.Dot(rhs[:i], s.factor[at(i):])) / s.factor[at(i)+i]
	}
	for i := s.rows - 1; i >= 0; i-- {
		rhs[i] /= s.factor[at(i)+i]
		dense.Axpy(-rhs[i], s.factor[at(i):][:i], rhs)
	}
}

// Flops returns the cost of one Factor.
func (s *Solver) Flops() float64 { return math.Pow(float64(s.rows), 3) / 3 }

// Repaired returns the number of pivots that the last Factor replaced.
func (s *Solver) Repaired() int { return s.repaired }

func (s *Solver) String() string { return "dense" }
