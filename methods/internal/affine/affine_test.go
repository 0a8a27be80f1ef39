package affine

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const rows, columns = 3, 7

// twin is the paper's subproblem written out densely, on variables that start in the middle of their
// bounds or one above the lower. A system's y come last.
type twin struct {
	a                     *mat.Dense
	b                     []float64
	cost, lower, upper, x []float64
}

// newTwin returns a model and its twin. A system has boxes and ranged rows, and otherwise Ax = b and x ≥ 0.
func newTwin(seed uint64, system bool) (*lptest.Dense, *twin) {
	random := rand.New(rand.NewPCG(seed, 0))
	d, w := new(lptest.Dense), &twin{a: mat.NewDense(rows, columns, nil), b: make([]float64, rows)}
	for range columns {
		cost, upper, x := random.NormFloat64(), math.Inf(1), 1.0
		if system {
			cost, x = 0, 0.1+0.3*random.Float64()
			upper = 2 * x
		}
		d.Cost, d.Lower, d.Upper, w.x = append(d.Cost, cost), append(d.Lower, 0), append(d.Upper, upper), append(w.x, x)
	}
	w.cost, w.lower, w.upper = d.Cost, d.Lower, d.Upper
	if system {
		w.a = mat.NewDense(rows, columns+rows, nil)
	}
	for i := range rows {
		row := make([]float64, columns)
		for j := range row {
			row[j] = 3 * random.NormFloat64()
			w.a.Set(i, j, row[j])
		}
		lower := random.Float64()
		upper := lower
		if w.b[i] = lower; system {
			upper, w.b[i] = lower+random.Float64(), 0
			w.a.Set(i, columns+i, -1)
			w.cost, w.lower, w.upper, w.x = append(w.cost, 0), append(w.lower, lower), append(w.upper, upper), append(w.x, (lower+upper)/2)
		}
		d.A, d.RowLower, d.RowUpper = append(d.A, row), append(d.RowLower, lower), append(d.RowUpper, upper)
	}
	return d, w
}

// direction solves (16), or (22) and (23), from its optimality conditions.
func (w *twin) direction(t *testing.T, m mix, system bool) (move, u []float64) {
	n := len(w.x)
	kkt, rhs := mat.NewDense(n+rows, n+rows, nil), make([]float64, n+rows)
	for j, x := range w.x {
		below, above, mu := 1/(x-w.lower[j]), 1/(w.upper[j]-x), m[centring]
		if system && j >= columns {
			mu = m[leading]
		}
		kkt.Set(j, j, below*below+above*above)
		rhs[j] = mu*(below-above) - m[leading]*w.cost[j]
		for i := range rows {
			kkt.Set(j, n+i, -w.a.At(i, j))
			kkt.Set(n+i, j, w.a.At(i, j))
		}
	}
	for i, b := range w.b {
		rhs[n+i] = m[restoring] * (b - floats.Dot(w.a.RawRowView(i), w.x))
	}
	var solution mat.VecDense
	check(t, solution.SolveVec(kkt, mat.NewVecDense(n+rows, rhs)))
	return solution.RawVector().Data[:n], solution.RawVector().Data[n:]
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near(t *testing.T, what string, m mix, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-8*(1+math.Abs(want))) {
		t.Fatalf("%s of %g is %g, want %g", what, m, got, want)
	}
}

// compare prices every candidate in one pass, and checks each against its own dense solve.
func (w *twin) compare(t *testing.T, it *iterate) {
	u, err := it.solveParts(t.Context())
	check(t, err)
	candidates := it.candidates(&u)
	priced, err := priceKernel.Run(t.Context(), it.p, &priceArgs{it.shape, u, candidates, it.entering})
	check(t, err)
	for k, m := range candidates {
		move, duals := w.direction(t, m, it.System)
		var reach, psi, gap, slope float64
		for j, x := range w.x {
			dot := floats.Dot(mat.Col(nil, j, w.a), duals)
			reach = max(reach, -move[j]/(x-w.lower[j]), move[j]/(w.upper[j]-x))
			psi -= max(dot*w.lower[j], dot*w.upper[j])
			gap, slope = gap+x*(m[leading]*w.cost[j]-dot), slope+move[j]*(m[leading]*w.cost[j]-dot)
		}
		near(t, "the reach", m, priced.Reach[k], reach)
		if it.System {
			near(t, "ψ", m, floats.Dot(it.p.B, duals)-priced.Support[k], psi)
		} else if !it.entering {
			near(t, "the gap", m, priced.Gap[k], gap)
			near(t, "the gap's slope", m, priced.GapSlope[k], slope)
		}
	}
}

func begin(t *testing.T, d *lptest.Dense, system bool) *iterate {
	src := partition.FromModel(d.Model())
	job := &core.Job{Options: lp.Options{Tolerance: lp.DefaultTolerance}, Steady: t.Context()}
	it, err := start(t.Context(), core.New(job, src, pass.NewLocal(src, 1)), paperGrid, system)
	check(t, err)
	return it
}

func TestPricesOfAProgramMatchTheTwin(t *testing.T) {
	for seed := range uint64(10) {
		for _, entering := range []bool{true, false} {
			d, w := newTwin(seed, false)
			it := begin(t, d, false)
			it.entering = entering
			w.compare(t, it)
		}
	}
}

// Centring has no effect in the middle of the bounds, so the comparison follows a short step.
func TestPricesOfASystemMatchTheTwin(t *testing.T) {
	for seed := range uint64(5) {
		d, w := newTwin(seed, true)
		it := begin(t, d, true)
		w.compare(t, it)
		step := mix{restoring: 0.02}
		move, _ := w.direction(t, step, true)
		floats.Add(w.x, move)
		check(t, it.advance(step))
		w.compare(t, it)
	}
}
