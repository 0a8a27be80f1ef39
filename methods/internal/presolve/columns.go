package presolve

import (
	"math"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/methods/internal/core"
)

func (r *Reduction) examineColumn(j int32) {
	column := &r.columns[j]
	if column.lower == column.upper {
		r.fix(j, core.AtLower)
		return
	}
	// A column is dominated if moving it one way costs nothing and can violate no row.
	mayFall, mayRise := r.cost[j] >= 0, r.cost[j] <= 0
	for _, e := range r.live(column) {
		row := &r.rows[r.entries[e].row]
		below, above := divided(r.entries[e].value, row.lower, row.upper)
		if mayFall, mayRise = mayFall && !interval.Finite(below), mayRise && !interval.Finite(above); !mayFall && !mayRise {
			break
		}
	}
	switch {
	case mayFall && interval.Finite(column.lower) && (!mayRise || math.Abs(column.lower) <= math.Abs(column.upper)):
		r.fix(j, core.AtLower)
	case mayRise && interval.Finite(column.upper):
		r.fix(j, core.AtUpper)
	case mayFall && mayRise && column.count == 0:
		r.fix(j, core.Between)
	case column.count == 1:
		r.removeSingletonColumn(r.entries[r.live(column)[0]])
	}
}

// fixedColumn stands on a bound or, if it is free and has no part in the model, at zero.
type fixedColumn struct {
	column      int32
	status      core.Status
	value, cost float64
	entries     []entry
}

func (r *Reduction) fix(j int32, status core.Status) {
	column := &r.columns[j]
	t := fixedColumn{j, status, [...]float64{column.lower, column.upper, 0}[status], r.cost[j], r.save(column)}
	r.steps, r.Offset = append(r.steps, t), r.Offset+t.cost*t.value
	for _, e := range t.entries {
		r.shiftRow(e.row, e.value*t.value)
	}
	r.remove(column)
}

func (t fixedColumn) undo(s *Solution) {
	s.X[t.column], s.Columns[t.column], s.reduced[t.column] = s.limit(t.value), t.status, s.reducedCost(t.cost, t.entries)
}

// singletonColumn has become its row's slack. If it has a cost, the row is an equality, which passes that to the others.
type singletonColumn struct {
	entry
	cost                             float64
	lower, upper, rowLower, rowUpper float64
	entries                          []entry // of the other columns in the row
}

func (r *Reduction) removeSingletonColumn(at entry) {
	row, column, cost := &r.rows[at.row], &r.columns[at.column], r.cost[at.column]
	const longest = 1000 // each of a row's singletons keeps a copy of it
	if cost != 0 && row.lower != row.upper || row.count > longest {
		return
	}
	// A cost far above the others' would leave nothing of theirs.
	const swamping = 1e4
	price := cost / at.value
	for _, e := range r.live(row) {
		if other := r.cost[r.entries[e].column]; other != 0 && math.Abs(price*r.entries[e].value) > swamping*math.Abs(other) {
			return
		}
	}
	r.remove(column)
	t := singletonColumn{at, cost, column.lower, column.upper, row.lower, row.upper, r.save(row)}
	r.steps = append(r.steps, t)
	if cost != 0 {
		r.Offset += price * row.lower
		for _, e := range t.entries {
			r.addCost(e.column, -price*e.value)
		}
	}
	least, most := interval.Scaled(at.value, column.lower, column.upper)
	row.lower, row.upper = row.lower-most, row.upper-least
	r.touch(row)
}

func (t singletonColumn) undo(s *Solution) {
	i, j := t.row, t.column
	t.lower, t.upper, t.rowLower, t.rowUpper = s.limit(t.lower), s.limit(t.upper), s.limit(t.rowLower), s.limit(t.rowUpper)
	if s.reduced[j] = -t.value * s.Y[i]; !s.Farkas {
		s.Y[i] += t.cost / t.value
	}
	var rest, size float64
	for _, e := range t.entries {
		rest, size = rest+e.value*s.X[e.column], size+math.Abs(e.value*s.X[e.column])
	}
	if math.Abs(rest) <= rounding*size {
		rest = 0
	}
	// The values of the column at which the row holds.
	from, to := divided(t.value, t.rowLower-rest, t.rowUpper-rest)
	switch side := s.Rows[i]; {
	case side == core.AtLower, side == core.AtUpper:
		s.Columns[j] = times(t.value, side.Opposite())
		s.X[j] = [...]float64{t.lower, t.upper}[s.Columns[j]]
	case t.rowLower < t.rowUpper && interval.Finite(t.lower) && t.lower >= from:
		s.X[j], s.Columns[j] = t.lower, core.AtLower
	case t.rowLower < t.rowUpper && interval.Finite(t.upper) && t.upper <= to:
		s.X[j], s.Columns[j] = t.upper, core.AtUpper
	case interval.Finite(from):
		s.X[j], s.Columns[j], s.Rows[i] = from, side, times(t.value, core.AtLower)
	case interval.Finite(to):
		s.X[j], s.Columns[j], s.Rows[i] = to, side, times(t.value, core.AtUpper)
	default:
		s.X[j], s.Columns[j] = 0, core.Between
	}
}

// removeDominatedColumns bounds each dual by its row's sense and by its singleton columns that lack a bound. It fixes the
// columns whose reduced costs then have a sign.
func (r *Reduction) removeDominatedColumns() {
	least, most := make([]float64, len(r.rows)), make([]float64, len(r.rows))
	for i, row := range r.rows {
		if interval.Finite(row.upper) {
			least[i] = math.Inf(-1)
		}
		if interval.Finite(row.lower) {
			most[i] = math.Inf(1)
		}
	}
	for j := range r.columns {
		if column := &r.columns[j]; column.count == 1 {
			below, above := math.Inf(-1), math.Inf(1)
			if !interval.Finite(column.lower) {
				below = r.cost[j]
			}
			if !interval.Finite(column.upper) {
				above = r.cost[j]
			}
			e := r.entries[r.live(column)[0]]
			below, above = divided(e.value, below, above)
			if below, above = max(below, least[e.row]), min(above, most[e.row]); below <= above {
				least[e.row], most[e.row] = below, above
			}
		}
	}
	for j := range int32(len(r.columns)) {
		column := &r.columns[j]
		low, high := r.cost[j], r.cost[j]
		for _, e := range r.live(column) {
			from, to := interval.Scaled(r.entries[e].value, least[r.entries[e].row], most[r.entries[e].row])
			if low, high = low-to, high-from; !interval.Finite(low) && !interval.Finite(high) {
				break
			}
		}
		const clearly = 1e-9 // of the cost
		switch margin := clearly * math.Abs(r.cost[j]); {
		case column.removed:
		case low > margin && interval.Finite(column.lower):
			r.fix(j, core.AtLower)
		case high < -margin && interval.Finite(column.upper):
			r.fix(j, core.AtUpper)
		}
	}
}
