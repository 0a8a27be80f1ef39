package repair

import (
	"context"
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/methods/internal/quadratic"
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

// purifications are the floors of purify, round by round. A round can push more multipliers below its floor, and
// a higher floor weakens the certificate.
var purifications = []float64{1e-12, 1e-10, 1e-10, 1e-8}

// proveLimits takes the point of least squared violation, whose duals are minus its violations. It returns
// the shift that makes the point feasible, and the certificate that no smaller one will do.
func proveLimits(ctx context.Context, p *core.Problem, point *core.Point) (shift, certificate []float64, err error) {
	h, duals := &p.Header, point.Duals
	for rounds := 0; ; rounds++ {
		for _, floor := range noiseFloors {
			shift, certificate = make([]float64, p.Rows()), above(duals, floor)
			for i, y := range above(point.Duals, floor) {
				if y != 0 {
					shift[i] = criteria.Excess(point.Activity[i], h.RowLower[i], h.RowUpper[i])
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
		if rounds == 0 && point.Feasible(p.Tolerance) {
			return make([]float64, p.Rows()), nil, nil
		}
		if rounds == len(purifications) {
			return nil, nil, fmt.Errorf("%w: %w", core.ErrStalled, err)
		}
		if duals, err = purify(ctx, p, duals, purifications[rounds]); err != nil {
			return nil, nil, err
		}
	}
}

// above returns a copy of y without the entries below a share of the largest.
func above(y []float64, floor float64) []float64 {
	kept, noise := make([]float64, len(y)), floor*floats.Norm(y, math.Inf(1))
	for i, v := range y {
		if math.Abs(v) > noise {
			kept[i] = v
		}
	}
	return kept
}

// purify returns the nearest multipliers that push no column or row towards infinity, and that leave out the
// rows where the given ones are below a floor. Those carry the rounding of Ax, which may be far larger.
func purify(ctx context.Context, p *core.Problem, y []float64, floor float64) ([]float64, error) {
	const magnified = 0x1p20 // errors are measured against 1 plus the duals
	start := &core.Point{Duals: above(y, floor), Activity: make([]float64, p.Rows())}
	scale := magnified / floats.Norm(y, math.Inf(1))
	floats.Scale(scale, start.Duals)
	cone := path.Recession(p.WithoutCosts())
	for i, v := range start.Duals {
		if v == 0 {
			cone.Header.RowLower[i], cone.Header.RowUpper[i] = math.Inf(-1), math.Inf(1)
		}
	}
	found, err := quadratic.Finish(ctx, cone.Derive(cone.Header, cone.View), quadratic.Terms{Elastic: 1, Anchor: start.Duals}, start)
	if err := tolerate(err); err != nil {
		return nil, err
	}
	return floats.ScaleTo(found.Duals, 1/scale, found.Duals), nil
}
