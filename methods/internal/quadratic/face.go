package quadratic

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
)

type faceArgs struct {
	View       core.View
	From, Into string
	Duals      []float64
	Noise      float64
}

// OffBounds marks a column that may move, in the vector of a face. No bound is this number.
const OffBounds = 0x1.23456789abcdep-1000

var faceKernel = pass.Define("quadratic.face", pass.Writes, func(s *pass.Sweep, args *faceArgs, _ *struct{}) error {
	optimum, face, x := core.VectorOf(s, args.From), core.VectorOf(s, args.Into), s.Scratch()
	face.Reset()
	return args.View.Each(s, func(b *block.Block, at int) {
		lower, upper := b.Bounds()
		for j, value := range optimum.Get(b, at, x) {
			if value != lower[j] && value != upper[j] {
				x[j] = OffBounds
			} else if r := criteria.Untied(b, j, args.Duals); !(r > args.Noise && value == lower[j] || r < -args.Noise && value == upper[j]) {
				x[j] = OffBounds
			}
		}
		face.Put(at, x[:b.Columns])
	})
})

// Face returns the problem without costs in which every column and row that has a price at an optimum is
// fixed, and the duals without those below the given share of the heaviest.
func Face(ctx context.Context, p *core.Problem, optimum *core.Point, floor float64) (*core.Problem, []float64, error) {
	profile, err := p.Profile(ctx)
	if err != nil {
		return nil, nil, err
	}
	noise, duals, header := floor*profile.Heaviest(optimum.Duals), slices.Clone(optimum.Duals), p.CloneHeader()
	header.Offset = 0
	for i, y := range duals {
		switch {
		case math.Abs(y)*cmp.Or(profile.RowMax[i], 1) <= noise:
			duals[i] = 0
		case y > 0:
			header.RowUpper[i] = header.RowLower[i]
		default:
			header.RowLower[i] = header.RowUpper[i]
		}
	}
	args := &faceArgs{p.View, optimum.Vector, p.NewVector(), duals, noise}
	if _, err := faceKernel.Run(ctx, p.Columns(), args); err != nil {
		return nil, nil, err
	}
	return p.Derive(header, core.View{Face: args.Into}), duals, nil
}
