// Package memory says how much memory this process may use, so that work that cannot fit is
// refused before it is allocated, and asks for huge pages. It imports nothing from this module.
package memory

import (
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"
)

// assumed stands in for the machine's memory where the system does not publish it.
const assumed = 16 << 30

// Limit returns the least of GOMEMLIMIT, the process's and the container's limits and the machine's memory, in bytes.
func Limit() int64 {
	return min(debug.SetMemoryLimit(-1), system())
}

var system = sync.OnceValue(func() int64 {
	limit := int64(assumed)
	if kib := firstNumber("/proc/meminfo"); kib < math.MaxInt64 {
		limit = kib << 10
	}
	return min(limit, processLimit(), firstNumber("/sys/fs/cgroup/memory.max"), firstNumber("/sys/fs/cgroup/memory/memory.limit_in_bytes"))
})

// firstNumber returns the first whole number in a file, or the largest int64 if there is none.
func firstNumber(path string) int64 {
	text, err := os.ReadFile(path)
	if err != nil {
		return math.MaxInt64
	}
	for field := range strings.FieldsSeq(string(text)) {
		if n, err := strconv.ParseInt(field, 10, 64); err == nil {
			return n
		}
	}
	return math.MaxInt64
}

// Error reports a refused allocation.
type Error struct {
	What        string
	Need, Limit int64
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s needs %s of memory, but the limit here is %s", e.What, Format(e.Need), Format(e.Limit))
}

// Check returns an *Error if need bytes exceed the limit.
func Check(what string, need int64) error {
	const alwaysFits = 16 << 20 // spares small solves the file reads in Limit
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
