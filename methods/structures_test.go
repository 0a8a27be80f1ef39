package methods_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/partition"
	"github.com/widelp/widelp/partition/generate"
)

// stages solves a problem through the checked executor, and returns the stages that it logged.
func stages(t *testing.T, src partition.Source, o lp.Options) (*methods.Answer, map[string]bool) {
	t.Helper()
	seen := map[string]bool{}
	a, err := methods.Solve(t.Context(), newChecked(src, o.Threads), src, o, func(line lp.Progress) { seen[line.Stage] = true })
	if err != nil {
		t.Fatal(err)
	}
	return a, seen
}

// wantAsPath holds auto to the status and objective of the path method, and wants it to have taken a stage.
func wantAsPath(t *testing.T, src partition.Source, stage string) {
	t.Helper()
	want, _ := stages(t, src, lp.Options{Method: lp.MethodPath})
	got, seen := stages(t, src, lp.Options{})
	if wantStatus(t, got, want.Result.Status); got.Result.Status != lp.Optimal {
		return
	}
	if a, b := *got.Result.Objective, *want.Result.Objective; math.Abs(a-b) > 1e-7*(1+math.Abs(b)) || !got.Result.Vertex || !seen[stage] {
		t.Errorf("objective %.12g, want %.12g; vertex %v; stages %v", a, b, got.Result.Vertex, seen)
	}
	basic := 0
	if err := got.Basis(t.Context(), func(code, _, _ string) error {
		if code != "UL" {
			basic++
		}
		return nil
	}); err != nil || basic > src.Header().Rows() {
		t.Errorf("%d basic columns, %v", basic, err)
	}
}

// network has rows of every kind and either sign, capacities, ties, and arcs from and to the ground.
func network(seed uint64) *lptest.Dense {
	random := rand.New(rand.NewPCG(seed, 0))
	m := 2 + random.IntN(30)
	n := m * (8 + random.IntN(60))
	d, x := &lptest.Dense{A: make([][]float64, m), Maximize: seed%2 == 0, Lower: make([]float64, n)}, make([]float64, n)
	for i := range d.A {
		d.A[i] = make([]float64, n)
	}
	for j := range n {
		d.A[random.IntN(m)][j]++
		if seed%3 == 0 || random.IntN(20) > 0 {
			d.A[random.IntN(m)][j]--
		}
		d.Cost, d.Upper = append(d.Cost, float64(random.IntN(12)-2)), append(d.Upper, float64(1+random.IntN(4)))
		if x[j] = float64(random.IntN(8) / 7); d.Cost[j] > 0 && random.IntN(2) == 0 || seed%13 == 12 {
			d.Upper[j] = math.Inf(1)
		}
		if d.Maximize {
			d.Cost[j] *= -1
		}
	}
	for i := range d.A {
		floats.Scale(float64(2*random.IntN(2)-1), d.A[i])
		activity := floats.Dot(d.A[i], x)
		if seed%7 == 6 {
			activity += 200 * random.NormFloat64()
		}
		rooms := []float64{0, 0, 0, 2, math.Inf(1)}[:3+seed%4/2*2]
		d.RowLower, d.RowUpper = append(d.RowLower, activity-rooms[random.IntN(len(rooms))]), append(d.RowUpper, activity)
	}
	return d
}

func TestNetworks(t *testing.T) {
	for seed := range lptest.Seeds(300) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			src := partition.FromModel(network(seed).Model())
			wantAsPath(t, src, "vertex")
			if a, seen := stages(t, src, lp.Options{}); a.Result.Status == lp.Optimal && (seen["path"] || seen["crossover"]) {
				t.Errorf("the network simplex method did not finish it: %v", seen)
			}
		})
	}
}

