package generate

import (
	"bytes"
	"slices"
	"testing"

	"github.com/widelp/widelp/partition"
)

// sameFill checks that two kernels write the same n items, and nothing around them.
func sameFill[T comparable](t *testing.T, n int, guard T, kernel, twin func([]T)) {
	t.Helper()
	got, want := slices.Repeat([]T{guard}, n+2), slices.Repeat([]T{guard}, n+2)
	kernel(got[1 : n+1])
	if twin(want[1 : n+1]); !slices.Equal(got, want) {
		t.Errorf("%d items: got %v, want %v", n, got, want)
	}
}

func TestKernelsMatchTheirGoTwins(t *testing.T) {
	s := newStream(1, "test")
	all := s.lanes(0, 100, new(partition.Buffer))
	first, count := make([]uint16, len(all)), make([]uint16, len(all))
	for k := range first {
		first[k], count[k] = uint16(300*k), uint16(1+20*k)
	}
	for n := range 70 {
		random := s.lanes(int64(n%9), n, new(partition.Buffer))
		if !bytes.Equal(random, all[n%9*2:][:2*n]) {
			t.Errorf("%d lanes from %d differ from those read together", n, n%9)
		}
		sameFill(t, 8*n, 0xaa, func(v []byte) { fillWords(v, s) }, func(v []byte) { fillWordsGo(v, s) })
		sameFill(t, n, 1e9, func(v []float64) { fillValues(v, random, entryStep) }, func(v []float64) { fillValuesGo(v, random, entryStep) })
		sameFill(t, n, 0xaaaa, func(v []uint16) { fillRows(v, random, first, count) }, func(v []uint16) { fillRowsGo(v, random, first, count) })
	}
}
