package methods_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/partition"
	"gonum.org/v1/gonum/floats"
)

const tinySeeds = 60

// eachTiny runs a check with each method on degenerate models that are small enough for the oracle.
func eachTiny(t *testing.T, with []lp.Method, check func(t *testing.T, seed uint64, d *lptest.Dense, objective float64, method lp.Method)) {
	for seed := range lptest.Seeds(tinySeeds) {
		for _, method := range with {
			t.Run(fmt.Sprintf("%s/%d", method, seed), func(t *testing.T) {
				d, objective := lptest.Solvable(seed, int(seed%5), int(1+seed%6))
				check(t, seed, d, objective, method)
			})
		}
	}
}

// randomPoint returns a point, which is the origin for one seed in four, and the same by names.
func randomPoint(seed uint64, prefix string, n int) ([]float64, []lp.Entry) {
	random, point := rand.New(rand.NewPCG(seed, 7)), make([]float64, n)
	var entries []lp.Entry
	for _, k := range random.Perm(n) {
		if seed%4 != 0 && random.IntN(5) > 0 {
			point[k] = 5 * random.NormFloat64()
			entries = append(entries, lp.Entry{Name: fmt.Sprint(prefix, k), Value: point[k]})
		}
	}
	return point, entries
}

func wantNear(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !(floats.Distance(got, want, 2) <= 1e-7*(1+floats.Norm(want, 2))) {
		t.Fatalf("%s is %.9g, want %.9g", what, got, want)
	}
}

// proved runs a task, and checks its status and its witness.
func proved(t *testing.T, d *lptest.Dense, o lp.Options, status lp.Status) *methods.Answer {
	t.Helper()
	a := run(t, d, o)
	wantStatus(t, a, status)
	if err := verifyLeast(t, partition.FromModel(d.Model()), o, a); err != nil {
		t.Fatal(err)
	}
	return a
}

func TestProjectMatchesOracle(t *testing.T) {
	eachTiny(t, []lp.Method{lp.MethodAuto, lp.MethodNewton}, func(t *testing.T, seed uint64, d *lptest.Dense, objective float64, method lp.Method) {
		point, entries := randomPoint(seed, "x", len(d.Cost))
		a := proved(t, d, lp.Options{Task: lp.TaskProject, Method: method, Point: entries}, lp.Optimal)
		want := nearestIn(optimalSet(d, objective), point)
		wantNear(t, "x", collect(t, a.Columns, len(point)), want)
		wantNear(t, "the distance", []float64{*a.Result.Distance}, []float64{floats.Distance(want, point, 2)})

		// The minimiser of βcᵀx + ½‖x − x̂‖² is the feasible point nearest to x̂ − βc.
		weighted := func(beta float64) []float64 {
			if d.Maximize {
				beta = -beta
			}
			return nearestIn(feasibleSet(d), floats.AddScaledTo(make([]float64, len(point)), point, -beta, d.Cost))
		}
		wantNear(t, "the minimiser at β", weighted(*a.Result.Beta), want)
		if threshold := a.Result.BetaThreshold; threshold != nil {
			wantNear(t, "the minimiser at β*", weighted(*threshold), want)
			if below := weighted(*threshold - 0.01); floats.Distance(below, want, 2) < 1e-7 {
				t.Fatalf("β* = %g, but less suffices", *threshold)
			}
		}
	})
}

// The second cost is too small for the first face to fix its column, and counts at the weight that the third needs.
func TestProjectHeedsTinyCosts(t *testing.T) {
	inf := math.Inf(1)
	d := &lptest.Dense{
		A: [][]float64{{1, 0, 0}}, RowLower: []float64{1}, RowUpper: []float64{inf},
		Cost: []float64{1, 5e-14, 1e-6}, Lower: []float64{0, 0, 0}, Upper: []float64{inf, 10, 10},
	}
	a := proved(t, d, lp.Options{Task: lp.TaskProject, Point: []lp.Entry{{Name: "x1", Value: 5}, {Name: "x2", Value: 5e7}}}, lp.Optimal)
	if x := collect(t, a.Columns, 3); x[1] >= 5 || x[2] != 0 {
		t.Errorf("x = %v", x)
	}
}

