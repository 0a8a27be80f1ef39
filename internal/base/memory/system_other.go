//go:build !linux

package memory

import "math"

// PreferHugePages does nothing on this system.
func PreferHugePages([]float64) {}

func processLimit() int64 { return math.MaxInt64 }
