// Package names finds rows and columns by name, and makes names fit a file format. It may import
// lp and internal/{block,parallel,textin}.
package names

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
)

// seeds differ between runs, so that no file collides every time. No result depends on them.
var seeds = [2]uint64{rand.Uint64(), rand.Uint64()}

// keyBytes is the longest name that its key identifies.
const keyBytes = 16

// key is a name's first and last eight bytes.
type key struct{ head, tail uint64 }

// firstWord returns up to eight bytes of a name as a little-endian word. It is fastest when the slice
// has a capacity of eight.
func firstWord(name []byte) uint64 {
	var word [8]byte
	if cap(name) >= 8 {
		return binary.LittleEndian.Uint64(name[:8]) & masks[min(len(name), 8)]
	}
	copy(word[:], name)
	return binary.LittleEndian.Uint64(word[:])
}

var masks = [9]uint64{0, 1<<8 - 1, 1<<16 - 1, 1<<24 - 1, 1<<32 - 1, 1<<40 - 1, 1<<48 - 1, 1<<56 - 1, 1<<64 - 1}

func keyOf(name []byte) key {
	if len(name) > 8 {
		return key{binary.LittleEndian.Uint64(name), binary.LittleEndian.Uint64(name[len(name)-8:])}
	}
	return key{head: firstWord(name)}
}

func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a^seeds[0], b^seeds[1])
	return (high ^ low) * 0x9e3779b97f4a7c15
}

// hash mixes best into its high bits.
func hash(name []byte) uint64 {
	k := keyOf(name)
	h := mix(k.head, k.tail)
	for i := 8; i < len(name)-8; i += 8 {
		h = mix(h, binary.LittleEndian.Uint64(name[i:]))
	}
	return h
}

// Table numbers names from 0 in the order of their arrival. The zero Table is empty. Find may be
// called from several threads at once.
type Table struct {
	slots   []int32 // an entry's number plus one, by linear probing
	shift   uint    // takes a hash to its first slot
	entries []entry
	text    []byte
}

type entry struct {
	key
	start, end int
}

// Len returns the number of names.
func (t *Table) Len() int { return len(t.entries) }

// Name returns name i, sharing storage.
func (t *Table) Name(i int) []byte { return t.text[t.entries[i].start:t.entries[i].end] }

// Find returns the number of a name, or -1.
func (t *Table) Find(name []byte) int {
	if len(t.slots) == 0 {
		return -1
	}
	k := keyOf(name)
	h := mix(k.head, k.tail)
	if len(name) > keyBytes {
		h = hash(name)
	}
	for slot := int(h >> (t.shift & 63)); ; slot = (slot + 1) & (len(t.slots) - 1) {
		i := int(t.slots[slot]) - 1
		if i < 0 {
			return -1
		}
		if e := &t.entries[i]; e.key == k && e.end-e.start == len(name) && (len(name) <= keyBytes || bytes.Equal(t.text[e.start:e.end], name)) {
			return i
		}
	}
}

// Add returns the number of a name, and whether it is new. It keeps a copy of a new name.
func (t *Table) Add(name []byte) (i int, added bool) {
	if i := t.Find(name); i >= 0 {
		return i, false
	}
	i = len(t.entries)
	t.entries = append(t.entries, entry{keyOf(name), len(t.text), len(t.text) + len(name)})
	t.text = append(t.text, name...)
	// While the slots stay in cache, a mispredicted second probe costs more than the space to avoid it.
	const cachedSlots, sparse, tight = 1 << 16, 16, 2
	if want := max(tight*len(t.entries), min(sparse*len(t.entries), cachedSlots)); want > len(t.slots) {
		t.shift = uint(bits.LeadingZeros64(uint64(want)))
		t.slots = make([]int32, 1<<(64-t.shift))
		for old := range i {
			t.place(old)
		}
	}
	t.place(i)
	return i, true
}

func (t *Table) place(i int) {
	slot := int(hash(t.Name(i)) >> t.shift)
	for t.slots[slot] != 0 {
		slot = (slot + 1) & (len(t.slots) - 1)
	}
	t.slots[slot] = int32(i + 1)
}
