package simplex

import (
	"context"
	"slices"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
)

// MaxSize is the most columns and entries of a model that the coordinator takes whole. The simplex method needs about
// 40 bytes for each entry and 150 for each column.
const MaxSize = 1 << 25

// Fits reports whether a problem may be gathered.
func Fits(p *core.Problem) bool { return 4*p.Header.Columns+p.Nonzeros() <= MaxSize }

type gathered struct {
	Parts []Model `merge:"append"`
}

var gatherKernel = pass.Define("simplex.gather", pass.Reads, func(s *pass.Sweep, view *core.View, out *gathered) error {
	part := NewModel(nil, nil)
	part.reserve(int(s.Columns), int(s.Nonzeros))
	err := view.Each(s, func(b *block.Block, _ int) { part.Add(b) })
	out.Parts = []Model{*part}
	return err
})

// Gather makes a pass that copies a problem to this process. It fails with core.ErrCrossed as Profile does.
func Gather(ctx context.Context, p *core.Problem) (*Model, error) {
	if _, err := p.Profile(ctx); err != nil {
		return nil, err
	}
	out, err := gatherKernel.Run(ctx, p.Columns(), &p.View)
	if err != nil {
		return nil, err
	}
	m := NewModel(p.Header.RowLower, p.Header.RowUpper)
	m.reserve(int(p.Header.Columns), int(p.Nonzeros()))
	for _, part := range out.Parts {
		m.Cost, m.Lower, m.Upper = append(m.Cost, part.Cost...), append(m.Lower, part.Lower...), append(m.Upper, part.Upper...)
		a, before := &m.Columns, int32(len(m.Columns.Index))
		a.Index, a.Value = append(a.Index, part.Columns.Index...), append(a.Value, part.Columns.Value...)
		for _, end := range part.Columns.Start[1:] {
			a.Start = append(a.Start, before+end)
		}
	}
	return m, nil
}

func (m *Model) reserve(columns, entries int) {
	a := &m.Columns
	a.Start, a.Index, a.Value = memory.Room(a.Start, columns), memory.Room(a.Index, entries), memory.Room(a.Value, entries)
	m.Cost, m.Lower, m.Upper = slices.Grow(m.Cost, columns), slices.Grow(m.Lower, columns), slices.Grow(m.Upper, columns)
}
