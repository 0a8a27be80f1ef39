package network

import (
	"context"
	"fmt"

	"github.com/widelp/widelp/methods/internal/core"
)

// keep stores the flow and its basis in the shards, and tests it.
func (s *solver) keep(ctx context.Context, f *flow) error {
	p, values := s.p, make([]float64, len(f.arcs))
	for u, value := range f.settle()[1:] {
		values[f.nodes[u+1].arc] = value
	}
	var index []int64
	var x, marks []float64
	for k := f.own; k < len(f.arcs); k++ {
		if d := f.details[k]; d.basic {
			index, x, marks = append(index, d.index), append(x, values[k]), append(marks, float64(core.Basic))
		} else if d.turned {
			index, x, marks = append(index, d.index), append(x, d.capacity), append(marks, float64(core.AtUpper))
		}
	}
	vector, basis := p.NewVector(), &core.Basis{Rows: f.rowStatuses(), Columns: p.NewVector()}
	if err := p.Scatter(ctx, vector, index, x); err != nil {
		return err
	}
	if err := p.Scatter(ctx, basis.Columns, index, marks); err != nil {
		return err
	}
	point, err := p.Test(ctx, vector, f.duals())
	if err != nil {
		return err
	}
	p.Log("vertex", point.Report, fmt.Sprintf("pivots %d", s.pivots))
	if p.Keep(point); point.Optimal(p.Tolerance) {
		point.Basis = basis
	}
	return nil
}

func (f *flow) rowStatuses() []core.Status {
	statuses, next := make([]core.Status, len(f.sign)), len(f.sign)
	for i, room := range f.room {
		var own detail
		if room != 0 {
			own, next = f.details[next], next+1
		}
		if own.basic || f.details[i].basic {
			statuses[i] = core.Basic
		} else if room != 0 && (room*float64(f.sign[i]) > 0) != own.turned {
			statuses[i] = core.AtUpper
		}
	}
	return statuses
}
