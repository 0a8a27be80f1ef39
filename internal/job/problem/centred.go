package problem

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/geometry"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
)

// Centring is a change of a model that moves no optimum. It takes from the costs what some duals of equality rows pay
// for, and from each row a multiple of the first of its part, which is all ones. Digits that all columns share would otherwise
// hide the ones that decide.
type Centring struct {
	Duals     []float64
	Multiples []float64 // empty if all are zero
	PartRows  int       // of each of a stack's parts, or of the whole
	// The middles of the limits, and the objective's constant afterwards.
	Limits []float64
	Offset float64
}

// ones returns the row of ones in a row's part.
func (c Centring) ones(row int) int { return row - row%max(c.PartRows, 1) }

// centred is a source after a centring.
type centred struct {
	partition.Source
	by     Centring
	header lp.Header
}

// Source returns a source after the centring. Workers can open it if they can open the given one.
func (c Centring) Source(src partition.Source) partition.Source {
	s := &centred{src, c, *src.Header()}
	h := &s.header
	h.RowLower, h.RowUpper, h.Offset = slices.Clone(h.RowLower), slices.Clone(h.RowUpper), c.Offset
	for i, middle := range c.Limits {
		room := (h.RowUpper[i] - h.RowLower[i]) / 2
		h.RowLower[i], h.RowUpper[i] = middle-room, middle+room
	}
	if portable, ok := src.(partition.Portable); ok {
		return portableCentred{s, portable.Recipe()}
	}
	return s
}

func (s *centred) Header() *lp.Header { return &s.header }

// Parts is that of a stack.
func (s *centred) Parts() int {
	if stacked, ok := s.Source.(interface{ Parts() int }); ok {
		return stacked.Parts()
	}
	return 1
}

// Geometry implements geometry.Located.
func (s *centred) Geometry() *geometry.Routes {
	located, ok := s.Source.(geometry.Located)
	if !ok || located.Geometry() == nil {
		return nil
	}
	routes := *located.Geometry()
	routes.Paid = s.by.Duals
	return &routes
}

func (s *centred) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	b, err := s.Source.Read(first, limit, buf)
	if err != nil {
		return nil, err
	}
	out := *b
	out.Cost = make([]float64, b.Columns)
	if b.ReducedCosts(s.by.Duals, out.Cost); len(s.by.Multiples) > 0 {
		out.Matrix = s.shifted(b)
	}
	return &out, nil
}

func (s *centred) shifted(b *block.Block) block.Matrix {
	if b.Dense() {
		out := b.Matrix
		out.Value = slices.Clone(b.Value[:b.Rows*b.Columns])
		for column := range slices.Chunk(out.Value, b.Rows) {
			for i, by := range s.by.Multiples {
				column[i] -= by
			}
		}
		return out
	}
	var (
		out     block.Block
		shifted []int32
	)
	own, _ := b.Entry(0, 0)
	for i, by := range s.by.Multiples {
		if by != 0 && s.by.ones(i) == own {
			shifted = append(shifted, int32(i))
		}
	}
	out.Reset(b.Rows, 0)
	column, rows, values := make([]float64, b.Rows), []int32(nil), []float64(nil)
	for j := range b.Columns {
		rows, values = append(rows[:0], shifted...), values[:0]
		for k := range b.Len(j) {
			i, v := b.Entry(j, k)
			column[i], rows = v, append(rows, int32(i))
		}
		slices.Sort(rows)
		rows = slices.Compact(rows)
		for _, i := range rows {
			values, column[i] = append(values, column[i]-s.by.Multiples[i]), 0
		}
		out.Append(0, 0, 0, rows, values)
	}
	return out.Matrix
}

func (s *centred) AppendColumnName(dst []byte, index int64) []byte {
	return partition.AppendName(dst, s.Source, &block.Block{First: index}, 0)
}

func (s *centred) ColumnIndex(name string) (int64, bool) {
	if namer, ok := s.Source.(partition.Namer); ok {
		return namer.ColumnIndex(name)
	}
	return partition.DefaultIndex(name)
}

type portableCentred struct {
	*centred
	inner partition.Recipe
}

const centredKind = "centred"

type centredRecipe struct {
	Kind string
	Data []byte
	By   Centring
}

func (s portableCentred) Recipe() partition.Recipe {
	return partition.Recipe{Kind: centredKind, Data: wire.Append(nil, &centredRecipe{s.inner.Kind, s.inner.Data, s.by}), Path: s.inner.Path}
}

// Close closes the source inside.
func (s portableCentred) Close() error {
	if closer, ok := s.Source.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

func init() {
	partition.Register(centredKind, func(r partition.Recipe) (partition.Source, error) {
		var recipe centredRecipe
		if err := wire.Decode(r.Data, &recipe); err != nil || recipe.Kind == centredKind {
			return nil, fmt.Errorf("the recipe of a centred source is damaged: %w", cmp.Or(err, io.ErrUnexpectedEOF))
		}
		src, err := partition.Recipe{Kind: recipe.Kind, Data: recipe.Data, Path: r.Path}.Open()
		if err != nil {
			return nil, err
		}
		if m := src.Header().Rows(); len(recipe.By.Duals) != m || len(recipe.By.Limits) != m || len(recipe.By.Multiples)%max(m, 1) != 0 || len(recipe.By.Multiples) > m {
			return nil, errors.Join(errors.New("the centring is for another source"), FromSource(src).Close())
		}
		return recipe.By.Source(src), nil
	})
}

// Inward returns the duals of the centred model, given those of the user's.
func (c Centring) Inward(y []float64) []float64 { return c.move(y, -1) }

// Outward undoes Inward.
func (c Centring) Outward(y []float64) []float64 { return c.move(y, 1) }

func (c Centring) move(y []float64, sign float64) []float64 {
	moved := slices.Clone(y)
	for i, by := range c.Duals {
		moved[i] += sign * by
	}
	for i, by := range c.Multiples {
		moved[c.ones(i)] = math.FMA(-sign*by, y[i], moved[c.ones(i)])
	}
	return moved
}
