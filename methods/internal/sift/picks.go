package sift

import (
	"math"
	"slices"

	"github.com/widelp/widelp/internal/base/contest"
	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/internal/core"
)

// picks holds at least the best few columns of each bucket. A column's bucket is one of its own rows, so
// every row gets candidates. The best columns overall would crowd into the rows whose duals are furthest
// off, and the rounds would cycle among those.
type picks struct {
	parts       []*set // in the model's order
	count       int    // of the columns in parts
	rows, quota int    // the buckets, and the columns to keep in each
}

// surplus is how many times their quotas picks may grow before the beaten columns are dropped.
const surplus = 3

// Merge joins the picks of later shards on.
func (p *picks) Merge(next *picks) error {
	p.parts, p.count = append(p.parts, next.parts...), p.count+next.count
	if p.count > surplus*p.rows*p.quota {
		p.trim()
	}
	return nil
}

// trim keeps the quota of each bucket, in one part. It returns the score that a column must now beat to
// enter each.
func (p *picks) trim() (bars []float64) {
	cut, kept := contest.NewCut(p), sized(p.rows*p.quota, p.parts...)
	for _, part := range p.parts {
		for k, m := range part.members {
			if cut.Takes(m.Bucket, m.Score) {
				kept.take(part, k)
			}
		}
	}
	p.parts, p.count = []*set{kept}, len(kept.members)
	return cut.Bars
}

// best returns the quota of each bucket.
func (p *picks) best() *set {
	p.trim()
	return p.parts[0]
}

// Places implements contest.Field.
func (p *picks) Places() (buckets, quota int) { return p.rows, p.quota }

// Each implements contest.Field.
func (p *picks) Each(visit func(bucket int32, score float64)) {
	for _, part := range p.parts {
		for _, m := range part.members {
			visit(m.Bucket, m.Score)
		}
	}
}

// Keep implements contest.Field.
func (p *picks) Keep(bars []float64) {
	p.count = 0
	for i, part := range p.parts {
		p.parts[i] = part.filter(func(k int) bool { return part.members[k].Score <= bars[part.members[k].Bucket] })
		p.count += len(p.parts[i].members)
	}
}

// AppendWire implements wire.Coder.
func (p *picks) AppendWire(dst []byte) []byte {
	dst = wire.AppendInt(wire.AppendInt(wire.AppendInt(dst, int64(p.rows)), int64(p.quota)), int64(len(p.parts)))
	for _, part := range p.parts {
		dst = part.AppendWire(dst)
	}
	return dst
}

// ReadWire implements wire.Coder.
func (p *picks) ReadWire(r *wire.Reader) {
	*p = picks{rows: int(r.Int()), quota: int(r.Int())}
	if p.rows < 1 || p.rows > math.MaxInt32 || p.quota < 1 || p.quota > maxSet {
		r.Fail()
	}
	for range r.Count(8) {
		part := new(set)
		part.ReadWire(r)
		if slices.ContainsFunc(part.members, func(m member) bool { return m.Bucket < 0 || int(m.Bucket) >= p.rows }) {
			r.Fail()
		}
		p.parts, p.count = append(p.parts, part), p.count+len(part.members)
	}
}

// picker collects the picks of one shard, in one part.
type picker struct {
	picks
	bars    []float64 // empty until the first trim
	highest float64   // at least the highest bar, so that most columns cost one comparison
}

func newPicker(rows, quota int, ceiling float64) *picker {
	return &picker{picks: picks{parts: []*set{borrowSet()}, rows: rows, quota: quota}, highest: ceiling}
}

// finish returns the picks, to be merged under another quota.
func (p *picker) finish(quota int) picks {
	scratch := p.parts[0]
	defer scratchSets.Put(scratch)
	out := picks{count: p.count, rows: p.rows, quota: quota}
	if p.count > 0 {
		out.parts = []*set{scratch.clone()}
	}
	return out
}

// consider offers column j of a block, whose score is below highest.
func (p *picker) consider(b *block.Block, j int, value, score float64) {
	m := member{Index: b.First + int64(j), Value: value, Score: score}
	if n := b.Len(j); n > 0 {
		row, _ := b.Entry(j, int(core.Lot(m.Index)*float64(n)))
		m.Bucket = int32(row)
	} else {
		m.Bucket = int32(m.Index % int64(p.rows))
	}
	if len(p.bars) > 0 && score >= p.bars[m.Bucket] {
		return
	}
	p.parts[0].add(b, j, m)
	if p.count++; p.count > surplus*p.rows*p.quota {
		p.bars = p.trim()
		p.highest = min(p.highest, slices.Max(p.bars))
	}
}
