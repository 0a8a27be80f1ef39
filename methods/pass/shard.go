package pass

import (
	"context"
	"fmt"

	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/partition"
)

// Shard is one shard of a source, with the state that kernels keep for it.
type Shard struct {
	partition.Shard
	Index  int
	Source partition.Source
	// Slack marks the coordinator's own shard, whose columns are the slacks of inequality rows.
	Slack bool
	state map[string]any
}

// NewShard returns shard index of src, with no state.
func NewShard(src partition.Source, index int) *Shard {
	return &Shard{Shard: src.Shards()[index], Index: index, Source: src, state: map[string]any{}}
}

// State returns the shard's value of type T under key, which starts as the zero value.
func State[T any](s *Sweep, key string) *T {
	value, ok := s.state[key].(*T)
	if !ok {
		value = new(T)
		s.state[key] = value
	}
	return value
}

// Sweep is a kernel's view of one shard during one call.
type Sweep struct {
	*Shard
	Rows   int
	ctx    context.Context
	thread *thread
}

// thread is the storage that one thread reuses from shard to shard and from pass to pass.
type thread struct {
	buffer  partition.Buffer
	scratch [][]float64
	used    int
	turn    parallel.Turn
}

// Forget frees the state under key.
func (s *Sweep) Forget(key string) { delete(s.state, key) }

// Scratch returns a vector of block.MaxColumns arbitrary numbers that is the kernel's until it
// returns. Take scratch before the loop over blocks.
func (s *Sweep) Scratch() []float64 {
	t := s.thread
	if t.used == len(t.scratch) {
		t.scratch = append(t.scratch, make([]float64, block.MaxColumns))
	}
	t.used++
	return t.scratch[t.used-1]
}

// Stable reports whether the storage of this shard's blocks stays valid after a visit.
func (s *Sweep) Stable() bool {
	_, stored := s.Source.(*partition.Stored)
	return stored
}

// Each visits the shard's blocks in order. at is the position in the shard of a block's first
// column. Every sweep of a shard sees the same blocks.
func (s *Sweep) Each(visit func(b *block.Block, at int)) error {
	return partition.Each(s.Source, s.Shard.Shard, &s.thread.buffer, func(b *block.Block) error {
		visit(b, int(b.First-s.First))
		s.thread.turn.Yield()
		return context.Cause(s.ctx)
	})
}

// Read returns between 1 and limit columns from position at of the shard.
func (s *Sweep) Read(at, limit int) (*block.Block, error) {
	if s.thread.turn.Yield(); s.ctx.Err() != nil {
		return nil, context.Cause(s.ctx)
	}
	if at < 0 || int64(at) >= s.Columns {
		return nil, fmt.Errorf("shard %d has no column %d", s.Index, at)
	}
	return s.Source.Read(s.First+int64(at), min(limit, int(s.Columns)-at, block.MaxColumns), &s.thread.buffer)
}
