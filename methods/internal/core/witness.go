package core

import "math"

// Witness proves that a projection or repair is the least. Its parts are those of criteria.Claim.
type Witness struct {
	Weight      float64
	Multipliers []float64
	Direction   string // a vector, if named
}

// Tangent returns the limits of the directions in which a value can move a short way between its own.
func Tangent(value, lower, upper float64) (from, to float64) {
	if value > lower {
		from = math.Inf(-1)
	}
	if value < upper {
		to = math.Inf(1)
	}
	return from, to
}
