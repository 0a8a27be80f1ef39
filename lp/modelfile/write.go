package modelfile

import (
	"context"
	"errors"
	"path/filepath"
	"strings"

	"github.com/widelp/widelp/internal/block"
	"github.com/widelp/widelp/lp"
)

// Columns gives visit a model's named blocks in order, and stops at its first error. A block need
// only be valid during the call. A writer may call Columns several times.
type Columns = func(visit func(*block.Block) error) error

// IsModelPath reports whether path ends in .mps or .lp, with or without .gz or .zst, in any case.
func IsModelPath(path string) bool {
	format, _ := extensions(path)
	return format == ".mps" || format == ".lp"
}

func extensions(path string) (format, compression string) {
	path = strings.ToLower(path)
	if last := filepath.Ext(path); last == ".gz" || last == ".zst" {
		return filepath.Ext(strings.TrimSuffix(path, last)), last
	}
	return filepath.Ext(path), ""
}

// Write streams a model to path.
func Write(context.Context, string, *lp.Header, Columns, Options) error {
	return errors.ErrUnsupported
}
