package normal

import (
	"iter"
	"sync"

	"github.com/widelp/widelp/internal/linalg/block"
)

// part is a run of weighted columns in one of the forms of a block. Columns of weight zero do not count.
type part struct {
	block.Matrix
	weight   []float64
	borrowed bool         // the matrix is a block's own storage
	spare    block.Matrix // the part's storage while it is borrowed
}

var parts = sync.Pool{New: func() any { return new(part) }}

// borrow returns a part that refers to a.
func borrow(a *block.Matrix, weight []float64) *part {
	p, _ := parts.Get().(*part)
	p.spare, p.Matrix, p.borrowed = p.Matrix, *a, true
	p.weight = append(p.weight[:0], weight...)
	return p
}

// emptyLike returns a part that accepts the columns of a.
func emptyLike(a *block.Matrix) *part {
	p, _ := parts.Get().(*part)
	p.Matrix = block.Matrix{Rows: a.Rows, Start: p.Start[:0], Narrow: p.Narrow[:0], Wide: p.Wide[:0], Value: p.Value[:0]}
	p.weight = p.weight[:0]
	if !a.Dense() {
		p.Start = append(p.Start, 0)
	}
	return p
}

func (p *part) release() {
	if p.borrowed {
		p.Matrix, p.spare, p.borrowed = p.spare, block.Matrix{}, false
	}
	parts.Put(p)
}

// accepts reports whether the columns of a can be appended.
func (p *part) accepts(a *block.Matrix) bool {
	const full = 1 << 16 // entries and columns; a larger part would be copied often as it grows
	return !p.borrowed && p.Dense() == a.Dense() && p.Pattern() == a.Pattern() && p.Nonzeros()+p.Columns < full
}

// activeRuns yields the ranges [from, to) of weights that are not zero.
func activeRuns(weight []float64) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for to := 0; to < len(weight); to++ {
			from := to
			for to < len(weight) && weight[to] != 0 {
				to++
			}
			if to > from && !yield(from, to) {
				return
			}
		}
	}
}

// appendActive copies the columns whose weight is not zero.
func (p *part) appendActive(a *block.Matrix, weight []float64) {
	for from, to := range activeRuns(weight) {
		p.weight = append(p.weight, weight[from:to]...)
		p.appendRun(a, from, to)
	}
}

func (p *part) appendRun(a *block.Matrix, from, to int) {
	shift := int32(p.Nonzeros())
	p.Columns += to - from
	if a.Dense() {
		p.Value = append(p.Value, a.Value[from*a.Rows:to*a.Rows]...)
		return
	}
	first, end := a.Start[from], a.Start[to]
	p.Start = appendShifted(p.Start, a.Start[from+1:to+1], shift-first)
	if a.Rows <= block.NarrowRows {
		p.Narrow = append(p.Narrow, a.Narrow[first:end]...)
	} else {
		p.Wide = append(p.Wide, a.Wide[first:end]...)
	}
	if !a.Pattern() {
		p.Value = append(p.Value, a.Value[first:end]...)
	}
}

// census describes the columns whose weight is not zero.
type census struct {
	columns, entries, longest int
	squares                   float64 // Σ length²
	bytes                     int64   // on the wire
}

func count(a *block.Matrix, weight []float64) census {
	var c census
	if a.Dense() {
		for _, w := range weight {
			if w != 0 {
				c.columns++
			}
		}
		c.entries, c.longest = c.columns*a.Rows, a.Rows
		c.squares, c.bytes = float64(c.entries)*float64(a.Rows), 8*int64(c.columns+c.entries)
		return c
	}
	columns, entries, longest, squares, start := 0, 0, 0, 0, a.Start[:len(weight)+1]
	for j, w := range weight {
		if w != 0 {
			n := int(start[j+1] - start[j])
			columns, entries, longest, squares = columns+1, entries+n, max(longest, n), squares+n*n
		}
	}
	entrySize := 2
	if a.Rows > block.NarrowRows {
		entrySize = 4
	}
	if !a.Pattern() {
		entrySize += 8
	}
	return census{columns, entries, longest, float64(squares), int64(12*columns + entrySize*entries)}
}

func (c census) plus(d census) census {
	return census{c.columns + d.columns, c.entries + d.entries, max(c.longest, d.longest), c.squares + d.squares, c.bytes + d.bytes}
}

// pairs returns the number of products that the columns add to a triangle.
func (c census) pairs() float64 { return (c.squares + float64(c.entries)) / 2 }
