package table

import (
	"math"
	"strings"
	"unicode/utf8"

	"github.com/widelp/widelp/internal/base/textin"
)

// Number is a cell of a table that is still being read. Its Value is NaN if it is missing.
type Number struct {
	Value float64
	// Doubt is the decimal mark that Value assumes, in a cell like 1,234 that could have either. Otherwise it is 0.
	Doubt Mark
}

// Settled returns a number of the column, once the whole table has shown its decimal mark.
func (c *Column) Settled(n Number) float64 {
	if n.Doubt != 0 && n.Doubt != c.decimals.mark {
		return math.Round(1000 * n.Value)
	}
	return n.Value
}

// Record is a row's texts and numbers. A text is as Reader.Text gives it.
type Record struct {
	Line    int64
	Texts   [][]byte
	Numbers []Number
}

// Stream is Read for a table of any length, of which it keeps nothing. It shows visit the cells at the positions of some
// texts, and those of some columns of numbers, which may be infinite. A record is valid during its visit.
func (r *Reader) Stream(texts []int, numbers []*Column, visit func(*Record) error) error {
	used := append([]int(nil), texts...)
	for _, c := range numbers {
		c.decimals.mark, used = r.mark(c.Position), append(used, c.Position)
		c.push(0) // stands for all doubtful cells
	}
	if err := r.use(used); err != nil {
		return err
	}
	record := Record{Texts: make([][]byte, len(texts)), Numbers: make([]Number, len(numbers))}
	if err := r.each(func(row Row) (err error) {
		record.Line = row.Line
		for k, position := range texts {
			if record.Texts[k] = row.Cells[position]; !isASCII(record.Texts[k]) {
				record.Texts[k] = []byte(r.Text(record.Texts[k], row.Line))
			}
		}
		for k, c := range numbers {
			if record.Numbers[k], err = c.number(r, row.Cells[c.Position], row.Line); err != nil {
				return err
			}
		}
		return visit(&record)
	}); err != nil {
		return err
	}
	return r.settleMarks(numbers)
}

func isASCII(text []byte) bool {
	var all byte
	for _, c := range text {
		all |= c
	}
	return all < utf8.RuneSelf
}

func (c *Column) number(r *Reader, cell []byte, line int64) (Number, error) {
	n, ok := parseNumber(cell)
	switch {
	case !ok && (len(cell) == 0 || missing(cell) != present):
		return Number{Value: math.NaN()}, nil
	case !ok:
		return Number{}, r.Errorf(line, "%s in column %s is not a number", textin.Quote(cell), textin.Quote(c.Name))
	case math.IsInf(n.value, 0) && strings.HasPrefix(tidy(cell), "-"):
		return Number{Value: math.Inf(-1)}, nil
	case n.mark == 0 || n.mark == c.decimals.mark:
		return Number{Value: n.value}, nil
	}
	if err := c.noteMark(r, n, cell, line); err != nil || !n.doubtful {
		return Number{Value: n.value}, err
	}
	for which, rows := range c.decimals.doubts {
		if len(rows) > 0 {
			c.decimals.doubts[which] = append(rows[:0], 0)
		}
	}
	return Number{n.value, n.mark}, nil
}
