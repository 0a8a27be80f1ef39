package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/widelp/widelp/internal/base/nearest"
	"github.com/widelp/widelp/internal/base/textin"
	"golang.org/x/text/unicode/norm"
)

// Fold returns a name without its case, spaces and underscores, for comparing.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(name))
}

// numericColumns says which columns hold numbers. Each is judged by its last values in the head, which no
// title reaches.
func (r *Reader) numericColumns() []bool {
	var lead []int // of numbers over texts
	for at, row := range slices.Backward(r.head) {
		for k, cell := range row.Cells {
			if k == len(lead) {
				lead = append(lead, 0)
			}
			switch {
			case at < len(r.head)/2 && lead[k] != 0:
			case isNumber(cell):
				lead[k] += 2 // so that one number outweighs the header of a short table
			case missing(cell) == present:
				lead[k]--
			}
		}
	}
	numeric := make([]bool, len(lead))
	for k := range lead {
		numeric[k] = lead[k] > 0
	}
	return numeric
}

// firstData returns the position in the head of the first row with nothing but numbers, or with numbers in
// half of the numeric columns, that is not above a plain header. It returns the length of the head if there is none.
func (r *Reader) firstData(numeric []bool) int {
	columns := count(numeric, func(is bool) bool { return is })
	for at := r.plainHeader(numeric) + 1; at < len(r.head); at++ {
		row, numbers := r.head[at], 0
		for k, cell := range row.Cells[:min(len(row.Cells), len(numeric))] {
			if numeric[k] && isNumber(cell) {
				numbers++
			}
		}
		if numbers > 0 && (2*numbers >= columns || numbers == filled(row)) {
			return at
		}
	}
	return len(r.head)
}

func count[T any](items []T, counts func(T) bool) (n int) {
	for _, item := range items {
		if counts(item) {
			n++
		}
	}
	return n
}

func filled(row Row) int { return count(row.Cells, func(cell []byte) bool { return len(cell) > 0 }) }

// FindHeader sets Names from the header, if there is one, and skips the titles above it. The header is the
// row with the most of the wanted names above numbers or, if none has any, the fullest row above the data.
// Parquet and directories state their names, so it leaves those alone.
func (r *Reader) FindHeader(wanted ...string) {
	if r.dataset != nil {
		return
	}
	numeric, known := r.numericColumns(), map[string]bool{}
	for _, name := range wanted {
		known[Fold(name)] = true
	}
	delete(known, "") // a key that was not given, which must not match the padding of a title
	header, most := -1, 0
	plain, data := r.plainHeader(numeric), r.firstData(numeric)
	for at, row := range r.head {
		matches := 0
		for k, cell := range row.Cells[:min(len(row.Cells), len(numeric))] {
			if numeric[k] && (at == 0 || !isNumber(cell)) && known[Fold(string(cell))] {
				matches++
			}
		}
		if matches > 0 && matches == most && !slices.ContainsFunc(row.Cells, isNumber) {
			if fuller := filled(row) - filled(r.head[header]); fuller > 0 || fuller == 0 && at < data {
				header = at
			}
		} else if matches > most {
			header, most = at, matches
		}
	}
	if header < 0 || header < plain && r.head[header].gappy(r.tableWidth()) {
		header = r.fullestAbove(data)
	}
	if header < 0 {
		r.skip(data)
		return
	}
	r.skip(header)
	r.takeHeader()
}

// takeHeader sets Names from the first row of the head.
func (r *Reader) takeHeader() {
	row := r.head[0]
	r.head, r.least, r.most = r.head[1:], row.width(), len(row.Cells)
	for _, cell := range row.Cells[:r.least] {
		r.Names = append(r.Names, r.Text(cell, row.Line))
	}
}

