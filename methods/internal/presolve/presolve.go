// Package presolve removes from a model the rows and columns whose part in an optimum is plain, and maps answers back.
// It never decides a status: what looks contradictory or unbounded stays in the model, and the proof is made on the
// user's own. It may import the packages core and simplex of methods/internal.
package presolve

import (
	"context"
	"math"
	"slices"

	"github.com/widelp/widelp/methods/internal/simplex"
)

// rounding is the share of its terms within which a sum is taken to equal a limit. It also keeps a reduction from
// resting on digits that have cancelled.
const rounding = 1e-14

// entry is an entry of the matrix. It has been removed if its value is 0.
type entry struct {
	row, column int32
	value       float64
}

// line is a row or a column.
type line struct {
	entries      []int32 // some may have been removed
	count        int32   // of the others
	lower, upper float64
	removed      bool
	changed      bool // since it was last examined
}

// Reduction is a reduced model, and the way back from it.
type Reduction struct {
	Model  *simplex.Model
	Offset float64 // what the removed columns add to the objective

	entries       []entry
	rows, columns []line
	cost          []float64
	moved         []float64 // the size of the terms that have gone into each row's limits
	steps         []step
	saved         []entry // the rows and columns that steps keep

	keptRows, keptColumns []int32
}

// Reduce presolves a model.
func Reduce(ctx context.Context, m *simplex.Model) (*Reduction, error) {
	r := load(m)
	for before := -1; before < len(r.steps); {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		before = len(r.steps)
		for r.sweep() {
		}
		r.removeDominatedColumns()
		r.removeDuplicateRows()
		const worthAnother = 200 // a round is repeated if it removed one line in this many
		if (len(r.steps)-before)*worthAnother < len(r.rows)+len(r.columns) {
			break
		}
	}
	for r.sweep() {
	}
	r.build()
	return r, nil
}

func load(m *simplex.Model) *Reduction {
	a := &m.Columns
	r := &Reduction{
		entries: make([]entry, len(a.Index)), rows: make([]line, len(m.RowLower)), columns: make([]line, len(m.Cost)),
		cost: slices.Clone(m.Cost), moved: make([]float64, len(m.RowLower)),
	}
	for _, i := range a.Index {
		r.rows[i].count++
	}
	byRow, byColumn := make([]int32, len(a.Index)), make([]int32, len(a.Index))
	for i := range r.rows {
		count := r.rows[i].count
		r.rows[i], byRow = line{byRow[:0:count], count, m.RowLower[i], m.RowUpper[i], false, true}, byRow[count:]
	}
	for j := range r.columns {
		from, to := a.Start[j], a.Start[j+1]
		r.columns[j] = line{byColumn[from:to:to], to - from, m.Lower[j], m.Upper[j], false, true}
		for e := from; e < to; e++ {
			row := &r.rows[a.Index[e]]
			r.entries[e], byColumn[e], row.entries = entry{a.Index[e], int32(j), a.Value[e]}, e, append(row.entries, e)
		}
	}
	return r
}

// sweep examines the lines that have changed, and reports whether it removed any.
func (r *Reduction) sweep() bool {
	before := len(r.steps)
	for i := range r.rows {
		if row := &r.rows[i]; row.changed && !row.removed {
			row.changed = false
			r.examineRow(int32(i))
		}
	}
	for j := range r.columns {
		if column := &r.columns[j]; column.changed && !column.removed {
			column.changed = false
			r.examineColumn(int32(j))
		}
	}
	// A long chain that gives way one link a sweep would take quadratic time.
	const worthAnother = 5000
	return (len(r.steps)-before)*worthAnother > len(r.rows)+len(r.columns)
}

// live returns the entries of a line that have not been removed.
func (r *Reduction) live(l *line) []int32 {
	if len(l.entries) > int(l.count) {
		l.entries = slices.DeleteFunc(l.entries, func(e int32) bool { return r.entries[e].value == 0 })
	}
	return l.entries
}

// save returns a copy of a line's entries.
func (r *Reduction) save(l *line) []entry {
	if int(l.count) > cap(r.saved)-len(r.saved) {
		r.saved = make([]entry, 0, max(int(l.count), 2*cap(r.saved), 256))
	}
	from := len(r.saved)
	for _, e := range r.live(l) {
		r.saved = append(r.saved, r.entries[e])
	}
	return r.saved[from:]
}

func (r *Reduction) removeEntry(e int32) {
	at := &r.entries[e]
	row, column := &r.rows[at.row], &r.columns[at.column]
	at.value, row.count, column.count, row.changed, column.changed = 0, row.count-1, column.count-1, true, true
}

func (r *Reduction) remove(l *line) {
	for _, e := range r.live(l) {
		r.removeEntry(e)
	}
	l.removed = true
}

// touch has the lines that cross a line examined again.
func (r *Reduction) touch(l *line) {
	for _, e := range r.live(l) {
		r.rows[r.entries[e].row].changed, r.columns[r.entries[e].column].changed = true, true
	}
}

// shiftRow takes a constant term out of a row.
func (r *Reduction) shiftRow(i int32, term float64) {
	row := &r.rows[i]
	r.moved[i] += math.Abs(term)
	for _, limit := range [...]*float64{&row.lower, &row.upper} {
		if *limit -= term; math.Abs(*limit) <= rounding/10*r.moved[i] {
			*limit = 0
		}
	}
}

// tighten narrows a line's limits to another range, and says which it took from there. It fails if the two do not meet.
func (l *line) tighten(lower, upper, size float64) (took sides, ok bool) {
	took = sides{lower > l.lower, upper < l.upper}
	lower, upper = max(lower, l.lower), min(upper, l.upper)
	switch gap := upper - lower; {
	case !(math.Abs(gap) <= rounding*(size+math.Abs(lower))) || math.IsInf(gap, 0):
		if !(gap > 0) {
			return took, false
		}
	case took.lower:
		lower = upper
	default:
		upper = lower
	}
	l.lower, l.upper = lower, upper
	return took, true
}

// divided is interval.Scaled by the reciprocal, without its rounding.
func divided(by, lower, upper float64) (from, to float64) {
	if by < 0 {
		return upper / by, lower / by
	}
	return lower / by, upper / by
}

func (r *Reduction) build() {
	m, place := simplex.NewModel(nil, nil), make([]int32, len(r.rows))
	for i, row := range r.rows {
		if !row.removed {
			place[i], r.keptRows = int32(len(r.keptRows)), append(r.keptRows, int32(i))
			m.RowLower, m.RowUpper = append(m.RowLower, row.lower), append(m.RowUpper, row.upper)
		}
	}
	byRow := func(a, b int32) int { return int(r.entries[a].row - r.entries[b].row) }
	for j := range r.columns {
		column := &r.columns[j]
		if column.removed {
			continue
		}
		if !slices.IsSortedFunc(r.live(column), byRow) {
			slices.SortFunc(column.entries, byRow)
		}
		for _, e := range column.entries {
			m.Columns.Append(place[r.entries[e].row], r.entries[e].value)
		}
		m.Columns.End()
		m.Cost, m.Lower, m.Upper = append(m.Cost, r.cost[j]), append(m.Lower, column.lower), append(m.Upper, column.upper)
		r.keptColumns = append(r.keptColumns, int32(j))
	}
	r.Model = m
}
