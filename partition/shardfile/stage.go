package shardfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/widelp/widelp/lp"
)

const stagePrefix = ".widelp-partial-"

var (
	shardPattern = regexp.MustCompile(`^shard-\d{5,}\.wlp$`)
	// harmless matches what a killed conversion, a file system or a file browser leaves in a directory.
	harmless = regexp.MustCompile(`^(` + regexp.QuoteMeta(stagePrefix) + `\w+|lost\+found|\.DS_Store)$`)
)

// stage is where the files are written before they appear at the target. A new target is the stage
// renamed. An existing one may be a mount point, so the stage lies inside it and the files move out.
type stage struct {
	path, target string
	inside       bool
	replaced     []string // the shard files that the target holds
}

func newStage(target string) (*stage, error) {
	s := &stage{target: filepath.Clean(target)}
	refuse := func(err error) (*stage, error) { return nil, &lp.InputError{File: target, Err: err} }
	parent := filepath.Dir(s.target)
	switch info, err := os.Stat(s.target); {
	case errors.Is(err, fs.ErrNotExist):
		if err := os.MkdirAll(parent, 0o777); err != nil {
			return refuse(err)
		}
	case err != nil:
		return refuse(err)
	case !info.IsDir():
		return refuse(errors.New("a file is in the way of the shard directory"))
	default:
		if err := s.survey(); err != nil {
			return refuse(err)
		}
		parent, s.inside = s.target, true
	}
	s.path = filepath.Join(parent, stagePrefix+rand.Text())
	if err := os.Mkdir(s.path, 0o777); err != nil {
		return refuse(err)
	}
	return s, nil
}

// survey lists the target's shard files, and fails if it holds anything unrelated.
func (s *stage) survey() error {
	entries, err := os.ReadDir(s.target)
	for _, entry := range entries {
		switch name := entry.Name(); {
		case shardPattern.MatchString(name) && !entry.IsDir():
			s.replaced = append(s.replaced, name)
		case name == manifestName && !entry.IsDir(), harmless.MatchString(name):
		default:
			return fmt.Errorf("the directory holds %q, which is not a shard; choose a new or empty directory", name)
		}
	}
	return err
}

// commit makes the staged files the target. Without a manifest a directory is not a problem, so the old
// one goes first and the new one comes last.
func (s *stage) commit(shards int) error {
	if !s.inside {
		syncDirectory(s.path)
		defer syncDirectory(filepath.Dir(s.target))
		return os.Rename(s.path, s.target)
	}
	for _, name := range append([]string{manifestName}, s.replaced...) {
		if err := os.Remove(filepath.Join(s.target, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	move := func(name string) error { return os.Rename(filepath.Join(s.path, name), filepath.Join(s.target, name)) }
	for k := range shards {
		if err := move(shardName(k)); err != nil {
			return err
		}
	}
	syncDirectory(s.target)
	defer syncDirectory(s.target)
	return move(manifestName)
}

// syncDirectory makes a directory's names durable where the system can: Windows and some network file
// systems cannot.
func syncDirectory(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
}
