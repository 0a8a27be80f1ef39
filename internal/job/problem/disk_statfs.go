//go:build linux || darwin

package problem

import (
	"math"
	"path/filepath"
	"syscall"
)

// freeBytes returns the room on the disk that a path is or would be on, or the largest int64 if that is not known.
func freeBytes(path string) int64 {
	var disk syscall.Statfs_t
	for syscall.Statfs(path, &disk) != nil && path != filepath.Dir(path) {
		path = filepath.Dir(path)
	}
	if disk.Blocks == 0 {
		return math.MaxInt64
	}
	return int64(min(float64(disk.Bfree)*float64(disk.Bsize), math.MaxInt64/2))
}
