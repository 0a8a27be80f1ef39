package problem

import (
	"context"

	"github.com/widelp/widelp/internal/job/regress"
	"github.com/widelp/widelp/internal/job/table"
	"github.com/widelp/widelp/partition"
	"github.com/widelp/widelp/partition/generate"
)

// tableOptions reads the keys that all tables share.
func (s *spec) tableOptions(o Options) table.Options {
	marks := map[string]table.Mark{"point": table.Point, "comma": table.Comma}
	return table.Options{Notice: o.Notice, Decimal: marks[s.choice("decimal", "point", "comma")]}
}

func openQuantile(ctx context.Context, s *spec, o Options) (*Problem, error) {
	formula := regress.Formula{Response: s.values["y"], Regressors: s.values["x"], Texts: s.values["text"], Tau: s.number("tau", defaultTau)}
	options := s.tableOptions(o)
	options.Dates = table.Order(s.choice("dates", string(table.DayFirst), string(table.MonthFirst), string(table.YearFirst)))
	if s.err != nil {
		return nil, s.err
	}
	if err := generate.CheckTau(formula.Tau); err != nil {
		return nil, err
	}
	r, err := table.Open(ctx, s.values["data"], options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	model, terms, err := regress.Model(ctx, r, formula)
	if err != nil {
		return nil, err
	}
	return &Problem{Source: partition.FromModel(model), terms: terms}, nil
}

func openTransport(ctx context.Context, s *spec, o Options) (*Problem, error) {
	layout, options := s.choice("as", "grid", "points"), s.tableOptions(o)
	points := pointTable{axes: s.values["x"], mass: s.values["mass"], label: s.values["label"]}
	if layout != "points" && points != (pointTable{}) {
		s.failf("x=, mass= and label= need as=points")
	}
	if s.err != nil {
		return nil, s.err
	}
	var sides [2]generate.Points
	var axes [2][]string
	for k, key := range []string{"from", "to"} {
		r, err := table.Open(ctx, s.values[key], options)
		if err != nil {
			return nil, err
		}
		defer r.Close()
		if layout == "points" {
			sides[k], axes[k], err = points.read(r)
		} else {
			sides[k], err = readGrid(r, layout == "grid")
		}
		if err == nil && len(sides[k].Mass) == 0 {
			err = r.Errorf(0, "there is no mass to move: every mass is 0")
		}
		if err == nil && k == 1 && !alignAxes(axes[0], axes[1], sides[1].Axes) {
			err = r.Errorf(0, "the coordinates here are %s, but those of from= are %s; name them with x=A+B, and the masses with mass=",
				table.List(axes[1]), table.List(axes[0]))
		}
		if err != nil {
			return nil, err
		}
	}
	src, err := generate.NewTransport(generate.TransportParameters{From: sides[0], To: sides[1]})
	if err != nil {
		return nil, err
	}
	return FromSource(src), nil
}
