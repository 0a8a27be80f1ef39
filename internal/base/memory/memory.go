// Package memory says how much memory this process may use, so that work that cannot fit is
// refused before it is allocated. It also shares a budget among jobs, and asks for huge pages. It imports nothing from this module.
package memory

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"
)

// Limit returns the least of GOMEMLIMIT, the process's and the container's limits and the machine's memory, in bytes.
func Limit() int64 { return min(declared(), system()) }

var (
	machine = sync.OnceValue(machineLimit)
	process = sync.OnceValue(processLimit)
	sharers atomic.Int64
	paced   atomic.Int64 // the soft limit that Pace has set
)

// system is the limit that ends a process which passes it.
func system() int64 { return min(machine()/max(sharers.Load(), 1), process()) }

// declared is GOMEMLIMIT.
func declared() int64 {
	if limit := debug.SetMemoryLimit(-1); limit != paced.Load() {
		return limit
	}
	return math.MaxInt64
}

// Share says how many equal processes, this one among them, divide the machine's or the container's memory.
func Share(processes int) { sharers.Store(int64(processes)) }

// Pace has garbage collected before it fills the system's limit, unless GOMEMLIMIT says when.
func Pace() {
	if declared() == math.MaxInt64 {
		limit := system() / 5 * 4
		debug.SetMemoryLimit(limit)
		paced.Store(limit)
	}
}

// Error reports a refused allocation.
type Error struct {
	What        string
	Need, Limit int64
	// Held is what the process was using, if that is why there was no room. Fewer jobs or more workers may then help.
	Held int64
}

func (e *Error) Error() string {
	text := fmt.Sprintf("%s needs %s of memory, but the limit here is %s", e.What, Format(e.Need), Format(e.Limit))
	if e.Held > 0 {
		text += ", with " + Format(e.Held) + " in use"
	}
	return text
}

// Shortage returns the refusal in err if it is one of Reserve, and otherwise nil.
func Shortage(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok && e.Held > 0 {
		return e
	}
	return nil
}

// alwaysFits is less than a process needs to start, so no limit is below it.
const alwaysFits = 16 << 20

var reserving sync.Mutex

// Reserve calls allocate, which takes a piece of something that needs the given bytes over all processes, if there is room
// beside all else that this process holds. Otherwise it returns an *Error. A choice of method must not rest on it, since
// the answer would then depend on other jobs.
func Reserve(what string, piece, whole int64, allocate func()) error {
	reserving.Lock()
	defer reserving.Unlock()
	if whole > alwaysFits/16 {
		// The rest is for garbage, and for the vectors and messages that nothing reserves. Passing GOMEMLIMIT
		// only slows a process, so a small thing may.
		const ownUse = 10 << 20 // what a process holds besides its jobs, and of messages on their way
		room := system() / 10 * 7
		if whole >= Limit()/4 {
			room = min(room, declared()+min(declared()/4, math.MaxInt64-declared(), ownUse))
		}
		if heap()+piece > room {
			runtime.GC()
		}
		if held := heap(); held+piece > room {
			return &Error{What: what, Need: whole, Limit: Limit(), Held: held}
		}
	}
	allocate()
	return nil
}

// InUse returns the bytes that the Go runtime has taken from the system and not given back.
func InUse() int64 {
	return metric("/memory/classes/total:bytes") - metric("/memory/classes/heap/released:bytes")
}

func heap() int64 { return metric("/memory/classes/heap/objects:bytes") }

func metric(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// Check returns an *Error if need bytes exceed the limit.
func Check(what string, need int64) error {
	if need <= alwaysFits {
		return nil
	}
	if limit := Limit(); need > limit {
		return &Error{What: what, Need: need, Limit: limit}
	}
	return nil
}

// Format writes a byte count in binary units.
func Format(bytes int64) string {
	size, units := float64(bytes), []string{"B", "KiB", "MiB", "GiB", "TiB", "PiB"}
	for size >= 1024 && len(units) > 1 {
		size, units = size/1024, units[1:]
	}
	return fmt.Sprintf("%.1f %s", size, units[0])
}
