package core

import (
	"context"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

// Census counts what may be taken out of a problem: its short rows and its fixed columns.
type Census struct {
	Entries []float64 // of each row, in the columns that are not fixed
	Fixed   int64
}

var censusKernel = pass.Define("core.census", pass.Reads, func(s *pass.Sweep, view *View, out *Census) error {
	out.Entries = make([]float64, s.Rows)
	movable := s.Scratch()
	return view.Each(s, func(b *block.Block, _ int) {
		lower, upper := b.Bounds()
		for j := range lower {
			if movable[j] = 1; lower[j] == upper[j] {
				movable[j], out.Fixed = 0, out.Fixed+1
			}
		}
		if b.Dense() {
			floats.AddConst(floats.Sum(movable[:b.Columns]), out.Entries)
			return
		}
		pattern := b.Matrix
		pattern.Value = nil
		pattern.AddTo(out.Entries, movable)
	})
})

// Census makes a pass the first time that it is called.
func (p *Problem) Census(ctx context.Context) (_ *Census, err error) {
	if p.census == nil {
		p.census, err = censusKernel.Run(ctx, p.Columns(), &p.View)
	}
	return p.census, err
}
