package generate

import (
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/base/wyrand"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/partition"
)

const (
	coverKind = "cover"
	// A set has from shortestSet to longestSet rows.
	shortestSet, longestSet = 8, 12
	// A word holds five gaps, and a set needs one more gap than it has rows.
	gapBits, gapWords = 12, 3
)

// CoverParameters describe a random set cover problem.
type CoverParameters struct{ Rows, Columns, Seed int64 }

// cover is the relaxed set cover problem: minimise cᵀx subject to Ax ≥ 1, x ≥ 0.
type cover struct {
	family
	sets stream
	// The anchors cover every row between them, at the highest price: anchor k has the rows that are
	// k modulo their count.
	anchors marks
	// longest is below longestSet only when there are few rows.
	longest int
}

// NewCover returns a feasible set cover problem. A column has 8 to 12 rows, and costs 1 to 2 for each.
// Row i is used about in proportion to 1/√i.
func NewCover(p CoverParameters) (partition.Portable, error) {
	if err := checkSize(p.Rows, p.Columns); err != nil {
		return nil, err
	}
	longest := min(longestSet, (p.Rows+1)/2)
	anchorLength := min(shortestSet, longest)
	anchors := (p.Rows + anchorLength - 1) / anchorLength
	if p.Columns < anchors {
		return nil, fmt.Errorf("n must be at least %d to cover %d rows, not %d", anchors, p.Rows, p.Columns)
	}
	var total int64
	for length := int64(shortestSet); length <= longestSet; length++ {
		total += min(length, longest)
	}
	s := &cover{
		family: newFamily(coverKind, p, p.Rows, p.Columns, float64(total)/(longestSet-shortestSet+1)),
		sets:   newStream(p.Seed, "sets"), anchors: newMarks(newStream(p.Seed, "anchors"), anchors, p.Columns), longest: int(longest),
	}
	s.header.RowNames = numbered("r", 0, int(p.Rows))
	for i := range p.Rows {
		s.header.RowLower[i], s.header.RowUpper[i] = 1, math.Inf(1)
	}
	return s, nil
}

// Read implements partition.Source.
func (s *cover) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	b, err := s.begin(first, limit, buf)
	if err != nil {
		return nil, err
	}
	if b.Rows <= block.NarrowRows {
		b.Narrow = fillSets(s, b, b.Narrow)
	} else {
		b.Wide = fillSets(s, b, b.Wide)
	}
	return b, nil
}

func fillSets[I index](s *cover, b *block.Block, rows []I) []I {
	const wordsPerSet, priceBits = 1 + gapWords, 20
	rows, b.Start = memory.Sized(rows, b.Columns*longestSet), memory.Sized(b.Start, b.Columns+1)
	at, anchor := 0, s.anchors.from(b.First)
	for j := range b.Cost {
		column, set := b.First+int64(j), (*[longestSet]I)(rows[at:])
		length, price := 0, 2.0
		if column == s.anchors[anchor] {
			for row := anchor; row < b.Rows; row += len(s.anchors) - 1 {
				set[length] = I(row)
				length++
			}
			anchor++
		} else {
			random := s.sets.skip(column * wordsPerSet)
			word := random.word()
			length = min(shortestSet+int(word>>32*(longestSet-shortestSet+1)>>32), s.longest)
			price = float64(int64(1<<priceBits|word&(1<<priceBits-1))) / (1 << priceBits)
			drawSet(random, set, length, uint64(b.Rows-length+1))
		}
		at += length
		b.Start[j+1], b.Cost[j] = int32(at), price*float64(length)
	}
	return rows[:at]
}

// gaps holds quantiles of the exponential distribution, in units that fit 16 bits. None is zero.
var gaps = func() (table [1 << gapBits]uint16) {
	for k := range table {
		table[k] = 1 + uint16(-float64(len(table))*math.Log((float64(k)+0.5)/float64(len(table))))
	}
	return table
}()

// drawSet gives entry t the row t + ⌊span·u²⌋, where u is the t-th least of length independent uniform
// numbers. Those are sums of exponential gaps divided by their total, so they need no sort. It fills the
// whole array, which costs less than a mispredicted end of the loop.
func drawSet[I index](random stream, set *[longestSet]I, length int, span uint64) {
	const mask, scaleBits = 1<<gapBits - 1, 43 // span·2⁴³ fits 64 bits
	var sums [gapWords * 5]uint64
	var sum uint64
	for t := 0; t < len(sums); t += 5 {
		random += wyrand.Stride
		word, five := random.word(), sums[t:t+5]
		five[0] = sum + uint64(gaps[word&mask])
		five[1] = five[0] + uint64(gaps[word>>gapBits&mask])
		five[2] = five[1] + uint64(gaps[word>>(2*gapBits)&mask])
		five[3] = five[2] + uint64(gaps[word>>(3*gapBits)&mask])
		sum = five[3] + uint64(gaps[word>>(4*gapBits)&mask])
		five[4] = sum
	}
	scale := span << scaleBits / (sums[length] * sums[length])
	row := func(t int) I { return I(t) + I(sums[t]*sums[t]*scale>>scaleBits) }
	*set = [longestSet]I{row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7), row(8), row(9), row(10), row(11)}
}
