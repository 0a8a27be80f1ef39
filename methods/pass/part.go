package pass

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"

	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
	"github.com/widelp/widelp/reduce"
)

// Part returns one of so many equal parts of a problem that share no row, as a problem of its own. Each part has its own
// run of shards. The executor covers those alone, and what its kernels keep is kept by the whole problem's shards.
func Part(on Executor, src partition.Source, part, parts int) (Executor, partition.Source) {
	return partExecutor{on, place{part, parts}, len(src.Shards()) / parts}, newPartSource(src, place{part, parts})
}

type place struct{ Part, Parts int }

type partExecutor struct {
	whole Executor
	place
	shards int // of a part
}

func (e partExecutor) Run(ctx context.Context, call Call) (reduce.Partial, error) {
	shard := call.Shard()
	if shard != All {
		shard += e.Part * e.shards
	}
	return e.whole.Run(ctx, &partCall{Call: call, place: e.place, shard: shard})
}

// partKernel stands in the wire form of a call for that of a part, and holds that call.
const partKernel = "pass.part"

type partArgs struct {
	Place place
	Call  []byte
}

type partCall struct {
	Call
	place
	shard int

	once   sync.Once
	source *partSource
}

func decodePart(shard int, data []byte) (Call, error) {
	var args partArgs
	if err := wire.Decode(data, &args); err != nil || args.Place.Part < 0 || args.Place.Part >= args.Place.Parts {
		return nil, fmt.Errorf("reading the call of a part: %w", cmp.Or(err, io.ErrUnexpectedEOF))
	}
	call, err := Decode(args.Call)
	return &partCall{Call: call, place: args.Place, shard: shard}, err
}

func (c *partCall) Shard() int { return c.shard }

func (c *partCall) AppendWire(dst []byte) []byte {
	return wire.Append(dst, &envelope{partKernel, c.shard, wire.Append(nil, &partArgs{c.place, c.Call.AppendWire(nil)})})
}

// compute shows the kernel a shard of another part as an empty one.
func (c *partCall) compute(s *Sweep) (reduce.Partial, error) {
	c.once.Do(func() { c.source = newPartSource(s.Source, c.place) })
	shard, own := *s.Shard, *s
	source := *c.source
	source.whole = s.Source // a worker may have one for each shard
	shard.Source, shard.Shard = &source, partition.Shard{}
	if index := s.Index - c.Part*len(c.source.shards); index >= 0 && index < len(c.source.shards) {
		shard.Index, shard.Shard = index, c.source.shards[index]
	}
	own.Shard, own.Rows = &shard, c.source.header.Rows()
	return c.Call.compute(&own)
}

type partSource struct {
	whole    partition.Source
	header   lp.Header
	shards   []partition.Shard
	first    int64
	firstRow int
}

func newPartSource(src partition.Source, at place) *partSource {
	s := &partSource{whole: src, header: *src.Header()}
	h, shards := &s.header, len(src.Shards())/at.Parts
	rows := h.Rows() / at.Parts
	h.Columns /= int64(at.Parts)
	s.first, s.firstRow = int64(at.Part)*h.Columns, at.Part*rows
	h.RowLower, h.RowUpper = h.RowLower[s.firstRow:][:rows], h.RowUpper[s.firstRow:][:rows]
	if len(h.RowNames) > 0 {
		h.RowNames = h.RowNames[s.firstRow:][:rows]
	}
	for _, shard := range src.Shards()[at.Part*shards:][:shards] {
		shard.First -= s.first
		s.shards = append(s.shards, shard)
	}
	return s
}

func (s *partSource) Header() *lp.Header        { return &s.header }
func (s *partSource) Shards() []partition.Shard { return s.shards }

func (s *partSource) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	b, err := s.whole.Read(s.first+first, limit, buf)
	if err != nil {
		return nil, err
	}
	out := *b
	out.First, out.Matrix = first, b.Band(s.firstRow, s.header.Rows())
	buf.View = out
	return &buf.View, nil
}
