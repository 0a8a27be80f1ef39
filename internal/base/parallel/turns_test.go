package parallel

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestTurnsAreFewAndGoRound(t *testing.T) {
	const turns, threads = 2, 6
	Ration(turns)
	defer gate.Store(nil)
	var inside, served atomic.Int32
	var all sync.WaitGroup
	for range threads {
		all.Go(func() {
			var turn Turn
			turn.Take()
			defer turn.End()
			// No thread ends until each has had a turn.
			for served.Add(1); served.Load() < threads; turn.Yield() {
				if inside.Add(1) > turns {
					t.Error("too many turns at once")
				}
				inside.Add(-1)
			}
		})
	}
	all.Wait()
}
