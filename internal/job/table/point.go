package table

import (
	"context"
	"strings"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/base/textin"
	"github.com/widelp/widelp/lp"
)

// entryBytes is about what an entry takes while it is read, with its place in the check for repeats.
const entryBytes = 128

// ReadPoint reads a table of names and values. The header may be absent if those are its only two columns.
// The columns.csv and rows.csv of a result are such tables, by their columns value and dual. A name loses
// one leading apostrophe.
func ReadPoint(path string, notice func(string)) ([]lp.Entry, error) {
	r, err := Open(context.Background(), path, Options{Notice: notice})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	name, values, err := r.pointColumns()
	if err != nil {
		return nil, err
	}
	var entries []lp.Entry
	lines := map[string]int64{}
	_, err = r.Read([]*Column{values}, func(row Row) error {
		text := strings.TrimPrefix(r.Text(row.Cells[name], row.Line), "'")
		switch {
		case text == "":
			return r.Errorf(row.Line, "the name is missing")
		case values.Missing > 0:
			return r.Errorf(row.Line, "the value of %s is missing; write a number, or delete the row to make it 0", textin.Quote(text))
		case lines[text] != 0:
			return r.Errorf(row.Line, "%s already has a value on %s", textin.Quote(text), r.Place(lines[text]))
		}
		lines[text], entries = row.Line, append(entries, lp.Entry{Name: text})
		if len(entries)%chunkValues == 0 {
			if err := memory.Check("the point up to here", int64(len(entries))*entryBytes); err != nil {
				return r.Errorf(row.Line, "%w", err)
			}
		}
		return nil
	}, name)
	if err != nil {
		return nil, err
	}
	for k := range entries {
		entries[k].Value = values.At(k)
	}
	return entries, nil
}

// pointColumns finds the position of the names, and the column of values.
func (r *Reader) pointColumns() (name int, values *Column, err error) {
	r.FindHeader("value", "dual")
	if name, err = r.Lookup("name", "variable", "column", "row"); err != nil {
		return 0, nil, err
	}
	value, err := r.Lookup("value", "dual")
	switch {
	case err != nil:
		return 0, nil, err
	case name >= 0 && value >= 0:
	case r.Width() == 2 && value >= 0:
		name = 1 - value
	case r.Width() == 2 && name >= 0:
		value = 1 - name
	case r.Width() == 2 && (r.Names == nil || len(r.head) > 0 && isWord(r.Names[1])):
		if name, value = 0, 1; r.Names != nil {
			r.Noticef("took %s as the header of the names and the values", List(r.Names))
		}
	case r.Width() == 2:
		return 0, nil, r.Errorf(0, "the first row, %s, is neither the header name,value nor a name and a number", List(r.Names))
	case r.Names == nil:
		return 0, nil, r.Errorf(0, "a point needs the two columns name,value or a header that names them, but the rows have %d cells", r.Width())
	case name < 0:
		_, err = r.Find("name")
		return 0, nil, err
	default:
		_, err = r.Find("value")
		return 0, nil, err
	}
	return name, &Column{Position: value, Name: "value"}, nil
}

// isWord tells the name of a column from a number that is mistyped or missing.
func isWord(text string) bool {
	return !strings.ContainsAny(text, "0123456789") && missing([]byte(text)) == present
}
