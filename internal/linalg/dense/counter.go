package dense

import (
	"runtime"
	"sync/atomic"
	"time"
)

// counter is one thread's progress, which others wait for. It fills a cache line.
//
// A task may wait only for earlier tasks of the same parallel.For, which have then all been started.
type counter struct {
	atomic.Int64
	_ [56]byte
}

// await returns true once the counter has reached n, or false if done is closed first.
func (c *counter) await(n int, done <-chan struct{}) bool {
	const (
		spins  = 1 << 16 // tens of µs, which covers most waits
		yields = 1 << 12 // after about a millisecond, the other thread has probably lost its core
		nap    = 50 * time.Microsecond
	)
	for tries := 0; c.Load() < int64(n); tries++ {
		if tries < spins {
			continue
		}
		select {
		case <-done:
			return false
		default:
		}
		if tries < spins+yields {
			runtime.Gosched()
		} else {
			time.Sleep(nap)
		}
	}
	return true
}
