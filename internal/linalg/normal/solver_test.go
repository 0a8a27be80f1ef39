package normal

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/widelp/widelp/internal/linalg/block"
)

// Families of columns, with the system that suits each.
var (
	banded   = shape{rows: 1500, blocks: 8, columns: 400, shortest: 1, longest: 6, band: 40, ones: 0.5, resting: 0.1}
	network  = shape{rows: 2000, blocks: 5, columns: 900, shortest: 2, longest: 2}
	covering = shape{rows: 400, blocks: 4, columns: 1000, shortest: 10, longest: 10, ones: 1}
	fewRows  = shape{rows: 900, blocks: 1, columns: 300, shortest: 1, longest: 2, band: 5}
	longOnes = shape{rows: 900, blocks: 1, columns: 5, shortest: 300, longest: 900}
	fullOnes = shape{rows: 900, blocks: 1, columns: 2, shortest: 900, longest: 900}
)

func generateAll(random *rand.Rand, shapes ...shape) (blocks []weighted) {
	for _, s := range shapes {
		blocks = append(blocks, s.generate(random)...)
	}
	return blocks
}

func TestTheCheaperSystemIsChosen(t *testing.T) {
	tall := shape{rows: 66000, blocks: 2, columns: 1000, shortest: 1, longest: 4, band: 30, ones: 0.5}
	for name, c := range map[string]struct {
		shapes []shape
		suffix string
	}{
		"banded":        {[]shape{banded}, "in the factor"},
		"network":       {[]shape{network}, "in the factor"},
		"wide indices":  {[]shape{tall}, "in the factor"},
		"covering":      {[]shape{covering}, "dense"},
		"dense columns": {[]shape{fewRows, longOnes, fullOnes}, "dense columns: 7"},
	} {
		t.Run(name, func(t *testing.T) {
			s := sameOnEveryRoute(t, c.shapes[0].rows, generateAll(rand.New(rand.NewPCG(1, 2)), c.shapes...))
			if !strings.HasSuffix(s.String(), c.suffix) {
				t.Errorf("the system is %q, want one that ends in %q", s, c.suffix)
			}
		})
	}
}

// The weights span the range of an interior-point method's last iterations, and most systems here
// have empty or dependent rows.
func TestSingularSystemsAreSolved(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, shapes := range [][]shape{
		{{rows: 30, blocks: 1, columns: 12, shortest: 30, longest: 30}},
		{{rows: 90, blocks: 1, columns: 70, shortest: 2, longest: 2, ones: 1}},
		{banded}, {network}, {fewRows, longOnes},
	} {
		for _, spread := range []float64{0, 20} {
			blocks, rows := generateAll(random, shapes...), shapes[0].rows
			for _, b := range blocks {
				for j := range b.weight {
					b.weight[j] *= math.Pow(10, spread*(random.Float64()-0.5))
				}
			}
			// Leaving out a row whose pivot is ε leaves it a residual of about √ε.
			solveAndCheck(t, NewSolver(rows, 2), route{}.collect(t, blocks), blocks, constant(rows, 0), 1e-6)
		}
	}
}

func TestEmptyAndRepeatedRowsAreLeftOut(t *testing.T) {
	for _, rows := range []int{3, 600} {
		a := block.Matrix{Rows: rows, Columns: 1, Start: []int32{0, 2}, Narrow: []uint16{0, 2}}
		blocks, s := []weighted{{a, []float64{4}}}, NewSolver(rows, 1)
		x := solveAndCheck(t, s, route{}.collect(t, blocks), blocks, constant(rows, 0), 1e-15)
		if s.Repaired() != rows-1 || x[1] != 0 || x[0]*x[2] != 0 {
			t.Errorf("%v: %d rows left out, and the solution starts %v", s, s.Repaired(), x[:3])
		}
		check(t, s.Factor(t.Context(), constant(rows, 4)))
		x = constant(rows, 12)
		if s.Solve(x); s.Repaired() != 0 || math.Abs(x[0]-1)+math.Abs(x[1]-3) > 1e-14 {
			t.Errorf("%v, factored again: %d rows left out, and the solution starts %v", s, s.Repaired(), x[:3])
		}
	}
}

