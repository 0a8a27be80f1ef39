// Package fields finds the lines of a text and the blank-separated fields on them, 64 bytes at a
// time. It imports nothing from this module.
package fields

import (
	"encoding/binary"
	"math/bits"
)

const (
	// WindowSize keeps a window and its tables in the first-level cache.
	WindowSize = 8 << 10
	stride     = 64
)

// Blank reports whether c separates fields: a space or a control character. NUL does not, so that
// a damaged stretch of a file cannot pass for empty space.
func Blank(c byte) bool { return c-1 < ' ' }

// Line describes one line of a window.
type Line struct {
	End   uint16 // the offset of its line feed
	Edges uint16 // how many edges lie in this line and the lines before it
}

// Window holds the layout of a piece of text.
type Window struct {
	// Text is a copy of the piece, so that a load of two words at any edge needs no bounds check.
	Text [WindowSize + stride]byte
	// Edges has the offset of each field's start, then of its end. The kernels write a little past
	// the entries that count.
	Edges [WindowSize + stride]uint16
	lines [WindowSize + stride]Line
}

// Scan fills the window from the start of text, and returns the lines that it has covered in full. It
// returns none if the first line ends beyond the window, or within 64 bytes of the end of the text.
func (w *Window) Scan(text []byte) []Line {
	n := min(len(text), WindowSize) &^ (stride - 1)
	if n == 0 {
		return nil
	}
	copy(w.Text[:], text[:n])
	return w.lines[:scan(w, text[:n])]
}

// scanWords is the portable kernel. It returns the number of lines.
func scanWords(w *Window, text []byte) (lines int) {
	const each, low7 = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	gather := func(high uint64) uint64 { return (high &^ low7) * 0x0002040810204081 >> 56 }
	edges, carry := 0, uint64(0)
	for base := 0; base < len(text); base += stride {
		var ink, feeds uint64
		for k := 0; k < stride; k += 8 {
			word := binary.LittleEndian.Uint64(text[base+k:])
			nul, aboveSpace := ^(word&low7 + low7), word&low7+(0x7f-' ')*each
			other := word ^ '\n'*each
			ink |= gather(word|nul|aboveSpace) << k
			feeds |= gather(^(other&low7 + low7 | other)) << k
		}
		changes := ink ^ (ink<<1 | carry)
		carry = ink >> 63
		for ; feeds != 0; feeds &= feeds - 1 {
			w.lines[lines] = Line{uint16(base + bits.TrailingZeros64(feeds)), uint16(edges + bits.OnesCount64(changes&(feeds^(feeds-1))))}
			lines++
		}
		for ; changes != 0; changes &= changes - 1 {
			w.Edges[edges] = uint16(base + bits.TrailingZeros64(changes))
			edges++
		}
	}
	return lines
}
