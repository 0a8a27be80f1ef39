package table

import "slices"

// A spreadsheet pads a title with separators to the width of its table, so a title differs from a header
// or a row of data only by its empty cells.

// gappy reports whether a row has the cells of a table of some width, but leaves one of them empty. The
// first does not count, as a header has no name above the labels of its rows.
func (r Row) gappy(width int) bool {
	return width > 1 && len(r.Cells) >= width && slices.ContainsFunc(r.Cells[1:width], func(cell []byte) bool { return len(cell) == 0 })
}

// within returns the part of a row that lies in a table of some width.
func (r Row) within(width int) Row { return Row{r.Line, r.Cells[:min(len(r.Cells), width)]} }

// firstText returns the first cell that is not empty of a row that is not blank.
func (r Row) firstText() []byte {
	return r.Cells[slices.IndexFunc(r.Cells, func(cell []byte) bool { return len(cell) > 0 })]
}

// isText reports whether a cell is neither a number nor missing.
func isText(cell []byte) bool { return !isNumber(cell) && missing(cell) == present }

// tableWidth returns the usual width of the rows in the later half of the head, which few titles reach.
func (r *Reader) tableWidth() int { return usualWidth(r.head[len(r.head)/2:]) }

// plainHeader returns the position of the first row without gaps if that has a text above every column of
// numbers, or −1. The rows above it are titles, whatever numbers or names of columns they hold.
func (r *Reader) plainHeader(numeric []bool) int {
	width := r.tableWidth()
	at := slices.IndexFunc(r.head, func(row Row) bool { return len(row.Cells) >= width && !row.gappy(width) })
	if at < 0 || !slices.Contains(numeric[:width], true) {
		return -1
	}
	for k, cell := range r.head[at].Cells[:width] {
		if numeric[k] && !isText(cell) {
			return -1
		}
	}
	return at
}

// gridTitles counts the first rows that start with a text and have gaps, as no row of a grid does.
func (r *Reader) gridTitles() int {
	width := r.tableWidth()
	return max(0, slices.IndexFunc(r.head, func(row Row) bool { return !row.gappy(width) || !isText(row.firstText()) }))
}

// paddedTitles counts the first rows that have a gap where the last row has none. They say nothing
// of the table's width, and may outnumber its rows.
func paddedTitles(rows []Row) int {
	if len(rows) == 0 {
		return 0
	}
	width := rows[len(rows)-1].width()
	return max(0, slices.IndexFunc(rows, func(row Row) bool { return !row.gappy(width) }))
}
