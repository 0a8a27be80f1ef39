package methods_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/partition"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func indexOf(t *testing.T, name string) int {
	t.Helper()
	index, err := strconv.Atoi(name[1:])
	if err != nil {
		t.Fatal(err)
	}
	return index
}

// wantVertex checks that the basis is regular, and that every variable outside it stands where it says.
func wantVertex(t *testing.T, d *lptest.Dense, a *methods.Answer) {
	t.Helper()
	if wantStatus(t, a, lp.Optimal); !a.Result.Vertex {
		t.Fatalf("no vertex: %s", a.Result.Message)
	}
	x, stands := feasiblePoint(t, d, a, 1e-10), slices.Clone(d.Lower)
	var columns, rows []int
	if err := a.Basis(t.Context(), func(code, column, row string) error {
		j := indexOf(t, column)
		if stands[j] = d.Upper[j]; code == "UL" {
			return nil
		}
		i := indexOf(t, row)
		stands[j], columns, rows = x[j], append(columns, j), append(rows, i)
		if limit := map[string]float64{"XL": d.RowLower[i], "XU": d.RowUpper[i]}[code]; math.Abs(floats.Dot(d.A[i], x)-limit) > 1e-9 && !(math.IsInf(d.RowLower[i], 0) && math.IsInf(d.RowUpper[i], 0)) {
			t.Errorf("row %d is not at %g", i, limit)
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	for j, v := range x {
		if free := math.IsInf(d.Lower[j], 0) && math.IsInf(d.Upper[j], 0); v != stands[j] && (!free || v != 0) {
			t.Errorf("x%d = %g is neither basic nor at %g", j, v, stands[j])
		}
	}
	if len(rows) == 0 {
		return
	}
	basis := mat.NewDense(len(rows), len(rows), nil)
	basis.Apply(func(r, c int, _ float64) float64 { return d.A[rows[r]][columns[c]] }, basis)
	if condition := mat.Cond(basis, 1); !(condition < 1e10) {
		t.Errorf("the basis has the condition %g", condition)
	}
}

func TestTheAnswerIsAVertex(t *testing.T) {
	eachModel(t, func(t *testing.T, _ uint64, d *lptest.Dense, _ float64, o lp.Options) {
		o.Vertex = new(true)
		wantVertex(t, d, run(t, d, o))
	})
	for seed := range lptest.Seeds(400) {
		d, _ := lptest.Solvable(seed, int(seed%31), int(1+seed%43))
		t.Run(fmt.Sprint("presolved/", seed), func(t *testing.T) { wantVertex(t, d, run(t, d, lp.Options{})) })
	}
}

// Rows that only bound one column each make presolve worth a copy even of a wide model.
func TestBoundsGivenAsRowsAreRemoved(t *testing.T) {
	d, want := lptest.Wide(1, 20, 8000)
	for j := range 300 {
		d.A, d.RowLower, d.RowUpper = append(d.A, unit(len(d.Cost), j)), append(d.RowLower, 0), append(d.RowUpper, math.Inf(1))
		d.Lower[j] = math.Inf(-1)
	}
	src, presolved := partition.FromModel(d.Model()), false
	a, err := methods.Solve(t.Context(), newChecked(src, 0), src, lp.Options{}, func(p lp.Progress) { presolved = presolved || p.Stage == "presolve" })
	if err != nil {
		t.Fatal(err)
	}
	if wantVertex(t, d, a); !presolved || math.Abs(*a.Result.Objective-want) > 1e-9*math.Abs(want) {
		t.Errorf("presolved is %t, and the objective %.12g; want %g", presolved, *a.Result.Objective, want)
	}
}

// Two thirds of the columns cost nothing and can meet the rows alone, so the optimal face is large and its bases are dense.
func TestALargeDenseFaceIsCrossedByASecondRun(t *testing.T) {
	const m, n = 320, 900
	random, inside := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	d := &lptest.Dense{Cost: make([]float64, n), Lower: make([]float64, n), Upper: slices.Repeat([]float64{1}, n)}
	for j := range n {
		if j%3 == 0 {
			d.Cost[j] = 1 + random.Float64()
		} else {
			inside[j] = random.Float64()
		}
	}
	for range m {
		row := make([]float64, n)
		for j := range row {
			row[j] = random.NormFloat64()
		}
		d.A, d.RowLower = append(d.A, row), append(d.RowLower, floats.Dot(row, inside))
	}
	d.RowUpper = d.RowLower
	src, superbasic := partition.FromModel(d.Model()), map[string]int{}
	a, err := methods.Solve(t.Context(), newChecked(src, 0), src, lp.Options{}, func(p lp.Progress) {
		if _, count, ok := strings.Cut(p.Note, "superbasic "); ok {
			superbasic[p.Stage], _ = strconv.Atoi(count)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	left, ran := superbasic["face"]
	if wantVertex(t, d, a); *a.Result.Objective != 0 || !ran || 10*left > superbasic["crossover"] {
		t.Errorf("the objective is %g, and the stages left these columns to push: %v", *a.Result.Objective, superbasic)
	}
}

func TestTiesAreSplitOnlyWithoutAVertex(t *testing.T) {
	const n = 40
	d := &lptest.Dense{RowLower: slices.Repeat([]float64{1}, 2*n), Lower: make([]float64, n*n), Upper: slices.Repeat([]float64{math.Inf(1)}, n*n)}
	for range 2 * n {
		d.A = append(d.A, make([]float64, n*n))
	}
	for j := range n * n {
		d.A[j/n][j], d.A[n+j%n][j], d.Cost = 1, 1, append(d.Cost, float64((j/n+j%n)%3))
	}
	d.RowUpper = d.RowLower
	fractional := func(v float64) bool { return v != 0 && v != 1 }
	if x := collect(t, run(t, d, lp.Options{}).Columns, n*n); slices.ContainsFunc(x, fractional) || floats.Sum(x) != n {
		t.Error("the assignment is no permutation")
	}
	a := run(t, d, lp.Options{Vertex: new(false)})
	if wantStatus(t, a, lp.Optimal); a.Result.Vertex || a.Basis != nil || !slices.ContainsFunc(collect(t, a.Columns, n*n), fractional) {
		t.Error("the interior point was not kept")
	}
}

// Inside a cost's range the point stays optimal, and inside a limit's the duals do.
func TestRangesKeepTheAnswer(t *testing.T) {
	for seed := range lptest.Seeds(40) {
		d, _ := lptest.Solvable(seed, 1+int(seed%5), 2+int(seed%7))
		a := run(t, d, lp.Options{Ranging: true})
		x, ranges := collect(t, a.Columns, len(d.Cost)), 0
		if err := a.Ranges(t.Context(), func(r lp.Range) error {
			k := indexOf(t, r.Name)
			for _, end := range []float64{max(r.Low, -1000), min(r.High, 1000)} {
				moved, want := *d, *a.Result.Objective
				moved.Cost, moved.RowLower, moved.RowUpper = slices.Clone(d.Cost), slices.Clone(d.RowLower), slices.Clone(d.RowUpper)
				switch activity := floats.Dot(d.A[min(k, len(d.A)-1)], x); {
				case r.Kind == "cost":
					moved.Cost[k], want = end, want+(end-d.Cost[k])*x[k]
				case a.Duals[k] == 0:
					continue
				default:
					moved.RowLower[k], moved.RowUpper[k], want = end, end, want+(end-activity)*a.Duals[k]
				}
				if got := run(t, &moved, lp.Options{}).Result; got.Status != lp.Optimal || math.Abs(*got.Objective-want) > 1e-7*(1+math.Abs(want)) {
					t.Errorf("seed %d: %+v at %g gives %+v, want %g", seed, r, end, got, want)
				}
			}
			ranges++
			return nil
		}); err != nil || ranges != len(d.Cost)+len(d.A) {
			t.Fatalf("seed %d: %d ranges, %v", seed, ranges, err)
		}
	}
}

// only returns a model without costs that has no limits and bounds but the given ones.
func only(t *testing.T, d *lptest.Dense, members []lp.Member) *lptest.Dense {
	none := func(n, sign int) []float64 { return slices.Repeat([]float64{math.Inf(sign)}, n) }
	m, n := len(d.A), len(d.Cost)
	kept := &lptest.Dense{A: d.A, Cost: make([]float64, n), RowLower: none(m, -1), RowUpper: none(m, 1), Lower: none(n, -1), Upper: none(n, 1)}
	for _, member := range members {
		lists := map[string][2][]float64{
			"lower_limit": {kept.RowLower, d.RowLower}, "upper_limit": {kept.RowUpper, d.RowUpper},
			"lower_bound": {kept.Lower, d.Lower}, "upper_bound": {kept.Upper, d.Upper},
		}[member.Kind]
		k := indexOf(t, member.Name)
		lists[0][k] = lists[1][k]
	}
	return kept
}

func TestAConflictIsIrreducible(t *testing.T) {
	var withBounds int
	for seed := range lptest.Seeds(120) {
		d, objective := lptest.Solvable(seed, 2+int(seed%7), 2+int(seed%11))
		if seed%8 == 7 {
			d, objective = lptest.Wide(seed, 4, 3000)
		}
		o := lp.Options{Task: lp.TaskConflict}
		wantStatus(t, run(t, d, o), lp.Feasible)
		// No point is better than the optimum.
		d.A, d.RowLower, d.RowUpper = append(d.A, d.Cost), append(d.RowLower, math.Inf(-1)), append(d.RowUpper, objective-1)
		if last := len(d.A) - 1; d.Maximize {
			d.RowLower[last], d.RowUpper[last] = objective+1, math.Inf(1)
		}
		a := run(t, d, o)
		wantStatus(t, a, lp.Infeasible)
		var members []lp.Member
		if err := a.Conflict(t.Context(), func(m lp.Member) error { members = append(members, m); return nil }); err != nil {
			t.Fatal(err)
		}
		wantStatus(t, run(t, only(t, d, members), lp.Options{}), lp.Infeasible)
		for k := 0; k < len(members); k += 1 + len(members)/10 {
			if got := run(t, only(t, d, slices.Delete(slices.Clone(members), k, k+1)), lp.Options{}).Result.Status; got != lp.Optimal {
				t.Errorf("seed %d: without %v the others are %s", seed, members[k], got)
			}
			withBounds += strings.Count(members[k].Kind, "bound")
		}
	}
	if withBounds == 0 {
		t.Error("no conflict had a bound")
	}
}
