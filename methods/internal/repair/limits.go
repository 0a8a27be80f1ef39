package repair

import (
	"context"
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/block"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

type farkasArgs struct {
	View        core.View
	Multipliers []float64
}

type farkasTally struct{ Tally criteria.Farkas }

// Merge adds the tally of other columns.
func (t *farkasTally) Merge(next *farkasTally) error {
	t.Tally.Absorb(&next.Tally)
	return nil
}

var farkasKernel = pass.Define("repair.farkas", pass.Reads, func(s *pass.Sweep, args *farkasArgs, out *farkasTally) error {
	return args.View.Each(s, func(b *block.Block, _ int) { out.Tally.Add(b, args.Multipliers) })
})

// proveLimits takes the point of least squared violation, whose duals are minus its violations. It returns
// the shift that makes the point feasible, and the certificate that no smaller one will do.
func proveLimits(ctx context.Context, p *core.Problem, point *core.Point) (shift, certificate []float64, err error) {
	h, largest := &p.Header, floats.Norm(point.Duals, math.Inf(1))
	for _, floor := range noiseFloors {
		shift, certificate = make([]float64, p.Rows()), make([]float64, p.Rows())
		for i, y := range point.Duals {
			if math.Abs(y) > floor*largest {
				shift[i], certificate[i] = criteria.Excess(point.Activity[i], h.RowLower[i], h.RowUpper[i]), y
			}
		}
		out, failure := farkasKernel.Run(ctx, p.Columns(), &farkasArgs{p.View, certificate})
		if failure != nil {
			return nil, nil, failure
		}
		if err = out.Tally.CheckLeast(h, certificate, floats.Norm(shift, 2), p.Tolerance); err == nil {
			return shift, certificate, nil
		}
	}
	if point.Feasible(p.Tolerance) {
		return make([]float64, p.Rows()), nil, nil
	}
	return nil, nil, fmt.Errorf("%w: %w", core.ErrStalled, err)
}