func TestThresholdOfASmallCase(t *testing.T) {
	// On x₀ + x₁ = 2, the minimiser of β·x₁ + ½‖x‖² has x₁ = 1 − β/2 until that is 0.
	inf := math.Inf(1)
	d := &lptest.Dense{
		A: [][]float64{{1, 1}}, RowLower: []float64{2}, RowUpper: []float64{2},
		Cost: []float64{0, 1}, Lower: []float64{0, 0}, Upper: []float64{inf, inf},
	}
	r := proved(t, d, lp.Options{Task: lp.TaskProject}, lp.Optimal).Result
	if r.BetaThreshold == nil || math.Abs(*r.BetaThreshold-2) > 1e-9 || *r.Beta < 2 {
		t.Errorf("β* = %v and β = %g, want 2 and no less", r.BetaThreshold, *r.Beta)
	}
	d.A, d.RowLower, d.RowUpper = [][]float64{{1, 1, 1}, {3, 3, 3}}, []float64{2, 6}, []float64{2, 6}
	d.Cost, d.Lower, d.Upper = []float64{0, 0, 1}, []float64{0, 0, 0}, []float64{inf, inf, inf}
	if r := proved(t, d, lp.Options{Task: lp.TaskProject}, lp.Optimal).Result; r.BetaThreshold != nil {
		t.Errorf("β* = %g, though the rows are dependent", *r.BetaThreshold)
	}
}

func TestProjectDualMatchesOracle(t *testing.T) {
	with := []lp.Method{lp.MethodAuto, lp.MethodDualNewton}
	eachTiny(t, with, func(t *testing.T, seed uint64, d *lptest.Dense, objective float64, method lp.Method) {
		point, entries := randomPoint(seed, "r", len(d.A))
		a := proved(t, d, lp.Options{Task: lp.TaskProjectDual, Method: method, Point: entries}, lp.Optimal)
		want := nearestIn(optimalDuals(d, nearestIn(optimalSet(d, objective), make([]float64, len(d.Cost)))), point)
		wantNear(t, "y", a.Duals, want)
		wantNear(t, "the distance", []float64{*a.Result.Distance}, []float64{floats.Distance(want, point, 2)})
	})
}

func TestFeasibleMatchesOracle(t *testing.T) {
	with := []lp.Method{lp.MethodAuto, lp.MethodNewton, lp.MethodAlternative}
	eachTiny(t, with, func(t *testing.T, seed uint64, d *lptest.Dense, _ float64, method lp.Method) {
		point, entries := randomPoint(seed, "x", len(d.Cost))
		o := lp.Options{Task: lp.TaskFeasible, Method: method, Point: entries}
		wantNear(t, "x", collect(t, proved(t, d, o, lp.Feasible).Columns, len(point)), nearestIn(feasibleSet(d), point))
		d.Contradict(seed)
		wantStatus(t, run(t, d, o), lp.Infeasible)
	})
}

func TestRepairMatchesOracle(t *testing.T) {
	for kind, name := range []string{"solvable", "infeasible", "unbounded", "both"} {
		t.Run(name, func(t *testing.T) {
			for seed := range lptest.Seeds(tinySeeds / 2) {
				for _, method := range []lp.Method{lp.MethodAuto, lp.MethodNewton} {
					t.Run(fmt.Sprintf("%s/%d", method, seed), func(t *testing.T) { checkRepair(t, seed, kind&1 != 0, kind&2 != 0, method) })
				}
			}
		})
	}
}

// improper returns a model that is infeasible, has an improving ray, both or neither.
func improper(seed uint64, rows, columns int, infeasible, unbounded bool) *lptest.Dense {
	d, _ := lptest.Solvable(seed, rows, columns)
	if infeasible {
		d.Contradict(seed)
	}
	if unbounded {
		d.AddRay(seed)
		for _, row := range d.A[rows:] {
			clear(row[columns:]) // or the new columns would undo the contradiction
		}
	}
	return d
}

