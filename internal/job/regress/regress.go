// Package regress turns a table into the linear program of a quantile regression. It may import the layers below it.
package regress

import (
	"context"
	"slices"

	"github.com/widelp/widelp/internal/job/table"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition/generate"
)

// Formula says what to fit. Its lists of columns are written a+b+c.
type Formula struct {
	Response    string
	Regressors  string // empty for all other columns
	Texts       string // the regressors to take as categories, whatever they hold
	Weights     string // empty if all are 1
	NoIntercept bool
	// L1 times the sum of the weights is the penalty on the 1-norm of the coefficients, but for the intercept.
	L1 float64
}

// Regression is a table in the form of the dual of its regression, as Koenker states it:
//
//	maximise yᵀa − (1 − τ)·yᵀw  subject to  Xᵀa = (1 − τ)·Xᵀw,  0 ≤ a ≤ w,
//
// with one column for each complete row of the table. Its optimal value is the least weighted sum of check losses,
// and its row duals are the coefficients. An L1 penalty lets the rows miss by as much.
type Regression struct {
	// Terms names all coefficients. One that is collinear with those before it has no row.
	Terms []string
	// Observations counts those with a weight of 0 too, which have no column.
	Observations int64

	model    lp.Model
	totals   []total // Xᵀw
	response total   // yᵀw
	penalty  float64
}

// Read reads a table.
func Read(ctx context.Context, r *table.Reader, f Formula) (*Regression, error) {
	d, err := readDesign(r, f)
	if err != nil {
		return nil, err
	}
	// Under a penalty, a term that is a combination of others may be the cheaper way to write it.
	kept := slices.Repeat([]bool{true}, len(d.terms))
	if f.L1 == 0 {
		if kept, err = d.independent(ctx, r); err != nil {
			return nil, err
		}
	}
	g := &Regression{Terms: d.terms, Observations: d.observations, model: lp.Model{Header: lp.Header{Name: "quantile", Maximize: true}}}
	rowOf := make([]int32, len(d.terms))
	for term, name := range d.terms {
		if rowOf[term] = -1; kept[term] {
			rowOf[term], g.model.RowNames = int32(len(g.model.RowNames)), append(g.model.RowNames, name)
		}
	}
	if len(g.model.RowNames) == 0 {
		return nil, r.Errorf(0, "without an intercept, the regression has no coefficient to fit")
	}
	weight, err := g.addColumns(ctx, d, rowOf)
	g.penalty = f.L1 * weight
	return g, err
}

// Model returns the dual for a quantile. All share their columns.
func (g *Regression) Model(tau float64) *lp.Model {
	model := g.model
	for i, t := range g.totals {
		limit, room := (1-tau)*t.value(), g.penalty
		if model.RowNames[i] == generate.Intercept {
			room = 0
		}
		model.RowLower, model.RowUpper = append(model.RowLower, limit-room), append(model.RowUpper, limit+room)
	}
	model.Offset = (tau - 1) * g.response.value()
	return &model
}

// addColumns returns the sum of the weights.
func (g *Regression) addColumns(ctx context.Context, d *design, rowOf []int32) (float64, error) {
	model, rows := &g.model, len(g.model.RowNames)
	g.totals = make([]total, rows)
	var weights total
	var b block.Block
	finish := func() {
		if d.weights == nil {
			b.Upper = b.Upper[:0] // all blocks share theirs
		}
		b.Compact()
		done := b.Clone()
		if d.weights == nil {
			done.Upper = block.Ones(b.Columns)
		}
		model.Blocks, model.Columns = append(model.Blocks, done), model.Columns+int64(b.Columns)
		b.Reset(rows, model.Columns)
	}
	// Where every observation has every term, its zeros are stored too, so that the blocks are dense.
	dense := !slices.ContainsFunc(d.regressors, func(x regressor) bool { return x.Levels != nil })
	b.Reset(rows, 0)
	err := d.each(ctx, func(row int, terms []int32, values []float64) {
		n, y, weight := 0, d.response.At(row), d.weight(row)
		for k, term := range terms {
			if rowOf[term] >= 0 && (dense || values[k] != 0) {
				terms[n], values[n] = rowOf[term], values[k]
				g.totals[terms[n]].add(weight * values[n])
				n++
			}
		}
		g.response.add(weight * y)
		weights.add(weight)
		if b.Append(y, 0, weight, terms[:n], values[:n]); b.Full() {
			finish()
		}
	})
	if b.Columns > 0 {
		finish()
	}
	return weights.value(), err
}

// total is a sum that keeps its rounding errors, by Knuth's two-sum.
type total struct{ sum, lost float64 }

func (t *total) add(v float64) {
	sum := t.sum + v
	added := sum - t.sum
	t.sum, t.lost = sum, t.lost+((t.sum-(sum-added))+(v-added))
}

func (t total) value() float64 { return t.sum + t.lost }
