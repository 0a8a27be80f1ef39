package extragradient

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// standard returns Ershov's min cᵀx with Ax ≤ b and x ≥ 0.
func standard(a [][]float64, b, c []float64) *lptest.Dense {
	return &lptest.Dense{
		A: a, RowLower: slices.Repeat([]float64{math.Inf(-1)}, len(b)), RowUpper: b,
		Cost: c, Lower: make([]float64, len(c)), Upper: slices.Repeat([]float64{math.Inf(1)}, len(c)),
	}
}

func randomStandard(seed uint64, rows, columns int) *lptest.Dense {
	random := rand.New(rand.NewPCG(seed, 0))
	draw := func(n int) (v []float64) {
		for range n {
			v = append(v, random.NormFloat64())
		}
		return v
	}
	a := make([][]float64, rows)
	for i := range a {
		a[i] = draw(columns)
	}
	return standard(a, draw(rows), draw(columns))
}

// after returns a run that has made some steps, and its x̄.
func after(t *testing.T, d *lptest.Dense, alpha float64, steps int) (*iterate, []float64) {
	t.Helper()
	src := partition.FromModel(d.Model())
	job := &core.Job{Options: lp.Options{Tolerance: 1e-3, Parameters: lp.Parameters{Alpha: alpha}}, Steady: t.Context()}
	it, err := start(t.Context(), core.New(job, src, pass.NewLocal(src, 1)))
	for k := 0; k < steps && err == nil; k++ {
		err = it.next(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	seen, err := it.sight()
	if err != nil {
		t.Fatal(err)
	}
	x, err := it.p.Values(t.Context(), seen.Vector)
	if err != nil {
		t.Fatal(err)
	}
	return it, x
}

// The twin is the paper's three formulas as they stand, with λ = −y.
func TestStepsMatchThePaper(t *testing.T) {
	const steps = 30
	for seed := range uint64(10) {
		d := randomStandard(seed, 4, 6)
		it, got := after(t, d, 0.5, steps)
		x, lambda := make([]float64, 6), make([]float64, 4)
		descend := func(w weights, at []float64) []float64 {
			next := make([]float64, len(x))
			for j := range x {
				slope := d.Cost[j] + w.Alpha*at[j]
				for i, l := range lambda {
					slope += d.A[i][j] * l
				}
				next[j] = max(0, x[j]-w.Beta*slope)
			}
			return next
		}
		for k := range steps {
			w := it.at(k)
			ahead := descend(w, x)
			for i, activity := range d.Activity(ahead) {
				lambda[i] = max(0, lambda[i]+w.Beta*(activity-d.RowUpper[i]-w.Alpha*lambda[i]))
			}
			x = descend(w, ahead)
		}
		want := descend(it.at(steps), x)
		if floats.Scale(-1, lambda); !floats.EqualApprox(got, want, 1e-12) || !floats.EqualApprox(it.duals, lambda, 1e-12) {
			t.Errorf("seed %d: x̄ = %g and y = %g, want %g and %g", seed, got, it.duals, want, lambda)
		}
	}
}

// x₀ − x₁ ≤ −1 and x₁ − x₀ ≤ −3 need both limits raised by 2, and min −x₀ − 2x₁ both costs by 1.5.
func TestScaledIteratesTendToTheCorrection(t *testing.T) {
	const steps = 20000
	it, x := after(t, standard([][]float64{{1, -1}, {-1, 1}}, []float64{-1, -3}, []float64{-1, -2}), 10, steps)
	got := slices.Concat(x, it.duals)
	floats.Scale(it.at(steps).Alpha, got)
	if want := []float64{1.5, 1.5, -2, -2}; !floats.EqualApprox(got, want, 0.02) {
		t.Errorf("α(x, y) = %g, want %g", got, want)
	}
}

func TestScheduleMeetsTheTheorem(t *testing.T) {
	for seed := range uint64(10) {
		d := randomStandard(seed, 15, 40)
		var svd mat.SVD
		svd.Factorize(mat.NewDense(15, 40, slices.Concat(d.A...)), mat.SVDNone)
		norm := svd.Values(nil)[0]
		it, _ := after(t, d, 20, 0)
		if it.norm > 1.2*norm {
			t.Errorf("seed %d: the bound on ‖A‖ = %g is as loose as %g", seed, norm, it.norm)
		}
		drop, sum := math.Inf(1), 0.0
		for k := 100; k < 1e9; k *= 10 {
			w, next := it.at(k), it.at(k+1)
			if w.Beta > min(1/(norm+w.Alpha), 1/(3*w.Alpha)) || w.Beta < it.at(0).Beta {
				t.Errorf("seed %d: β = %g at α = %g and ‖A‖ = %g", seed, w.Beta, w.Alpha, norm)
			}
			// (α_k − α_k+1)/α_k² must keep falling, and k·α_k, which bounds Σα from below, keep growing.
			nextDrop, nextSum := (w.Alpha-next.Alpha)/(w.Alpha*w.Alpha), float64(k)*w.Alpha
			if !(nextDrop > 0 && nextDrop < 0.7*drop && nextSum > 1.5*sum) {
				t.Errorf("step %d: the two figures go from %g and %g to %g and %g", k, drop, sum, nextDrop, nextSum)
			}
			drop, sum = nextDrop, nextSum
		}
	}
}
