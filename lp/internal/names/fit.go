package names

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/widelp/widelp/internal/base/textin"
	"github.com/widelp/widelp/internal/linalg/block"
)

// Rules say which names a file format can hold.
type Rules struct {
	Longest int
	// Allowed marks the bytes that may stand anywhere but first.
	Allowed [256]bool
	// Accepts has the last word on a name that is not empty. plain is whether all its bytes are
	// allowed. It must accept every replacement that starts with _.
	Accepts func(name []byte, plain bool) bool
}

// Printable returns the bytes above the space, without DEL and those of except.
func Printable(except string) (allowed [256]bool) {
	for c := '!'; c <= 0xff; c++ {
		allowed[c] = c != 0x7f
	}
	for _, c := range []byte(except) {
		allowed[c] = false
	}
	return allowed
}

// Fitter replaces the names that a format cannot hold, and keeps distinct names distinct without
// remembering them: a replacement ends in ~ and its own position, and any other name with such an
// ending is replaced too.
type Fitter struct {
	Rules   *Rules
	scratch []byte
	example string // the first replacement
}

// Column returns the name to write for column j of b. It is valid until the next call.
func (f *Fitter) Column(b *block.Block, j int) []byte {
	var name []byte
	if b.Named() {
		name = b.Name(j)
	}
	return f.fit(name, b.First+int64(j))
}

// Rows returns the names to write for the rows, and an unused one for the objective.
func (f *Fitter) Rows(rows int, given []string) (fitted []string, objective string) {
	var used Table
	for i := range rows {
		var name []byte
		if i < len(given) {
			name = []byte(given[i])
		}
		if _, added := used.Add(f.fit(name, int64(i))); !added {
			used.Add(f.replace(name, int64(i)))
		}
		fitted = append(fitted, string(used.Name(i)))
	}
	return fitted, used.Unused("obj")
}

// Unused returns name, with a number after it if the table has it already.
func (t *Table) Unused(name string) string {
	candidate := name
	for n := t.Len(); t.Find([]byte(candidate)) >= 0; n++ {
		candidate = name + "_" + strconv.Itoa(n)
	}
	return candidate
}

// Report tells notice if names have been replaced.
func (f *Fitter) Report(notice func(string)) {
	if f.example != "" {
		notice("names that the format cannot hold are changed: for example, " + f.example)
	}
}

func (f *Fitter) fit(name []byte, position int64) []byte {
	plain := true
	for _, c := range name {
		plain = plain && f.Rules.Allowed[c]
	}
	if len(name) == 0 || len(name) > f.Rules.Longest || !f.Rules.Accepts(name, plain) {
		return f.replace(name, position)
	}
	if tilde := bytes.LastIndexByte(name, '~'); tilde >= 0 {
		if n, err := strconv.ParseInt(string(name[tilde+1:]), 10, 64); err == nil && n != position+1 {
			return f.replace(name, position)
		}
	}
	return name
}

func (f *Fitter) replace(name []byte, position int64) []byte {
	const ending = len("_~9223372036854775807")
	stem := bytes.ReplaceAll(name, []byte("\u00a0"), []byte("_")) // a no-break space may be read as a blank
	if len(stem) > f.Rules.Longest-ending {
		stem = bytes.ToValidUTF8(stem[:f.Rules.Longest-ending], nil)
	}
	out := f.scratch[:0]
	out = append(out, '_')
	for _, c := range stem {
		if !f.Rules.Allowed[c] {
			c = '_'
		}
		out = append(out, c)
	}
	out = strconv.AppendInt(append(out, '~'), position+1, 10)
	if f.scratch = out; len(stem) > 0 && f.Rules.Accepts(out[1:], true) {
		out = out[1:]
	}
	if f.example == "" {
		f.example = fmt.Sprintf("%s is written as %s", textin.Quote(name), textin.Quote(out))
	}
	return out
}
