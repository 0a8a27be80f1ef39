package service

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/widelp/widelp/internal/job/table"
)

const (
	// maxElement is what file systems allow for one name. A partition's holds a value, so it can be long.
	maxElement = 255
	// maxNested leaves room for the data directory within the longest path of any system.
	maxNested = 768
)

// staysInside reports whether a name with slashes can only mean a visible file below its directory. An upload
// makes no links, so the name alone decides.
func staysInside(name string) bool {
	elements := strings.Split(name, "/")
	return len(name) <= maxNested && len(elements) <= table.MaxDepth+1 && !slices.ContainsFunc(elements, func(e string) bool {
		return !filepath.IsLocal(e) || e[0] == '.' || len(e) > maxElement || strings.Contains(e, `\`) || strings.ContainsFunc(e, unicode.IsControl)
	})
}

// makeParents makes the directories between dir and a file whose name stays inside it. Each counts as a file.
func (u *upload) makeParents(dir, name string) error {
	elements := strings.Split(name, "/")
	for _, element := range elements[:len(elements)-1] {
		dir = filepath.Join(dir, element)
		switch info, err := os.Lstat(dir); {
		case errors.Is(err, os.ErrNotExist):
			u.files++
			if err := os.Mkdir(dir, 0o700); err != nil {
				return err
			}
		case err != nil:
			return err
		case !info.IsDir():
			return invalid("%.200q lies in a directory that was sent as a file", name)
		}
	}
	return nil
}
