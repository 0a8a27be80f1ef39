//go:build !linux

package hugepages

// Extend does nothing on this system.
func Extend() {}