func TestTransportFromCoarserCopies(t *testing.T) {
	for seed := range lptest.Seeds(16) {
		random := rand.New(rand.NewPCG(seed, 0))
		side := func(n int) (p generate.Points) {
			p.Axes = make([][]float64, 1+seed%3)
			for i := range n {
				// Masses are equal, or differ by up to thirty orders of magnitude.
				p.Labels, p.Mass = append(p.Labels, fmt.Sprint(i)), append(p.Mass, math.Exp(-float64(seed%4*seed%4)*70*math.Pow(random.Float64(), 8)))
				for d := range p.Axes {
					p.Axes[d] = append(p.Axes[d], math.Round(20*random.NormFloat64()))
				}
			}
			return p
		}
		src, err := generate.NewTransport(generate.TransportParameters{From: side(20 + random.IntN(200)), To: side(300)})
		if err != nil {
			t.Fatal(err)
		}
		// Without its geometry, every route is read and priced.
		want, _ := stages(t, struct{ partition.Source }{src}, lp.Options{})
		got, seen := stages(t, src, lp.Options{Threads: 1 + int(seed%2)})
		wantStatus(t, want, lp.Optimal)
		if wantStatus(t, got, lp.Optimal); math.Abs(*got.Result.Objective / *want.Result.Objective - 1) > 1e-10 || !seen["coarse"] && !seen["network"] && seed%3 > 0 {
			t.Errorf("seed %d: objective %.12g, want %.12g; stages %v", seed, *got.Result.Objective, *want.Result.Objective, seen)
		}
	}
}

func TestDecisionProcesses(t *testing.T) {
	for seed := range lptest.Seeds(20) {
		random, states := rand.New(rand.NewPCG(seed, 0)), 3+5*int(seed)
		n, discount := 6*states, []float64{0.9, 0.9999}[seed%2]
		d := &lptest.Dense{A: make([][]float64, states), Maximize: seed%3 == 0, Lower: make([]float64, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n)}
		for i := range d.A {
			d.A[i], d.RowLower = make([]float64, n), append(d.RowLower, float64(random.IntN(3)))
		}
		for j := range n {
			d.A[j%states][j], d.Cost = 1, append(d.Cost, float64(random.IntN(9)))
			for range 3 {
				d.A[(j+random.IntN(4))%states][j] -= discount / 3
			}
		}
		d.RowUpper = d.RowLower
		wantAsPath(t, partition.FromModel(d.Model()), "policy")
	}
}

func TestAnExcessForEachRowIsSolvedThroughTheDual(t *testing.T) {
	const rows = 2000
	random := rand.New(rand.NewPCG(1, 0))
	model := &lp.Model{Header: lp.Header{RowNames: make([]string, rows), RowUpper: slices.Repeat([]float64{math.Inf(1)}, rows), Columns: rows + 3}}
	b, all := new(block.Block), make([]int32, rows)
	b.Reset(rows, 0)
	for i := range int32(rows) {
		all[i], model.RowLower = i, append(model.RowLower, random.NormFloat64())
		b.Append(0.01, 0, math.Inf(1), []int32{i}, []float64{1})
	}
	for range 3 {
		values := make([]float64, rows)
		for i := range values {
			values[i] = random.Float64()
		}
		b.Append(1, math.Inf(-1), 5, all, values)
	}
	model.Blocks = []*block.Block{b}
	wantAsPath(t, partition.FromModel(model), "primal")
}

func TestQuantilesAreSolvedInTurn(t *testing.T) {
	objective := func(tau string) float64 {
		p, err := problem.Open(t.Context(), "quantile:m=4,n=3e4,tau="+tau, problem.Options{})
		if err != nil {
			t.Fatal(err)
		}
		a, seen := stages(t, p.Source, lp.Options{})
		if wantStatus(t, a, lp.Optimal); !seen["weigh"] || seen["part"] != strings.Contains(tau, "+") || !a.Result.Vertex {
			t.Errorf("tau=%s: stages %v", tau, seen)
		}
		return *a.Result.Objective
	}
	if got, want := objective("0.2+0.5+0.52"), objective("0.2")+objective("0.5")+objective("0.52"); math.Abs(got/want-1) > 1e-12 {
		t.Errorf("together %.14g, apart %.14g", got, want)
	}
}

// The solver warms only its own copies of working sets, which no test's executor sees.
func TestAWarmPathFindsTheOptimum(t *testing.T) {
	d, want := lptest.Wide(1, 5, 3000)
	src := partition.FromModel(d.Model())
	p := core.New(&core.Job{Options: lp.Options{Tolerance: lp.DefaultTolerance}, Steady: t.Context()}, src, newChecked(src, 1))
	point, err := path.Approach(t.Context(), p, 0, &path.Warm{Duals: make([]float64, 5), Error: 1, Move: 1})
	if err != nil || math.Abs(p.Sign*point.Objective-want) > 1e-6 {
		t.Errorf("got %+v and %v, want %g", point, err, want)
	}
}
