package table

import (
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/widelp/widelp/internal/base/fileerror"
	"github.com/widelp/widelp/lp"
)

const (
	// MaxDepth bounds the directories above a part within its table, and so ends a loop of links.
	MaxDepth = 16
	// nullPartition is how Hive and Spark name the directory of a missing value.
	nullPartition = "__HIVE_DEFAULT_PARTITION__"
)

// Parts lists the files of a table that is a directory, in the order of their rows. The names are relative
// to dir, with slashes.
func Parts(dir string) ([]string, error) {
	names, err := appendParts(nil, dir, "")
	if err == nil && len(names) == 0 {
		err = fileError(dir, errors.New("the directory holds no parts of a table"))
	}
	return names, err
}

func appendParts(names []string, root, within string) ([]string, error) {
	dir := filepath.Join(root, within)
	if strings.Count(within, "/") >= MaxDepth {
		return nil, fileError(dir, errors.New("the directories are nested too deeply; does a link lead back up?"))
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fileError(dir, err)
	}
	for _, entry := range entries {
		if entry.Name() == "_delta_log" {
			return nil, fileError(dir, errors.New("this is a Delta Lake table, whose files include deleted rows; export it as plain Parquet"))
		}
		if !isPart(entry) {
			continue
		}
		name := path.Join(within, entry.Name())
		switch info, err := os.Stat(filepath.Join(root, name)); {
		case err != nil:
			return nil, fileError(filepath.Join(root, name), err)
		case info.Mode().IsRegular():
			names = append(names, name)
		case !info.IsDir():
			return nil, fileError(filepath.Join(root, name), errors.New("a part of a table must be a regular file"))
		default:
			if names, err = appendParts(names, root, name); err != nil {
				return nil, err
			}
		}
	}
	return names, nil
}

// isPart leaves out markers, checksums and unfinished work. A partition's key may start with an underscore.
func isPart(entry fs.DirEntry) bool {
	name := entry.Name()
	return name[0] != '.' && !strings.HasSuffix(name, ".crc") && (name[0] != '_' || entry.IsDir() && strings.Contains(name, "="))
}

// partition is a column that has one value in a whole part, from a directory called key=value.
type partition struct {
	key   string
	value []byte
}

// partitions returns those of a part that Parts has named, from the outermost.
func partitions(name string) (found []partition) {
	for dir := range strings.SplitSeq(path.Dir(name), "/") {
		if key, value, ok := strings.Cut(dir, "="); ok && key != "" {
			if value == nullPartition {
				value = ""
			}
			found = append(found, partition{unescape(key), trim([]byte(unescape(value)))})
		}
	}
	return found
}

// unescape takes a text whose percent signs are no escapes as it stands.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

func fileError(path string, err error) error {
	return &lp.InputError{File: path, Err: fileerror.Cause(err)}
}
