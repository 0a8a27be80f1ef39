package presolve

import (
	"math"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/methods/internal/core"
)

func (r *Reduction) examineRow(i int32) {
	row := &r.rows[i]
	var least, most, leastSize, mostSize float64
	for _, e := range r.live(row) {
		column := &r.columns[r.entries[e].column]
		from, to := interval.Scaled(r.entries[e].value, column.lower, column.upper)
		least, most, leastSize, mostSize = least+from, most+to, leastSize+math.Abs(from), mostSize+math.Abs(to)
	}
	near := func(activity, size, limit float64) bool {
		return interval.Finite(activity) && math.Abs(activity-limit) <= rounding*(size+r.moved[i])
	}
	aboveLower, belowUpper := least >= row.lower || near(least, leastSize, row.lower), most <= row.upper || near(most, mostSize, row.upper)
	switch {
	case aboveLower && belowUpper:
		r.steps = append(r.steps, redundantRow{i})
		r.remove(row)
	case near(least, leastSize, row.upper):
		r.removeForcingRow(i, core.AtUpper)
	case near(most, mostSize, row.lower):
		r.removeForcingRow(i, core.AtLower)
	case row.count == 1:
		r.removeSingletonRow(i)
	case row.count == 2 && row.lower == row.upper:
		r.removeDoubleton(i)
	}
}

// redundantRow holds whatever the columns do. An empty row is one.
type redundantRow struct{ row int32 }

func (t redundantRow) undo(s *Solution) { s.Rows[t.row] = core.Basic }

// forcingRow holds only with all of its columns on a bound.
type forcingRow struct {
	row     int32
	side    core.Status
	entries []entry
}

func (r *Reduction) removeForcingRow(i int32, side core.Status) {
	t := forcingRow{i, side, r.save(&r.rows[i])}
	r.steps = append(r.steps, t)
	r.remove(&r.rows[i])
	for _, e := range t.entries {
		r.fix(e.column, times(e.value, side.Opposite()))
	}
}

// undo gives the row the least dual that holds every column on its bound.
func (t forcingRow) undo(s *Solution) {
	y, basic := 0.0, int32(-1)
	for _, e := range t.entries {
		s.Columns[e.column] = times(e.value, t.side.Opposite())
		if ratio := s.reduced[e.column] / e.value; t.side == core.AtLower && ratio > y || t.side == core.AtUpper && ratio < y {
			y, basic = ratio, e.column
		}
	}
	if s.Rows[t.row] = core.Basic; basic < 0 {
		return
	}
	for _, e := range t.entries {
		s.reduced[e.column] -= e.value * y
	}
	s.Y[t.row], s.Rows[t.row], s.Columns[basic], s.reduced[basic] = y, t.side, core.Basic, 0
}

// singletonRow has become a bound.
type singletonRow struct {
	entry
	took  sides
	fixed bool
}

func (r *Reduction) removeSingletonRow(i int32) {
	row := &r.rows[i]
	e := r.entries[r.live(row)[0]]
	column := &r.columns[e.column]
	lower, upper := divided(e.value, row.lower, row.upper)
	if took, ok := column.tighten(lower, upper, r.moved[i]/math.Abs(e.value)); ok {
		r.steps = append(r.steps, singletonRow{e, took, column.lower == column.upper})
		r.remove(row)
		r.touch(column)
	}
}

func (t singletonRow) undo(s *Solution) {
	j := t.column
	if s.Rows[t.row] = core.Basic; t.took.holds(&s.Columns[j], s.reduced[j], t.fixed) {
		s.Rows[t.row], s.Y[t.row] = times(t.value, s.Columns[j]), s.reduced[j]/t.value
		s.Columns[j], s.reduced[j] = core.Basic, 0
	}
}

// duplicateRow was a multiple of the row that is kept, which has the tighter of their limits.
type duplicateRow struct {
	row, kept int32
	ratio     float64
	took      sides
	fixed     bool
}

func (r *Reduction) removeDuplicateRows() {
	first, values := map[uint64]int32{}, make([]float64, len(r.columns))
	for i := range int32(len(r.rows)) {
		row := &r.rows[i]
		if row.count < 2 {
			continue
		}
		// The hash covers the columns and, to a few digits, the entries over that of the first column.
		var lead entry
		for k, e := range r.live(row) {
			if k == 0 || r.entries[e].column < lead.column {
				lead = r.entries[e]
			}
		}
		var hash uint64
		for _, e := range row.entries {
			hash += core.Hash(int64(r.entries[e].column)<<32 | int64(math.Float32bits(float32(r.entries[e].value/lead.value))))
		}
		kept, seen := first[hash]
		if !seen {
			first[hash] = i
		} else if ratio := r.ratio(row, &r.rows[kept], values); ratio != 0 {
			lower, upper := divided(ratio, row.lower, row.upper)
			other := &r.rows[kept]
			if took, ok := other.tighten(lower, upper, r.moved[kept]+r.moved[i]/math.Abs(ratio)); ok {
				r.steps, other.changed = append(r.steps, duplicateRow{i, kept, ratio, took, other.lower == other.upper}), true
				r.remove(row)
			}
		}
	}
}

