// Package survey makes a reweighting problem of any width, for tests. It may import partition, lp and
// internal/linalg/block.
package survey

import (
	"math/rand/v2"
	"strconv"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
)

// The bounds of a weight in a Reweighting.
const (
	LeastWeight    = 0.7
	GreatestWeight = 1.5
)

// Reweighting is a survey whose weights must match given totals, with no costs. Row 0 counts the people, and
// each other row is a trait that one in five of them has. The totals are those of weights that lean on the
// traits, so the weights of least norm are mostly, but not all, inside their bounds.
type Reweighting struct {
	header lp.Header
	seed   uint64
}

// New returns a survey whose columns are computed on demand.
func New(rows int, columns int64, seed uint64) *Reweighting {
	r := &Reweighting{lp.Header{Columns: columns, RowLower: make([]float64, rows)}, seed}
	r.header.RowUpper = r.header.RowLower
	for i := range rows {
		r.header.RowNames = append(r.header.RowNames, "r"+strconv.Itoa(i))
	}
	var traits []int32
	for j := range columns {
		weight := 1.0
		traits = r.traits(j, traits[:0])
		for _, i := range traits[1:] {
			weight += float64(i%2*2-1) * 2 / float64(rows)
		}
		for _, i := range traits {
			r.header.RowLower[i] += min(max(weight, LeastWeight), GreatestWeight)
		}
	}
	return r
}

func (r *Reweighting) traits(column int64, rows []int32) []int32 {
	random := rand.NewPCG(r.seed, uint64(column))
	for i := range int32(r.header.Rows()) {
		if i == 0 || random.Uint64()%5 == 0 {
			rows = append(rows, i)
		}
	}
	return rows
}

// Header implements partition.Source.
func (r *Reweighting) Header() *lp.Header { return &r.header }

// Shards implements partition.Source.
func (r *Reweighting) Shards() []partition.Shard {
	return partition.Even(r.header.Columns, r.header.Columns*int64(1+r.header.Rows()/5))
}

// Read implements partition.Source.
func (r *Reweighting) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	b, ones := &buf.Block, make([]float64, r.header.Rows())
	for i := range ones {
		ones[i] = 1
	}
	var traits []int32
	for b.Reset(len(ones), first); b.Columns < limit && !b.Full(); {
		traits = r.traits(first+int64(b.Columns), traits[:0])
		b.Append(0, LeastWeight, GreatestWeight, traits, ones[:len(traits)])
	}
	b.Compact()
	return b, nil
}
