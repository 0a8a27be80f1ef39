package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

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
	if os.Getenv("GOGC") != "" {
		return
	}
	if runtime.GOOS == "linux" && memory.Limit() >= 16*hugeHeap {
		useHugePages()
	}
	pace(mostPercent)
}

// hugeHeap is how much of the heap gets huge pages. Page faults are otherwise a third of a short solve's time
// on a virtual machine.
const hugeHeap = 256 << 20

// useHugePages advises the kernel about an array that it then frees, untouched. The advice stays with the
// addresses, and the heap grows into them.
func useHugePages() {
	debug.SetGCPercent(-1)
	memory.PreferHugePages(make([]float64, hugeHeap/8))
	runtime.GC()
}

// pace sets the growth until the next collection, and runs again after it.
func pace(percent uint64) {
	debug.SetGCPercent(int(percent))
	runtime.AddCleanup(new(*byte), func(struct{}) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		pace(min(max(100*smallHeadroom/(live[0].Value.Uint64()+1), leastPercent), mostPercent))
	}, struct{}{})
}
