package hugepages

import (
	"syscall"
	"unsafe"
)

const (
	// firstChunk is the heap that the runtime has mapped when a program starts.
	firstChunk = 4 << 20
	// reserve is the free space that Extend provides.
	reserve = 128 << 20
	// madvCollapse, since Linux 6.1, turns pages that are in use into huge ones.
	madvCollapse = 25
)

// heap is the address of the first chunk, or 0 if huge pages are not wanted.
var heap uintptr

func init() {
	for _, name := range [...]string{"GOGC", "GOMEMLIMIT"} {
		if value, _ := syscall.Getenv(name); value != "" {
			return
		}
	}
	for _, resource := range [...]int{syscall.RLIMIT_DATA, syscall.RLIMIT_AS} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) != nil || limit.Cur/64 < reserve {
			return
		}
	}
	first = new(byte)
	heap = uintptr(unsafe.Pointer(first)) &^ (firstChunk - 1)
	advise(heap, firstChunk, syscall.MADV_HUGEPAGE)
	advise(heap, firstChunk, madvCollapse)
	Extend()
}

var first *byte // is on the heap, as a local variable need not be

// Extend makes room for the heap to grow into huge pages.
func Extend() {
	if heap != 0 {
		done := make(chan struct{})
		go adviseStack(nil, done)
		<-done
	}
}

// frame is passed through a copy, so a call needs twice its size, and the runtime rounds a stack up to a power of two.
type frame [reserve / 3]byte

// adviseStack makes the runtime map more of the heap, and advises the kernel about it. The advice stays with the addresses. A
// call that is never made gives this goroutine a large stack, which returns to the heap untouched when the goroutine
// ends. An array would return only after a collection, which costs more than is saved.
//
//go:noinline
func adviseStack(never *frame, done chan<- struct{}) {
	if never != nil {
		take(*never)
	}
	var local byte
	if top := uintptr(unsafe.Pointer(&local)); top > heap {
		advise(heap, top-heap, syscall.MADV_HUGEPAGE)
	}
	close(done)
}

//go:noinline
func take(frame) {}

// advise ignores a refusal, which costs only time.
func advise(start, size, advice uintptr) {
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start, size, advice)
}
