package allocate

import (
	"cmp"
	"context"
	"math"

	"github.com/widelp/widelp/internal/base/textin"
	"github.com/widelp/widelp/internal/job/table"
)

// maxLimits is far above the rows that the coordinator can solve for.
const maxLimits = 1 << 22

// limit is a line of the budgets or of the totals.
type limit struct {
	name     string
	min, max float64
	line     int64
}

// limits is such a table. Its reader is closed, and serves for messages.
type limits struct {
	*table.Reader
	all   []limit
	index map[string]int
}

// readLimits reads a table whose column of names has the first of the given headers that is there. It is empty without a path.
func readLimits(ctx context.Context, path string, o table.Options, headers ...string) (*limits, error) {
	l := &limits{index: map[string]int{}}
	if path == "" {
		return l, nil
	}
	var err error
	if l.Reader, err = table.Open(ctx, path, o); err != nil {
		return nil, err
	}
	defer l.Close()
	l.FindHeader("max", "min")
	key, err := l.Lookup(headers...)
	if key < 0 && err == nil {
		_, err = l.Find(headers[0])
	}
	least, errLeast := l.Lookup("min")
	most, errMost := l.Lookup("max")
	if most < 0 && least < 0 && errMost == nil {
		_, errMost = l.Find("max")
	}
	if err := cmp.Or(err, errMost, errLeast); err != nil {
		return nil, err
	}
	for position, name := range l.Names {
		if name != "" && position != key && position != least && position != most {
			l.Noticef("column %s is ignored; the limits are those in max and min", textin.Quote(name))
		}
	}
	var columns []*table.Column
	for _, position := range [...]int{least, most} {
		if position >= 0 {
			columns = append(columns, &table.Column{Position: position, Name: l.Names[position]})
		}
	}
	var numbers []table.Number
	if err := l.Stream([]int{key}, columns, func(r *table.Record) error {
		numbers = append(numbers, r.Numbers...)
		return l.add(string(r.Texts[0]), l.Names[key], r.Line)
	}); err != nil {
		return nil, err
	}
	for k := range l.all {
		if err := l.settle(&l.all[k], columns, numbers[k*len(columns):], least); err != nil {
			return nil, err
		}
	}
	return l, nil
}

func (l *limits) add(name, header string, line int64) error {
	switch earlier, repeated := l.index[name]; {
	case name == "":
		return l.Errorf(line, "the cell in column %s is empty", textin.Quote(header))
	case repeated:
		return l.Errorf(line, "%s is listed twice: here and on %s", textin.Quote(name), l.Place(l.all[earlier].line))
	case len(l.all) == maxLimits:
		return l.Errorf(line, "the table is past the limit of %d lines", maxLimits)
	}
	l.index[name], l.all = len(l.all), append(l.all, limit{name, math.Inf(-1), math.Inf(1), line})
	return nil
}

// settle fills in a limit. One side may be missing if the other is not.
func (l *limits) settle(into *limit, columns []*table.Column, numbers []table.Number, least int) error {
	var given bool
	for k, c := range columns {
		switch v := c.Settled(numbers[k]); {
		case math.IsNaN(v):
		case c.Position != least:
			into.max, given = v, true
		default:
			into.min, given = v, true
		}
	}
	if math.IsInf(into.min, 1) || math.IsInf(into.max, -1) {
		return l.Errorf(into.line, "the limit of %s is infinite on the wrong side", textin.Quote(into.name))
	}
	if !given {
		return l.Errorf(into.line, "%s has no value in column %s; leave out the line of what has no limit", textin.Quote(into.name), textin.Quote(columns[len(columns)-1].Name))
	}
	return nil
}

// find returns the position of an item's budget, or −1. A whole number may have gained decimals in either table, as it
// does in a data frame with a missing value.
func (l *limits) find(item []byte) int {
	if k, ok := l.index[string(item)]; ok {
		return k
	}
	if k, ok := l.index[string(item)+".0"]; ok && isDigits(item) {
		return k
	}
	if n := len(item) - len(".0"); n > 0 && string(item[n:]) == ".0" && isDigits(item[:n]) {
		if k, ok := l.index[string(item[:n])]; ok {
			return k
		}
	}
	return -1
}

func isDigits(text []byte) bool {
	for _, c := range text {
		if c < '0' || c > '9' {
			return false
		}
	}
	return true
}
