package criteria

import (
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
)

// A sum within roundoff of the magnitudes of its terms is zero, and a certificate's value must stand
// clear of that by the factor significant. Where such a sum meets an infinite limit, the point that it would
// multiply is unknown, so the value must exceed its rounding unless that point is beyond farBound.
const (
	roundoff    = 0x1p-50
	significant = 0x1p-44
	hidden      = farBound * roundoff / significant
)

// Farkas tallies the test that row multipliers y prove infeasibility. Every feasible x has
//
//	Σ_i y_i·(rl_i if y_i > 0, else ru_i)  ≤  yᵀAx  ≤  Σ_j a_jᵀy·(u_j if a_jᵀy > 0, else l_j),
//
// so there is none if the left side exceeds the right by a value V > 0. Where a_jᵀy meets an infinite
// bound it is a violation. The test allows ‖violations‖ ≤ tol·V, and each one ≤ tol·Σ_i |a_ij·y_i|.
// The second condition does not change when rows or columns are rescaled.
type Farkas struct {
	Value, Magnitude float64 // the columns' part of V, and the sum of its terms' sizes
	ViolationSquares float64
	WorstShare       float64 // the largest violation over Σ_i |a_ij·y_i|
	// Forgiven is the largest Σ_i |a_ij·y_i| whose a_jᵀy was taken for zero. V must stand clear of its rounding.
	Forgiven float64
}

// Add counts a block.
func (f *Farkas) Add(b *block.Block, y []float64) {
	lower, upper := b.Bounds()
	for j := range b.Columns {
		var dot, size float64
		for k := range b.Len(j) {
			i, v := b.Entry(j, k)
			dot += v * y[i]
			size += math.Abs(v * y[i])
		}
		switch bound := pushed(-dot, lower[j], upper[j]); {
		case math.Abs(dot) <= roundoff*size && math.Abs(bound) > farBound:
			f.Forgiven = max(f.Forgiven, size)
		case finite(bound):
			f.Value -= dot * bound
			f.Magnitude += size * math.Abs(bound)
		default:
			f.ViolationSquares += dot * dot
			f.WorstShare = max(f.WorstShare, math.Abs(dot)/size)
		}
	}
}

// Absorb adds the tally of other columns.
func (f *Farkas) Absorb(next *Farkas) {
	f.Value += next.Value
	f.Magnitude += next.Magnitude
	f.ViolationSquares += next.ViolationSquares
	f.WorstShare = max(f.WorstShare, next.WorstShare)
	f.Forgiven = max(f.Forgiven, next.Forgiven)
}

// Check returns nil if y proves that the model is infeasible, and otherwise says why it does not.
func (f *Farkas) Check(h *lp.Header, y []float64, tolerance float64) error {
	value, magnitude := f.Value, f.Magnitude+hidden*f.Forgiven
	for i, multiplier := range y {
		if multiplier == 0 {
			continue
		}
		side := pushed(multiplier, h.RowLower[i], h.RowUpper[i])
		if !finite(side) {
			return fmt.Errorf("the multiplier of row %q has the wrong sign", h.RowNames[i])
		}
		value += multiplier * side
		magnitude += math.Abs(multiplier * side)
	}
	return judge("the multipliers show no contradiction", value, magnitude, math.Sqrt(f.ViolationSquares), f.WorstShare, tolerance)
}

// Ray tallies the test that a direction d, followed from a feasible point, improves the objective for
// ever. It must improve the objective by V > 0 and move no column towards a finite bound. A move of a
// row towards a finite limit is a violation. The test allows ‖violations‖ ≤ tol·V, and each one
// ≤ tol·Σ_j |a_ij·d_j|.
type Ray struct {
	Activity, Size  []float64 // Ad and |A||d|
	Cost, Magnitude float64   // cᵀd and |c|ᵀ|d|
	Blocked         int64     // columns that move towards a finite bound
}

// Add counts a block, whose part of the direction is d.
func (r *Ray) Add(b *block.Block, d []float64) {
	if len(r.Activity) == 0 {
		r.Activity, r.Size = make([]float64, b.Rows), make([]float64, b.Rows)
	}
	lower, upper := b.Bounds()
	for j, move := range d[:b.Columns] {
		if move == 0 {
			continue
		}
		if finite(pushed(-move, lower[j], upper[j])) {
			r.Blocked++
		}
		r.Cost += b.Cost[j] * move
		r.Magnitude += math.Abs(b.Cost[j] * move)
		for k := range b.Len(j) {
			i, v := b.Entry(j, k)
			r.Activity[i] += v * move
			r.Size[i] += math.Abs(v * move)
		}
	}
}

// Check returns nil if the direction is an improving ray, and otherwise says why it is not.
func (r *Ray) Check(h *lp.Header, tolerance float64) error {
	if r.Blocked > 0 {
		return fmt.Errorf("the ray runs into the bounds of %d columns", r.Blocked)
	}
	var squares, share, forgiven float64
	for i, move := range r.Activity {
		if math.Abs(move) <= roundoff*r.Size[i] {
			forgiven = max(forgiven, r.Size[i])
		} else if finite(pushed(-move, h.RowLower[i], h.RowUpper[i])) {
			squares += move * move
			share = max(share, math.Abs(move)/r.Size[i])
		}
	}
	return judge("the ray does not improve the objective", -Sign(h)*r.Cost, r.Magnitude+hidden*forgiven, math.Sqrt(squares), share, tolerance)
}

func judge(worthless string, value, magnitude, violation, share, tolerance float64) error {
	if !(value > significant*magnitude) {
		return fmt.Errorf("%s: the value is %.3g", worthless, value)
	}
	if worst := max(violation/value, share); !(worst <= tolerance) {
		return fmt.Errorf("the certificate is violated by %.3g, above the tolerance %.3g", worst, tolerance)
	}
	return nil
}
