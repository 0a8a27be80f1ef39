package core

import (
	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/pass"
	"gonum.org/v1/gonum/floats"
)

// View changes the costs and bounds that kernels see, and never the matrix. It leaves slacks alone:
// they follow from the row limits of the problem.
type View struct {
	CostWeight float64 // multiplies the user's costs
	CostShift  string  // a vector that is then added to them, if named
	// Recession makes every finite bound 0, which leaves the directions that x can follow for ever.
	Recession bool
	// Face names a vector. A column is fixed where that vector has it on a bound. With Recession, the
	// bounds are instead those of the directions that can be followed a short way from it.
	Face string
}

// ByColumn reports whether the view names no vector, so that columns may be read one at a time.
func (v *View) ByColumn() bool { return v.CostShift == "" && v.Face == "" }

// Lens applies a view to the blocks of one shard.
type Lens struct {
	view               *View
	shift, face        *Vector
	cost, lower, upper []float64
	values             []float64
	seen               block.Block
}

// Lens returns the view's lens for a sweep.
func (v *View) Lens(s *pass.Sweep) *Lens {
	if s.Slack || *v == (View{CostWeight: 1}) {
		return nil
	}
	return &Lens{
		view: v, shift: VectorOf(s, v.CostShift), face: VectorOf(s, v.Face),
		cost: s.Scratch(), lower: s.Scratch(), upper: s.Scratch(), values: s.Scratch(),
	}
}

// Each is pass.Sweep.Each through the view.
func (v *View) Each(s *pass.Sweep, visit func(b *block.Block, at int)) error {
	lens := v.Lens(s)
	return s.Each(func(b *block.Block, at int) { visit(lens.Apply(b, at), at) })
}

// Apply returns the block as the view shows it, valid until the next call. If the view names a
// vector, b must be a block of a whole sweep.
func (l *Lens) Apply(b *block.Block, at int) *block.Block {
	if l == nil {
		return b
	}
	n := b.Columns
	l.seen = *b
	l.seen.Cost = l.cost[:n]
	if floats.ScaleTo(l.seen.Cost, l.view.CostWeight, b.Cost); l.shift.Has(at) {
		floats.Add(l.seen.Cost, l.shift.Get(b, at, l.values))
	}
	if !l.view.Recession && l.view.Face == "" {
		return &l.seen
	}
	lower, upper := b.Bounds()
	l.seen.Lower, l.seen.Upper = l.lower[:n], l.upper[:n]
	for j, value := range l.face.Get(b, at, l.values) {
		l.lower[j], l.upper[j] = lower[j], upper[j]
		switch {
		case l.view.Recession && l.view.Face != "":
			l.lower[j], l.upper[j] = Tangent(value, lower[j], upper[j])
		case l.view.Recession:
			l.lower[j], l.upper[j] = interval.Recede(lower[j]), interval.Recede(upper[j])
		case value == lower[j] || value == upper[j]:
			l.lower[j], l.upper[j] = value, value
		}
	}
	return &l.seen
}
