package presolve

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/simplex"
)

func modelOf(d *lptest.Dense) *simplex.Model {
	m := simplex.NewModel(d.RowLower, d.RowUpper)
	for _, b := range d.Model().Blocks {
		m.Add(b)
	}
	for j := 0; d.Maximize && j < len(m.Cost); j++ {
		m.Cost[j] = -m.Cost[j]
	}
	return m
}

// solveReduced returns the solution of a presolved model, mapped back.
func solveReduced(t *testing.T, m *simplex.Model, want lp.Status) (*Reduction, *Solution) {
	t.Helper()
	r, err := Reduce(t.Context(), m)
	if err != nil {
		t.Fatal(err)
	}
	s, n := simplex.New(r.Model, lp.DefaultTolerance, 1), len(r.Model.Cost)
	if status, err := s.Solve(t.Context()); status != want {
		t.Fatalf("the reduced model is %s (%v), want %s", status, err, want)
	}
	if want == lp.Infeasible {
		return r, r.Postsolve(Solution{X: make([]float64, n), Y: s.Duals(), Farkas: true})
	}
	if want == lp.Unbounded {
		return r, r.Postsolve(Solution{X: s.Ray(), Y: make([]float64, len(r.Model.RowLower)), Ray: true})
	}
	return r, r.Postsolve(Solution{X: s.Values(), Y: s.Duals(), Columns: s.Basis()[:n], Rows: s.Basis()[n:]})
}

func TestPostsolveGivesAnOptimalPointDualsAndBasis(t *testing.T) {
	used := map[string]bool{}
	for seed := range uint64(1000) {
		random := rand.New(rand.NewPCG(seed, 9))
		d, _ := lptest.Solvable(seed, 1+random.IntN(25), 1+random.IntN(25))
		m := modelOf(d)
		r, s := solveReduced(t, m, lp.Optimal)
		for _, step := range r.steps {
			used[fmt.Sprintf("%T", step)] = true
		}
		model := m.Blocks(0)
		var tally criteria.Tally
		var profile criteria.Profile
		reduced := make([]float64, len(s.X))
		for j, v := range s.X {
			if s.X[j] = interval.Clip(v, m.Lower[j], m.Upper[j]); math.Abs(s.X[j]-v) > 1e-9 {
				t.Fatalf("seed %d: x%d = %g is out of bounds", seed, j, v)
			}
		}
		model.Blocks[0].ReducedCosts(s.Y, reduced)
		tally.Add(model.Blocks[0], 1, s.X, reduced)
		profile.Add(model.Blocks[0])
		if report := criteria.Measure(&model.Header, &profile, &tally, s.Y); !report.Optimal(1e-9) {
			t.Fatalf("seed %d: %+v", seed, report)
		}
		whole := simplex.New(m, lp.DefaultTolerance, 1)
		whole.SetBasis(slices.Concat(s.Columns, s.Rows), s.X)
		if status, err := whole.Solve(t.Context()); status != lp.Optimal || whole.Pivots > 0 {
			t.Fatalf("seed %d: the basis is %s (%v) after %d pivots", seed, status, err, whole.Pivots)
		}
	}
	if len(used) != 7 {
		t.Errorf("only these reductions were made: %v", used)
	}
}

func TestPostsolveMapsFarkasMultipliers(t *testing.T) {
	var proved int
	const models = 300
	for seed := range uint64(models) {
		d, _ := lptest.Solvable(seed, 1+int(seed%20), 2+int(seed%17))
		d.Contradict(seed)
		m := modelOf(d)
		_, s := solveReduced(t, m, lp.Infeasible)
		model := m.Blocks(0)
		var farkas criteria.Farkas
		if farkas.Add(model.Blocks[0], s.Y); farkas.Check(&model.Header, s.Y, lp.DefaultTolerance) == nil {
			proved++
		}
	}
	// A reduction that rests on the costs can spoil a certificate. The model is then solved without presolve.
	if proved < models*9/10 {
		t.Errorf("%d of %d certificates hold", proved, models)
	}
}

func TestPostsolveMapsARay(t *testing.T) {
	for seed := range uint64(300) {
		d, _ := lptest.Solvable(seed, 1+int(seed%20), 2+int(seed%17))
		d.AddRay(seed)
		m := modelOf(d)
		_, s := solveReduced(t, m, lp.Unbounded)
		model := m.Blocks(0)
		var ray criteria.Ray
		ray.Add(model.Blocks[0], s.X)
		if err := ray.Check(&model.Header, lp.DefaultTolerance); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}
