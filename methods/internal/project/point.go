package project

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/widelp/widelp/internal/base/nearest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

// Target is the point x̂ that a job gives.
type Target struct {
	Vector string // empty for the origin
	index  []int64
	value  []float64
}

// sortedPoint returns a copy of the job's point in the order of its names.
func sortedPoint(p *core.Problem) ([]lp.Entry, error) {
	entries := slices.Clone(p.Point)
	slices.SortFunc(entries, func(a, b lp.Entry) int { return strings.Compare(a.Name, b.Name) })
	for k := 1; k < len(entries); k++ {
		if entries[k].Name == entries[k-1].Name {
			return nil, &lp.InputError{Err: fmt.Errorf("the point gives %q twice", entries[k].Name)}
		}
	}
	return entries, nil
}

func unknownName(name, kind, hint string) error {
	return &lp.InputError{Err: fmt.Errorf("the point gives %q, but the model has no such %s%s", name, kind, hint)}
}

// dualTarget returns the job's point as duals of the minimisation.
func dualTarget(p *core.Problem) ([]float64, error) {
	if _, err := sortedPoint(p); err != nil {
		return nil, err
	}
	rows, target := make(map[string]int, p.Rows()), make([]float64, p.Rows())
	for i, name := range p.Header.RowNames {
		rows[name] = i
	}
	for _, e := range p.Point {
		i, known := rows[e.Name]
		if !known {
			return nil, unknownName(e.Name, "row", cmp.Or(nearest.Hint(e.Name, p.Header.RowNames), "; project-dual takes a value for each row"))
		}
		target[i] = p.Sign * e.Value
	}
	return target, nil
}

// ReadTarget finds the columns that the job's point names. An unknown name is an *lp.InputError.
func ReadTarget(ctx context.Context, p *core.Problem) (*Target, error) {
	entries, err := sortedPoint(p)
	if err != nil || len(entries) == 0 {
		return new(Target), err
	}
	names := make([]string, len(entries))
	for k, e := range entries {
		names[k] = e.Name
	}
	indices, err := p.FindColumns(ctx, names)
	if err != nil {
		return nil, err
	}
	if k := slices.Index(indices, -1); k >= 0 {
		return nil, unknownColumn(ctx, p, names[k])
	}
	t := &Target{p.NewVector(), slices.Sorted(slices.Values(indices)), make([]float64, len(indices))}
	for k, index := range indices {
		at, _ := slices.BinarySearch(t.index, index)
		t.value[at] = entries[k].Value
	}
	return t, p.Scatter(ctx, t.Vector, t.index, t.value)
}

// hintColumns is about how many names are compared for a hint, so that a slip is reported within seconds.
const hintColumns = 1 << 22

type hints struct {
	Names []string `merge:"append"`
}

var hintKernel = pass.Define("project.hint", pass.Reads, func(s *pass.Sweep, name *string, out *hints) error {
	for at, end := 0, min(int(s.Columns), 1+hintColumns/len(s.Source.Shards())); at < end; {
		b, err := s.Read(at, end-at)
		if err != nil {
			return err
		}
		for j := range b.Columns {
			out.Names = append(out.Names, string(partition.AppendName(nil, s.Source, b, j)))
		}
		match, found := nearest.Match(*name, out.Names)
		if out.Names = out.Names[:0]; found {
			out.Names = append(out.Names, match)
		}
		at += b.Columns
	}
	return nil
})

func unknownColumn(ctx context.Context, p *core.Problem, name string) error {
	if slices.Contains(p.Header.RowNames, name) {
		return unknownName(name, "column", "; it is a row, and task project-dual takes those")
	}
	out, err := hintKernel.Run(ctx, p.Columns(), &name)
	if err != nil {
		return err
	}
	return unknownName(name, "column", nearest.Hint(name, out.Names))
}
