package partition

import (
	"fmt"
	"sort"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
)

// Stored is a source in memory. The storage of the blocks that it returns outlives the buffer.
type Stored struct {
	header *lp.Header
	shards []Shard
	blocks []*block.Block
}

// NewStored serves blocks, in column order, that cover some or all of the given shards.
func NewStored(header *lp.Header, shards []Shard, blocks []*block.Block) *Stored {
	return &Stored{header: header, shards: shards, blocks: blocks}
}

// FromModel shards a model by its nonzeros, without copying it. It cuts no block that has groups.
func FromModel(model *lp.Model) *Stored {
	var nonzeros int64
	for _, b := range model.Blocks {
		nonzeros += int64(b.Nonzeros())
	}
	count, total := int64(ShardCount(model.Columns, nonzeros)), model.Columns+nonzeros
	shards, work := make([]Shard, 1, count), int64(0)
	for _, b := range model.Blocks {
		for j := 0; j < b.Columns; {
			goal := total * int64(len(shards)) / count
			if work >= goal {
				shards = append(shards, Shard{First: b.First + int64(j)})
				goal = total * int64(len(shards)) / count
			}
			part := b.Matrix.Slice(j, b.Columns)
			width := 1 + sort.Search(part.Columns-1, func(k int) bool {
				head := part.Slice(0, k+1)
				return work+int64(k+1+head.Nonzeros()) >= goal
			})
			if b.Groups.Count() > 0 {
				width = b.Columns
			}
			part = part.Slice(0, width)
			last := &shards[len(shards)-1]
			last.Columns += int64(width)
			last.Nonzeros += int64(part.Nonzeros())
			work += int64(width + part.Nonzeros())
			j += width
		}
	}
	return NewStored(&model.Header, shards, model.Blocks)
}

// Header implements Source.
func (s *Stored) Header() *lp.Header { return s.header }

// Shards implements Source.
func (s *Stored) Shards() []Shard { return s.shards }

// Read implements Source.
func (s *Stored) Read(first int64, limit int, buf *Buffer) (*block.Block, error) {
	k := sort.Search(len(s.blocks), func(k int) bool { return s.blocks[k].First+int64(s.blocks[k].Columns) > first })
	if k == len(s.blocks) || s.blocks[k].First > first {
		return nil, fmt.Errorf("column %d is not held here", first)
	}
	b := s.blocks[k]
	from := int(first - b.First)
	buf.View = b.Slice(from, min(from+limit, b.Columns))
	return &buf.View, nil
}