func checkRepair(t *testing.T, seed uint64, infeasible, unbounded bool, method lp.Method) {
	d, status := improper(seed, int(seed%4), int(1+seed%3), infeasible, unbounded), lp.Optimal
	if infeasible || unbounded {
		status = lp.Repaired
	}
	a := proved(t, d, lp.Options{Task: lp.TaskRepair, Method: method}, status)
	rows, costs := leastShift(d.A, d.RowLower, d.RowUpper, d.Lower, d.Upper), leastCostShift(d)
	if floats.Norm(rows, 2) > 1e-6 != infeasible || floats.Norm(costs, 2) > 1e-6 != unbounded {
		t.Fatalf("the model is not of the kind meant: it needs %g and %g", rows, costs)
	}
	wantNear(t, "the shift of the limits", a.Repair.RowShift, rows)
	wantNear(t, "the shift of the costs", collect(t, a.Repair.CostShift, len(costs)), costs)
	wantNear(t, "the changes", []float64{*a.Result.RHSChange, *a.Result.CostChange}, []float64{floats.Norm(rows, 2), floats.Norm(costs, 2)})

	floats.Add(d.Cost, collect(t, a.Repair.CostShift, len(costs)))
	for i, shift := range a.Repair.RowShift {
		equality := d.RowLower[i] == d.RowUpper[i]
		if shift < 0 || equality {
			d.RowLower[i] += shift
		}
		if shift > 0 || equality {
			d.RowUpper[i] += shift
		}
	}
	again := run(t, d, lp.Options{})
	wantStatus(t, again, lp.Optimal)
	if got, want := floats.Dot(d.Cost, feasiblePoint(t, d, a, 1e-7)), *again.Result.Objective; math.Abs(got-want) > 1e-6*(1+math.Abs(want)) {
		t.Fatalf("the repaired objective is %g, want %g", got, want)
	}
}

func TestProjectionIgnoresOrderAndScaleOfRows(t *testing.T) {
	for seed := range lptest.Seeds(tinySeeds) {
		d, _ := lptest.Solvable(seed, 3+int(seed%10), 10+int(seed%25))
		_, entries := randomPoint(seed, "x", len(d.Cost))
		o := lp.Options{Task: lp.TaskProject, Point: entries}
		want, wantDuals := collect(t, proved(t, d, o, lp.Optimal).Columns, len(d.Cost)), run(t, d, lp.Options{Task: lp.TaskProjectDual}).Duals

		random := rand.New(rand.NewPCG(seed, 8))
		random.Shuffle(len(d.A), func(i, k int) {
			d.A[i], d.A[k] = d.A[k], d.A[i]
			for _, v := range [][]float64{d.RowLower, d.RowUpper, wantDuals} {
				v[i], v[k] = v[k], v[i]
			}
		})
		wantNear(t, "y after reordering", proved(t, d, lp.Options{Task: lp.TaskProjectDual}, lp.Optimal).Duals, wantDuals)
		for i, row := range d.A {
			scale := math.Pow(10, 8*random.Float64()-4)
			if random.IntN(2) == 0 {
				scale, d.RowLower[i], d.RowUpper[i] = -scale, d.RowUpper[i], d.RowLower[i]
			}
			floats.Scale(scale, row)
			d.RowLower[i], d.RowUpper[i] = scale*d.RowLower[i], scale*d.RowUpper[i]
		}
		wantNear(t, "x after rescaling", collect(t, proved(t, d, o, lp.Optimal).Columns, len(d.Cost)), want)
	}
}

// TestWitnessRejectsOtherAnswers gives the check an answer that is optimal, and right for another point.
func TestWitnessRejectsOtherAnswers(t *testing.T) {
	for task, prefix := range map[lp.Task]string{lp.TaskProject: "x", lp.TaskFeasible: "x", lp.TaskProjectDual: "r"} {
		rejected := 0
		for seed := range lptest.Seeds(tinySeeds) {
			d, _ := lptest.Solvable(seed, 6, 9)
			_, entries := randomPoint(4*seed+1, prefix, 6)
			o := lp.Options{Task: task, Point: entries}
			right, other := run(t, d, o), run(t, d, lp.Options{Task: task})
			if prefix == "r" && floats.Distance(right.Duals, other.Duals, 2) < 1e-5 ||
				prefix == "x" && floats.Distance(collect(t, right.Columns, 9), collect(t, other.Columns, 9), 2) < 1e-5 {
				continue
			}
			for _, other.Witness = range []*methods.Witness{other.Witness, right.Witness, {Weight: 1e30}} {
				if rejected++; verifyLeast(t, partition.FromModel(d.Model()), o, other) == nil {
					t.Fatalf("%s, seed %d: the answer for the origin passed", task, seed)
				}
			}
		}
		if rejected < tinySeeds/2 {
			t.Errorf("%s: only %d answers differed", task, rejected)
		}
	}
}

