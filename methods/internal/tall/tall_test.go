package tall

import (
	"math"
	"testing"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

func throughDual(t *testing.T, d *lptest.Dense) *core.Problem {
	t.Helper()
	src := partition.FromModel(d.Model())
	p := core.New(&core.Job{Options: lp.Options{Tolerance: lp.DefaultTolerance}, Steady: t.Context()}, src, pass.NewLocal(src, 0))
	if err := Solve(t.Context(), p); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestTheDualDecidesTheProblem(t *testing.T) {
	for seed := range uint64(40) {
		d, want := lptest.Solvable(seed, 10+5*int(seed), 2+int(seed%11))
		if p := throughDual(t, d); !p.Solved() || math.Abs(p.Sign*p.Best.Objective-want) > 1e-6*(1+math.Abs(want)) {
			t.Errorf("seed %d: the best point is %+v, want the objective %g", seed, p.Best, want)
		}
		if d.Contradict(seed); throughDual(t, d).Farkas == nil {
			t.Errorf("seed %d: no certificate", seed)
		}
	}
}

func TestAnUnboundedProblemIsLeftUndecided(t *testing.T) {
	d, _ := lptest.Solvable(1, 50, 4)
	if d.AddRay(1); throughDual(t, d).Decided() {
		t.Error("a dual without a feasible point decided the problem")
	}
}
