package block_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/widelp/widelp/internal/linalg/block"
)

// plainColumn is a column outside any block.
type plainColumn struct {
	cost, lower, upper float64
	rows               []int32
	values             []float64
	name               string
}

// blockShapes has one case for each form that Compact can choose.
var blockShapes = []struct {
	name                    string
	rows, longest           int
	dense, pattern, bounded bool
}{
	{name: "sparse", rows: 9, longest: 4, bounded: true},
	{name: "widest narrow", rows: block.NarrowRows, longest: 4},
	{name: "wide", rows: block.NarrowRows + 1, longest: 4, bounded: true},
	{name: "pattern", rows: 9, longest: 4, pattern: true},
	{name: "wide pattern", rows: 1 << 20, longest: 4, pattern: true},
	{name: "dense", rows: 3, longest: 3, dense: true, bounded: true},
	{name: "no rows", pattern: true},
}

// buildShape returns a compacted, named block of one of blockShapes, and what went into it.
func buildShape(shape int) (*block.Block, []plainColumn) {
	s, random := blockShapes[shape], rand.New(rand.NewPCG(3, uint64(shape)))
	b, columns := new(block.Block), make([]plainColumn, 12)
	b.Reset(s.rows, 1<<33)
	for j := range columns {
		c := plainColumn{cost: random.NormFloat64(), upper: math.Inf(1), name: fmt.Sprint("c", j*j)}
		if s.bounded && j%2 == 1 {
			c.lower, c.upper = -float64(j), float64(j)
		}
		length := j % (s.longest + 1)
		if s.dense {
			length = s.rows
		}
		for k := range length {
			c.rows, c.values = append(c.rows, int32((k+1)*s.rows/length-1)), append(c.values, 1)
			if !s.pattern {
				c.values[k] = random.NormFloat64()
			}
		}
		b.Append(c.cost, c.lower, c.upper, c.rows, c.values)
		b.AppendName([]byte(c.name))
		columns[j] = c
	}
	b.Compact()
	return b, columns
}

func checkColumns(t *testing.T, what string, b *block.Block, want []plainColumn) {
	t.Helper()
	lower, upper := b.Bounds()
	got := make([]plainColumn, b.Columns)
	for j := range got {
		got[j] = plainColumn{cost: b.Cost[j], lower: lower[j], upper: upper[j], name: string(b.Name(j))}
		for k := range b.Len(j) {
			row, value := b.Entry(j, k)
			got[j].rows, got[j].values = append(got[j].rows, int32(row)), append(got[j].values, value)
		}
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s holds\n%v, want\n%v", what, got, want)
	}
}

func TestBuiltBlocksKeepTheirColumnsInTheSmallestForm(t *testing.T) {
	for shape, s := range blockShapes {
		b, columns := buildShape(shape)
		checkColumns(t, s.name, b, columns)
		if b.Dense() != s.dense || b.Pattern() != s.pattern || (len(b.Lower) > 0) != s.bounded || (len(b.Upper) > 0) != s.bounded {
			t.Errorf("%s has the form %+v", s.name, b)
		}
	}
}

func TestSlicesClonesAndCopiesHoldTheSameColumns(t *testing.T) {
	var copied block.Block
	for shape, s := range blockShapes {
		b, columns := buildShape(shape)
		part := b.Slice(3, 9)
		checkColumns(t, s.name+" slice", &part, columns[3:9])
		clone := part.Clone()
		copied.Reset(b.Rows, 0)
		for j := range part.Columns {
			copied.AppendFrom(&part, j)
			copied.AppendName(part.Name(j))
		}
		b.Reset(s.rows, 0) // overwrites the storage that the slice shared
		for range 12 {
			b.Append(9, 9, 9, []int32{0}, []float64{9})
			b.AppendName([]byte("###"))
		}
		checkColumns(t, s.name+" clone", clone, columns[3:9])
		checkColumns(t, s.name+" copy", &copied, columns[3:9])
		if clone.First != 1<<33+3 || len(clone.Narrow)+len(clone.Wide) > clone.Nonzeros() {
			t.Errorf("%s clone starts at %d and holds %+v", s.name, clone.First, clone.Matrix)
		}
	}
}

func TestABlockFillsByColumnsOrByEntries(t *testing.T) {
	rows := make([]int32, 1000)
	for i := range rows {
		rows[i] = int32(i)
	}
	width := func(length int) int {
		var b block.Block
		for b.Reset(len(rows), 0); !b.Full(); {
			b.Append(0, 0, 1, rows[:length], slices.Repeat([]float64{2}, length))
		}
		return b.Columns
	}
	if short, long := width(1), width(1000); short != block.MaxColumns || long >= block.MaxColumns/10 {
		t.Errorf("blocks hold %d short columns and %d long ones", short, long)
	}
}
