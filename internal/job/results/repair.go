package results

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/partition"
)

// Kind says what a change applies to.
type Kind string

// The kinds, as changes.csv has them.
const (
	LowerLimit Kind = "lower_limit"
	UpperLimit Kind = "upper_limit"
	Equality   Kind = "equality"
	Cost       Kind = "cost"
)

// Change is one number of a model that a repair moves.
type Change struct {
	Name    string
	Kind    Kind
	Old, By float64
}

// Repair is a repaired model, as a source of columns, with its changes.
type Repair struct {
	partition.Source
	Changes []Change // largest first
	header  lp.Header
	costs   []costShift // in column order
}

type costShift struct {
	index int64
	by    float64
}

// A change takes about changeBytes, with its name and the room that its slices keep for growth.
const changeBytes, checkEvery = 192, 1 << 20

// LoadRepair applies a repair, which may be nil, to a source. It holds the changes in memory.
func LoadRepair(ctx context.Context, src partition.Source, repair *methods.Repair) (*Repair, error) {
	r := &Repair{Source: src, header: *src.Header()}
	if repair == nil {
		return r, nil
	}
	r.header, r.Changes = criteria.Shifted(src.Header(), repair.RowShift), rowChanges(src.Header(), repair.RowShift)
	var (
		buf partition.Buffer
		b   = new(block.Block)
	)
	if err := repair.CostShift(ctx, func(c lp.Column) (err error) {
		if c.Index >= b.First+int64(b.Columns) {
			if b, err = readFrom(src, c.Index, &buf); err != nil {
				return err
			}
		}
		if n := int64(len(r.costs)); n%checkEvery == 0 {
			if err := memory.Check("listing the repair's changes", n*changeBytes); err != nil {
				return err
			}
		}
		r.costs = append(r.costs, costShift{c.Index, c.Value})
		r.Changes = append(r.Changes, Change{c.Name, Cost, b.Cost[c.Index-b.First], c.Value})
		return nil
	}); err != nil {
		return nil, err
	}
	slices.SortStableFunc(r.Changes, func(a, b Change) int { return cmp.Compare(math.Abs(b.By), math.Abs(a.By)) })
	return r, nil
}

// readFrom returns a block that starts at a column.
func readFrom(src partition.Source, index int64, buf *partition.Buffer) (*block.Block, error) {
	shards := src.Shards()
	shard := shards[sort.Search(len(shards)-1, func(k int) bool { return shards[k+1].First > index })]
	return src.Read(index, int(min(shard.First+shard.Columns-index, block.MaxColumns)), buf)
}

func rowChanges(h *lp.Header, shifts []float64) (changes []Change) {
	for i, by := range shifts {
		switch name := h.RowNames[i]; {
		case by == 0:
		case h.RowLower[i] == h.RowUpper[i]:
			changes = append(changes, Change{name, Equality, h.RowLower[i], by})
		case by > 0:
			changes = append(changes, Change{name, UpperLimit, h.RowUpper[i], by})
		default:
			changes = append(changes, Change{name, LowerLimit, h.RowLower[i], by})
		}
	}
	return changes
}

// Header implements partition.Source.
func (r *Repair) Header() *lp.Header { return &r.header }

// Read implements partition.Source.
func (r *Repair) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	b, err := r.Source.Read(first, limit, buf)
	if err != nil {
		return nil, err
	}
	return r.Apply(new(partition.Names).Attach(r.Source, b)), nil
}

// Apply returns a block of the original model with the repaired costs.
func (r *Repair) Apply(b *block.Block) *block.Block {
	from := func(index int64) int {
		return sort.Search(len(r.costs), func(k int) bool { return r.costs[k].index >= index })
	}
	shifts := r.costs[from(b.First):from(b.First+int64(b.Columns))]
	if len(shifts) == 0 {
		return b
	}
	repaired := *b
	repaired.Cost = slices.Clone(b.Cost)
	for _, shift := range shifts {
		repaired.Cost[shift.index-b.First] += shift.by
	}
	return &repaired
}
