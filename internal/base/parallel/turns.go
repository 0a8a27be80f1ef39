package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// sliceOfTime is how long a turn lasts while others wait. A call of a small job then waits about as long.
const sliceOfTime = time.Millisecond

var (
	fixedCores atomic.Int32
	gate       atomic.Pointer[chan struct{}] // holds a token for each turn being taken
	waiting    atomic.Int32
)

// Spare gives a server more processors than it computes on. While all are busy, the Go runtime looks at the network only
// every 10 ms, and a small job makes hundreds of calls.
func Spare(more int) {
	if cores := Threads(0); fixedCores.CompareAndSwap(0, int32(cores)) {
		runtime.GOMAXPROCS(cores + more)
	}
}

// Ration lets at most so many turns be taken at once, in the order in which they were asked for.
func Ration(turns int) { gate.Store(new(make(chan struct{}, turns))) }

// Turn is a thread's right to compute. Unless turns are rationed, it costs nothing.
type Turn struct {
	gate  *chan struct{}
	since time.Time
}

// Take waits for a turn.
func (t *Turn) Take() {
	if t.gate = gate.Load(); t.gate != nil {
		waiting.Add(1)
		*t.gate <- struct{}{}
		waiting.Add(-1)
		t.since = time.Now()
	}
}

// End gives the turn up.
func (t *Turn) End() {
	if t.gate != nil {
		<-*t.gate
	}
}

// Yield goes to the back of the line, if there is one and this turn has had its time.
func (t *Turn) Yield() {
	if t.gate != nil && waiting.Load() > 0 && time.Since(t.since) > sliceOfTime {
		t.End()
		t.Take()
	}
}
