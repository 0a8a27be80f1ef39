package sift

import (
	"math"

	"github.com/widelp/widelp/internal/block"
	"github.com/widelp/widelp/internal/wire"
)

// picks is the best few columns of each bucket. A column's bucket is one of its own rows, so every row
// gets candidates. The best columns overall would crowd into the rows whose duals are furthest off,
// and the rounds would cycle among those.
type picks struct {
	set
	quota int // per bucket
}

// Merge keeps the best of both.
func (p *picks) Merge(next *picks) error {
	rows := max(p.columns.Rows, next.columns.Rows)
	best := newRanking(rows, p.quota)
	for k, m := range p.members {
		best.offer(m, k)
	}
	for k, m := range next.members {
		best.offer(m, len(p.members)+k)
	}
	kept := best.kept(len(p.members) + len(next.members))
	merged := p.filter(func(k int) bool { return kept[k] })
	for k := range next.members {
		if kept[len(p.members)+k] {
			merged.take(&next.set, k)
		}
	}
	p.set = *merged
	return nil
}

// AppendWire implements wire.Coder.
func (p *picks) AppendWire(dst []byte) []byte {
	return p.set.AppendWire(wire.AppendInt(dst, int64(p.quota)))
}

// ReadWire implements wire.Coder.
func (p *picks) ReadWire(r *wire.Reader) {
	p.quota = int(r.Int())
	p.set.ReadWire(r)
	for _, m := range p.members {
		if m.Bucket < 0 || int(m.Bucket) >= p.columns.Rows || p.quota < 1 || p.quota > maxSet {
			r.Fail()
		}
	}
}

// ranked is a score and the position of its column.
type ranked struct {
	score float64
	at    int
}

// ranking holds the least scores of each bucket in a max-heap.
type ranking struct {
	quota int
	heaps []ranked
}

func newRanking(buckets, quota int) *ranking {
	r := &ranking{quota, make([]ranked, buckets*quota)}
	for k := range r.heaps {
		r.heaps[k] = ranked{math.Inf(1), -1}
	}
	return r
}

// bar returns the score that a column must beat to enter a bucket.
func (r *ranking) bar(bucket int32) float64 { return r.heaps[int(bucket)*r.quota].score }

// offer enters a column, if it beats the bar.
func (r *ranking) offer(m member, at int) {
	if !(m.Score < r.bar(m.Bucket)) {
		return
	}
	heap, k := r.heaps[int(m.Bucket)*r.quota:][:r.quota], 0
	for child := 1; child < len(heap); child = 2*k + 1 {
		if child+1 < len(heap) && heap[child+1].score > heap[child].score {
			child++
		}
		if heap[child].score <= m.Score {
			break
		}
		heap[k], k = heap[child], child
	}
	heap[k] = ranked{m.Score, at}
}

// kept says which of n positions are in the ranking.
func (r *ranking) kept(n int) []bool {
	kept := make([]bool, n)
	for _, e := range r.heaps {
		if e.at >= 0 {
			kept[e.at] = true
		}
	}
	return kept
}

// picker collects the picks of one shard.
type picker struct {
	best    *ranking
	entered set     // every column that has entered the ranking since the last sweep-out
	highest float64 // at least the highest bar, so that most columns cost one comparison
}

func newPicker(rows, quota int) *picker {
	return &picker{best: newRanking(rows, quota), highest: math.Inf(1)}
}

// consider offers column j of a block, whose score is below highest.
func (p *picker) consider(b *block.Block, j int, value, score float64) {
	m := member{Index: b.First + int64(j), Value: value, Score: score}
	spread := mix(uint64(m.Index)) >> 32
	if n := b.Len(j); n > 0 {
		row, _ := b.Entry(j, int(spread*uint64(n)>>32))
		m.Bucket = int32(row)
	} else {
		m.Bucket = int32(spread * uint64(b.Rows) >> 32)
	}
	if score < p.best.bar(m.Bucket) {
		p.best.offer(m, len(p.entered.members))
		p.entered.add(b, j, m)
	}
}

// tidy runs between blocks. It lowers highest, and drops beaten columns once they are most of those held.
func (p *picker) tidy(columns int) {
	if buckets := len(p.best.heaps) / p.best.quota; buckets <= columns {
		p.highest = math.Inf(-1)
		for bucket := range int32(buckets) {
			if bar := p.best.bar(bucket); bar > p.highest {
				p.highest = bar
			}
		}
	}
	if len(p.entered.members) > 4*len(p.best.heaps) {
		p.sweepOut()
	}
}

func (p *picker) sweepOut() {
	kept := p.best.kept(len(p.entered.members))
	moved, n := make([]int, len(kept)), 0
	for k, keep := range kept {
		if moved[k] = n; keep {
			n++
		}
	}
	p.entered = *p.entered.filter(func(k int) bool { return kept[k] })
	for k, e := range p.best.heaps {
		if e.at >= 0 {
			p.best.heaps[k].at = moved[e.at]
		}
	}
}
