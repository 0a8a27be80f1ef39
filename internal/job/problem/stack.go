package problem

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
)

// stackMark joins a name to the label of its part.
const stackMark = "@"

// stack is several models of one shape as a single one, each with its own rows and columns. Its objective is the sum of theirs.
type stack struct {
	header lp.Header
	shards []partition.Shard
	parts  []partition.Source
	labels []string
}

// newStack takes parts that name no columns. Workers can open it if they can open those.
func newStack(parts []partition.Source, labels []string) partition.Source {
	own := parts[0].Header()
	s := &stack{parts: parts, labels: labels, header: lp.Header{Name: own.Name + stackMark + strings.Join(labels, "+"), Maximize: own.Maximize}}
	h, recipe := &s.header, stackRecipe{Labels: labels}
	for k, part := range parts {
		for _, shard := range part.Shards() {
			shard.First += h.Columns
			s.shards = append(s.shards, shard)
		}
		own := part.Header()
		for _, name := range own.RowNames {
			h.RowNames = append(h.RowNames, name+stackMark+labels[k])
		}
		h.RowLower, h.RowUpper = append(h.RowLower, own.RowLower...), append(h.RowUpper, own.RowUpper...)
		h.Columns, h.Offset = h.Columns+own.Columns, h.Offset+own.Offset
		if portable, ok := part.(partition.Portable); ok {
			recipe.Parts = append(recipe.Parts, portable.Recipe())
		}
	}
	if len(recipe.Parts) < len(parts) {
		return s
	}
	return portableStack{s, partition.Recipe{Kind: stackKind, Data: wire.Append(nil, &recipe)}}
}

// stackLabels returns those of the parts of a regression's model, or nil if it has only one.
func stackLabels(h *lp.Header) []string {
	if _, list, stacked := strings.Cut(h.Name, stackMark); stacked {
		return strings.Split(list, "+")
	}
	return nil
}

func (s *stack) Header() *lp.Header        { return &s.header }
func (s *stack) Shards() []partition.Shard { return s.shards }

// Parts lets the solver take them one at a time.
func (s *stack) Parts() int { return len(s.parts) }

func (s *stack) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	own := s.parts[0].Header()
	if first < 0 || first >= s.header.Columns {
		return nil, fmt.Errorf("the %s problem has no column %d", own.Name, first)
	}
	k := int(first / own.Columns)
	b, err := s.parts[k].Read(first%own.Columns, limit, buf)
	if err != nil {
		return nil, err
	}
	// No part uses the buffer's offsets and rows unless its blocks are sparse, and those are stored.
	out, spare := *b, &buf.Block.Matrix
	out.First, out.Rows, out.Narrow, out.Wide = first, s.header.Rows(), nil, nil
	spare.Start = append(spare.Start[:0], 0)
	for j := range b.Columns {
		spare.Start = append(spare.Start, spare.Start[j]+int32(b.Len(j)))
	}
	if out.Start = spare.Start; !b.Dense() && !b.Pattern() {
		out.Value = b.Value[b.Start[0]:b.Start[b.Columns]]
	}
	if out.Rows <= block.NarrowRows {
		spare.Narrow = moved(spare.Narrow[:0], b, k*own.Rows())
		out.Narrow = spare.Narrow
	} else {
		spare.Wide = moved(spare.Wide[:0], b, k*own.Rows())
		out.Wide = spare.Wide
	}
	buf.View = out
	return &buf.View, nil
}

// moved appends the rows of a block's entries, plus an offset.
func moved[I uint16 | uint32](rows []I, b *block.Block, offset int) []I {
	if b.Dense() {
		for i := range b.Rows {
			rows = append(rows, I(offset+i))
		}
		for len(rows) < b.Nonzeros() {
			rows = append(rows, rows[:min(len(rows), b.Nonzeros()-len(rows))]...)
		}
		return rows
	}
	for _, i := range b.Narrow[b.Start[0]:b.Start[b.Columns]] {
		rows = append(rows, I(offset+int(i)))
	}
	return rows
}

func (s *stack) AppendColumnName(dst []byte, index int64) []byte {
	n := s.parts[0].Header().Columns
	return append(append(strconv.AppendInt(append(dst, 'x'), index%n, 10), stackMark...), s.labels[index/n]...)
}

func (s *stack) ColumnIndex(name string) (int64, bool) {
	name, label, _ := strings.Cut(name, stackMark)
	index, ok := partition.DefaultIndex(name)
	k, n := slices.Index(s.labels, label), s.parts[0].Header().Columns
	return int64(k)*n + index, ok && k >= 0 && index < n
}

const stackKind = "stack"

type stackRecipe struct {
	Parts  []partition.Recipe
	Labels []string
}

type portableStack struct {
	*stack
	recipe partition.Recipe
}

func (s portableStack) Recipe() partition.Recipe { return s.recipe }

func init() {
	partition.Register(stackKind, func(r partition.Recipe) (partition.Source, error) {
		var recipe stackRecipe
		if err := wire.Decode(r.Data, &recipe); err != nil || len(recipe.Parts) == 0 || len(recipe.Parts) != len(recipe.Labels) {
			return nil, fmt.Errorf("the recipe of several regressions is damaged: %w", cmp.Or(err, io.ErrUnexpectedEOF))
		}
		parts := make([]partition.Source, len(recipe.Parts))
		for k, part := range recipe.Parts {
			var err error
			// A server confines only the outer recipe's path.
			if part.Path != "" || part.Kind != "quantile" {
				return nil, fmt.Errorf("a %q problem is no generated regression", part.Kind)
			}
			if parts[k], err = part.Open(); err != nil {
				return nil, err
			}
		}
		return newStack(parts, recipe.Labels), nil
	})
}
