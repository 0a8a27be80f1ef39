package core

import (
	"context"
	"math"

	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

type largest struct {
	Magnitude float64 `merge:"max"`
}

var largestKernel = pass.Define("core.largest", pass.Reads, func(s *pass.Sweep, name *string, out *largest) error {
	out.Magnitude = floats.Norm(VectorOf(s, *name).values, math.Inf(1))
	return nil
})

// Largest returns the magnitude of a vector's largest entry. It reads no column.
func (p *Problem) Largest(ctx context.Context, vector string) (float64, error) {
	out, err := largestKernel.Run(ctx, p.Share(0), &vector)
	if err != nil {
		return 0, err
	}
	return out.Magnitude, nil
}
