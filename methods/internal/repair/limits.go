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

type suspects struct {
	Rows []float64 `merge:"max"` // 1 for each row of a column whose product is a violation
}

type suspectArgs struct {
	Farkas    farkasArgs
	Tolerance float64
}

var suspectKernel = pass.Define("repair.suspects", pass.Reads, func(s *pass.Sweep, args *suspectArgs, out *suspects) error {
	out.Rows = make([]float64, s.Rows)
	return args.Farkas.View.Each(s, func(b *block.Block, _ int) {
		for j := range b.Columns {
			var tally criteria.Farkas
			column := b.Slice(j, j+1)
			tally.Add(&column, args.Farkas.Multipliers)
			for k := 0; tally.WorstShare > args.Tolerance && k < b.Len(j); k++ {
				i, _ := b.Entry(j, k)
				out.Rows[i] = 1
			}
		}
	})
})

// proveLimits takes the point of least squared violation, whose duals are minus its violations. It returns
// the shift that makes the point feasible, and the certificate that no smaller one will do.
//
// Those duals leave many columns with a product of exactly zero, which noise can give the wrong sign. Another
// certificate, if one is known, has room to spare in most of them, so a trace of it is added.
func proveLimits(ctx context.Context, p *core.Problem, point *core.Point, known []float64) (shift, certificate []float64, err error) {
	h, largest := &p.Header, floats.Norm(point.Duals, math.Inf(1))
	for _, floor := range noiseFloors {
		shift, certificate = make([]float64, p.Rows()), make([]float64, p.Rows())
		for i, y := range point.Duals {
			if math.Abs(y) > floor*largest {
				shift[i], certificate[i] = criteria.Excess(point.Activity[i], h.RowLower[i], h.RowUpper[i]), y
			}
		}
		change := floats.Norm(shift, 2)
		if known != nil {
			// The bound that the certificate proves falls by at most the trace's norm.
			floats.AddScaled(certificate, p.Tolerance*(1+change)/4/floats.Norm(known, 2), known)
		}
		for weeded, rounds := true, 0; weeded && rounds < maxWeedings; rounds++ {
			out, failure := farkasKernel.Run(ctx, p.Columns(), &farkasArgs{p.View, certificate})
			if failure != nil {
				return nil, nil, failure
			}
			if err = out.Tally.CheckLeast(h, certificate, change, p.Tolerance); err == nil {
				return shift, certificate, nil
			}
			if weeded, failure = weed(ctx, p, certificate, weedBelow*largest); failure != nil {
				return nil, nil, failure
			}
		}
	}
	if point.Feasible(p.Tolerance) {
		return make([]float64, p.Rows()), nil, nil
	}
	return nil, nil, fmt.Errorf("%w: %w", core.ErrStalled, err)
}

// Multipliers below this share of the largest are worth nothing to a certificate's value, so they may be weeded
// out. Each round of that can expose more.
const weedBelow, maxWeedings = 1e-6, 20

// weed zeroes the small multipliers that put a violation into a column. True ones can be as small as the noise, so
// no one floor parts the two. It reports whether there were any.
func weed(ctx context.Context, p *core.Problem, certificate []float64, small float64) (weeded bool, err error) {
	out, err := suspectKernel.Run(ctx, p.Columns(), &suspectArgs{farkasArgs{p.View, certificate}, p.Tolerance})
	if err != nil {
		return false, err
	}
	for i, y := range certificate {
		if out.Rows[i] > 0 && y != 0 && math.Abs(y) < small {
			certificate[i], weeded = 0, true
		}
	}
	return weeded, nil
}
