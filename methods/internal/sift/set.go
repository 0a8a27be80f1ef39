// Package sift solves a wide problem on a working set of its columns. A round solves the restricted problem here, by
// the path or the simplex method, and then makes one pass that audits the result on all columns and returns the most
// promising of them. Every method ends with the simplex method's rounds, which are Finish. It may import the packages
// core, path and simplex of methods/internal.
package sift

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/linalg/block"
)

// member describes one column of a set.
type member struct {
	Index  int64   // in the model
	Value  float64 // where the column stands
	Score  float64 // its reduced cost, signed so that a negative one improves the objective
	Bucket int32
}

// set is a copy of some columns of the model, as the problem's view shows them.
type set struct {
	columns block.Block // of any width, and never compacted
	members []member
}

func (s *set) add(from *block.Block, j int, m member) {
	if len(s.members) == 0 {
		s.columns.Reset(from.Rows, 0)
	}
	s.columns.AppendFrom(from, j)
	s.members = append(memory.Room(s.members, 1), m)
}

// sized returns an empty set with room for the columns of some others, or for a limited number like them.
func sized(limit int, like ...*set) *set {
	var columns, entries, rows int
	for _, s := range like {
		if len(s.members) > 0 {
			columns, entries, rows = columns+len(s.members), entries+s.columns.Nonzeros(), s.columns.Rows
		}
	}
	if columns > limit {
		columns, entries = limit, entries*limit/columns
	}
	out := &set{members: make([]member, 0, columns)}
	out.columns.Reserve(rows, columns, entries)
	return out
}

// values returns the members' indices and values.
func (s *set) values() (index []int64, value []float64) {
	index, value = make([]int64, len(s.members)), make([]float64, len(s.members))
	for k, m := range s.members {
		index[k], value[k] = m.Index, m.Value
	}
	return index, value
}

// take adds the k-th column of another set.
func (s *set) take(from *set, k int) { s.add(&from.columns, k, from.members[k]) }

// Merge joins the columns of later shards on.
func (s *set) Merge(next *set) error {
	*s = *union(s, next)
	return nil
}

// union returns the columns of two disjoint sets in the model's order, which both are in.
func union(a, b *set) *set {
	out := sized(math.MaxInt, a, b)
	for i, k := 0, 0; i < len(a.members) || k < len(b.members); {
		if k == len(b.members) || i < len(a.members) && a.members[i].Index < b.members[k].Index {
			out.take(a, i)
			i++
		} else {
			out.take(b, k)
			k++
		}
	}
	return out
}

// joined returns the columns of sets that follow one another.
func joined(parts []set) *set {
	like := make([]*set, len(parts))
	for k := range parts {
		like[k] = &parts[k]
	}
	out := sized(math.MaxInt, like...)
	for _, part := range like {
		for k := range part.members {
			out.take(part, k)
		}
	}
	return out
}

func (s *set) clone() *set { return &set{*s.columns.Clone(), slices.Clone(s.members)} }

// tooLarge reports whether a set has outgrown the coordinator.
func (s *set) tooLarge() bool { return len(s.members) > maxSet || s.columns.Nonzeros() > maxSetEntries }

// scratchSets spares each shard the growing of a set from nothing.
var scratchSets sync.Pool

// borrowSet returns an empty set, to be put back there.
func borrowSet() *set {
	scratch, ok := scratchSets.Get().(*set)
	if !ok {
		return new(set)
	}
	scratch.members = scratch.members[:0]
	return scratch
}

// filter returns the columns for which keep is true.
func (s *set) filter(keep func(k int) bool) *set {
	var kept []int
	for k := range s.members {
		if keep(k) {
			kept = append(kept, k)
		}
	}
	out := sized(len(kept), s)
	for _, k := range kept {
		out.take(s, k)
	}
	return out
}

// has reports whether a set in the model's order holds a column.
func (s *set) has(index int64) bool {
	_, found := slices.BinarySearchFunc(s.members, index, func(m member, index int64) int { return cmp.Compare(m.Index, index) })
	return found
}

// AppendWire implements wire.Coder.
func (s *set) AppendWire(dst []byte) []byte {
	c := &s.columns
	dst = wire.AppendSlice(wire.AppendSlice(wire.AppendSlice(c.Matrix.AppendWire(dst), c.Cost), c.Lower), c.Upper)
	for _, m := range s.members {
		dst = wire.AppendFloat(wire.AppendFloat(wire.AppendInt(wire.AppendInt(dst, m.Index), int64(m.Bucket)), m.Value), m.Score)
	}
	return dst
}

// ReadWire implements wire.Coder.
func (s *set) ReadWire(r *wire.Reader) {
	c := &s.columns
	c.Matrix.ReadWire(r)
	c.Cost, c.Lower, c.Upper = wire.Slice(r, c.Cost), wire.Slice(r, c.Lower), wire.Slice(r, c.Upper)
	if len(c.Cost) != c.Columns || len(c.Lower) != c.Columns || len(c.Upper) != c.Columns {
		r.Fail()
		return
	}
	s.members = make([]member, c.Columns)
	for k := range s.members {
		s.members[k] = member{Index: r.Int(), Bucket: int32(r.Int()), Value: r.Float(), Score: r.Float()}
	}
}