func TestOneSolverFollowsChangingColumns(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	narrow := banded
	narrow.rows = longOnes.rows
	all, s := narrow.generate(random), NewSolver(narrow.rows, 2)
	solve := func(blocks []weighted) {
		t.Helper()
		solveAndCheck(t, s, route{stable: true}.collect(t, blocks), blocks, constant(narrow.rows, 0.01), 1e-11)
	}
	solve(all)
	analysed := s.chooser.system.cholesky
	for _, subset := range [][]weighted{all, all, all[1:], all[1:], all[:7], all} {
		if solve(subset); s.chooser.system.cholesky != analysed || s.current != system(&s.chooser.system) {
			t.Fatalf("%v: a subset of the columns did not reuse the analysis", s)
		}
	}
	// The same lengths in other rows.
	moved := slices.Clone(all)
	moved[0].Narrow = slices.Clone(moved[0].Narrow)
	for j := range moved[0].Columns {
		moved[0].Narrow[moved[0].Start[j]] = 0
	}
	scattered := shape{rows: narrow.rows, blocks: 2, columns: 2000, shortest: 12, longest: 12}.generate(random)
	for _, blocks := range [][]weighted{moved, all[:1], slices.Concat(all, longOnes.generate(random)), scattered, nil, all} {
		solve(blocks)
		solve(blocks)
	}
	if s.current != system(&s.chooser.system) {
		t.Errorf("the solver stays %v after the columns have thinned out", s)
	}
}

func TestNumbersThatAreNotFiniteAreAnError(t *testing.T) {
	for _, family := range []shape{fewRows, covering, fullOnes} {
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			blocks, s := family.generate(rand.New(rand.NewPCG(7, 8))), NewSolver(family.rows, 1)
			blocks[0].weight[1] = bad
			check(t, s.Assemble(t.Context(), route{}.collect(t, blocks)))
			if err := s.Factor(t.Context(), constant(family.rows, 1)); !errors.Is(err, errNotFinite) {
				t.Errorf("%v with the weight %v: got %v", s, bad, err)
			}
		}
	}
}

func TestAnEndedContextStopsTheSolver(t *testing.T) {
	cause := errors.New("enough")
	ended, cancel := context.WithCancelCause(t.Context())
	cancel(cause)
	for _, family := range []shape{network, covering} {
		blocks, s := family.generate(rand.New(rand.NewPCG(9, 10))), NewSolver(family.rows, 2)
		if err := s.Assemble(ended, route{}.collect(t, blocks)); !errors.Is(err, cause) {
			t.Errorf("Assemble returns %v", err)
		}
		solveAndCheck(t, s, route{}.collect(t, blocks), blocks, constant(family.rows, 1), 1e-11)
		if err := s.Factor(ended, constant(family.rows, 1)); !errors.Is(err, cause) {
			t.Errorf("%v: Factor returns %v", s, err)
		}
	}
}

func TestFactorThatCannotFitIsRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for _, family := range []shape{
		{rows: 7000, blocks: 8, columns: 4000, shortest: 3, longest: 3},    // fills in
		{rows: 7000, blocks: 1, columns: 600, shortest: 25, longest: 1500}, // crowded from the start
	} {
		h := route{}.collect(t, family.generate(random))
		limitMemory(t, 60<<20)
		wantRefusal(t, NewSolver(family.rows, 1).Assemble(t.Context(), h))
	}
}

// A list of pattern columns is small, but the sparse system's copy of it is not.
func TestDenseSystemStandsInForARefusedSparseOne(t *testing.T) {
	const rows = 2000
	pairs := shape{rows: rows, blocks: 1, columns: 4000, shortest: 2, longest: 2, band: 3, ones: 1}
	blocks := slices.Repeat(pairs.generate(rand.New(rand.NewPCG(13, 14))), 220)
	for limit, want := range map[int64]string{1 << 30: "sparse", 36 << 20: "dense"} {
		s, h := NewSolver(rows, 1), route{stable: true}.collect(t, blocks)
		limitMemory(t, limit)
		if err := s.Assemble(t.Context(), h); err != nil || !strings.HasPrefix(s.String(), want) {
			t.Errorf("within %d bytes the system is %v, with the error %v; want %s", limit, s, err, want)
		}
	}
}

func TestMatrixThatCannotFitIsRefusedBeforeItIsBuilt(t *testing.T) {
	family := shape{rows: 20000, blocks: 1, columns: 4000, shortest: 60, longest: 60}
	h := route{}.collect(t, family.generate(rand.New(rand.NewPCG(13, 14))))
	var c columns
	check(t, c.gather(h))
	limitMemory(t, 200<<20)
	m := &sparseMatrix{table: table{rows: family.rows}, denseLength: family.rows}
	_, err := m.load(t.Context(), 1, &c, &structure{}, family.columns*pairsOf(family.longest))
	if wantRefusal(t, err); len(m.entries) > 0 {
		t.Errorf("%d entries were built first", len(m.entries))
	}
}
