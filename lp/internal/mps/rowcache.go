package mps

import (
	"math/bits"

	"github.com/widelp/widelp/lp/internal/fields"
)

// rowCache finds most rows by their key in one step. A row with a long name, or whose slot another
// has taken, must be looked up in rowNames.
type rowCache struct {
	slots []uint32 // into rows
	shift uint
	rows  []cachedRow // the first matches only the zero key
}

type cachedRow struct {
	key fields.Key
	row int32
}

func (r *reader) cacheRows() {
	// With 32 slots to a row few rows collide, and only the slots in use take room in the CPU's cache.
	const slotsPerRow, mostSlots = 32, 1 << 20
	c := &r.cache
	c.shift = uint(bits.LeadingZeros64(uint64(min(slotsPerRow*len(r.rowIndex)+1, mostSlots-1))))
	c.slots = make([]uint32, 1<<(64-c.shift))
	c.rows = append(make([]cachedRow, 0, len(r.rowIndex)+1), cachedRow{row: unknownRow})
	for i, row := range r.rowIndex {
		key := fields.KeyOf(r.rowNames.Name(i))
		// The objective is the commonest row, so it takes its slot in any case.
		if slot := c.slot(key); key != (fields.Key{}) && (*slot == 0 || row == objectiveRow) {
			*slot, c.rows = uint32(len(c.rows)), append(c.rows, cachedRow{key, row})
		}
	}
}

func (c *rowCache) slot(key fields.Key) *uint32 {
	return &c.slots[(key.Low*0x9e3779b97f4a7c15+key.High*0xc2b2ae3d27d4eb4f)>>(c.shift&63)]
}

func (c *rowCache) find(key fields.Key) int32 {
	if e := &c.rows[*c.slot(key)]; e.key == key {
		return e.row
	}
	return unknownRow
}

// findRow returns the model's row of a name, objectiveRow, ignoredRow or unknownRow.
func (r *reader) findRow(name []byte) int32 {
	if i := r.rowNames.Find(name); i >= 0 {
		return r.rowIndex[i]
	}
	return unknownRow
}
