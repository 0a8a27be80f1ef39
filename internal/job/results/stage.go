package results

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/widelp/widelp/internal/base/atomicfile"
	"github.com/widelp/widelp/internal/base/fileerror"
	"github.com/widelp/widelp/lp"
)

const (
	manifestFile = ".widelp-result"
	stagePrefix  = ".widelp-stage-"
)

// Manifest is a directory's own record of the result that was saved in it.
type Manifest struct {
	// Files are the only ones that a later result may replace or remove.
	Files []string `json:"files"`
	// Tolerance is the one that the job ran with, whatever result.json has come to say.
	Tolerance float64 `json:"tolerance"`
}

// ReadManifest returns the manifest of a directory, which is empty if there is no usable one.
func ReadManifest(dir string) Manifest {
	var m Manifest
	if readJSON(filepath.Join(dir, manifestFile), &m) != nil {
		return Manifest{}
	}
	m.Files = slices.DeleteFunc(m.Files, func(name string) bool { return !plainName(name) })
	return m
}

func plainName(name string) bool {
	return filepath.IsLocal(name) && !strings.ContainsAny(name, `/\`) && !strings.HasPrefix(name, ".")
}

// Target is a directory that takes results. A file in it that no earlier result wrote is never lost:
// if a result needs its name, it is renamed.
type Target struct {
	Dir    string
	Inputs []string     // files that the job read, which stay even if an earlier result wrote them
	Notice func(string) // told of each renamed file; may be nil
}

// Check finds out, before any work is done, whether the directory can be written. It leaves nothing
// behind.
func (t Target) Check() error {
	existing := filepath.Clean(t.Dir)
	for parent := filepath.Dir(existing); parent != existing; existing, parent = parent, filepath.Dir(parent) {
		if _, err := os.Lstat(existing); !errors.Is(err, os.ErrNotExist) {
			break
		}
	}
	probe, err := os.MkdirTemp(existing, stagePrefix)
	if err != nil {
		return t.unwritable(err)
	}
	return os.RemoveAll(probe)
}

func (t Target) notice(format string, args ...any) {
	if t.Notice != nil {
		t.Notice(fmt.Sprintf(format, args...))
	}
}

func (t Target) unwritable(err error) error {
	return &lp.InputError{File: t.Dir, Err: fmt.Errorf("cannot write results here: %w", fileerror.Cause(err))}
}

// Stage collects the files of one result out of sight, until Commit.
type Stage struct {
	target Target
	dir    string
}

// Begin starts a result. The caller defers Discard.
func (t Target) Begin() (*Stage, error) {
	if err := os.MkdirAll(t.Dir, 0o777); err != nil {
		return nil, t.unwritable(err)
	}
	dir, err := os.MkdirTemp(t.Dir, stagePrefix)
	if err != nil {
		return nil, t.unwritable(err)
	}
	return &Stage{t, dir}, nil
}

// Add writes one file.
func (s *Stage) Add(name string, write func(io.Writer) error) error {
	if !plainName(name) {
		return fmt.Errorf("%q cannot name a file of a result", name)
	}
	return atomicfile.Write(filepath.Join(s.dir, name), write)
}

// Dir returns where the files are until Commit.
func (s *Stage) Dir() string { return s.dir }

// Discard removes what was not committed.
func (s *Stage) Discard() { os.RemoveAll(s.dir) }

// Commit replaces the directory's earlier result. result.json goes first and comes last, so where it
// exists the files beside it belong to it.
func (s *Stage) Commit() error {
	result, err := ReadResult(s.dir)
	if err != nil {
		return err
	}
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		return err
	}
	manifest := Manifest{Tolerance: result.Tolerance}
	for _, entry := range entries {
		if entry.Name() != ResultFile {
			manifest.Files = append(manifest.Files, entry.Name())
		}
	}
	manifest.Files = append(manifest.Files, ResultFile)
	if err := s.target.makeRoom(manifest.Files); err != nil {
		return err
	}
	if err := atomicfile.Write(filepath.Join(s.target.Dir, manifestFile), func(w io.Writer) error {
		return json.NewEncoder(w).Encode(manifest)
	}); err != nil {
		return err
	}
	for _, name := range manifest.Files {
		if err := os.Rename(filepath.Join(s.dir, name), filepath.Join(s.target.Dir, name)); err != nil {
			return err
		}
	}
	return s.target.removeStages()
}

// makeRoom removes the earlier result, and moves aside whatever else has one of the names.
func (t Target) makeRoom(names []string) error {
	for _, name := range slices.Backward(ReadManifest(t.Dir).Files) {
		path := filepath.Join(t.Dir, name)
		if info, err := os.Lstat(path); err != nil || info.IsDir() || t.isInput(path) {
			continue
		}
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	for _, name := range slices.Backward(names) {
		path := filepath.Join(t.Dir, name)
		if !exists(path) {
			continue
		}
		aside := path + ".old"
		for n := 2; exists(aside); n++ {
			aside = path + ".old" + strconv.Itoa(n)
		}
		if err := os.Rename(path, aside); err != nil {
			return err
		}
		t.notice("the result needs the name %s, so the file that had it is now %s", path, aside)
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (t Target) isInput(path string) bool {
	info, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(t.Inputs, func(input string) bool {
		other, err := os.Stat(input)
		return err == nil && os.SameFile(info, other)
	})
}

// removeStages also clears away what a killed process left.
func (t Target) removeStages() error {
	entries, err := os.ReadDir(t.Dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), stagePrefix) {
			err = errors.Join(err, os.RemoveAll(filepath.Join(t.Dir, entry.Name())))
		}
	}
	return err
}
