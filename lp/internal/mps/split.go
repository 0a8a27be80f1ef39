package mps

import (
	"bytes"
	"fmt"

	"github.com/widelp/widelp/internal/base/textin"
	"github.com/widelp/widelp/lp/internal/columns"
	"github.com/widelp/widelp/lp/internal/names"
)

// repeatedEntry is a column with two entries in one row of the model, or in objectiveRow.
type repeatedEntry struct {
	column []byte
	row    int32
}

// locate searches from offset for the second of the two entries, and returns the error for it.
func (r *reader) locate(repeat *repeatedEntry, offset int) error {
	var name []byte
	seen := false
	_, err := r.records(offset, func(l *line) error {
		if l.markerKind() != nil {
			return nil
		}
		p, err := r.entries(l)
		if len(p.name) > 0 {
			name = p.name
		}
		if err != nil || !bytes.Equal(name, repeat.column) {
			return err
		}
		for _, row := range p.row[:p.count] {
			if r.rowIndex[row] == repeat.row && seen {
				return fmt.Errorf("column %s has a duplicate entry in row %s; solvers disagree on what that means, so merge the two", textin.Quote(name), textin.Quote(r.rowNames.Name(row)))
			}
			seen = seen || r.rowIndex[row] == repeat.row
		}
		return nil
	})
	if err == nil {
		err = r.source.Fail(fmt.Errorf("column %s has a duplicate entry", textin.Quote(repeat.column)))
	}
	return err
}

// joinSplitColumns rebuilds the blocks when the file has given some column in several pieces. Each
// column stands where its first piece stood.
func (r *reader) joinSplitColumns() *repeatedEntry {
	old, oldState := r.model.Blocks, r.state
	// The later pieces of a column are chained from its first. Place 0 is never a later piece.
	next, later := make([]names.Place, r.model.Columns), make([]bool, r.model.Columns)
	number := func(p names.Place) int64 {
		k, j := p.Split()
		return old[k].First + int64(j)
	}
	for k, b := range old {
		for j := range b.Columns {
			piece := names.At(k, j)
			if first, _ := r.index.Find(b.Name(j)); first != piece {
				next[number(piece)], next[number(first)], later[number(piece)] = next[number(first)], piece, true
			}
		}
	}
	builder := columns.NewBuilder(len(r.model.RowNames))
	var states []columnState
	for k, b := range old {
		for j := range b.Columns {
			if later[b.First+int64(j)] {
				continue
			}
			cost, state := 0.0, columnState(0)
			for piece, more := names.At(k, j), true; more; more = piece != 0 {
				from, column := piece.Split()
				for e := range old[from].Len(column) {
					row, value := old[from].Entry(column, e)
					builder.Add(int32(row), value)
				}
				if cost != 0 && old[from].Cost[column] != 0 {
					return &repeatedEntry{b.Name(j), objectiveRow}
				}
				cost, state = cost+old[from].Cost[column], state|oldState[from][column]
				piece = next[number(piece)]
			}
			if row, ok := builder.End(b.Name(j), cost); !ok {
				return &repeatedEntry{b.Name(j), row}
			}
			states = append(states, state)
		}
	}
	r.notice("some columns appear in several places in COLUMNS, and their entries are joined; some solvers refuse this, or make separate columns")
	r.model.Blocks = builder.Blocks()
	r.indexColumns()
	for k, b := range r.model.Blocks {
		copy(r.state[k], states[b.First:])
	}
	return nil
}
