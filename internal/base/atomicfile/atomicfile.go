// Package atomicfile writes files that appear whole or not at all. It may import the rest of internal/base.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/widelp/widelp/internal/base/fileerror"
)

// bufferSize makes the cost of a system call small beside that of the bytes it carries.
const bufferSize = 256 << 10

// Write gives fill a buffered writer, and puts what it wrote at path only if it succeeds. Otherwise
// any file at path stays as it was, and an error from fill is returned as it is.
//
// A replaced file keeps its permissions, and a symbolic link is written through. A device or a pipe
// cannot be replaced, so it is written in place.
func Write(path string, fill func(io.Writer) error) error {
	old, err := os.Stat(path)
	if err != nil {
		return replace(path, nil, fill)
	}
	if !old.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return failure(path, err)
		}
		return errors.Join(buffered(path, file, fill), failure(path, file.Close()))
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return failure(path, err)
	}
	return replace(target, old, fill)
}

func replace(path string, old fs.FileInfo, fill func(io.Writer) error) error {
	dir := filepath.Dir(path)
	temporary := filepath.Join(dir, ".partial-"+rand.Text())
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return failure(path, err)
	}
	defer os.Remove(temporary)
	defer file.Close()
	if old != nil {
		if err := file.Chmod(old.Mode().Perm()); err != nil {
			return failure(path, err)
		}
	}
	if err := buffered(path, file, fill); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return failure(path, err)
	}
	if err := os.Rename(temporary, path); err != nil {
		return failure(path, err)
	}
	if parent, err := os.Open(dir); err == nil {
		_ = parent.Sync() // makes the rename durable where directories can be synced
		parent.Close()
	}
	return nil
}

func buffered(path string, file *os.File, fill func(io.Writer) error) error {
	out := bufio.NewWriterSize(namedWriter{path, file}, bufferSize)
	if err := fill(out); err != nil {
		return err
	}
	return out.Flush()
}

// namedWriter reports errors under the name that the caller knows.
type namedWriter struct {
	path string
	file *os.File
}

func (w namedWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	return n, failure(w.path, err)
}

// failure names path, and not the temporary file, as the subject of err.
func failure(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, fileerror.Cause(err))
}
