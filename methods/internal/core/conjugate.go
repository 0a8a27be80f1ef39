package core

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ConjugateGradients solves a positive semidefinite system by at most limit steps that each call multiply.
// precondition works in place. It returns the iterate whose residual has the least measure, as soon as
// that is within goal, or the preconditioned rhs if none improves on zero.
func ConjugateGradients(rhs []float64, measure func([]float64) float64, goal float64, limit int, multiply func([]float64) ([]float64, error), precondition func([]float64)) ([]float64, error) {
	residual, search, sum := slices.Clone(rhs), slices.Clone(rhs), make([]float64, len(rhs))
	precondition(search)
	best, least, energy := slices.Clone(search), measure(rhs), floats.Dot(rhs, search)
	for steps := 0; steps < limit && least > goal; steps++ {
		product, err := multiply(search)
		if err != nil {
			return nil, err
		}
		step := energy / floats.Dot(search, product)
		if !(step > 0 && step <= math.MaxFloat64) {
			break
		}
		floats.AddScaled(sum, step, search)
		floats.AddScaled(residual, -step, product)
		if left := measure(residual); left < least {
			least = left
			copy(best, sum)
		}
		next, before := slices.Clone(residual), energy
		precondition(next)
		energy = floats.Dot(residual, next)
		floats.AddScaledTo(search, next, energy/before, search)
	}
	return best, nil
}
