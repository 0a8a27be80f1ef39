package security

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/widelp/widelp/lp"
)

// Roots are the directories that a server reads at another's request. The zero value has none.
type Roots struct {
	given, real []string // absolute, before and after following links
}

// NewRoots returns an *lp.InputError unless every path is a directory.
func NewRoots(dirs []string) (Roots, error) {
	var r Roots
	for _, dir := range dirs {
		given, err := filepath.Abs(dir)
		if err != nil {
			return Roots{}, err
		}
		resolved, err := filepath.EvalSymlinks(given)
		if info, statErr := os.Stat(given); err != nil || statErr != nil || !info.IsDir() {
			return Roots{}, &lp.InputError{File: dir, Err: errors.New("--shared takes a directory that exists")}
		}
		r.given, r.real = append(r.given, given), append(r.real, resolved)
	}
	return r, nil
}

// Confine returns an *lp.InputError unless dir is a directory under a root, and so is everything that
// it links to. The error does not tell whether a path outside the roots exists.
func (r Roots) Confine(dir string) error {
	if err := r.confine(dir); err != nil {
		return &lp.InputError{File: dir, Err: err}
	}
	return nil
}

func (r Roots) confine(dir string) error {
	if len(r.real) == 0 {
		return errors.New("the path is outside the shared directories: this server was started with no --shared")
	}
	outside := fmt.Errorf("not a directory within the shared ones (%s), or it links outside them", strings.Join(r.given, ", "))
	// An unclean path such as link/.. means one thing to the system and another to filepath.Join.
	if dir != filepath.Clean(dir) || !under(r.given, dir) && !under(r.real, dir) || !r.leadsInside(dir) {
		return outside
	}
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return outside
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Type()&fs.ModeSymlink != 0 && !r.leadsInside(filepath.Join(dir, entry.Name())) {
			return outside
		}
	}
	return nil
}

func (r Roots) leadsInside(path string) bool {
	resolved, err := filepath.EvalSymlinks(path)
	return err == nil && under(r.real, resolved)
}

func under(roots []string, path string) bool {
	return slices.ContainsFunc(roots, func(root string) bool {
		relative, err := filepath.Rel(root, path)
		return err == nil && filepath.IsLocal(relative)
	})
}
