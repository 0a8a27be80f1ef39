//go:build !linux && !darwin && !windows

package memory

// machineLimit is a guess, which GOMEMLIMIT can lower.
func machineLimit() int64 { return 16 << 30 }
