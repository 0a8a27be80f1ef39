//go:build unix

package store

import "golang.org/x/sys/unix"

var fullErrors = []error{unix.ENOSPC, unix.EDQUOT}

func diskSpace(dir string) (free, total int64, err error) {
	var stat unix.Statfs_t
	if err := unix.Statfs(dir, &stat); err != nil {
		return 0, 0, err
	}
	unit := uint64(stat.Bsize)
	return int64(stat.Bavail * unit), int64(stat.Blocks * unit), nil
}
