package core

import (
	"unsafe"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/methods/pass"
)

// Allocate returns a method's state for n columns of a shard, if the process has room. A refusal states what all shards need.
func Allocate[T any](s *pass.Sweep, method string, n int64) (state []T, err error) {
	var zero T
	size := int64(unsafe.Sizeof(zero))
	whole := int64(float64(size*n) * float64(s.Source.Header().Columns) / float64(max(s.Columns, 1)))
	err = memory.Reserve("the state of the "+method+" method", size*n, whole, func() { state = make([]T, n) })
	return state, err
}
