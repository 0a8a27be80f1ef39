package sift

import (
	"fmt"
	"math"
	"testing"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

// sifted runs the rounds alone, which auto keeps for problems too large for a test, and wants a status.
func sifted(t *testing.T, d *lptest.Dense, want lp.Status) *core.Problem {
	t.Helper()
	src := partition.FromModel(d.Model())
	p := core.New(&core.Job{Options: lp.Options{Tolerance: lp.DefaultTolerance}, Steady: t.Context()}, src, pass.NewLocal(src, 0))
	err := Finished(Solve, false)(t.Context(), p)
	if status, _ := p.Status(); err != nil || status != want {
		t.Fatalf("status %q and error %v after %d passes, want %s", status, err, p.Passes(), want)
	}
	return p
}

func TestRoundsDecideTheWholeProblem(t *testing.T) {
	for seed := range lptest.Seeds(12) {
		model := func() (*lptest.Dense, float64) { return lptest.Wide(seed, 2+int(seed), 30_000) }
		t.Run(fmt.Sprint("optimal/", seed), func(t *testing.T) {
			d, want := model()
			p := sifted(t, d, lp.Optimal)
			if got := p.Sign * p.Best.Objective; math.Abs(got-want) > 1e-6*(1+math.Abs(want)) || p.Passes() > 8 {
				t.Errorf("objective %.10g in %d passes, want %g", got, p.Passes(), want)
			}
		})
		t.Run(fmt.Sprint("infeasible/", seed), func(t *testing.T) {
			d, _ := model()
			d.Contradict(seed)
			sifted(t, d, lp.Infeasible)
		})
		t.Run(fmt.Sprint("unbounded/", seed), func(t *testing.T) {
			d, _ := model()
			d.AddRay(seed)
			sifted(t, d, lp.Unbounded)
		})
		// Only one column can meet the last row, so the sample's problem is infeasible but the whole is not.
		t.Run(fmt.Sprint("needle/", seed), func(t *testing.T) {
			d, want := model()
			for i := range d.A {
				d.A[i] = append(d.A[i], 0)
			}
			d.A = append(d.A, append(make([]float64, len(d.Cost)), 1e-3))
			d.Cost, d.Lower, d.Upper = append(d.Cost, 50), append(d.Lower, 0), append(d.Upper, math.Inf(1))
			d.RowLower, d.RowUpper = append(d.RowLower, 1), append(d.RowUpper, 1)
			p := sifted(t, d, lp.Optimal)
			if got := p.Sign * p.Best.Objective; math.Abs(got-want-5e4) > 1e-6*5e4 {
				t.Errorf("objective %.10g, want %g", got, want+5e4)
			}
		})
	}
}
