package methods_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/partition"
)

// Any method may fail to solve a changed model, but only the default must solve it, and none may be wrong.
func TestHarmlessChangesMoveNoAnswer(t *testing.T) {
	jobs := []lp.Options{
		{}, {Vertex: new(false)}, {Method: lp.MethodPath}, {Method: lp.MethodNewton}, {Method: lp.MethodDualNewton}, {Method: lp.MethodAlternative},
		{Method: lp.MethodPenalty}, {Method: lp.MethodPenaltyExtended}, {Method: lp.MethodAffine}, {Method: lp.MethodCombined}, {Method: lp.MethodExtragradient},
		{Task: lp.TaskProject}, {Task: lp.TaskProjectDual},
	}
	for seed := range lptest.Seeds(60) {
		d, objective := lptest.Solvable(seed, 2+int(seed%11), 3+int(seed%29))
		if seed%10 == 9 {
			d, objective = lptest.Wide(seed, 6, 3000)
		}
		want := [...]lp.Status{lp.Optimal, lp.Optimal, lp.Infeasible, lp.Unbounded}[seed%4]
		switch want {
		case lp.Infeasible:
			d.Contradict(seed)
		case lp.Unbounded:
			d.AddRay(seed)
		}
		original := d.Model()
		for _, change := range lptest.HarmlessChanges {
			changed := change.Apply(original, seed)
			for k, o := range jobs {
				if len(d.Cost) > 100 && k > 2 {
					break
				}
				name, src := fmt.Sprintf("seed %d, %s, job %d", seed, change.Name, k), partition.FromModel(changed.Model)
				if k >= 2 {
					o.MaxIterations = 300
				}
				a, err := methods.Solve(t.Context(), newChecked(src, 1), src, o, nil)
				if err != nil {
					t.Fatalf("%s: %v", name, err)
				}
				if got := a.Result.Status; got != want && (got.Proved() || k < 2) {
					t.Errorf("%s: %s (%s), want %s", name, got, a.Result.Message, want)
				}
				if !a.Result.Status.Proved() || want == lp.Infeasible {
					continue
				}
				got, violation := lptest.Measure(original, changed.Original(collect(t, a.Columns, int(changed.Columns))))
				if violation > 1e-8 || want == lp.Optimal && math.Abs(got-objective) > 1e-6*(1+math.Abs(objective)) {
					t.Errorf("%s: objective %.10g, want %g; a row is off by %.2g", name, got, objective, violation)
				}
			}
		}
	}
}

// A change of all units alike scales a nearest point and a least repair with them, and an unrelated row leaves them alone.
func TestHarmlessChangesMoveNoNearestPointOrRepair(t *testing.T) {
	for seed := range lptest.Seeds(40) {
		d, _ := lptest.Solvable(seed, 2+int(seed%5), 3+int(seed%7))
		for _, task := range []lp.Task{lp.TaskProject, lp.TaskFeasible, lp.TaskRepair} {
			if task == lp.TaskRepair {
				d.Contradict(seed)
			}
			o := lp.Options{Task: task}
			want := run(t, d, o)
			for _, change := range lptest.HarmlessChanges[:5] {
				changed := change.Apply(d.Model(), seed)
				src := partition.FromModel(changed.Model)
				a, err := methods.Solve(t.Context(), newChecked(src, 1), src, o, nil)
				if err != nil {
					t.Fatal(err)
				}
				name := fmt.Sprintf("seed %d, %s, %s", seed, change.Name, task)
				switch {
				case !a.Result.Status.Proved() && task == lp.TaskFeasible && change.Name == "large-limit":
					// Newton's method may be unable to see the other rows beside that one, and must then say so.
				case a.Result.Status != want.Result.Status:
					t.Errorf("%s: %s, want %s", name, a.Result.Status, want.Result.Status)
				case task == lp.TaskRepair:
					wantNear(t, name, []float64{*a.Result.RHSChange * changed.Unit[0]}, []float64{*want.Result.RHSChange})
				default:
					wantNear(t, name, changed.Original(collect(t, a.Columns, int(changed.Columns))), collect(t, want.Columns, len(d.Cost)))
				}
			}
		}
	}
}
