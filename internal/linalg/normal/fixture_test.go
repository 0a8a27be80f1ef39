package normal

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/linalg/block"
)

// weighted is one call of Add.
type weighted struct {
	block.Matrix
	weight []float64
}

// shape describes random columns: each block has the same number of them, and its own form.
type shape struct {
	name                  string
	rows, blocks, columns int
	shortest, longest     int     // entries in a column
	band                  int     // how far apart the rows of a column may be, if not 0
	ones, resting         float64 // the shares of pattern blocks and of zero weights
}

func (s shape) generate(random *rand.Rand) []weighted {
	blocks := make([]weighted, s.blocks)
	for k := range blocks {
		var b block.Block
		b.Reset(s.rows, 0)
		ones, weight := random.Float64() < s.ones, make([]float64, s.columns)
		for j := range weight {
			rows := s.pickRows(random)
			values := slices.Repeat([]float64{1}, len(rows))
			for i := 0; i < len(values) && !ones; i++ {
				values[i] = random.NormFloat64()
			}
			b.Append(0, 0, 0, rows, values)
			if random.Float64() >= s.resting {
				weight[j] = math.Exp(random.NormFloat64())
			}
		}
		b.Compact()
		// A slice of a block has offsets that do not start at zero.
		skip := min(k%2, s.columns-1)
		blocks[k] = weighted{b.Matrix.Slice(skip, s.columns), weight[skip:]}
	}
	return blocks
}

func (s shape) pickRows(random *rand.Rand) []int32 {
	span := s.rows
	if s.band > 0 {
		span = s.band
	}
	first, n := random.IntN(s.rows-span+1), s.shortest+random.IntN(s.longest-s.shortest+1)
	rows := make([]int32, 0, n)
	for len(rows) < n {
		i := int32(first + random.IntN(span))
		if at, found := slices.BinarySearch(rows, i); !found {
			rows = slices.Insert(rows, at, i)
		}
	}
	return rows
}

// route is a way from the blocks to the solver that must not change the result.
type route struct {
	threads        int
	stable, travel bool
}

// collect makes shards of up to three blocks, and merges them along a binary tree.
func (r route) collect(t testing.TB, blocks []weighted) *Hessian {
	h := new(Hessian)
	if len(blocks) > 3 {
		h = r.collect(t, blocks[:len(blocks)/2])
		check(t, h.Merge(r.collect(t, blocks[len(blocks)/2:])))
		blocks = nil
	}
	for _, b := range blocks {
		if r.stable {
			check(t, h.Add(&b.Matrix, b.weight, true))
			continue
		}
		b.Value, b.weight = slices.Clone(b.Value), slices.Clone(b.weight)
		check(t, h.Add(&b.Matrix, b.weight, false))
		clear(b.Value)
		clear(b.weight)
	}
	if r.travel {
		data := wire.Append(nil, h)
		h = new(Hessian)
		check(t, wire.Decode(data, h))
	}
	return h
}

func check(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

// times returns (A·W·Aᵀ + diag(shift))·x entry by entry, and the diagonal of A·W·Aᵀ.
func times(blocks []weighted, shift, x []float64) (product, diagonal []float64) {
	product, diagonal = make([]float64, len(x)), make([]float64, len(x))
	for i := range x {
		product[i] = shift[i] * x[i]
	}
	for _, b := range blocks {
		for j, w := range b.weight {
			var dot float64
			for k := range b.Len(j) {
				i, v := b.Entry(j, k)
				dot += v * x[i]
				diagonal[i] += w * v * v
			}
			for k := range b.Len(j) {
				i, v := b.Entry(j, k)
				product[i] += w * dot * v
			}
		}
	}
	return product, diagonal
}

// solveAndCheck solves a consistent system, and expects a small backward error in the scaling that
// gives the matrix a unit diagonal. It returns the solution.
func solveAndCheck(t testing.TB, s *Solver, h *Hessian, blocks []weighted, shift []float64, tolerance float64) []float64 {
	t.Helper()
	random, x := rand.New(rand.NewPCG(7, 8)), make([]float64, len(shift))
	_, diagonal := times(blocks, shift, x)
	scale := make([]float64, len(x))
	for i := range x {
		if scale[i] = math.Sqrt(diagonal[i] + shift[i]); scale[i] == 0 {
			scale[i] = 1
		}
		x[i] = random.NormFloat64() / scale[i]
	}
	rhs, _ := times(blocks, shift, x)
	check(t, s.Assemble(t.Context(), h))
	check(t, s.Factor(t.Context(), shift))
	copy(x, rhs)
	s.Solve(x)
	back, _ := times(blocks, shift, x)
	size := 1.0
	for i, v := range x {
		size = max(size, math.Abs(v)*scale[i])
	}
	for i, d := range s.Diagonal() {
		if !(math.Abs(d-diagonal[i]) <= 1e-12*diagonal[i]) {
			t.Fatalf("%v: diagonal entry %d is %v, want %v", s, i, d, diagonal[i])
		}
		if residual := math.Abs(back[i]-rhs[i]) / scale[i] / size; !(residual <= tolerance) {
			t.Fatalf("%v: row %d has the residual %g, with %d rows left out", s, i, residual, s.Repaired())
		}
	}
	return x
}

func constant(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }
