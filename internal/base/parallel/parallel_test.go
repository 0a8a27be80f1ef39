package parallel

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestEveryIndexOnceAndNoSharedThread(t *testing.T) {
	check := func(threads, n int, inner func()) {
		seen, using := make([]int, n), make([]atomic.Bool, threads)
		For(threads, n, func(thread, i int) {
			if using[thread].Swap(true) {
				t.Errorf("thread %d is in use twice", thread)
			}
			seen[i]++
			inner()
			using[thread].Store(false)
		})
		for i, count := range seen {
			if count != 1 {
				t.Errorf("index %d of %d ran %d times", i, n, count)
			}
		}
	}
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			for round := range 200 {
				check(1+round%4, round%17, func() { check(2, 3, func() {}) })
			}
		})
	}
	callers.Wait()
}
