// Package faults tests with real processes that no arrangement of threads and workers, and no loss of
// a process, changes a byte of the result.
//
// With WIDELP_CORPUS set, as in CI, the tests take larger problems, and freeze a worker until the
// coordinator gives it up. The long soak is
//
//	go test ./e2e/faults -run Soak -timeout 30m -faults 100 -jobs 20 -seed 1
package faults
