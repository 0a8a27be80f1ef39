package core

import (
	"math"

	"github.com/widelp/widelp/methods/criteria"
)

// TypicalValue guesses the size of x: the root mean square of the right-hand sides over their rows'
// largest entries, and at least 1.
func (p *Problem) TypicalValue(profile *criteria.Profile) float64 {
	var sum float64
	for i, square := range profile.RowSquares() {
		sum += p.B[i] * p.B[i] / square
	}
	return math.Sqrt(max(1, sum/float64(max(p.Rows(), 1))))
}
