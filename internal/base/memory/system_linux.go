package memory

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// assumed stands in for the machine's memory where /proc is not mounted.
const assumed = 16 << 30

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

// processLimit returns what ulimit's limits on data and on addresses leave for the Go runtime's memory.
func processLimit() int64 {
	const arena = 64 << 20 // the runtime takes addresses in such steps
	least := int64(math.MaxInt64)
	for resource, field := range map[int]string{unix.RLIMIT_DATA: "VmData:", unix.RLIMIT_AS: "VmSize:"} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) != nil || limit.Cur >= math.MaxInt64 {
			continue
		}
		var other int64
		if kib := numberAfter(os.DirFS("/"), "proc/self/status", field); kib < math.MaxInt64 {
			other = max(0, kib<<10-metric("/memory/classes/total:bytes"))
		}
		if resource == unix.RLIMIT_AS {
			other += arena
		}
		least = min(least, max(int64(limit.Cur)-other, 1))
	}
	return least
}

func machineLimit() int64 { return machineLimitIn(os.DirFS("/")) }

// machineLimitIn returns the least of the machine's memory and the limits of this process's cgroups and of those above them.
func machineLimitIn(root fs.FS) int64 {
	limit := int64(assumed)
	if kib := numberAfter(root, "proc/meminfo", "MemTotal:"); kib < math.MaxInt64 {
		limit = kib << 10
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it, the top of each hierarchy is still read
	for line := range strings.Lines(string(groups) + "0::/\n0:memory:/") {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		mount, file := "sys/fs/cgroup", "memory.max"
		switch {
		case len(fields) == 3 && slices.Contains(strings.Split(fields[1], ","), "memory"):
			mount, file = mount+"/memory", "memory.limit_in_bytes"
		case len(fields) < 3 || fields[1] != "":
			continue
		}
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			if limit = min(limit, numberAfter(root, path.Join(mount, group, file), "")); group == "/" {
				break
			}
		}
	}
	return limit
}

// numberAfter returns the whole number that follows a label in a file, or the largest int64 if there is none.
func numberAfter(root fs.FS, name, label string) int64 {
	text, _ := fs.ReadFile(root, name)
	_, rest, _ := strings.Cut(string(text), label)
	var n int64
	if _, err := fmt.Sscan(rest, &n); err != nil {
		return math.MaxInt64
	}
	return n
}
