package lptest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
)

// Changed is a model that differs from an original only in ways that cannot move its optimum.
type Changed struct {
	*lp.Model
	// The original's column j is Unit[j] times this one's. Any further column is unrelated to those.
	Unit []float64
}

// Change is one such way.
type Change struct {
	Name  string
	Apply func(original *lp.Model, seed uint64) Changed
}

// HarmlessChanges are those that fool a test of optimality in norms.
var HarmlessChanges = []Change{
	{"large-limit", func(m *lp.Model, _ uint64) Changed { return unrelated(m, 1, 1e12) }},
	{"large-cost", func(m *lp.Model, _ uint64) Changed { return unrelated(m, 1e12, 1) }},
	{"small-costs", func(m *lp.Model, _ uint64) Changed { return inUnits(m, 0x1p-40, same(1), same(1)) }},
	{"large-costs", func(m *lp.Model, _ uint64) Changed { return inUnits(m, 0x1p24, same(1), same(1)) }},
	{"small-limits", func(m *lp.Model, _ uint64) Changed { return inUnits(m, 0x1p-30, same(0x1p-30), same(0x1p30)) }},
	{"random-units", func(m *lp.Model, seed uint64) Changed {
		random := rand.New(rand.NewPCG(seed, 4))
		draw := func() float64 { return math.Ldexp(1, random.IntN(27)-13) }
		return inUnits(m, 1, draw, draw)
	}},
}

func same(v float64) func() float64 { return func() float64 { return v } }

// inUnits multiplies the objective, each row and each column by a factor.
func inUnits(m *lp.Model, objective float64, row, column func() float64) Changed {
	c := Changed{Model: &lp.Model{Header: m.Header}}
	c.Offset, c.RowLower, c.RowUpper = objective*m.Offset, slices.Clone(m.RowLower), slices.Clone(m.RowUpper)
	rows := make([]float64, m.Rows())
	for i := range rows {
		rows[i] = row()
		c.RowLower[i], c.RowUpper[i] = rows[i]*m.RowLower[i], rows[i]*m.RowUpper[i]
	}
	c.copyColumns(m, func(cost *float64, index []int32, values []float64) float64 {
		unit := column()
		*cost *= objective * unit
		for k, i := range index {
			values[k] *= rows[i] * unit
		}
		return unit
	})
	return c
}

// unrelated adds a column that the objective holds on the limit of a row of its own.
func unrelated(m *lp.Model, cost, limit float64) Changed {
	c := Changed{Model: &lp.Model{Header: m.Header}}
	c.RowNames = append(slices.Clip(m.RowNames), "unrelated")
	c.RowLower, c.RowUpper = append(slices.Clip(m.RowLower), limit), append(slices.Clip(m.RowUpper), math.Inf(1))
	c.copyColumns(m, func(*float64, []int32, []float64) float64 { return 1 })
	if m.Maximize {
		cost = -cost
	}
	b := new(block.Block)
	b.Reset(c.Rows(), c.Columns)
	if b.Append(cost, 0, math.Inf(1), []int32{int32(m.Rows())}, []float64{1}); len(m.Blocks) > 0 && m.Blocks[0].Named() {
		b.AppendName([]byte("unrelated"))
	}
	c.Blocks, c.Columns = append(c.Blocks, b), c.Columns+1
	return c
}

// copyColumns copies those of a model through change, which returns each one's unit.
func (c *Changed) copyColumns(m *lp.Model, change func(cost *float64, index []int32, values []float64) float64) {
	for _, from := range m.Blocks {
		b := new(block.Block)
		b.Reset(c.Rows(), from.First)
		lower, upper := from.Bounds()
		for j, cost := range from.Cost {
			index, values := make([]int32, from.Len(j)), make([]float64, from.Len(j))
			for k := range index {
				i, v := from.Entry(j, k)
				index[k], values[k] = int32(i), v
			}
			unit := change(&cost, index, values)
			if b.Append(cost, lower[j]/unit, upper[j]/unit, index, values); from.Named() {
				b.AppendName(from.Name(j))
			}
			c.Unit = append(c.Unit, unit)
		}
		b.Compact()
		c.Blocks = append(c.Blocks, b)
	}
}

// Original returns the values of the original's columns, given this model's.
func (c *Changed) Original(x []float64) []float64 {
	original := make([]float64, len(c.Unit))
	for j, unit := range c.Unit {
		original[j] = unit * x[j]
	}
	return original
}

// Measure returns the objective of a point, and the worst violation of a bound, or of a row relative to its terms.
func Measure(m *lp.Model, x []float64) (objective, violation float64) {
	objective = m.Offset
	activity, size := make([]float64, m.Rows()), make([]float64, m.Rows())
	for _, b := range m.Blocks {
		lower, upper := b.Bounds()
		for j, v := range x[b.First:][:b.Columns] {
			if objective += b.Cost[j] * v; v < lower[j] || v > upper[j] {
				violation = math.Inf(1)
			}
			for k := range b.Len(j) {
				i, a := b.Entry(j, k)
				activity[i], size[i] = activity[i]+a*v, size[i]+math.Abs(a*v)
			}
		}
	}
	for i, v := range activity {
		if limit := min(max(v, m.RowLower[i]), m.RowUpper[i]); limit != v {
			violation = max(violation, math.Abs(v-limit)/(size[i]+math.Abs(limit)))
		}
	}
	return objective, violation
}
