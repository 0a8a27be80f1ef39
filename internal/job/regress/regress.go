// Package regress turns a table into the linear program of a quantile regression. It may import the layers below it.
package regress

import (
	"context"
	"slices"

	"github.com/widelp/widelp/internal/job/table"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
)

// Formula says what to fit. Its lists of columns are written a+b+c.
type Formula struct {
	Response   string
	Regressors string // empty for all other columns
	Texts      string // the regressors to take as categories, whatever they hold
	Tau        float64
}

// Model reads a table and returns the dual of the regression, in Koenker's form,
//
//	maximise yᵀa − (1 − τ)·yᵀ1  subject to  Xᵀa = (1 − τ)·Xᵀ1,  0 ≤ a ≤ 1,
//
// with one column for each complete row of the table. Its optimal value is the least sum of check losses,
// and its row duals are the coefficients.
//
// terms names all coefficients. One that is collinear with those before it has no row.
func Model(ctx context.Context, r *table.Reader, f Formula) (model *lp.Model, terms []string, err error) {
	d, err := readDesign(r, f)
	if err != nil {
		return nil, nil, err
	}
	kept, err := d.independent(ctx, r)
	if err != nil {
		return nil, nil, err
	}
	model = &lp.Model{Header: lp.Header{Name: "quantile", Maximize: true}}
	rowOf := make([]int32, len(d.terms))
	for term, name := range d.terms {
		if rowOf[term] = -1; kept[term] {
			rowOf[term], model.RowNames = int32(len(model.RowNames)), append(model.RowNames, name)
		}
	}
	model.RowLower = make([]float64, len(model.RowNames))
	return model, d.terms, d.addColumns(ctx, model, rowOf, f.Tau)
}

func (d *design) addColumns(ctx context.Context, model *lp.Model, rowOf []int32, tau float64) error {
	ones, totals := slices.Repeat([]float64{1}, block.MaxColumns), make([]total, model.Rows())
	var response total
	var b block.Block
	finish := func() {
		b.Upper = b.Upper[:0] // all blocks share theirs
		b.Compact()
		done := b.Clone()
		done.Upper = ones[:b.Columns]
		model.Blocks, model.Columns = append(model.Blocks, done), model.Columns+int64(b.Columns)
		b.Reset(model.Rows(), model.Columns)
	}
	// Where every observation has every term, its zeros are stored too, so that the blocks are dense.
	dense := !slices.ContainsFunc(d.regressors, func(x regressor) bool { return x.Levels != nil })
	b.Reset(model.Rows(), 0)
	err := d.each(ctx, func(y float64, terms []int32, values []float64) {
		n := 0
		for k, term := range terms {
			if rowOf[term] >= 0 && (dense || values[k] != 0) {
				terms[n], values[n] = rowOf[term], values[k]
				totals[terms[n]].add(values[n])
				n++
			}
		}
		response.add(y)
		if b.Append(y, 0, 1, terms[:n], values[:n]); b.Full() {
			finish()
		}
	})
	if b.Columns > 0 {
		finish()
	}
	for i, t := range totals {
		model.RowLower[i] = (1 - tau) * t.value()
	}
	model.RowUpper, model.Offset = slices.Clone(model.RowLower), (tau-1)*response.value()
	return err
}

// total is a sum that keeps its rounding errors, by Knuth's two-sum.
type total struct{ sum, lost float64 }

func (t *total) add(v float64) {
	sum := t.sum + v
	added := sum - t.sum
	t.sum, t.lost = sum, t.lost+((t.sum-(sum-added))+(v-added))
}

func (t total) value() float64 { return t.sum + t.lost }
