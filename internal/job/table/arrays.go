package table

import (
	"cmp"
	"context"
	"strconv"

	"github.com/widelp/widelp/internal/job/arrays"
)

// arraysPart is a file of arrays, each a column of doubles.
type arraysPart struct {
	*arrays.File
	ctx  context.Context
	rows int64
}

func openArrays(ctx context.Context, path string) (partReader, error) {
	f, err := arrays.Open(path)
	if err != nil {
		return nil, err
	}
	p := &arraysPart{File: f, ctx: ctx}
	for _, e := range f.Arrays {
		p.rows = max(p.rows, e.Count)
	}
	return p, nil
}

func (p *arraysPart) columns() (columns []partColumn, filled bool) {
	for _, e := range p.Arrays {
		columns = append(columns, partColumn{name: e.Name, typed: true})
	}
	return columns, p.rows > 0
}

func (p *arraysPart) sample(n int) ([]Row, error) {
	all := make([]int, len(p.Arrays))
	for k := range all {
		all[k] = k
	}
	return firstRows(n, func(visit func(Row) error) error { return p.each(all, visit) })
}

func (p *arraysPart) each(positions []int, visit func(Row) error) error {
	const pageRows = 1 << 10
	row, pages := Row{Cells: make([][]byte, len(p.Arrays))}, make([][pageRows]float64, len(positions))
	for row.Line < p.rows {
		at := row.Line % pageRows
		for k, position := range positions {
			if at == 0 {
				err := arrays.ReadAt(p.File, p.Arrays[position].Name, pages[k][:min(pageRows, p.rows-row.Line)], row.Line)
				if err = cmp.Or(err, context.Cause(p.ctx)); err != nil {
					return err
				}
			}
			if v := pages[k][at]; v == float64(int64(v)) {
				row.Cells[position] = strconv.AppendInt(row.Cells[position][:0], int64(v), 10)
			} else {
				row.Cells[position] = strconv.AppendFloat(row.Cells[position][:0], v, 'g', -1, 64)
			}
		}
		row.Line++
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}
