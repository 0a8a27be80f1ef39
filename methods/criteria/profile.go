// Package criteria holds the tests of a Farkas certificate and of an improving ray, and the measures in norms that
// methods steer and stop by. Those measures alone prove no optimum, since one large number hides the others in them.
// Each test is a tally over the blocks of the user's own model, which shards can sum apart, and a small function of
// the tally. It may import the layers below it.
package criteria

import (
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
)

// Profile holds the sizes that residuals are measured against. It does not depend on a point.
type Profile struct {
	RowMax      []float64 `merge:"max"` // each row's largest entry in magnitude
	CostSquares float64
	Nonzeros    int64
	// Crossed is 1 + the index of the last column whose bounds admit no value, or 0 if there is none.
	Crossed int64 `merge:"max"`
}

// Add counts a block.
func (p *Profile) Add(b *block.Block) {
	if len(p.RowMax) == 0 {
		p.RowMax = make([]float64, b.Rows)
	}
	b.RaiseRowMax(p.RowMax)
	p.Nonzeros += int64(b.Nonzeros())
	squares := p.CostSquares
	for _, c := range b.Cost {
		squares += c * c
	}
	p.CostSquares = squares
	if len(b.Lower) == 0 && len(b.Upper) == 0 {
		return
	}
	lower, upper := b.Bounds()
	for j := range lower {
		if Crossed(lower[j], upper[j]) {
			p.Crossed = b.First + int64(j) + 1
		}
	}
}

// RowSquares returns the square of each row's largest entry, and 1 for an empty row.
func (p *Profile) RowSquares() []float64 {
	squares := make([]float64, len(p.RowMax))
	for i, largest := range p.RowMax {
		if squares[i] = largest * largest; largest == 0 {
			squares[i] = 1
		}
	}
	return squares
}

// Crossed reports whether no finite number lies between two limits.
func Crossed(lower, upper float64) bool {
	return lower > upper || lower > math.MaxFloat64 || upper < -math.MaxFloat64
}

// CrossedRow returns the first row whose limits admit no value, or -1.
func CrossedRow(h *lp.Header) int {
	for i, lower := range h.RowLower {
		if Crossed(lower, h.RowUpper[i]) {
			return i
		}
	}
	return -1
}

// Sign returns 1 for a model that minimises and -1 for one that maximises.
func Sign(h *lp.Header) float64 {
	if h.Maximize {
		return -1
	}
	return 1
}

// Excess returns how far v lies above upper or, as a negative number, below lower.
func Excess(v, lower, upper float64) float64 { return v - min(max(v, lower), upper) }

// at returns v[i], where an empty v is all zeros.
func at(v []float64, i int) float64 {
	if len(v) == 0 {
		return 0
	}
	return v[i]
}
