package problem

import (
	"context"

	"github.com/widelp/widelp/lp"
)

// Table is an answer in the terms of the user's own tables. Header names the labels and then the value.
type Table struct {
	File   string
	Header []string
	// Rows stops at the first error. The labels are valid during the visit only.
	Rows func(ctx context.Context, visit func(labels []string, value float64) error) error
}

// router is the source of a transport problem, generated or stored.
type router interface {
	Ends(index int64) (from, to string)
}

// Tables returns the coefficients of a quantile regression, from its row duals, or the plan of a
// transport problem, from its nonzero columns. It returns none for any other problem, or if that part of
// the answer is nil.
func (p *Problem) Tables(duals []float64, columns func(context.Context, func(lp.Column) error) error) []Table {
	if routes, ok := p.Source.(router); ok && columns != nil {
		return []Table{plan(routes, columns)}
	}
	if h := p.Source.Header(); len(p.terms) > 0 && len(duals) == h.Rows() {
		return []Table{coefficients(p.terms, h.RowNames, duals)}
	}
	return nil
}

func plan(routes router, columns func(context.Context, func(lp.Column) error) error) Table {
	return Table{"plan.csv", []string{"from", "to", "mass"}, func(ctx context.Context, visit func([]string, float64) error) error {
		labels := make([]string, 2)
		return columns(ctx, func(c lp.Column) error {
			labels[0], labels[1] = routes.Ends(c.Index)
			return visit(labels, c.Value)
		})
	}}
}

// coefficients gives 0 to a term without a row, which was left out as collinear.
func coefficients(terms, rows []string, duals []float64) Table {
	return Table{"coefficients.csv", []string{"name", "value"}, func(_ context.Context, visit func([]string, float64) error) error {
		row := 0
		for _, term := range terms {
			var value float64
			if row < len(rows) && rows[row] == term {
				value = duals[row]
				row++
			}
			if err := visit([]string{term}, value); err != nil {
				return err
			}
		}
		return nil
	}}
}
