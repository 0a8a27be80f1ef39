package nl

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"unsafe"

	"github.com/widelp/widelp/internal/base/textin"
	"github.com/widelp/widelp/lp"
)

// scanner reads the tokens of either form. It keeps the first fault, and then returns zeros.
type scanner struct {
	path  string
	rest  []byte
	order binary.ByteOrder // nil in the text form
	line  int64
	err   error
}

func (s *scanner) failf(format string, args ...any) {
	if s.err == nil {
		e := &lp.InputError{File: s.path, Err: fmt.Errorf(format, args...)}
		if s.order == nil {
			e.Line = s.line
		}
		s.err, s.rest = e, nil
	}
}

// skip passes spaces, line ends and comments of the text form.
func (s *scanner) skip() {
	for s.order == nil && len(s.rest) > 0 {
		switch c := s.rest[0]; {
		case c == '#':
			_, s.rest, _ = bytes.Cut(s.rest, []byte{'\n'})
			s.line++
		case c <= ' ':
			if s.rest = s.rest[1:]; c == '\n' {
				s.line++
			}
		default:
			return
		}
	}
}

func (s *scanner) ended() bool {
	s.skip()
	return len(s.rest) == 0
}

// take returns n bytes, or zeros past the end.
func (s *scanner) take(n int) []byte {
	if n > len(s.rest) {
		s.failf("the file is cut short")
		return make([]byte, 8)
	}
	taken := s.rest[:n]
	s.rest = s.rest[n:]
	return taken
}

func (s *scanner) letter() byte {
	s.skip()
	return s.take(1)[0]
}

func (s *scanner) word() string {
	if s.order != nil {
		return string(s.take(s.below(len(s.rest)+1, "a name's length")))
	}
	s.skip()
	n := 0
	for n < len(s.rest) && s.rest[n] > ' ' && s.rest[n] != '#' {
		n++
	}
	word := s.take(max(n, 1))
	return unsafe.String(&word[0], len(word))
}

func (s *scanner) integer() int {
	if s.order != nil {
		return int(int32(s.order.Uint32(s.take(4))))
	}
	word := s.word()
	n, err := strconv.Atoi(word)
	if err != nil {
		s.failf("%s is not a whole number", textin.Quote(word))
		return 0
	}
	return n
}

// below returns a number in [0, limit).
func (s *scanner) below(limit int, what string) int {
	n := s.integer()
	if n < 0 || n >= limit {
		s.failf("%s is %d, which is not from 0 to %d", what, n, limit-1)
		return 0
	}
	return n
}

// count returns the length of a list, each of whose members takes a byte at least.
func (s *scanner) count() int { return s.below(len(s.rest)+1, "the length of a list") }

// number may be infinite.
func (s *scanner) number() (v float64) {
	if s.order != nil {
		v = math.Float64frombits(s.order.Uint64(s.take(8)))
	} else {
		word := s.word()
		var err error
		if v, err = strconv.ParseFloat(word, 64); err != nil && !errors.Is(err, strconv.ErrRange) {
			s.failf("%s is not a number", textin.Quote(word))
		}
	}
	if math.IsNaN(v) {
		s.failf("a number is NaN")
		return 0
	}
	return v
}

// headerLine returns the numbers of a line of the header, with zeros for those that it lacks.
func (s *scanner) headerLine() (numbers [12]float64) {
	line, rest, found := bytes.Cut(s.rest, []byte{'\n'})
	line, _, _ = bytes.Cut(line, []byte{'#'})
	if !found {
		s.failf("the header is cut short")
		return numbers
	}
	for k, field := range bytes.Fields(line) {
		v, err := strconv.ParseFloat(string(field), 64)
		if err != nil || !(v >= 0 && v <= math.MaxInt32) {
			s.failf("the header has %s where a count belongs", textin.Quote(field))
			return [12]float64{}
		}
		if k < len(numbers) {
			numbers[k] = v
		}
	}
	s.rest, s.line = rest, s.line+1
	return numbers
}
