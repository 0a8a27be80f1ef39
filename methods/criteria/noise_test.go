package criteria_test

import (
	"math"
	"testing"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/methods/criteria"
)

// x = (1, 1) is feasible. The multipliers cancel but for noise, which is all of their value.
func TestNoiseProvesNoInfeasibility(t *testing.T) {
	limits, y := []float64{0, 0, 1}, []float64{1, 1, 1e-16}
	model := (&lptest.Dense{
		A: [][]float64{{1, -1}, {-1, 1}, {1, 0}}, RowLower: limits, RowUpper: limits,
		Cost: []float64{0, 0}, Lower: []float64{0, 0}, Upper: []float64{math.Inf(1), math.Inf(1)},
	}).Model()
	var farkas criteria.Farkas
	farkas.Add(model.Blocks[0], y)
	if farkas.Check(&model.Header, y, 1e-8) == nil {
		t.Error("a feasible model was proved infeasible")
	}
}

// The rows hold x₂ ≤ x₀ − x₁ and x₀ = x₁, so the optimum is 0. All that the direction gains is noise.
func TestNoiseProvesNoRay(t *testing.T) {
	inf := math.Inf(1)
	model := (&lptest.Dense{
		A: [][]float64{{1, -1, -1}, {1, -1, 0}}, RowLower: []float64{0, 0}, RowUpper: []float64{inf, 0},
		Cost: []float64{0, 0, -1}, Lower: []float64{0, 0, 0}, Upper: []float64{inf, inf, inf},
	}).Model()
	var ray criteria.Ray
	ray.Add(model.Blocks[0], []float64{1, 1, 1e-16})
	if ray.Check(&model.Header, 1e-8) == nil {
		t.Error("a bounded model was proved unbounded")
	}
}
