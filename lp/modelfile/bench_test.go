package modelfile_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/lp/modelfile"
)

// shape is a kind of wide model, of about 50 MB as MPS.
type shape struct {
	name                   string
	rows, columns, entries int
	ones, boxed            bool
	columnName             func(j int) string
}

var shapes = []shape{
	{"cover", 1000, 400000, 10, true, false, ascending},
	{"planted", 1000, 150000, 10, false, false, ascending},
	{"quantile", 10, 150000, 10, false, true, ascending},
	{"transport", 2000, 700000, 2, true, false, scrambled},
}

func (s shape) model() *lp.Model {
	random := rand.New(rand.NewPCG(1, 1))
	m := &lp.Model{Header: lp.Header{Columns: int64(s.columns), RowLower: make([]float64, s.rows), RowUpper: make([]float64, s.rows)}}
	for i := range s.rows {
		m.RowNames = append(m.RowNames, fmt.Sprint("r", i))
	}
	rows, values, upper := make([]int32, s.entries), slices.Repeat([]float64{1}, s.entries), math.Inf(1)
	if s.boxed {
		upper = 0.5
	}
	var b *block.Block
	for j := range s.columns {
		if b == nil || b.Full() {
			b = new(block.Block)
			b.Reset(s.rows, int64(j))
			m.Blocks = append(m.Blocks, b)
		}
		for k := range rows {
			if rows[k] = int32(k*(s.rows/s.entries) + random.IntN(s.rows/s.entries)); !s.ones {
				values[k] = random.NormFloat64()
			}
		}
		b.Append(random.Float64(), 0, upper, rows, values)
		b.AppendName([]byte(s.columnName(j)))
	}
	return m
}

func countBytes(b *testing.B, path string) {
	info, err := os.Stat(path)
	if err != nil {
		b.Fatal(err)
	}
	b.SetBytes(info.Size())
	b.ReportAllocs()
}

func benchmarkRead(b *testing.B, path string) {
	countBytes(b, path)
	for b.Loop() {
		if _, err := modelfile.Read(b.Context(), path, modelfile.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkRead reports bytes of file per second. Set the threads with -cpu.
func BenchmarkRead(b *testing.B) {
	for _, s := range shapes {
		for _, format := range []string{".mps", ".lp"} {
			b.Run(s.name+format, func(b *testing.B) {
				benchmarkRead(b, mustWrite(b, s.model(), filepath.Join(b.TempDir(), s.name+format)))
			})
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	for _, s := range shapes {
		for _, format := range []string{".mps", ".lp"} {
			b.Run(s.name+format, func(b *testing.B) {
				m, path := s.model(), filepath.Join(b.TempDir(), s.name+format)
				for b.Loop() {
					mustWrite(b, m, path)
				}
				countBytes(b, path)
			})
		}
	}
}
