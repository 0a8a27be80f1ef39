package core

import (
	"context"
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/pass"
)

// Proof tallies the test that every proved point passes. It judges each row and column by its own terms, as in Oettli
// and Prager's backward error, so that no unit and no unrelated number changes the verdict:
//
//	bounds    hold exactly
//	row i     violation ≤ tol·(|b_i| + Σ_j |a_ij·x_j|), and so is the distance to the limit that its dual pushes against
//	column j  on the bound that its reduced cost pushes against, or that cost ≤ tol·(|c_j| + Σ_i |a_ij·y_i|)
//
// A row whose terms vanish must hold exactly, so a point is rid of its rounding noise before it is tested.
type Proof struct {
	Activity, Size []float64 // Ax and |A||x|
	Cost, CostSize float64   // cᵀx and |c|ᵀ|x|
	Priced         float64   // Σ reduced cost × x
	Column         float64   `merge:"max"` // the worst column's error
	OutOfBounds    int64
}

// Add counts a block of a minimisation at the values x, the duals y and their reduced costs.
func (t *Proof) Add(b *block.Block, x, y, reduced []float64) {
	if len(t.Activity) == 0 {
		t.Activity, t.Size = make([]float64, b.Rows), make([]float64, b.Rows)
	}
	x = x[:b.Columns]
	b.AddTo(t.Activity, x)
	block.AddSizes(&b.Matrix, t.Size, x)
	lower, upper := b.Bounds()
	// A column at a lower bound of 0 that its reduced cost holds there adds nothing.
	plain, nonzero := len(b.Lower) == 0 && block.Least(b.Upper) >= 0, 0
	for j := 0; j < len(x); j++ {
		if plain && x[j] == 0 {
			if nonzero <= j {
				nonzero = j + block.LeadingZeros(x[j:])
			}
			if j += block.LeadingAtLeast(reduced[j:nonzero], 0); j == len(x) {
				break
			}
		}
		value, r := x[j], reduced[j]
		if !(value >= lower[j] && value <= upper[j] && math.Abs(value) <= math.MaxFloat64) {
			t.OutOfBounds++
		}
		t.Cost, t.CostSize, t.Priced = t.Cost+b.Cost[j]*value, t.CostSize+math.Abs(b.Cost[j]*value), t.Priced+r*value
		if held := r > 0 && value == lower[j] || r < 0 && value == upper[j]; !held && !(math.Abs(r) <= t.Column*math.Abs(b.Cost[j])) {
			t.Column = max(t.Column, math.Abs(r)/(math.Abs(b.Cost[j])+block.TermSize(&b.Matrix, j, y)))
		}
	}
}

// Report completes the test. Its Primal is the worst row's violation, and its Dual the worst of the other errors.
// Its Gap, which those bound, is relative to the terms of the two objectives.
func (t *Proof) Report(h *lp.Header, y []float64) criteria.Report {
	r := criteria.Report{Objective: h.Offset + t.Cost, Dual: t.Column}
	dual, size := t.Priced, t.CostSize
	for i, activity := range t.Activity {
		r.Primal = max(r.Primal, miss(activity, t.Size[i], Clip(activity, h.RowLower[i], h.RowUpper[i])))
		if limit := Pushed(y[i], h.RowLower[i], h.RowUpper[i]); y[i] != 0 {
			r.Dual = max(r.Dual, miss(activity, t.Size[i], limit))
			dual, size = dual+y[i]*limit, size+math.Abs(y[i])*(math.Abs(limit)+t.Size[i])
		}
	}
	if t.OutOfBounds > 0 {
		r.Primal = math.Inf(1)
	}
	r.DualObjective, r.Gap = h.Offset+dual, math.Abs(t.Cost-dual)/max(size, math.SmallestNonzeroFloat64)
	return r
}

// miss returns the distance of an activity from a limit, relative to that and to the size of its terms.
func miss(activity, size, limit float64) float64 {
	if math.IsInf(limit, 0) {
		return 1
	}
	return math.Abs(activity-limit) / max(math.Abs(limit)+size, math.SmallestNonzeroFloat64)
}

// Miss returns the distance of a tested point from a limit of a row, relative to the row's terms.
func (p *Point) Miss(row int, limit float64) float64 {
	return miss(p.Activity[row], p.Sizes[row], limit)
}

// Pushed returns the limit that a multiplier of a minimisation pushes against.
func Pushed(multiplier, lower, upper float64) float64 {
	if multiplier > 0 {
		return lower
	}
	return upper
}

// Tested returns the point whose values are in a vector, and whose columns were all tallied.
func (p *Problem) Tested(t *Proof, vector string, duals []float64) *Point {
	if len(t.Activity) == 0 {
		t.Activity, t.Size = make([]float64, p.Rows()), make([]float64, p.Rows())
	}
	return &Point{Vector: vector, Activity: t.Activity, Duals: duals, Report: t.Report(&p.Header, duals), Tested: true, Sizes: t.Size}
}

type proofArgs struct {
	View   View
	Vector string
	Duals  []float64
}

var proofKernel = pass.Define("core.proof", pass.Reads, func(s *pass.Sweep, args *proofArgs, out *Proof) error {
	vector, x, reduced := VectorOf(s, args.Vector), s.Scratch(), s.Scratch()
	return args.View.Each(s, func(b *block.Block, at int) {
		b.ReducedCosts(args.Duals, reduced)
		out.Add(b, vector.Get(b, at, x), args.Duals, reduced)
	})
})

// Test makes a pass that puts a point to the test of a Proof.
func (p *Problem) Test(ctx context.Context, vector string, duals []float64) (*Point, error) {
	duals = p.SignedDuals(duals)
	out, err := proofKernel.Run(ctx, p.Columns(), &proofArgs{p.View, vector, duals})
	if err != nil {
		return nil, err
	}
	return p.Tested(out, vector, duals), nil
}

// Proved reports whether the best point has passed the test of an optimum.
func (p *Problem) Proved() bool { return p.Solved() && p.Best.Tested }

// Basis is the basis of a vertex.
type Basis struct {
	Rows    []Status
	Columns string // a vector of each column's Status
}

// Status is where a variable stands in a basis.
type Status uint8

// The statuses. A variable that is Between is not basic, and is free or superbasic.
const (
	AtLower Status = iota
	AtUpper
	Between
	Basic
)

// Statuses returns the status of every column in a basis. It is for problems that are small.
func (p *Problem) Statuses(ctx context.Context, basis *Basis) ([]Status, error) {
	marks, err := p.Values(ctx, basis.Columns)
	statuses := make([]Status, len(marks))
	for j, mark := range marks {
		statuses[j] = Status(mark)
	}
	return statuses, err
}
