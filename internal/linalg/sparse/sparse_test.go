package sparse

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/widelp/widelp/internal/linalg/dense"
)

// pattern is a symmetric matrix's structure under construction.
type pattern struct {
	rows    int
	entries []Entry
	has     map[Entry]bool
}

func newPattern(rows int) *pattern { return &pattern{rows: rows, has: map[Entry]bool{}} }

// join makes the given rows a clique.
func (p *pattern) join(rows ...int) {
	for _, i := range rows {
		for _, j := range rows {
			if e := (Entry{int32(i), int32(j)}); j < i && !p.has[e] {
				p.has[e], p.entries = true, append(p.entries, e)
			}
		}
	}
}

// cliques is the pattern of A·Aᵀ for random columns, a few of which reach a crowded row.
func cliques(random *rand.Rand, rows, columns, longest int) *pattern {
	p := newPattern(rows)
	for range columns {
		column := make([]int, 1+random.IntN(longest))
		for k := range column {
			column[k] = random.IntN(rows)
		}
		if random.IntN(3) == 0 {
			column[0] = rows / 2
		}
		p.join(column...)
	}
	return p
}

// grid is the mesh of a box.
func grid(x, y, z int) *pattern {
	p := newPattern(x * y * z)
	for i := range p.rows {
		for _, axis := range [][2]int{{1, x}, {x, y}, {x * y, z}} {
			if i/axis[0]%axis[1] > 0 {
				p.join(i, i-axis[0])
			}
		}
	}
	return p
}

func check(t *testing.T, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func (p *pattern) factor(t *testing.T, threads int) *Factor {
	plan, err := Analyse(t.Context(), p.rows, p.entries)
	check(t, err)
	f, err := NewFactor(plan, p.entries, threads)
	check(t, err)
	return f
}

// solve gives the pattern seeded values with a dominant diagonal, and expects f to recover a known solution.
func (p *pattern) solve(t *testing.T, f *Factor) []float64 {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	diagonal, want, x, values := make([]float64, p.rows), make([]float64, p.rows), make([]float64, p.rows), make([]float64, len(p.entries))
	pivots := dense.Pivots{Shift: make([]float64, p.rows), Floor: make([]float64, p.rows)}
	for i := range want {
		want[i], pivots.Shift[i] = random.NormFloat64(), 0.1+random.Float64()
	}
	for k, e := range p.entries {
		values[k] = random.NormFloat64()
		for _, end := range [][2]int32{{e.Row, e.Column}, {e.Column, e.Row}} {
			diagonal[end[0]] += math.Abs(values[k])
			x[end[0]] += values[k] * want[end[1]]
		}
	}
	for i := range x {
		x[i] += (diagonal[i] + pivots.Shift[i]) * want[i]
	}
	check(t, f.Compute(t.Context(), diagonal, values, pivots))
	f.Solve(x)
	for i := range x {
		if !(math.Abs(x[i]-want[i]) < 1e-11) || f.Dropped() != 0 {
			t.Fatalf("%d rows: unknown %d is %v, want %v; %d rows dropped", p.rows, i, x[i], want[i], f.Dropped())
		}
	}
	return x
}

// fill counts the entries of the factor in the given order, by playing the elimination on a full table.
func (p *pattern) fill(order []int32) (entries int64) {
	position, joined := inverse(order), make([]bool, p.rows*p.rows)
	for _, e := range p.entries {
		i, j := position[e.Row], position[e.Column]
		joined[int(min(i, j))*p.rows+int(max(i, j))] = true
	}
	for j := range p.rows {
		var below []int
		for i := j + 1; i < p.rows; i++ {
			if joined[j*p.rows+i] {
				for _, k := range below {
					joined[k*p.rows+i] = true
				}
				below = append(below, i)
			}
		}
		entries += int64(1 + len(below))
	}
	return entries
}

func TestRandomPatterns(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		rows := 1 + random.IntN(200)
		p := cliques(random, rows, random.IntN(2*rows), 2+random.IntN(7))
		f := p.factor(t, 1)
		if want := p.fill(f.order); f.Entries != want {
			t.Fatalf("%d rows: the plan counts %d entries, want %d", rows, f.Entries, want)
		}
		p.solve(t, f)
	}
}

