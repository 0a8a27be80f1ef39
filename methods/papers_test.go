package methods_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
	"gonum.org/v1/gonum/floats"
)

// paperJobs are the methods of table_papers.go, with each way to solve their linear systems.
var paperJobs = []lp.Options{
	{Method: lp.MethodPenalty}, {Method: lp.MethodPenalty, Parameters: lp.Parameters{ConjugateGradients: true}},
	{Method: lp.MethodPenaltyExtended}, {Method: lp.MethodPenaltyExtended, Parameters: lp.Parameters{ConjugateGradients: true}},
	{Method: lp.MethodAffine}, {Method: lp.MethodCombined}, {Method: lp.MethodExtragradient, Tolerance: 1e-7},
}

func eachPaperJob(t *testing.T, check func(t *testing.T, o lp.Options)) {
	for _, o := range paperJobs {
		t.Run(fmt.Sprintf("%s/gradients=%t", o.Method, o.Parameters.ConjugateGradients), func(t *testing.T) { check(t, o) })
	}
}

func TestPaperMethodsFindTheOptimum(t *testing.T) {
	eachPaperJob(t, func(t *testing.T, o lp.Options) {
		for seed := range lptest.Seeds(40) {
			d, objective := lptest.Solvable(seed, int(seed%9), int(1+seed%23))
			a := run(t, d, o)
			wantStatus(t, a, lp.Optimal)
			if got := floats.Dot(d.Cost, feasiblePoint(t, d, a, 1e-5)); math.Abs(got-objective) > 1e-5*(1+math.Abs(objective)) {
				t.Fatalf("seed %d: objective %.10g, want %g", seed, got, objective)
			}
		}
	})
}

func TestPaperMethodsProveThereIsNoOptimum(t *testing.T) {
	eachPaperJob(t, func(t *testing.T, o lp.Options) {
		for seed := range lptest.Seeds(12) {
			infeasible, status := seed%3 > 0, lp.Unbounded
			if infeasible {
				status = lp.Infeasible
			}
			wantStatus(t, run(t, improper(seed, int(seed%5), int(1+seed%7), infeasible, seed%3 != 1), o), status)
		}
	})
}

func TestPaperMethodsStopWithTheBestPoint(t *testing.T) {
	d, _ := lptest.Solvable(3, 30, 200)
	src := partition.FromModel(d.Model())
	eachPaperJob(t, func(t *testing.T, o lp.Options) {
		ctx, cancel := context.WithCancel(t.Context())
		cancelled, err := methods.Solve(ctx, pass.NewLocal(src, 1), src, o, func(lp.Progress) { cancel() })
		if err != nil {
			t.Fatal(err)
		}
		wantStatus(t, cancelled, lp.Cancelled)
		feasiblePoint(t, d, cancelled, math.Inf(1))

		o.MaxIterations = 2
		limited := run(t, d, o)
		wantStatus(t, limited, lp.IterationLimit)
		feasiblePoint(t, d, limited, math.Inf(1))
	})
}

func TestPenaltyRepairMatchesOracle(t *testing.T) {
	for _, method := range []lp.Method{lp.MethodPenalty, lp.MethodPenaltyExtended} {
		for seed := range lptest.Seeds(24) {
			t.Run(fmt.Sprint(method, "/", seed), func(t *testing.T) { checkRepair(t, seed, seed/4%2 == 0, seed/8 > 0, method) })
		}
	}
}

func TestExtragradientApproachesTheRepairOfAuto(t *testing.T) {
	for seed := range uint64(6) {
		d := improper(seed, 5, 12, true, true)
		want := proved(t, d, lp.Options{Task: lp.TaskRepair}, lp.Repaired)
		for _, tolerance := range []float64{1e-3, 1e-5} {
			got := proved(t, d, lp.Options{Task: lp.TaskRepair, Method: lp.MethodExtragradient, Tolerance: tolerance}, lp.Repaired)
			for _, pair := range [][2][]float64{
				{got.Repair.RowShift, want.Repair.RowShift},
				{collect(t, got.Repair.CostShift, len(d.Cost)), collect(t, want.Repair.CostShift, len(d.Cost))},
			} {
				if size := floats.Norm(pair[1], 2); size == 0 || floats.Distance(pair[0], pair[1], 2) > 10*tolerance*(1+size) {
					t.Errorf("seed %d at %g: the change is %g, and auto's is %g", seed, tolerance, pair[0], pair[1])
				}
			}
		}
	}
}

func TestTwoSidedSystems(t *testing.T) {
	for _, method := range []lp.Method{lp.MethodAffine, lp.MethodCombined} {
		o := lp.Options{Task: lp.TaskFeasible, Method: method}
		for seed := range lptest.Seeds(30) {
			d, _ := lptest.Solvable(seed, int(seed%9), int(1+seed%23))
			a := run(t, d, o)
			wantStatus(t, a, lp.Feasible)
			feasiblePoint(t, d, a, 1e-6)

			// With every limit loosened the model has an interior, and the answer must be in it.
			floats.AddConst(-0.1, d.Lower)
			floats.AddConst(-0.1, d.RowLower)
			floats.AddConst(0.1, d.Upper)
			floats.AddConst(0.1, d.RowUpper)
			a = run(t, d, o)
			wantStatus(t, a, lp.Feasible)
			x, lower, upper := collect(t, a.Columns, len(d.Cost)), slices.Concat(d.Lower, d.RowLower), slices.Concat(d.Upper, d.RowUpper)
			for k, v := range slices.Concat(x, d.Activity(x)) {
				if min(v-lower[k], upper[k]-v) < 1e-6 {
					t.Fatalf("%s, seed %d: entry %d = %g is not inside [%g, %g]", method, seed, k, v, lower[k], upper[k])
				}
			}

			d.Contradict(seed)
			wantStatus(t, run(t, d, o), lp.Infeasible)
		}
	}
}

func TestParametersReachTheirMethods(t *testing.T) {
	d, _ := lptest.Solvable(3, 6, 20)
	src := partition.FromModel(d.Model())
	notes := func(method lp.Method, parameters lp.Parameters) string {
		var log strings.Builder
		o := lp.Options{Method: method, Parameters: parameters, MaxIterations: 8}
		if _, err := methods.Solve(t.Context(), pass.NewLocal(src, 1), src, o, func(p lp.Progress) { log.WriteString(p.Note + "\n") }); err != nil {
			t.Fatal(err)
		}
		return log.String()
	}
	for _, c := range []struct {
		method     lp.Method
		parameters lp.Parameters
		want       string
	}{
		{lp.MethodPenalty, lp.Parameters{Epsilon: 7}, "ε 7.0e+00"},
		{lp.MethodPenaltyExtended, lp.Parameters{Epsilon: 7}, "ε 7.0e+00"},
		{lp.MethodCombined, lp.Parameters{MuGrid: []float64{0.7}}, "μ 0.7"},
		{lp.MethodExtragradient, lp.Parameters{Alpha: 7}, "α 7.0e+00"},
	} {
		if log := notes(c.method, c.parameters); !strings.Contains(log, c.want) {
			t.Errorf("%s with %+v never logs %q:\n%s", c.method, c.parameters, c.want, log)
		}
	}
	short, long := lp.Options{Method: lp.MethodAffine, Parameters: lp.Parameters{Gamma: 0.3}}, lp.Options{Method: lp.MethodAffine}
	if slow, fast := run(t, d, short).Result.Iterations, run(t, d, long).Result.Iterations; slow < 2*fast {
		t.Errorf("γ = 0.3 takes %d iterations, and the default %d", slow, fast)
	}
}
