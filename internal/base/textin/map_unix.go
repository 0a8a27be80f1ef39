//go:build unix

package textin

import (
	"os"
	"syscall"
)

// mapFile maps a regular file for reading. It returns nil if the file must be read instead.
func mapFile(file *os.File) []byte {
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	mapped, err := syscall.Mmap(int(file.Fd()), 0, int(info.Size()), syscall.PROT_READ, syscall.MAP_PRIVATE)
	if err != nil {
		return nil
	}
	return mapped
}

func unmap(mapped []byte) {
	_ = syscall.Munmap(mapped) // fails only for a slice that Mmap did not return
}