func TestWitnessRejectsAGenerousRepair(t *testing.T) {
	d := improper(2, 3, 4, true, true)
	o, src := lp.Options{Task: lp.TaskRepair}, partition.FromModel(d.Model())
	rows, costs := proved(t, d, o, lp.Repaired), run(t, d, o)
	floats.Scale(1.0001, rows.Repair.RowShift)
	shift := costs.Repair.CostShift
	costs.Repair.CostShift = func(ctx context.Context, visit func(lp.Column) error) error {
		return shift(ctx, func(c lp.Column) error { c.Value *= 1.0001; return visit(c) })
	}
	for _, a := range []*methods.Answer{rows, costs} {
		if err := verifyLeast(t, src, o, a); err == nil || !strings.Contains(err.Error(), "is shown to be needed") {
			t.Errorf("a larger change gave %v", err)
		}
	}
}

func TestProjectionOfAnImproperModel(t *testing.T) {
	for _, task := range []lp.Task{lp.TaskProject, lp.TaskProjectDual} {
		d, _ := lptest.Solvable(1, 4, 9)
		d.AddRay(1)
		wantStatus(t, run(t, d, lp.Options{Task: task}), lp.Unbounded)
		d.Contradict(1)
		wantStatus(t, run(t, d, lp.Options{Task: task}), lp.Infeasible)
	}
}

func TestBadPointsAreNamed(t *testing.T) {
	d, _ := lptest.Solvable(1, 4, 20)
	src := partition.FromModel(d.Model())
	for _, c := range []struct {
		task  lp.Task
		names []string
		want  string
	}{
		{lp.TaskProject, []string{"x1", "X17"}, `"X17", but the model has no such column; did you mean "x17"?`},
		{lp.TaskFeasible, []string{"r2"}, "it is a row"},
		{lp.TaskProject, []string{"x1", "x2", "x1"}, `"x1" twice`},
		{lp.TaskProjectDual, []string{"R3"}, `no such row; did you mean "r3"?`},
	} {
		o := lp.Options{Task: c.task}
		for _, name := range c.names {
			o.Point = append(o.Point, lp.Entry{Name: name, Value: 1})
		}
		_, err := methods.Solve(t.Context(), newChecked(src, 1), src, o, nil)
		if _, ok := errors.AsType[*lp.InputError](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s of %v: error %v, want one with %s", c.task, c.names, err, c.want)
		}
	}
}

// TestTasksStopHonestly cuts each task short after various numbers of iterations.
func TestTasksStopHonestly(t *testing.T) {
	for _, o := range []lp.Options{
		{Task: lp.TaskProject}, {Task: lp.TaskProjectDual}, {Task: lp.TaskFeasible}, {Task: lp.TaskRepair},
		{Method: lp.MethodDualNewton}, {Method: lp.MethodAlternative}, {Method: lp.MethodAlternative, Task: lp.TaskFeasible},
	} {
		d := improper(5, 6, 14, o.Task == lp.TaskRepair, o.Task == lp.TaskRepair)
		whole := run(t, d, o)
		for o.MaxIterations = 1; o.MaxIterations < whole.Result.Iterations; o.MaxIterations += 1 + o.MaxIterations/4 {
			a := run(t, d, o)
			if a.Result.Iterations > o.MaxIterations || !slices.Contains([]lp.Status{lp.IterationLimit, whole.Result.Status}, a.Result.Status) {
				t.Fatalf("%+v: %s after %d iterations", o, a.Result.Status, a.Result.Iterations)
			}
			if a.Result.Status.Proved() && o.Task != "" {
				if err := verifyLeast(t, partition.FromModel(d.Model()), o, a); err != nil {
					t.Fatalf("%+v: %v", o, err)
				}
			}
			if a.Columns == nil && o.Task != lp.TaskRepair {
				t.Fatalf("%+v: no best point", o)
			}
		}
	}
}