func TestOrderReducesFill(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	forest, label := newPattern(3000), random.Perm(3000)
	for i := 5; i < forest.rows; i++ {
		forest.join(label[i], label[random.IntN(i)])
	}
	if got, want := forest.factor(t, 1).Entries, int64(forest.rows+len(forest.entries)); got != want {
		t.Errorf("a forest's factor has %d entries, want %d", got, want)
	}
	// Nested dissection gives a k × k mesh 7.75·k²·log₂k entries in the limit, and its natural order k³.
	const k = 100
	if got, limit := float64(grid(k, k, 1).factor(t, 1).Entries), 7.75*k*k*math.Log2(k)/2; got > limit {
		t.Errorf("a mesh's factor has %.0f entries, want at most %.0f", got, limit)
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, p := range []*pattern{grid(13, 13, 13), grid(70, 70, 1), cliques(random, 1500, 2000, 5)} {
		want := p.solve(t, p.factor(t, 1))
		for _, threads := range []int{2, 7} {
			f := p.factor(t, threads)
			if len(f.branches) == 0 || len(f.trunk) == 0 {
				t.Fatalf("%d rows: %d branches and %d trunk nodes share nothing out", p.rows, len(f.branches), len(f.trunk))
			}
			if !slices.Equal(p.solve(t, f), want) {
				t.Fatalf("%d rows: %d threads change the solution", p.rows, threads)
			}
		}
	}
}

func TestExtend(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for _, p := range []*pattern{grid(9, 9, 9), cliques(random, 900, 500, 6)} {
		f := p.factor(t, 2)
		before := f.Entries
		for range 8 {
			for range 5 {
				j := random.IntN(p.rows)
				node := &f.nodes[f.owner[j]]
				for node.parent != none && random.IntN(4) > 0 {
					node = &f.nodes[node.parent]
				}
				p.join(int(f.order[j]), int(f.order[node.first+random.Int32N(node.width)]))
			}
			if !f.Extend(p.entries) {
				t.Fatal("entries between supernodes and their ancestors were refused")
			}
			p.solve(t, f)
		}
		if f.Entries == before {
			t.Error("no supernode gained a row")
		}
		leaf := 1
		for len(f.updatesOf(leaf)) > 0 {
			leaf++
		}
		p.join(int(f.order[0]), int(f.order[f.nodes[leaf].first]))
		if f.Extend(p.entries) {
			t.Error("an entry between two leaves was accepted")
		}
	}
}

// The sparse part is singular here, and half of the time it has pivots that are tiny but not zero.
func TestUpdateMatchesTheDenseSolution(t *testing.T) {
	const rows, missing, count = 60, 6, 9
	random := rand.New(rand.NewPCG(11, 12))
	for trial := range 20 {
		p, whole := newPattern(rows), mat.NewSymDense(rows, nil)
		diagonal, zeros, all := make([]float64, rows), make([]float64, rows), make([]int32, rows)
		var values []float64
		for i := range rows {
			all[i], diagonal[i] = int32(i), 2+random.Float64()
			if i%(rows/missing) == 0 {
				diagonal[i] = float64(trial%2) * 1e-30
			} else if i%(rows/missing) > 1 {
				p.join(i, i-1)
				values = append(values, random.Float64())
				whole.SetSym(i, i-1, values[len(values)-1])
			}
			whole.SetSym(i, i, diagonal[i])
		}
		columns := make([]Column, count)
		for k := range columns {
			columns[k] = Column{all, make([]float64, rows), 0.1 + random.Float64()}
			for i := range rows {
				columns[k].Values[i] = random.NormFloat64()
			}
			whole.SymRankOne(whole, columns[k].Weight, mat.NewVecDense(rows, columns[k].Values))
		}
		f, x := p.factor(t, 1), slices.Repeat([]float64{1}, rows)
		var want mat.VecDense
		check(t, want.SolveVec(whole, mat.NewVecDense(rows, x)))
		check(t, f.Compute(t.Context(), diagonal, values, dense.Pivots{Shift: zeros, Floor: zeros}))
		check(t, f.Update(t.Context(), columns, zeros))
		if f.Solve(x); !mat.EqualApprox(mat.NewVecDense(rows, x), &want, 1e-11) || f.Dropped() != 0 {
			t.Fatalf("trial %d: got %v with %d rows dropped, want %v", trial, x, f.Dropped(), want.RawVector().Data)
		}
	}
}
