package normal

import (
	"math/bits"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/linalg/sparse"
)

// table numbers the entries of a symmetric matrix. Diagonal entry i has the slot i, and the entries
// under the diagonal follow in the order of their first use, so a slot never changes.
type table struct {
	rows    int
	entries []sparse.Entry
	buckets []bucket // open addressing, at most half full
	shift   uint
}

// bucket is empty if its slot is 0, which belongs to the diagonal.
type bucket struct {
	sparse.Entry
	slot int32
}

// size returns the number of slots.
func (t *table) size() int { return t.rows + len(t.entries) }

// reserve makes room for the given number of entries.
func (t *table) reserve(entries int) {
	if 2*entries < len(t.buckets) {
		return
	}
	width := bits.Len(uint(2 * entries))
	t.buckets, t.shift = make([]bucket, 1<<width), uint(64-width)
	for k, e := range t.entries {
		*t.find(e) = bucket{e, int32(t.rows + k)}
	}
}

// find returns the bucket that holds e, or the empty one where it belongs.
func (t *table) find(e sparse.Entry) *bucket {
	const down, across = 0x9e3779b97f4a7c15, 0xc13fa9a902a6328f // irrational turns spread a block of entries evenly
	for k := int((uint64(e.Row)*down + uint64(e.Column)*across) >> (t.shift & 63)); ; k = (k + 1) & (len(t.buckets) - 1) {
		if b := &t.buckets[k]; b.Entry == e || b.slot == 0 {
			return b
		}
	}
}

// appendSlots appends the slots of a column's products: for each of its rows, those with the rows up to it.
func (t *table) appendSlots(slots, rows []int32) []int32 {
	slots = memory.Room(slots, len(rows)*(len(rows)+1)/2)
	for k, i := range rows {
		t.reserve(len(t.entries) + k)
		for _, j := range rows[:k] {
			e := sparse.Entry{Row: i, Column: j}
			b := t.find(e)
			if b.slot == 0 {
				*b = bucket{e, int32(t.size())}
				t.entries = append(memory.Room(t.entries, 1), e)
			}
			slots = append(slots, b.slot)
		}
		slots = append(slots, i)
	}
	return slots
}
