package widelp

import (
	"errors"
	"fmt"
	"math"
	"sort"
	"strconv"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/partition"
)

// Group is a row that touches only some adjacent columns of a [Source], such as the offers of one user. Group 0 starts at
// column 0, and each other where the last one ends. Columns after the last group are in none.
//
// A group has 1 to 4,095 columns. Their lower bounds are finite, and so is the row's upper limit or else each upper bound.
// Group g without a name is called "g" and g.
type Group struct {
	Row
	End int64 // the column after its last
	// Weights has the row's positive coefficient for each of its columns, or is empty if all are 1.
	Weights []float64
}

// declareGroups completes the header, and moves the ends of the shards to those of groups.
func (c *computed) declareGroups() (err error) {
	s := &c.user
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the Group function panicked: %v", cause)
		}
		if err != nil {
			err = &lp.InputError{Err: err}
		}
	}()
	if s.Group == nil || s.Groups < 0 || s.Groups > s.Columns {
		return fmt.Errorf("a source with %d groups needs a Group function, and at least as many columns", s.Groups)
	}
	if c.header.Groups, c.header.Grouped = s.Groups, s.Group(s.Groups-1).End; c.header.Grouped < s.Groups || c.header.Grouped > s.Columns {
		return fmt.Errorf("the last of %d groups ends at column %d of %d", s.Groups, c.header.Grouped, s.Columns)
	}
	even, first := c.shards, int64(0)
	c.shards = nil
	for _, shard := range even {
		end := shard.First + shard.Columns
		if end < c.header.Grouped {
			end = min(s.Group(c.groupOf(end-1)).End, s.Columns)
		}
		if end > first {
			c.shards, first = append(c.shards, partition.Shard{First: first, Columns: end - first, Nonzeros: shard.Nonzeros}), end
		}
	}
	return nil
}

func (c *computed) groupOf(column int64) int64 {
	return int64(sort.Search(int(c.user.Groups-1), func(g int) bool { return c.user.Group(int64(g)).End > column }))
}

// readGroups fills an empty block with whole groups or, if it starts inside one or cannot hold one, with a part of that.
func (c *computed) readGroups(b *block.Block, limit int, add func() error) error {
	g, start := c.groupOf(b.First), int64(0)
	if b.Groups.First = g; g > 0 {
		start = c.user.Group(g - 1).End
	}
	var name []byte
	for ; g < c.user.Groups && !b.Full(); g++ {
		group := c.user.Group(g)
		if err := group.check(start); err != nil {
			return &lp.InputError{Err: fmt.Errorf("group %d: %w", g, err)}
		}
		whole, from := start >= b.First && group.End <= b.First+int64(limit), b.Columns
		for (whole || from == 0) && b.Columns < int(min(group.End-b.First, int64(limit))) {
			if err := add(); err != nil {
				return err
			}
		}
		if !whole {
			break
		}
		for j := from; j < b.Columns; j++ {
			if !interval.Finite(b.Lower[j]) || !interval.Finite(b.Upper[j]) && !interval.Finite(group.Upper) {
				return columnError(b.First+int64(j), errors.New("in a group it needs a finite lower bound, and a finite upper bound or limit"))
			}
			if b.Groups.Weight = append(b.Groups.Weight, 1); len(group.Weights) > 0 {
				b.Groups.Weight[j] = group.Weights[j-from]
			}
		}
		if name = append(name[:0], group.Name...); group.Name == "" {
			name = strconv.AppendInt(append(name, 'g'), g, 10)
		}
		b.EndGroup(group.Lower, group.Upper, name)
		start = group.End
	}
	return nil
}

func (g *Group) check(start int64) error {
	switch columns := g.End - start; {
	case columns < 1 || columns > block.MaxGroup:
		return fmt.Errorf("it has %d columns, not 1 to %d", columns, block.MaxGroup)
	case len(g.Weights) != 0 && len(g.Weights) != int(columns):
		return fmt.Errorf("it has %d columns and %d weights", columns, len(g.Weights))
	case criteria.Crossed(g.Lower, g.Upper), math.IsNaN(g.Lower), math.IsNaN(g.Upper):
		return errors.New("its limits admit no value")
	}
	for _, weight := range g.Weights {
		if !(weight > 0 && interval.Finite(weight)) {
			return fmt.Errorf("the weight %v is not positive and finite", weight)
		}
	}
	return checkNames("group", []string{g.Name})
}
