package memory

import (
	"math"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// hugePage is the size of a huge page on amd64, and on arm64 with 4 KiB pages.
const hugePage = 2 << 20

// PreferHugePages spares a large array most of its page faults and TLB misses.
func PreferHugePages(data []float64) {
	if 8*len(data) < hugePage {
		return
	}
	start := unsafe.Pointer(&data[0])
	skip := -uintptr(start) % uintptr(os.Getpagesize())
	// This is only advice, and a kernel without huge pages refuses it.
	_ = unix.Madvise(unsafe.Slice((*byte)(start), 8*len(data))[skip:], unix.MADV_HUGEPAGE)
}

// processLimit returns the lesser of ulimit's limits on data and on addresses.
func processLimit() int64 {
	least := uint64(math.MaxInt64)
	for _, resource := range []int{unix.RLIMIT_DATA, unix.RLIMIT_AS} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil {
			least = min(least, limit.Cur)
		}
	}
	return int64(least)
}
