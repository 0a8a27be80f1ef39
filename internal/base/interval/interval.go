// Package interval is the arithmetic of a pair of limits or bounds, either of which may be infinite. It imports nothing
// from this module. The verifier has its own, since it shares no test with the solver.
package interval

import "math"

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Empty reports whether no finite number lies between two limits, as when one is NaN.
func Empty(lower, upper float64) bool {
	return !(lower <= upper && lower <= math.MaxFloat64 && upper >= -math.MaxFloat64)
}

// Clip returns the number nearest to v between two limits. It is quicker than min and max, which
// must order zeros and NaNs.
func Clip(v, lower, upper float64) float64 {
	if v < lower {
		return lower
	}
	if v > upper {
		return upper
	}
	return v
}

// Pushed returns the limit that a multiplier of a minimisation pushes against.
func Pushed(multiplier, lower, upper float64) float64 {
	if multiplier > 0 {
		return lower
	}
	return upper
}

// Recede returns 0 for a finite limit, and an infinite one as it is.
func Recede(limit float64) float64 {
	if math.IsInf(limit, 0) {
		return limit
	}
	return 0
}
