// Package textin brings a text file into memory as it was really saved: compressed or not, in UTF-8
// or UTF-16, with any line ending. It may import the rest of internal/base.
package textin

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strconv"

	"github.com/widelp/widelp/internal/base/fileerror"
)

// HeadSize is how much of the text decides its encoding, its line ending and its line limit.
const HeadSize = 64 << 10

// Text is a whole file, without a byte-order mark. Every line but the last ends in LF or CRLF.
type Text struct {
	Name   string
	Bytes  []byte // read-only, and valid until Close
	mapped []byte
}

// Error reports a text that cannot be used. It converts to an lp.InputError.
type Error struct {
	File string
	Line int64 // 0 when no one line is at fault
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// LineLimit looks at the start of a text and returns the longest line that is worth reading, or an
// error if the text is not. It only ends a stream early: a parser must still check its own lines.
type LineLimit func(head []byte) (int, error)

// Open reads the file at path, or maps it if it needs no conversion.
func Open(ctx context.Context, path string, limit LineLimit) (*Text, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, inputError(path, err)
	}
	defer file.Close()
	if mapped := mapFile(file); mapped != nil {
		text := &Text{Name: path, mapped: mapped}
		err := text.Guard(func() error {
			if head := mapped[:min(len(mapped), HeadSize)]; plain(head) {
				text.Bytes = bytes.TrimPrefix(mapped, utf8Mark)
			}
			return nil
		})
		if err == nil && text.Bytes != nil {
			return text, nil
		}
		text.Close()
	}
	return Read(ctx, file, path, limit)
}

// Close releases the text.
func (t *Text) Close() {
	if t.mapped != nil {
		unmap(t.mapped)
	}
	t.Bytes, t.mapped = nil, nil
}

// Guard runs read, and turns the fault from a mapped file that has shrunk into an error. Each
// goroutine that touches Bytes needs its own Guard.
func (t *Text) Guard(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = t.Fail(errors.New("the file was cut short or lost while it was being read"))
		default:
			panic(cause)
		}
	}()
	return read()
}

// Fail returns cause as an *Error about the whole file.
func (t *Text) Fail(cause error) error { return &Error{File: t.Name, Err: cause} }

// FailAt returns cause as an *Error about the line that holds Bytes[offset], or the last.
func (t *Text) FailAt(offset int, cause error) error {
	before := t.Bytes[:max(0, min(offset, len(t.Bytes)-1))]
	line := t.Bytes[bytes.LastIndexByte(before, '\n')+1:]
	line, _, _ = bytes.Cut(line[:min(len(line), HeadSize)], []byte{'\n'})
	for _, hidden := range invisible {
		if bytes.Contains(line, []byte(hidden.text)) {
			cause = fmt.Errorf("%w (the line holds %s)", cause, hidden.name)
		}
	}
	return &Error{File: t.Name, Line: int64(bytes.Count(before, []byte{'\n'})) + 1, Err: cause}
}

// invisible lists what pasted text brings along, and an editor does not show.
var invisible = []struct{ text, name string }{
	{"\u00a0", "a no-break space"}, {"\u200b", "a zero-width space"}, {"\ufeff", "a byte-order mark"}, {"\x1b", "a terminal escape code"},
}

// Quote returns a piece of a file in a form that is short and safe to print.
func Quote[T string | []byte](text T) string {
	const longest = 60
	if len(text) > longest {
		return strconv.Quote(string(text[:longest])) + "..."
	}
	return strconv.Quote(string(text))
}

// LongLine returns the cause for refusing a line of more than limit bytes.
func LongLine(limit int) error {
	return fmt.Errorf("the line is longer than the limit of %d MiB", limit>>20)
}

func inputError(name string, err error) error {
	return &Error{File: name, Err: fileerror.Cause(err)}
}
