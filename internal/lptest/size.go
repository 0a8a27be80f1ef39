package lptest

import (
	"os"
	"testing"
)

// Thorough reports whether this is a run with the corpus, as in CI, which has time for the long form of each test.
func Thorough() bool { return os.Getenv("WIDELP_CORPUS") != "" }

// Seeds returns how many of a property test's seeds to run: all in a thorough run, and otherwise a quarter.
func Seeds(all int) uint64 {
	if Thorough() {
		return uint64(all)
	}
	return uint64(all+3) / 4
}

// Slow skips a test unless the run is thorough.
func Slow(t testing.TB) {
	t.Helper()
	if !Thorough() {
		t.Skip("slow: runs when WIDELP_CORPUS is set")
	}
}
