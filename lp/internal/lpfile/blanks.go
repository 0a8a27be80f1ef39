package lpfile

import (
	"bytes"
	"fmt"

	"github.com/widelp/widelp/internal/base/textin"
)

// A blank ends a name, so a name that holds one falls into pieces that look like some other fault. This
// file finds the name that was meant. It looks no further than maxWord from a token.

const blanks = " \t"

func blankIn(name []byte) error {
	return fmt.Errorf("the name %s has a blank in it, which the LP format does not allow: remove the space, or write _ in its place", textin.Quote(name))
}

// lineBefore returns the part of a line that ends at i.
func (s *scanner) lineBefore(i int) []byte {
	text := s.text[max(0, i-maxWord):i]
	return text[bytes.LastIndexByte(text, '\n')+1:]
}

// lineFrom returns the part of a line that starts at i, up to any comment.
func (s *scanner) lineFrom(i int) []byte {
	text := s.text[i:min(len(s.text), i+maxWord)]
	if end := bytes.IndexAny(text, "\n\\"); end >= 0 {
		return text[:end]
	}
	return text
}

// bracketed returns the end of a name that has a bracket at i and may hold blanks, or 0 if the bracket
// is not closed on its line or holds quadratic terms.
func (s *scanner) bracketed(i int) int {
	line := s.lineFrom(i)
	n := closing(line, true)
	if n == 0 || line[0] == '[' && bytes.ContainsAny(line[:n], "^*") {
		return 0
	}
	for ; n+1 < len(line) && (inName[line[n+1]] || line[n+1] == '['); n++ {
		if c := line[n+1]; c == '[' || c == '(' {
			n += closing(line[n+1:], true)
		}
	}
	return i + n + 1
}

// spacedName returns the whole of a name such as x[New York] if the present word is its start, or nil.
func (s *scanner) spacedName() []byte {
	if s.kind != word || s.unclosed == 0 {
		return nil
	}
	if end := s.bracketed(s.unclosed); end > 0 {
		return s.text[s.start:end]
	}
	return nil
}

// checkName refuses a variable whose brackets hold a blank. In a sum, x(a - b) is also the difference of
// the legal names "x(a" and "b)", as other solvers read it, so that gets a notice.
func (r *reader) checkName(inSum bool) error {
	name := r.spacedName()
	switch {
	case name == nil:
		return nil
	case !inSum || r.text[r.unclosed] != '(' || r.peek().kind != sign:
		return blankIn(name)
	case r.split == nil:
		r.split = name
	}
	return nil
}

// nameBefore returns the start of the name that the present token follows on its line, or −1.
func (s *scanner) nameBefore() int {
	line := s.lineBefore(s.start)
	last := -1
	for earlier := (scanner{text: s.text, token: token{end: s.start - len(line)}}); ; {
		if earlier.next(); earlier.start >= s.start {
			return last
		}
		if last = -1; earlier.kind == word {
			last = earlier.start
		}
	}
}

// spacedLabel returns what stands before the line's first colon, if that has a blank and the present
// token lies no further. A keyword that may share the label's line is left out.
func (s *scanner) spacedLabel() []byte {
	head := scanner{text: s.text, token: token{end: s.start - len(s.lineBefore(s.start))}}
	head.next()
	opensFile := head.start == (&scanner{text: s.text}).skip(0)
	if found, after := head.spelled(); found == constraints || found != none && opensFile {
		head = after
	}
	label, _, found := bytes.Cut(s.lineFrom(head.start), []byte(":"))
	if !found || s.start < head.start || s.start > head.start+len(label) || bytes.ContainsAny(label, "+<>=^*") {
		return nil
	}
	if label = bytes.TrimRight(label, blanks); !bytes.ContainsAny(label, blanks) {
		return nil
	}
	return label
}

// misnamed returns the cause if a token is unexpected because of a broken name, or nil.
func (s *scanner) misnamed() error {
	if name := s.spacedName(); name != nil {
		return blankIn(name)
	}
	if label := s.spacedLabel(); label != nil {
		return blankIn(label)
	}
	start := s.nameBefore()
	if start < 0 || !s.is("[") && s.text[s.start] != '(' || lookup(bytes.TrimRight(s.text[start:s.start], blanks), nil) != none {
		return nil
	}
	if end := s.bracketed(s.start); end > 0 && bytes.ContainsAny(s.text[start:end], blanks) {
		return blankIn(s.text[start:end])
	}
	if line := s.lineFrom(s.start); s.is("[") && inName[s.text[s.start-1]] && !bytes.ContainsAny(line, "^*") {
		return fmt.Errorf("the bracket after %s is not closed on its line, and a name cannot hold a blank or a line break", textin.Quote(s.text[start:s.start]))
	}
	return nil
}

// blankHint returns a remark for an unexpected word or number that follows a name, or "".
func (s *scanner) blankHint() string {
	if start := s.nameBefore(); start >= 0 && (s.kind == word || s.kind == numeral) {
		return fmt.Sprintf("; if %s is meant as one name, it cannot hold a blank", textin.Quote(s.text[start:s.end]))
	}
	return ""
}
