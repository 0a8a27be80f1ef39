package dense

import (
	"unsafe"

	"github.com/widelp/widelp/internal/base/memory"
)

// Allocate returns n zeros that start on a cache line, so that no vector load straddles two.
func Allocate(n int) []float64 {
	data := make([]float64, n+Tile-1)
	skip := int(-uintptr(unsafe.Pointer(&data[0])) / 8 % Tile)
	data = data[skip : skip+n : skip+n]
	memory.PreferHugePages(data)
	return data
}
