package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/widelp/widelp/internal/base/memory"
)

const (
	// reserveSize holds many commits, each of a few pages.
	reserveSize = 256 << 10
	// Uploads leave this share of the disk, up to maxHeadroom, to the job that is running.
	headroomShare = 20
	maxHeadroom   = 256 << 20
)

// ErrFull says that the disk is full, or too nearly so to take more work.
var ErrFull = errors.New("the coordinator's disk is full")

// Full reports whether an error comes from a full disk or an exhausted quota.
func Full(err error) bool {
	return errors.Is(err, ErrFull) || slices.ContainsFunc(fullErrors, func(full error) bool { return errors.Is(err, full) })
}

// CheckRoom returns ErrFull unless the disk can take size more bytes and keep its headroom.
func (s *Store) CheckRoom(size int64) error {
	free, total, err := diskSpace(s.dir)
	if err != nil {
		return fmt.Errorf("measuring the free space of %s: %w", s.dir, err)
	}
	// Some network file systems report no size at all.
	if headroom := min(total/headroomShare, maxHeadroom); total > 0 && free-size < headroom {
		return fmt.Errorf("%w: no space left beyond the %s kept for running jobs", ErrFull, memory.Format(headroom))
	}
	return nil
}

// Reserve sets aside the space in which a job's failure can be recorded when the disk is full.
func (s *Store) Reserve() error {
	path := filepath.Join(s.dir, reserveFile)
	if info, err := os.Stat(path); err == nil && info.Size() == reserveSize {
		return nil
	}
	return os.WriteFile(path, make([]byte, reserveSize), 0o600)
}
