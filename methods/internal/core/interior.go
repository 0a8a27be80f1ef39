package core

import (
	"context"
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/pass"
)

// A bound beyond this usually stands for none, and says nothing of the size of x.
const meaningfulBound = 1e8

type boundSizes struct{ Squares, Count float64 }

var boundsKernel = pass.Define("core.bounds", pass.Reads, func(s *pass.Sweep, view *View, out *boundSizes) error {
	return view.Each(s, func(b *block.Block, _ int) {
		for _, bounds := range [...][]float64{b.Lower, b.Upper} {
			for _, bound := range bounds {
				if bound != 0 && math.Abs(bound) < meaningfulBound {
					out.Squares += bound * bound
					out.Count++
				}
			}
		}
	})
})

// TypicalValue guesses the size of x. It is the root mean square of the nonzero bounds, or of the right-hand
// sides over their rows' largest entries if that is greater, and at least 1.
func (p *Problem) TypicalValue(ctx context.Context) (float64, error) {
	profile, err := p.Profile(ctx)
	if err != nil {
		return 0, err
	}
	bounds, err := boundsKernel.Run(ctx, p.Columns(), &p.View)
	if err != nil {
		return 0, err
	}
	var limits float64
	for i, square := range profile.RowSquares() {
		limits += p.B[i] * p.B[i] / square / float64(p.Rows())
	}
	return math.Sqrt(max(1, limits, bounds.Squares/max(bounds.Count, 1))), nil
}

// Anchor returns x as its distance to its nearer bound gives it, where below and above are the reciprocal
// distances. A method that updates both would otherwise keep in x the rounding of its largest past value.
func Anchor(x, below, above, lower, upper float64) float64 {
	const distant = 1e3 // from a bound this many times further out than x, the distance has the greater error
	switch limit := distant * (1 + math.Abs(x)); {
	case below > above && math.Abs(lower) < limit:
		return lower + 1/below
	case above > below && math.Abs(upper) < limit:
		return upper - 1/above
	}
	return x
}
