package names

import (
	"slices"
	"unicode/utf8"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"golang.org/x/text/encoding/charmap"
)

// ToUTF8 reads all of a model's names as Windows-1252 if any is not UTF-8, and reports whether it
// did. Distinct names stay distinct.
func ToUTF8(m *lp.Model) bool {
	if !slices.ContainsFunc(m.RowNames, func(name string) bool { return !utf8.ValidString(name) }) &&
		!slices.ContainsFunc(m.Blocks, func(b *block.Block) bool { return !utf8.Valid(b.NameText) }) {
		if !utf8.ValidString(m.Name) {
			m.Name = string(decode([]byte(m.Name)))
		}
		return false
	}
	m.Name = string(decode([]byte(m.Name)))
	for i, name := range m.RowNames {
		m.RowNames[i] = string(decode([]byte(name)))
	}
	for _, b := range m.Blocks {
		old := *b
		b.NameStart, b.NameText = nil, nil
		for j := range b.Columns {
			b.AppendName(decode(old.Name(j)))
		}
	}
	return true
}

func decode(name []byte) (text []byte) {
	for _, c := range name {
		r := charmap.Windows1252.DecodeByte(c)
		if r == utf8.RuneError {
			r = rune(c) // as Windows reads the five bytes that the code page leaves out
		}
		text = utf8.AppendRune(text, r)
	}
	return text
}
