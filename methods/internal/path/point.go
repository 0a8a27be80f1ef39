package path

import (
	"context"

	"github.com/widelp/widelp/internal/block"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

type pointArgs struct {
	State string
	Limit bool
}

var auditor = core.DefineAuditor("path.point", func(s *pass.Sweep, args *pointArgs) core.Filler {
	columns := (&shape{State: args.State}).columns(s)
	return func(b *block.Block, at int, _, x []float64) {
		lower, upper := b.Bounds()
		for j := range x {
			c := &columns[at+j]
			m := &c.moves[0]
			switch {
			case !args.Limit:
				x[j] = core.Clip(c.x, lower[j], upper[j])
			case c.lower.closes(m.x, m.lowerDual):
				x[j] = lower[j]
			case c.upper.closes(-m.x, m.upperDual):
				x[j] = upper[j]
			default:
				x[j] = core.Clip(c.x+m.x, lower[j], upper[j])
			}
		}
	}
})

// closes reports whether an affine step shrinks the slack by a greater share than its dual. Near the
// optimum the shares tend to 1 and 0, whatever the scaling.
func (d *side) closes(slack, dual float64) bool { return slack*d.dual < dual*d.slack }

// Audit stores the current point in a vector, and measures it as a point of the linear problem on.
func (it *Iterate) Audit(on *core.Problem, vector string) (*core.Point, error) {
	return auditor.Store(on.Steady, on, pointArgs{State: it.shape.State}, vector, it.Duals)
}

// AuditLimit is Audit for the point that the path is heading for: a full affine step, with the columns
// that it sends to a bound put exactly there. Near the optimum its error is the square of the iterate's.
func (it *Iterate) AuditLimit(ctx context.Context, on *core.Problem, vector string) (*core.Point, error) {
	if err := it.Predict(ctx); err != nil {
		return nil, err
	}
	duals := floats.AddTo(make([]float64, len(it.Duals)), it.Duals, it.affine.duals)
	return auditor.Store(on.Steady, on, pointArgs{it.shape.State, true}, vector, duals)
}
