// Package parallel runs short loops on several threads. It imports nothing from this module.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Threads returns n, or the number of usable cores when n is not positive.
func Threads(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// For calls body(thread, i) for each i in [0, n), handing out i in increasing order, and returns
// when all calls have. thread is below threads, and no two concurrent calls share it.
func For(threads, n int, body func(thread, i int)) {
	threads = min(threads, n)
	if threads <= 1 {
		for i := range n {
			body(0, i)
		}
		return
	}
	var next atomic.Int64
	work := func(thread int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			body(thread, i)
		}
	}
	var group sync.WaitGroup
	for thread := 1; thread < threads; thread++ {
		group.Go(func() { work(thread) })
	}
	work(0)
	group.Wait()
}
