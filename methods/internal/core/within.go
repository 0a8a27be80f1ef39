package core

import (
	"slices"

	"github.com/widelp/widelp/partition"
)

// Within returns those of the values whose columns lie in the shards. Both the index and the shards are in order.
func Within[T any](values []T, index []int64, shards []partition.Shard) (own []T) {
	if len(values) == 0 {
		return nil
	}
	for _, s := range shards {
		from, _ := slices.BinarySearch(index, s.First)
		to, _ := slices.BinarySearch(index, s.First+s.Columns)
		own = append(own, values[from:to]...)
	}
	return own
}
