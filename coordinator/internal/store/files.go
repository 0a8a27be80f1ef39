package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

const (
	databaseFile = "jobs.db"
	reserveFile  = "reserve"
	uploadsDir   = "uploads"
	jobsDir      = "jobs"
)

func (s *Store) jobDir(id string) string { return filepath.Join(s.dir, jobsDir, id) }

// InputDir holds the files that were uploaded with a job.
func (s *Store) InputDir(id string) string { return filepath.Join(s.jobDir(id), "input") }

// Journal is the path of a job's checkpoint.
func (s *Store) Journal(id string) string { return filepath.Join(s.jobDir(id), "journal") }

// ResultDir holds the files of a job's result.
func (s *Store) ResultDir(id string) string { return filepath.Join(s.jobDir(id), "result") }

// NewUpload makes a directory for a submission's files. The caller removes it, or gives it to Add.
func (s *Store) NewUpload() (string, error) {
	return os.MkdirTemp(filepath.Join(s.dir, uploadsDir), "")
}

// SyncResult makes a job's result durable. It comes before the record that promises the result.
func (s *Store) SyncResult(id string) error {
	return errors.Join(syncTree(s.ResultDir(id)), syncPath(s.jobDir(id), true))
}

// RemoveFiles removes a job's files, except its result if that is to be kept.
func (s *Store) RemoveFiles(id string, keepResult bool) error {
	if !keepResult {
		return os.RemoveAll(s.jobDir(id))
	}
	return removeEntries(s.jobDir(id), func(name string) bool { return name == filepath.Base(s.ResultDir(id)) })
}

// claim creates the directory. Since sweep removes whatever the records do not name, it refuses a
// directory in which those places are in use without a job store.
func claim(dir string) error {
	if _, err := os.Stat(filepath.Join(dir, databaseFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, name := range []string{reserveFile, uploadsDir, jobsDir} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fmt.Errorf("the directory holds %q but no %s, so it is not a coordinator's; choose another", name, databaseFile)
		}
	}
	return os.MkdirAll(dir, 0o700)
}

// sweep removes unfinished uploads, and the files that no record needs.
func (s *Store) sweep(jobs []Job) error {
	known := make(map[string]bool, len(jobs))
	for _, job := range jobs {
		known[job.ID] = true
		if job.Outcome != nil {
			if err := s.RemoveFiles(job.ID, job.Outcome.HasFiles); err != nil {
				return err
			}
		}
	}
	uploads, all := filepath.Join(s.dir, uploadsDir), filepath.Join(s.dir, jobsDir)
	return errors.Join(
		os.MkdirAll(uploads, 0o700), removeEntries(uploads, func(string) bool { return false }),
		os.MkdirAll(all, 0o700), removeEntries(all, func(id string) bool { return known[id] }),
		syncPath(s.dir, true))
}

func removeEntries(dir string, keep func(name string) bool) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if !keep(entry.Name()) {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}

func syncTree(root string) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return syncPath(path, entry.IsDir())
	})
}

func syncPath(path string, directory bool) error {
	mode := os.O_RDWR // Windows flushes only what is open for writing, and no directory
	if directory {
		if runtime.GOOS == "windows" {
			return nil
		}
		mode = os.O_RDONLY
	}
	f, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
