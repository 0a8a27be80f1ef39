package core

import (
	"math"
	"slices"
)

// LowerMedian returns that of the positive, finite numbers, or 0.
func LowerMedian(values []float64) float64 {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !(v > 0 && v <= math.MaxFloat64) })
	if slices.Sort(values); len(values) == 0 {
		return 0
	}
	return values[(len(values)-1)/2]
}
