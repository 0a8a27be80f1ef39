//go:build unix

package e2etest

import (
	"errors"
	"os"
	"syscall"
)

// lock keeps other test processes from building at the same time, until the file is closed.
func lock(path string) (*os.File, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
