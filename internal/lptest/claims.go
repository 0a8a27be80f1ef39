package lptest

import "math"

// Claim is a point and duals that are said to be optimal in a minimisation.
type Claim struct {
	Name    string
	Model   *Dense
	X, Y    []float64
	Optimal bool
}

// Claims returns a true claim, and for each condition of the test of an optimum one that breaks only that. Each model has
// an unrelated row and column with numbers of 10¹², which hide the fault from any test in norms.
func Claims() []Claim {
	inf := math.Inf(1)
	// The model is min cost·x subject to rowLower ≤ x ≤ rowUpper and lower ≤ x ≤ upper.
	claim := func(name string, cost, rowLower, rowUpper, lower, upper, x, y float64) Claim {
		return Claim{Name: name, X: []float64{x, 1e12}, Y: []float64{y, 1e12}, Model: &Dense{
			A: [][]float64{{1, 0}, {0, 1}}, RowLower: []float64{rowLower, 1e12}, RowUpper: []float64{rowUpper, inf},
			Cost: []float64{cost, 1e12}, Lower: []float64{lower, 0}, Upper: []float64{upper, inf},
		}}
	}
	claims := []Claim{
		claim("the optimum", 1, 2, 3, 0, 9, 2, 1),
		claim("below the lower limit", 0, 2, 3, 0, 9, 1.9999, 0),
		claim("above the upper limit", 0, 2, 3, 0, 9, 3.0001, 0),
		claim("a vanishing row that does not hold", 0, -inf, 0, 0, 9, 1e-20, 0),
		claim("below the lower bound", 0, -inf, inf, 1, 9, 0.9999999999, 0),
		claim("above the upper bound", 0, -inf, inf, 1, 9, 9.000000001, 0),
		claim("a positive reduced cost off the lower bound", 1e-9, -inf, inf, 0, 9, 9, 0),
		claim("a negative reduced cost off the upper bound", -1e-9, -inf, inf, 0, 9, 0, 0),
		claim("a reduced cost with no bound to hold it", 1e-9, -inf, inf, -inf, inf, 0, 0),
		claim("a positive dual off the lower limit", 1, 2, 3, 0, 9, 3, 1),
		claim("a negative dual off the upper limit", -1, 2, 3, 0, 9, 2, -1),
		claim("a dual with no limit to hold it", 1, -inf, 3, 0, 9, 3, 1),
	}
	claims[0].Optimal = true
	return claims
}
