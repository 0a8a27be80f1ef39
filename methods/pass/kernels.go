package pass

import (
	"maps"
	"slices"
)

// Kernels returns the sorted names of the kernels that this program can run.
func Kernels() []string { return slices.Sorted(maps.Keys(decoders)) }
