package names

import (
	"bytes"
	"cmp"
	"math/bits"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/linalg/block"
)

// Place is a column's block and its position there. Places increase with the columns.
type Place uint32

// MaxBlocks is the most blocks that an Index can hold.
const MaxBlocks = 1<<31/block.MaxColumns - 1

// At returns the place of column j of block b.
func At(b, j int) Place { return Place(b*block.MaxColumns + j) }

// Split is the inverse of At.
func (p Place) Split() (b, j int) { return int(p / block.MaxColumns), int(p % block.MaxColumns) }

// Index finds the columns of named blocks, without a copy of the names. It is safe for several
// threads at once.
//
// Most generated names ascend, as x9 before x10. These cannot repeat and can be searched by halving,
// so the hash table is built only for other names, or when searches are many.
type Index struct {
	blocks    []*block.Block
	threads   int
	ascending bool
	searches  atomic.Int64

	build     sync.Once
	parts     [][]uint32 // tables that share out the hashes; a slot is hash bits above a place plus one
	placeMask uint32
	repeats   atomic.Bool
}

// NewIndex indexes blocks, none of which is empty.
func NewIndex(blocks []*block.Block, threads int) *Index {
	var unordered atomic.Bool
	parallel.For(threads, len(blocks), func(_, b int) {
		var last []byte
		if b > 0 {
			last = blocks[b-1].Name(blocks[b-1].Columns - 1)
		}
		for j := 0; j < blocks[b].Columns && !unordered.Load(); j++ {
			name := blocks[b].Name(j)
			if Compare(last, name) >= 0 {
				unordered.Store(true)
			}
			last = name
		}
	})
	return &Index{blocks: blocks, threads: threads, ascending: !unordered.Load()}
}

// Compare orders names by length, and then by their bytes.
func Compare(a, b []byte) int {
	if len(a) != len(b) {
		return cmp.Compare(len(a), len(b))
	}
	return bytes.Compare(a, b)
}

// Repeats reports whether two columns have the same name.
func (x *Index) Repeats() bool {
	if x.ascending {
		return false
	}
	x.build.Do(x.buildTables)
	return x.repeats.Load()
}

// Find returns the first column of a name.
func (x *Index) Find(name []byte) (Place, bool) {
	// A search costs about as much as hashing 32 columns, so this many cost a fraction of the table.
	const searchesPerBlock = 16
	if x.ascending && x.searches.Load() <= int64(searchesPerBlock*len(x.blocks)) {
		x.searches.Add(1)
		return x.search(name)
	}
	x.build.Do(x.buildTables)
	h := hash(name)
	slot := x.probe(x.parts[x.partOf(h)], h, func() []byte { return name })
	return Place(*slot&x.placeMask - 1), *slot != 0
}

func (x *Index) search(name []byte) (Place, bool) {
	b, _ := slices.BinarySearchFunc(x.blocks, name, func(b *block.Block, name []byte) int {
		return Compare(b.Name(b.Columns-1), name)
	})
	if b == len(x.blocks) {
		return 0, false
	}
	j, found := sort.Find(x.blocks[b].Columns, func(j int) int { return Compare(name, x.blocks[b].Name(j)) })
	return At(b, j), found
}

func (x *Index) partOf(h uint64) int { return int(h >> 56 * uint64(len(x.parts)) >> 8) }

func (x *Index) tag(h uint64) uint32 { return uint32(h) &^ x.placeMask }

// probe returns the slot that holds a name, or else the empty slot where it belongs.
func (x *Index) probe(slots []uint32, h uint64, name func() []byte) *uint32 {
	for s := int(uint64(uint32(h>>24)) * uint64(len(slots)) >> 32); ; s++ {
		if s == len(slots) {
			s = 0
		}
		if slots[s] == 0 {
			return &slots[s]
		}
		if slots[s]&^x.placeMask == x.tag(h) {
			if b, j := Place(slots[s]&x.placeMask - 1).Split(); bytes.Equal(x.blocks[b].Name(j), name()) {
				return &slots[s]
			}
		}
	}
}

// buildTables sorts the hashes into parts, and then fills each part's table while it is in cache.
func (x *Index) buildTables() {
	const blocksPerPart, maxParts = 8, 256
	x.parts = make([][]uint32, min(1<<bits.Len(uint(len(x.blocks)/blocksPerPart)), maxParts))
	x.placeMask = 1<<bits.Len32(uint32(At(len(x.blocks), 0))) - 1
	const low = block.MaxColumns - 1 // these bits of a sorted hash hold the column; no tag uses them
	sorted, starts := make([][]uint64, len(x.blocks)), make([][]int32, len(x.blocks))
	parallel.For(x.threads, len(x.blocks), func(_, b int) {
		var hashes [block.MaxColumns]uint64
		n := x.blocks[b].Columns
		start := make([]int32, len(x.parts)+1)
		for j := range n {
			hashes[j] = hash(x.blocks[b].Name(j))&^low | uint64(j)
			start[x.partOf(hashes[j])]++
		}
		for part := range x.parts {
			start[part+1] += start[part]
		}
		sorted[b], starts[b] = make([]uint64, n), start
		for _, h := range slices.Backward(hashes[:n]) {
			start[x.partOf(h)]--
			sorted[b][start[x.partOf(h)]] = h
		}
	})
	parallel.For(x.threads, len(x.parts), func(_, part int) {
		n := 0
		for _, start := range starts {
			n += int(start[part+1] - start[part])
		}
		slots := make([]uint32, 2*n+1)
		for b, start := range starts {
			for _, h := range sorted[b][start[part]:start[part+1]] {
				j := int(h & low)
				if slot := x.probe(slots, h, func() []byte { return x.blocks[b].Name(j) }); *slot == 0 {
					*slot = x.tag(h) | uint32(At(b, j)+1)
				} else {
					x.repeats.Store(true)
				}
			}
		}
		x.parts[part] = slots
	})
}