// fullestAbove returns the position of the row above the data that is most like a header, or −1 if all are
// titles. Of equally full rows it takes the last, or the first in a table without numbers.
func (r *Reader) fullestAbove(data int) int {
	width := usualWidth(r.head[min(data, len(r.head)-1):])
	header, most := -1, width/2
	for at, row := range r.head[:data] {
		if n := filled(row.within(width)); n > most || n == most && header >= 0 && data < len(r.head) {
			header, most = at, n
		}
	}
	return header
}

// skip drops the first rows of the head as titles, and takes the table's width from the next.
func (r *Reader) skip(rows int) {
	if rows == len(r.head) {
		rows = 0 // they are all that there is, and reading them will say what is wrong
	}
	if rows > 0 {
		r.Noticef("skipped %s and all else above line %d as a title", textin.Quote(r.head[0].firstText()), r.head[rows].Line)
	}
	r.head = r.head[rows:]
	r.least = usualWidth(r.head)
	r.most = r.least
}

// Holds says what the first rows below the header have in a column. Without rows, it says numbers.
func (r *Reader) Holds(position int) (numbers, texts bool) {
	for _, row := range r.head {
		if position < len(row.Cells) {
			numbers, texts = numbers || isNumber(row.Cells[position]), texts || isText(row.Cells[position])
		}
	}
	return numbers || len(r.head) == 0, texts
}

// Width returns the number of columns, once the header has been looked for.
func (r *Reader) Width() int { return r.least }

// Lookup returns the position of the first of the names that the header has, or −1. Case and spaces matter
// only where they tell two columns apart.
func (r *Reader) Lookup(names ...string) (int, error) {
	for _, name := range names {
		exact, folded := norm.NFC.String(name), Fold(name)
		for _, matches := range []func(string) bool{
			func(have string) bool { return have == exact },
			func(have string) bool { return Fold(have) == folded },
		} {
			at := slices.IndexFunc(r.Names, matches)
			if at < 0 {
				continue
			}
			if other := slices.IndexFunc(r.Names[at+1:], matches); other >= 0 {
				return -1, r.Errorf(0, "columns %d and %d are both called %s; rename one", at+1, at+other+2, textin.Quote(name))
			}
			return at, nil
		}
	}
	return -1, nil
}

// Find is Lookup for a column that must be there.
func (r *Reader) Find(name string) (int, error) {
	at, err := r.Lookup(name)
	switch {
	case at >= 0 || err != nil:
		return at, err
	case r.Names == nil:
		return -1, r.Errorf(0, "there is no column %s: the table has no header row", textin.Quote(name))
	}
	return -1, r.Errorf(0, "there is no column %s among %s%s", textin.Quote(name), List(r.Names), nearest.Hint(name, r.Names))
}

// FindAll finds the columns of a list such as a+b+c. A column's own name may hold a plus sign. It returns
// their positions, and their names as the list has them.
func (r *Reader) FindAll(list string) (positions []int, names []string, err error) {
	const mostParts = 4 // of one name
	for parts := strings.Split(list, "+"); len(parts) > 0; {
		n := min(len(parts), mostParts)
		for ; n > 1; n-- {
			if at, _ := r.Lookup(strings.Join(parts[:n], "+")); at >= 0 {
				break
			}
		}
		name := strings.TrimSpace(strings.Join(parts[:n], "+"))
		if name == "" {
			return nil, nil, r.Errorf(0, "the list of columns %s has an empty name", textin.Quote(list))
		}
		at, err := r.Find(name)
		if err != nil {
			return nil, nil, err
		}
		if slices.Contains(positions, at) {
			return nil, nil, r.Errorf(0, "the column %s is listed twice", textin.Quote(name))
		}
		positions, names, parts = append(positions, at), append(names, name), parts[n:]
	}
	return positions, names, nil
}

// List quotes the first few names, for a message.
func List(names []string) string {
	const shown = 12
	quoted := make([]string, min(len(names), shown))
	for k := range quoted {
		quoted[k] = textin.Quote(names[k])
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-shown)
	}
	return strings.Join(quoted, ", ")
}