// ratio returns the multiple that one row is of another, or 0. values is all zeros, before and after.
func (r *Reduction) ratio(row, other *line, values []float64) float64 {
	if row.count != other.count {
		return 0
	}
	for _, e := range r.live(other) {
		values[r.entries[e].column] = r.entries[e].value
	}
	first := r.entries[row.entries[0]]
	ratio := first.value / values[first.column]
	for _, e := range row.entries {
		if at := r.entries[e]; !(math.Abs(at.value-ratio*values[at.column]) <= rounding/10*math.Abs(at.value)) {
			ratio = 0
		}
	}
	for _, e := range other.entries {
		values[r.entries[e].column] = 0
	}
	return ratio
}

func (t duplicateRow) undo(s *Solution) {
	if s.Rows[t.row] = core.Basic; t.took.holds(&s.Rows[t.kept], s.Y[t.kept], t.fixed) {
		s.Rows[t.row], s.Y[t.row] = times(t.ratio, s.Rows[t.kept]), s.Y[t.kept]/t.ratio
		s.Rows[t.kept], s.Y[t.kept] = core.Basic, 0
	}
}

// doubleton is an equality of two columns. One has been substituted by the other, which has the tighter of their bounds.
type doubleton struct {
	gone, kept  entry
	limit, cost float64
	entries     []entry // of the column that is gone, in other rows
	took        sides
	fixed       bool
}

func (r *Reduction) removeDoubleton(i int32) {
	row := &r.rows[i]
	gone, kept := r.entries[r.live(row)[0]], r.entries[row.entries[1]]
	if r.columns[gone.column].count > r.columns[kept.column].count {
		gone, kept = kept, gone
	}
	from, to, limit := &r.columns[gone.column], &r.columns[kept.column], row.lower
	lower, upper := interval.Scaled(-gone.value, from.lower, from.upper)
	lower, upper = divided(kept.value, limit+lower, limit+upper)
	took, ok := to.tighten(lower, upper, (r.moved[i]+math.Abs(limit))/math.Abs(kept.value))
	if !ok {
		return
	}
	r.remove(row)
	t := doubleton{gone, kept, limit, r.cost[gone.column], r.save(from), took, to.lower == to.upper}
	r.steps = append(r.steps, t)
	r.remove(from)
	slope, level := -kept.value/gone.value, limit/gone.value
	r.addCost(kept.column, slope*t.cost)
	r.Offset += level * t.cost
	for _, e := range t.entries {
		r.shiftRow(e.row, level*e.value)
		r.addEntry(entry{e.row, kept.column, slope * e.value})
	}
	if took.lower || took.upper {
		r.touch(to)
	}
}

func (r *Reduction) addCost(j int32, term float64) {
	if r.cost[j] += term; math.Abs(r.cost[j]) <= rounding*math.Abs(term) {
		r.cost[j] = 0
	}
}

func (r *Reduction) addEntry(add entry) {
	row, column := &r.rows[add.row], &r.columns[add.column]
	shorter := row
	if column.count < row.count {
		shorter = column
	}
	for _, e := range r.live(shorter) {
		if at := &r.entries[e]; at.row == add.row && at.column == add.column {
			if at.value += add.value; math.Abs(at.value) <= rounding*math.Abs(add.value) {
				r.removeEntry(e)
			}
			return
		}
	}
	if add.value != 0 {
		e := int32(len(r.entries))
		r.entries, row.entries, column.entries = append(r.entries, add), append(row.entries, e), append(column.entries, e)
		row.count, column.count = row.count+1, column.count+1
	}
}

func (t doubleton) undo(s *Solution) {
	j, k, i := t.gone.column, t.kept.column, t.gone.row
	s.X[j], s.Columns[j], s.Rows[i] = (s.limit(t.limit)-t.kept.value*s.X[k])/t.gone.value, core.Basic, core.AtLower
	if t.took.holds(&s.Columns[k], s.reduced[k], t.fixed) {
		slope := -t.gone.value / t.kept.value
		s.Columns[j], s.reduced[j] = times(slope, s.Columns[k]), slope*s.reduced[k]
		s.Columns[k], s.reduced[k] = core.Basic, 0
	}
	s.Y[i] = (s.reducedCost(t.cost, t.entries) - s.reduced[j]) / t.gone.value
}
