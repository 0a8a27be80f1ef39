package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/widelp/widelp/internal/base/hugepages"
	"github.com/widelp/widelp/internal/base/memory"
)

// A solver's heap is a few large arrays without pointers, so a collection is cheap at any size. The
// heap may grow by smallHeadroom before the next one, which spares a short solve them all, or by
// leastPercent once that is more, which keeps a large solve near its live size.
const (
	smallHeadroom = 32 << 20
	leastPercent  = 50
	mostPercent   = 100 * smallHeadroom / (4 << 20) // the runtime first collects at this share of 4 MiB
)

// TuneGC paces the garbage collector for a solver, unless GOGC is set. GOMEMLIMIT still applies.
func TuneGC() {
	memory.Pace()
	if os.Getenv("GOGC") != "" {
		return
	}
	pace(mostPercent)
}

// pace sets the growth until the next collection, and runs again after it.
func pace(percent uint64) {
	debug.SetGCPercent(int(percent))
	runtime.AddCleanup(new(*byte), func(struct{}) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		const ample = 4 << 30 // huge pages hold on to memory that a tighter limit could not spare
		if live[0].Value.Uint64() > smallHeadroom && memory.Limit() >= ample {
			hugepages.Extend()
		}
		pace(min(max(100*smallHeadroom/(live[0].Value.Uint64()+1), leastPercent), mostPercent))
	}, struct{}{})
}
