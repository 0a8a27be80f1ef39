package normal

import (
	"sync/atomic"
	"time"
)

var factorings, factoringTime atomic.Int64

// Factored returns how many factorisations this process has made, and how long they took.
func Factored() (count int64, total time.Duration) {
	return factorings.Load(), time.Duration(factoringTime.Load())
}

func countFactoring(start time.Time) {
	factorings.Add(1)
	factoringTime.Add(int64(time.Since(start)))
}
