package mps

import (
	"bytes"
	"slices"

	"github.com/widelp/widelp/internal/base/textin"
	"github.com/widelp/widelp/lp/internal/fields"
)

// MaxLine is the longest line that is read. Real ones hold at most five names and numbers.
const MaxLine = 1 << 20

// maxFields is more than any record has, so that a line with too many is seen to have them.
const maxFields = 8

// line is one line that is neither blank nor a comment.
type line struct {
	start, next int // the offsets of this line and of the one after it
	text        []byte
	count       int
	field       [maxFields][]byte // split at blanks
}

// fault is an error at an offset in the text. Lines are counted only for the one that is reported.
type fault struct {
	offset int
	cause  error
}

func (f *fault) Error() string { return f.cause.Error() }

// at places an error, if there is one, on the line.
func (l *line) at(cause error) error {
	if cause == nil {
		return nil
	}
	return &fault{l.start, cause}
}

// read moves to the line at offset. A blank line or a comment has no fields.
func (l *line) read(text []byte, offset int) error {
	rest := text[offset:min(len(text), offset+MaxLine+1)]
	n := bytes.IndexByte(rest, '\n')
	if n < 0 {
		n = len(rest)
	}
	l.start, l.next, l.text, l.count = offset, min(offset+n+1, len(text)), rest[:n], 0
	if n > MaxLine {
		return l.at(textin.LongLine(MaxLine))
	}
	if n == 0 || rest[0] == '*' {
		return nil
	}
	for i := 0; i < n && l.count < maxFields; i++ {
		from := i
		for i < n && !fields.Blank(rest[i]) {
			i++
		}
		if i > from {
			l.field[l.count] = rest[from:i]
			l.count++
		}
	}
	if l.count > 0 && len(l.field[0]) == 1 && l.field[0][0] == '*' {
		l.count = 0 // an indented comment; a longer field that starts with * may be a name
	}
	return nil
}

func (l *line) indented() bool { return fields.Blank(l.text[0]) }

// free returns the fields before any comment, which starts with $ at or after field from. A field
// for which isName holds starts no comment.
func (l *line) free(from int, isName func([]byte) bool) [][]byte {
	for k := from; k < l.count; k++ {
		if l.field[k][0] == '$' && !isName(l.field[k]) {
			return l.field[:k]
		}
	}
	return l.field[:l.count]
}

// card is the six fields of fixed MPS. A blank one is empty.
type card [6][]byte

// cardColumns are the half-open spans of a card's fields. A number may run into the gap after it.
var cardColumns = [6][2]int{{1, 3}, {4, 12}, {14, 22}, {24, 38}, {39, 47}, {49, 71}}

// fixed splits the line by column position, if it has nothing between the fields. Columns 73 to 80
// may hold a card's serial number.
func (l *line) fixed() (c card, ok bool) {
	const cardWidth = 80
	text := bytes.TrimRight(l.text, " \t\r")
	end := 0
	for k, span := range cardColumns {
		from, to := min(span[0], len(text)), min(span[1], len(text))
		if len(bytes.TrimLeft(text[end:from], " ")) > 0 {
			return c, false
		}
		field := bytes.Trim(text[from:to], " ")
		if len(field) > 0 && field[0] == '$' && (k == 4 || k == 2 && len(c[0]) == 1) {
			return c, true
		}
		if slices.ContainsFunc(field, func(c byte) bool { return c < ' ' }) {
			return c, false
		}
		c[k], end = field, to
	}
	return c, end == len(text) || text[end] == ' ' && len(text) <= cardWidth
}

// either reads a record by blanks or by column position, whichever makes sense of it. If neither
// does, the error is that of the first one tried, which is fixed once a row's name has had a space.
func either[T any](r *reader, l *line, free func(*line) (T, error), fixed func(card) (T, error)) (T, error) {
	var record T
	var err error
	if !r.spacedNames {
		if record, err = free(l); err == nil {
			return record, nil
		}
	}
	if c, ok := l.fixed(); ok {
		byPosition, fixedErr := fixed(c)
		if fixedErr == nil {
			return byPosition, nil
		}
		if r.spacedNames {
			err = fixedErr
		}
	}
	if r.spacedNames {
		if byBlanks, freeErr := free(l); freeErr == nil || err == nil {
			return byBlanks, freeErr
		}
	}
	return record, err
}

// is reports whether a field is a keyword, in any case.
func is(field []byte, keyword string) bool {
	return len(field) == len(keyword) && bytes.EqualFold(field, []byte(keyword))
}
