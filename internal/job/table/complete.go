package table

import (
	"bytes"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/base/textin"
)

// Complete returns a test for the rows that are observations: those that have a value in each of the
// columns, and are not a last row of totals. It gives notices of the others, and fails if no row is left.
func (r *Reader) Complete(columns []*Column, rows int) (func(row int) bool, error) {
	if rows == 0 {
		return nil, r.Errorf(0, "there are no rows below the header")
	}
	var names []string
	first := int64(math.MaxInt64)
	for _, c := range columns {
		if c.Missing == rows {
			return nil, r.Errorf(0, "column %s has no values", textin.Quote(c.Name))
		}
		if c.Missing > 0 {
			names, first = append(names, c.Name), min(first, c.FirstMissing)
		}
	}
	if kept := r.withoutTotals(columns, rows); kept < rows {
		rows = kept
		r.Noticef("dropped %s, which holds the totals of the rows above it", r.Place(r.last))
	}
	complete := observed(columns, rows)
	dropped := 0
	for row := range rows {
		if !complete(row) {
			dropped++
		}
	}
	if dropped == rows {
		return nil, r.Errorf(0, "every row lacks a value in one of %s", List(names))
	}
	if dropped > 0 {
		r.Noticef("dropped %d of %d rows for missing values in %s, the first on %s", dropped, rows, List(names), r.Place(first))
	}
	return complete, nil
}

// observed returns a test for those of the first rows that have a value in each of the columns.
func observed(columns []*Column, rows int) func(row int) bool {
	gappy := slices.DeleteFunc(slices.Clone(columns), func(c *Column) bool { return c.Missing == 0 })
	return func(row int) bool {
		return row < rows && !slices.ContainsFunc(gappy, func(c *Column) bool { return math.IsNaN(c.At(row)) })
	}
}

// LabelsRows reports whether a column of texts has another one in every complete row.
func (c *Column) LabelsRows(complete func(row int) bool) bool {
	const convincing = 3 // two rows may well be two categories
	used, observations := make([]bool, len(c.Levels)), 0
	for row := range c.length {
		if !complete(row) {
			continue
		}
		level := int(c.At(row))
		if used[level] {
			return false
		}
		used[level], observations = true, observations+1
	}
	return observations >= convincing
}

// withoutTotals returns the count of rows, less a last row of totals.
func (r *Reader) withoutTotals(columns []*Column, rows int) int {
	if r.endsInTotals(columns, rows) {
		return rows - 1
	}
	return rows
}

// endsInTotals reports whether the last row says that it is a total and sums one column, or sums them all.
func (r *Reader) endsInTotals(columns []*Column, rows int) bool {
	const (
		shownShare = 1e-3 // how far a total may be from the sum of numbers that were rounded for show
		convincing = 6    // rows, below which an unlabelled row may be a sum by chance
	)
	numeric, summed := 0, 0
	for _, c := range columns {
		if c.Levels != nil || c.trend != nil {
			continue
		}
		var sum, largest float64
		for row := range rows - 1 {
			if v := c.At(row); !math.IsNaN(v) {
				sum, largest = sum+v, max(largest, math.Abs(v))
			}
		}
		if numeric++; math.Abs(sum) > largest && math.Abs(c.At(rows-1)-sum) <= shownShare*math.Abs(sum) {
			summed++
		}
	}
	return r.lastSaysTotal && summed > 0 || rows >= convincing && numeric >= 2 && summed == numeric
}

var totalWords = [][]byte{[]byte("total"), []byte("totals"), []byte("grand total"), []byte("sum"), []byte("summe"), []byte("gesamt")}

func saysTotal(cell []byte) bool {
	if len(cell) < len("sum") || cell[0] < 'A' {
		return false
	}
	cell = bytes.TrimSuffix(cell, []byte(":"))
	return slices.ContainsFunc(totalWords, func(word []byte) bool { return len(word) == len(cell) && bytes.EqualFold(word, cell) })
}
