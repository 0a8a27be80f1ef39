package problem

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/internal/job/regress"
	"github.com/widelp/widelp/internal/job/table"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
	"github.com/widelp/widelp/partition/generate"
)

// maxQuantiles is the most that one regression fits: every percentile.
const maxQuantiles = 99

// quantiles returns the values of tau=, which are joined by +.
func (s *spec) quantiles() (taus []float64) {
	if !s.has("tau") {
		return []float64{defaultTau}
	}
	for _, text := range strings.Split(strings.NewReplacer("e+", "e", "E+", "E").Replace(strings.TrimPrefix(s.values["tau"], "+")), "+") {
		tau, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		switch {
		case err != nil || !interval.Finite(tau):
			s.failf("tau=%s is not a number, or numbers joined by +", s.values["tau"])
		case generate.CheckTau(tau) != nil:
			s.failf("%w", generate.CheckTau(tau))
		case slices.Contains(taus, tau):
			s.failf("tau=%s has %g twice", s.values["tau"], tau)
		case len(taus) == maxQuantiles:
			s.failf("tau= has more than the limit of %d values", maxQuantiles)
			return taus
		}
		taus = append(taus, tau)
	}
	return taus
}

func openQuantile(ctx context.Context, s *spec, o Options) (*Problem, error) {
	v := s.values
	formula := regress.Formula{
		Response: v["y"], Regressors: v["x"], Texts: v["text"], Weights: v["weights"], NoIntercept: s.denial("intercept"), L1: s.number("l1", 0),
	}
	options, taus, wanted := s.tableOptions(o), s.quantiles(), s.truth("se")
	options.Dates = table.Order(s.choice("dates", string(table.DayFirst), string(table.MonthFirst), string(table.YearFirst)))
	if formula.L1 < 0 || formula.L1 > 1e100 {
		s.failf("l1= must be from 0 to 1e100, not %g", formula.L1)
	} else if formula.L1 > 0 && wanted {
		s.failf("se=true does not go with l1=, since a penalty biases the coefficients")
	}
	if s.err != nil {
		return nil, s.err
	}
	r, err := table.Open(ctx, v["data"], options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	g, err := regress.Read(ctx, r, formula)
	if err != nil {
		return nil, err
	}
	f := fits{g.Terms, g.Observations, o.Notice, func(tau float64) (partition.Source, error) { return partition.FromModel(g.Model(tau)), nil }}
	return f.problem(taus, wanted)
}

func openRandomQuantile(_ context.Context, s *spec, o Options) (*Problem, error) {
	p := generate.QuantileParameters{Coefficients: s.whole("m", 0), Observations: s.whole("n", 0), Seed: s.whole("seed", defaultSeed)}
	taus, wanted := s.quantiles(), s.truth("se")
	if s.err != nil {
		return nil, s.err
	}
	f := fits{nil, p.Observations, o.Notice, func(tau float64) (partition.Source, error) {
		p := p
		p.Tau = tau
		return generate.NewQuantile(p)
	}}
	return f.problem(taus, wanted)
}

// fits is a regression at any quantile.
type fits struct {
	terms        []string // nil if they are the rows
	observations int64
	notice       func(string)
	at           func(tau float64) (partition.Source, error)
}

// problem returns the regressions at some quantiles as one problem. The name of its model lists them, so that shards do too.
func (f fits) problem(taus []float64, standardErrors bool) (*Problem, error) {
	parts, labels := make([]partition.Source, len(taus)), make([]string, len(taus))
	for k, tau := range taus {
		var err error
		if parts[k], err = f.at(tau); err != nil {
			return nil, err
		}
		labels[k] = strconv.FormatFloat(tau, 'f', -1, 64)
	}
	if f.terms == nil {
		f.terms = parts[0].Header().RowNames
	}
	p := &Problem{Source: parts[0], terms: f.terms}
	if len(parts) > 1 {
		p.Source = newStack(parts, labels)
	}
	if standardErrors {
		p.errors = func(ctx context.Context, o lp.Options) (all []float64, err error) {
			for _, tau := range taus {
				own, err := f.standardErrors(ctx, tau, o)
				if err != nil {
					return nil, fmt.Errorf("the standard errors at tau=%g: %w", tau, err)
				}
				all = append(all, own...)
			}
			return all, nil
		}
	}
	return p, nil
}

// coefficients gives 0 to a term without a row, which was left out as collinear, and no standard error.
func (p *Problem) coefficients(duals []float64) Table {
	h := p.Source.Header()
	header, taus := []string{"name", "value"}, stackLabels(h)
	if len(taus) > 0 {
		header = []string{"name", "tau", "value"}
	}
	if p.standard != nil {
		header = append(header, "std_error")
	}
	return Table{CoefficientsFile, header, func(_ context.Context, visit func([]string, ...float64) error) error {
		row := 0
		for k := range max(len(taus), 1) {
			for _, term := range p.terms {
				labels, name, values := []string{term}, term, []float64{0, math.NaN()}
				if len(taus) > 0 {
					labels, name = append(labels, taus[k]), term+stackMark+taus[k]
				}
				if row < h.Rows() && h.RowNames[row] == name {
					if values[0] = duals[row]; p.standard != nil {
						values[1] = p.standard[row]
					}
					row++
				}
				if err := visit(labels, values[:len(header)-len(labels)]...); err != nil {
					return err
				}
			}
		}
		return nil
	}}
}

// HasStandardErrors reports whether the coefficients come with them. Only a solve computes those.
func (p *Problem) HasStandardErrors() bool { return p.errors != nil }

// IsRegression reports whether the duals are the coefficients of one.
func (p *Problem) IsRegression() bool { return len(p.terms) > 0 }
