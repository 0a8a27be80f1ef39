//go:build !linux && !darwin

package problem

import "math"

// freeBytes does not know the room on this system's disks.
func freeBytes(string) int64 { return math.MaxInt64 }
