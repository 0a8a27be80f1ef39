package problem

import (
	"context"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
)

// Table is an answer in the terms of the user's own tables. Header names the labels and then the values.
type Table struct {
	File   string
	Header []string
	// Rows stops at the first error. The labels are valid during the visit only.
	Rows func(ctx context.Context, visit func(labels []string, values ...float64) error) error
}

// router is the source of a transport problem, generated or stored.
type router interface {
	Ends(index int64) (from, to string)
}

// hasEveryRoute reports whether the problem is one of transport with no route closed.
func (p *Problem) hasEveryRoute() bool {
	_, transport := p.Source.(router)
	sparse, listed := p.Source.(*listedRoutes)
	return transport && (!listed || sparse.open == nil)
}

// The tables that a summary shows.
const (
	CoefficientsFile = "coefficients.csv"
	PricesFile       = "prices.csv"
)

// Tables returns the coefficients of a quantile regression, the plan of a transport problem, or the shares, prices and
// choices of an allocation. It returns none for any other problem, or if the answer has no point.
func (p *Problem) Tables(a *methods.Answer) []Table {
	if a.Columns == nil {
		return nil
	}
	if routes, ok := p.Source.(router); ok {
		return []Table{plan(routes, a.Columns)}
	}
	if p.IsRegression() {
		return []Table{p.coefficients(a.Duals)}
	}
	if p.offers != nil {
		return p.allocationTables(a)
	}
	return nil
}

func plan(routes router, columns methods.Stream) Table {
	return Table{"plan.csv", []string{"from", "to", "mass"}, func(ctx context.Context, visit func([]string, ...float64) error) error {
		labels := make([]string, 2)
		return columns(ctx, func(c lp.Column) error {
			labels[0], labels[1] = routes.Ends(c.Index)
			return visit(labels, c.Value)
		})
	}}
}
