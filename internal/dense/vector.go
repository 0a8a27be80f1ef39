// Package dense holds the dense kernels.
package dense

import "gonum.org/v1/gonum/floats"

// Dot returns xᵀy over the length of x.
func Dot(x, y []float64) float64 { return floats.Dot(x, y[:len(x)]) }

// Axpy adds a·x to y over the length of x.
func Axpy(a float64, x, y []float64) { floats.AddScaled(y[:len(x)], a, x) }
