// Package input owns the error of unusable input, which package lp exports and the readers below it
// return. It imports nothing of this module.
package input

import "fmt"

// Error reports input that cannot be used: the user's to fix, and exit code 2.
type Error struct {
	File string // empty when the input is not a file
	Line int64  // 0 when no one line is at fault
	Err  error
}

func (e *Error) Error() string {
	switch {
	case e.File == "":
		return e.Err.Error()
	case e.Line == 0:
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }
