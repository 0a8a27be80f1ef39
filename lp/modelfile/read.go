// Package modelfile reads and writes models as MPS and CPLEX LP files. It may import the layers below it.
//
// docs/formats.md lists the dialects, the conventions chosen where solvers disagree, and the limits.
package modelfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/base/textin"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/lp/internal/lpfile"
	"github.com/widelp/widelp/lp/internal/mps"
	"github.com/widelp/widelp/lp/internal/names"
)

// Options adjust reading and writing. The zero value is ready to use.
type Options struct {
	// Threads is the most threads to use, or 0 for all cores. The result does not depend on it.
	Threads int
	// Notice, if set, is told of each choice that another solver might make differently. It is
	// called on the caller's goroutine.
	Notice func(string)
	// IgnoreSenseComment reads an MPS file without OBJSENSE as a minimisation even if it starts with
	// *SENSE:Maximize, as CBC does. PuLP 4 writes that comment above costs that it has negated.
	IgnoreSenseComment bool
}

func (o Options) notice(text string) {
	if o.Notice != nil {
		o.Notice(text)
	}
}

// Read reads the model at path, or on standard input if path is "-". The content decides the format
// and the compression. Integer columns are relaxed. Input that cannot be used is an *lp.InputError.
func Read(ctx context.Context, path string, options Options) (*lp.Model, error) {
	if path == "-" {
		return ReadFrom(ctx, os.Stdin, "standard input", options)
	}
	text, err := textin.Open(ctx, path, lineLimit)
	if err != nil {
		return nil, inputError(err)
	}
	return parse(ctx, text, options)
}

// ReadFrom is Read for a stream, which errors call name.
func ReadFrom(ctx context.Context, r io.Reader, name string, options Options) (*lp.Model, error) {
	text, err := textin.Read(ctx, r, name, lineLimit)
	if err != nil {
		return nil, inputError(err)
	}
	return parse(ctx, text, options)
}

func inputError(err error) error {
	if e, ok := errors.AsType[*textin.Error](err); ok {
		return (*lp.InputError)(e)
	}
	return err
}

// isLP tells the formats apart by how a text starts, and refuses one that starts as neither.
func isLP(text []byte) (bool, error) {
	if lpfile.Starts(text) {
		return true, nil
	}
	words := bytes.TrimLeft(text, " \t\r\n\f\v")
	if len(words) == 0 {
		return false, errors.New("the file is empty")
	}
	line, _, _ := bytes.Cut(words[:min(len(words), textin.HeadSize)], []byte("\n"))
	first := line
	if end := bytes.IndexAny(line, " \t\r"); end >= 0 {
		first = line[:end]
	}
	if line[0] != '*' && !mps.Starts(first) {
		return false, fmt.Errorf("this is not an MPS or LP file, which starts with NAME, ROWS, Minimize or Maximize: it starts with %s", textin.Quote(bytes.TrimSpace(line)))
	}
	return false, nil
}

func lineLimit(head []byte) (int, error) {
	if len(bytes.TrimSpace(head)) == 0 {
		return mps.MaxLine, nil
	}
	byRows, err := isLP(head)
	if byRows {
		return lpfile.MaxLine, nil
	}
	return mps.MaxLine, err
}

func parse(ctx context.Context, text *textin.Text, options Options) (model *lp.Model, err error) {
	defer text.Close()
	err = text.Guard(func() error {
		byRows, err := isLP(text.Bytes)
		switch {
		case err != nil:
			return text.Fail(err)
		case byRows:
			model, err = lpfile.Read(ctx, text, options.notice)
		default:
			model, err = mps.Read(ctx, text, mps.Options{
				Threads: parallel.Threads(options.Threads), Notice: options.notice, IgnoreSenseComment: options.IgnoreSenseComment,
			})
		}
		return err
	})
	if err != nil {
		return nil, inputError(err)
	}
	if names.ToUTF8(model) {
		options.notice("the names are not UTF-8, so they are read as Windows-1252")
	}
	if model.Integers > 0 {
		options.notice(fmt.Sprintf("integer columns (%d) are relaxed: the answer is that of the linear program, and may be fractional", model.Integers))
	}
	return model, nil
}
