package presolve

import (
	"slices"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/methods/internal/core"
)

// Solution is a point with its duals and its basis.
type Solution struct {
	X, Y []float64
	// Without a basis these are nil, and Postsolve fills them in by the signs of the duals.
	Columns, Rows []core.Status
	Farkas        bool // whether Y holds Farkas multipliers, which ignore the costs
	Ray           bool // whether X is a direction, for which every finite limit and bound is 0

	reduced []float64
}

// step is one reduction. Its undo turns a solution of the model after it into one of the model before.
type step interface{ undo(s *Solution) }

// Postsolve maps a solution of the reduced model to the original.
func (r *Reduction) Postsolve(of Solution) *Solution {
	m, n := len(r.rows), len(r.columns)
	s := &Solution{make([]float64, n), make([]float64, m), make([]core.Status, n), make([]core.Status, m), of.Farkas, of.Ray, make([]float64, n)}
	for k, i := range r.keptRows {
		if s.Y[i], s.Rows[i] = of.Y[k], bySign(of.Y[k]); of.Rows != nil {
			s.Rows[i] = of.Rows[k]
		}
	}
	for k, j := range r.keptColumns {
		d := s.reducedCost(r.cost[j], nil) - r.Model.Columns.Dot(int32(k), of.Y)
		switch s.X[j], s.reduced[j], s.Columns[j] = of.X[k], d, core.Basic; {
		case of.Columns != nil:
			s.Columns[j] = of.Columns[k]
		case of.Ray:
		case of.Farkas, of.X[k] == interval.Pushed(d, r.Model.Lower[k], r.Model.Upper[k]):
			s.Columns[j] = bySign(d)
		}
	}
	for _, t := range slices.Backward(r.steps) {
		t.undo(s)
	}
	return s
}

// Removed returns the number of rows and of columns that the reduced model lacks.
func (r *Reduction) Removed() (rows, columns int) {
	return len(r.rows) - len(r.keptRows), len(r.columns) - len(r.keptColumns)
}

// limit returns a limit or a bound as it applies to X.
func (s *Solution) limit(v float64) float64 {
	if s.Ray {
		return interval.Recede(v)
	}
	return v
}

func (s *Solution) reducedCost(cost float64, column []entry) float64 {
	if s.Farkas {
		cost = 0
	}
	for _, e := range column {
		cost -= e.value * s.Y[e.row]
	}
	return cost
}

// sides says which of a line's limits came from another line.
type sides struct{ lower, upper bool }

// holds reports whether a variable stands on such a limit. If its two limits are one, its multiplier says which it is.
func (t sides) holds(status *core.Status, multiplier float64, fixed bool) bool {
	if fixed && *status != core.Basic && multiplier != 0 {
		*status = bySign(multiplier)
	}
	return *status == core.AtLower && t.lower || *status == core.AtUpper && t.upper
}

func bySign(multiplier float64) core.Status {
	switch {
	case multiplier > 0:
		return core.AtLower
	case multiplier < 0:
		return core.AtUpper
	}
	return core.Basic
}

// times returns the side on which a multiple of a variable stands.
func times(by float64, side core.Status) core.Status {
	if by < 0 {
		return side.Opposite()
	}
	return side
}
