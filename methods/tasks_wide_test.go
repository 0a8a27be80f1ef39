package methods_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/internal/lptest/survey"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/partition"
	"gonum.org/v1/gonum/floats"
)

func openProblem(t *testing.T, spec string) *problem.Problem {
	t.Helper()
	p, err := problem.Open(t.Context(), spec, problem.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	return p
}

// solveSource runs a task, and checks its status and any witness.
func solveSource(t *testing.T, src partition.Source, o lp.Options, status lp.Status) *methods.Answer {
	t.Helper()
	a, err := methods.Solve(t.Context(), newChecked(src, o.Threads), src, o, nil)
	if err != nil {
		t.Fatal(err)
	}
	if wantStatus(t, a, status); o.Task != "" && status != lp.Infeasible {
		if err := verifyLeast(t, src, o, a); err != nil {
			t.Fatal(err)
		}
	}
	return a
}

func wantFewPasses(t *testing.T, a *methods.Answer, most int) {
	t.Helper()
	if a.Result.Passes > most {
		t.Errorf("%s took %d passes, want at most %d", a.Result.Task, a.Result.Passes, most)
	}
}

func TestPaperMethodsSolvePlanted(t *testing.T) {
	for seed := 1; seed <= 5; seed++ {
		p := openProblem(t, fmt.Sprintf("planted:m=10,n=60,density=1,seed=%d", seed))
		for _, method := range []lp.Method{lp.MethodDualNewton, lp.MethodAlternative} {
			a := solveSource(t, p.Source, lp.Options{Method: method, Tolerance: 1e-6}, lp.Optimal)
			if want := *p.KnownObjective; math.Abs(*a.Result.Objective-want) > 1e-6*math.Abs(want) {
				t.Errorf("%s, seed %d: objective %.10g, want %.10g", method, seed, *a.Result.Objective, want)
			}
		}
	}
}

func TestPaperMethodsTakeGeneralModels(t *testing.T) {
	for seed := range lptest.Seeds(20) {
		for _, method := range []lp.Method{lp.MethodDualNewton, lp.MethodAlternative} {
			t.Run(fmt.Sprintf("%s/%d", method, seed), func(t *testing.T) {
				rows, columns, o := int(seed%9), int(1+seed*7%23), lp.Options{Method: method}
				d, objective := lptest.Solvable(seed, rows, columns)
				a := run(t, d, o)
				wantStatus(t, a, lp.Optimal)
				wantNear(t, "the objective", []float64{floats.Dot(d.Cost, feasiblePoint(t, d, a, 1e-6))}, []float64{objective})
				wantStatus(t, run(t, improper(seed, rows, columns, true, seed%2 == 0), o), lp.Infeasible)
				wantStatus(t, run(t, improper(seed, rows, columns, false, true), o), lp.Unbounded)
			})
		}
	}
}

// TestAlternativeGivesNormalSolutions compares x, and the reduced costs of the columns and the slacks, with
// those of least norm.
func TestAlternativeGivesNormalSolutions(t *testing.T) {
	eachTiny(t, []lp.Method{lp.MethodAlternative}, func(t *testing.T, _ uint64, d *lptest.Dense, objective float64, method lp.Method) {
		a, m, n := run(t, d, lp.Options{Method: method}), len(d.A), len(d.Cost)
		wantStatus(t, a, lp.Optimal)
		x := nearestIn(optimalSet(d, objective), make([]float64, n))
		wantNear(t, "x", collect(t, a.Columns, n), x)

		// No vertex of the optimal duals may lie downhill of the answer's squared norm.
		gradient := make([]float64, m)
		for j, cost := range d.Cost {
			floats.AddScaled(gradient, floats.Dot(column(d, j), a.Duals)-cost, column(d, j))
		}
		for i, y := range a.Duals {
			if d.RowLower[i] < d.RowUpper[i] {
				gradient[i] += y
			}
		}
		wantNear(t, "the projected step", nearestIn(optimalDuals(d, x), floats.AddScaledTo(make([]float64, m), a.Duals, -0.01, gradient)), a.Duals)
	})
}

// TestWorkingSetsChangeNoAnswer compares auto with path, which always runs on all columns.
func TestWorkingSetsChangeNoAnswer(t *testing.T) {
	const columns = 10000
	for seed, task := range []lp.Task{lp.TaskProject, lp.TaskProjectDual, lp.TaskFeasible, lp.TaskRepair} {
		t.Run(string(task), func(t *testing.T) {
			repair, status, o := task == lp.TaskRepair, lp.Optimal, lp.Options{Task: task}
			d := improper(uint64(seed), 5, columns, false, repair)
			switch task {
			case lp.TaskRepair:
				status = lp.Repaired
				d.A, d.RowLower, d.RowUpper = append(d.A, d.A[0], d.A[0]), append(d.RowLower, 1, -5), append(d.RowUpper, 2, -3)
			case lp.TaskFeasible:
				status = lp.Feasible
				fallthrough
			case lp.TaskProject:
				_, o.Point = randomPoint(1, "x", columns)
			}
			sifted := proved(t, d, o, status)
			o.Threads = 3
			if again := run(t, d, o); !slices.Equal(sifted.Duals, again.Duals) ||
				!slices.Equal(collect(t, sifted.Columns, len(d.Cost)), collect(t, again.Columns, len(d.Cost))) {
				t.Error("the answer depends on the number of threads")
			}
			o.Method = lp.MethodPath
			whole := proved(t, d, o, status)
			if repair {
				wantNear(t, "the shift", sifted.Repair.RowShift, whole.Repair.RowShift)
				wantNear(t, "the rest", []float64{*sifted.Result.CostChange, *sifted.Result.Objective}, []float64{*whole.Result.CostChange, *whole.Result.Objective})
			} else {
				wantNear(t, "the distance", []float64{*sifted.Result.Distance}, []float64{*whole.Result.Distance})
			}
		})
	}
}

func TestReweightingTakesFewPasses(t *testing.T) {
	src := survey.New(20, 30000, 1)
	a := solveSource(t, src, lp.Options{Task: lp.TaskProject}, lp.Optimal)
	wantFewPasses(t, a, 20)
	inside := 0
	for _, x := range collect(t, a.Columns, 30000) {
		if x > survey.LeastWeight && x < survey.GreatestWeight {
			inside++
		}
	}
	if inside < 20000 || inside == 30000 {
		t.Errorf("%d weights are inside their bounds, want most but not all", inside)
	}
}

// relimited is a source with other row limits.
type relimited struct {
	partition.Source
	header lp.Header
}

func (w *relimited) Header() *lp.Header { return &w.header }

// TestWideTasksTakeFewPasses allows a projection the passes that solving the same model takes, and a few more.
func TestWideTasksTakeFewPasses(t *testing.T) {
	cover := openProblem(t, "cover:m=20,n=4e4,seed=1").Source
	solving := solveSource(t, cover, lp.Options{}, lp.Optimal).Result.Passes
	wantFewPasses(t, solveSource(t, cover, lp.Options{Task: lp.TaskProject}, lp.Optimal), solving+5)
	wantFewPasses(t, solveSource(t, cover, lp.Options{Task: lp.TaskProjectDual}, lp.Optimal), solving+12)

	// One row asks for a negative cover.
	changed := &relimited{cover, *cover.Header()}
	changed.header.RowLower, changed.header.RowUpper = slices.Clone(changed.header.RowLower), slices.Clone(changed.header.RowUpper)
	changed.header.RowLower[3], changed.header.RowUpper[3] = -2, -2
	a := solveSource(t, changed, lp.Options{Task: lp.TaskRepair}, lp.Repaired)
	wantFewPasses(t, a, 25)
	wantNear(t, "the change", []float64{*a.Result.RHSChange}, []float64{2})
}
