package criteria

import (
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"gonum.org/v1/gonum/floats"
)

// Claim is the part with one entry per row, or none, of the claim that a point is the nearest or that a
// repair is the least. Weight, Multipliers and ClaimColumns.Direction are its witness:
//
//	project       β, and q such that x = clip(x̂ + Aᵀq − β·reduced cost)
//	feasible      the same with β = 0
//	project-dual  α, and d such that y = ŷ + α(b − Ax) − Ad
//	repair        a Farkas certificate and an improving ray of the model before the repair
//
// A witness is the same for a maximisation as for the minimisation of its negated costs. An empty
// slice is all zeros.
type Claim struct {
	Task        lp.Task
	Duals       []float64 // as reported
	DualPoint   []float64 // ŷ
	RowShift    []float64
	Weight      float64
	Multipliers []float64
}

// ClaimColumns is one block's part of a claim. An empty slice is all zeros.
type ClaimColumns struct {
	X, Point  []float64 // x as reported, and x̂
	CostShift []float64
	Direction []float64
}

// Sizes are the figures of a claim. Those of other tasks are zero.
type Sizes struct{ Distance, RHSChange, CostChange float64 }

// Least tests a claim in one sweep over the blocks of the user's model, which for a repair is the model
// before it. It does not test that the point is optimal or feasible: Measure does.
type Least struct {
	header       *lp.Header
	claim        Claim
	primal       Projection
	dual         DualProjection
	farkas       Farkas
	ray          Ray
	shiftSquares float64
	raySquares   float64
}

// NewLeast starts the test of a claim.
func NewLeast(h *lp.Header, claim Claim) *Least {
	for _, v := range []*[]float64{&claim.Duals, &claim.DualPoint, &claim.RowShift, &claim.Multipliers} {
		if len(*v) == 0 {
			*v = make([]float64, h.Rows())
		}
	}
	return &Least{header: h, claim: claim}
}

// Add counts a block.
func (l *Least) Add(b *block.Block, c ClaimColumns) {
	for _, v := range []*[]float64{&c.X, &c.Point, &c.CostShift, &c.Direction} {
		if len(*v) == 0 {
			*v = make([]float64, b.Columns)
		}
		*v = (*v)[:b.Columns]
	}
	switch l.claim.Task {
	case lp.TaskProject, lp.TaskFeasible:
		l.primal.Add(b, Sign(l.header), &l.claim, c.X, c.Point)
	case lp.TaskProjectDual:
		l.dual.Add(b, Sign(l.header), &l.claim, c.X, c.Direction)
	case lp.TaskRepair:
		l.farkas.Add(b, l.claim.Multipliers)
		l.ray.Add(b, c.Direction)
		l.shiftSquares += floats.Dot(c.CostShift, c.CostShift)
		l.raySquares += floats.Dot(c.Direction, c.Direction)
	}
}

// Check returns the claim's figures, and nil if the witness proves them the least. The profile is that
// of the same blocks.
func (l *Least) Check(profile *Profile, tolerance float64) (Sizes, error) {
	c, h := &l.claim, l.header
	switch c.Task {
	case lp.TaskProject, lp.TaskFeasible:
		return Sizes{Distance: math.Sqrt(l.primal.DistanceSquares)}, l.primal.Check(h, profile, c, tolerance)
	case lp.TaskProjectDual:
		return Sizes{Distance: floats.Distance(c.Duals, c.DualPoint, 2)}, l.dual.Check(h, profile, c, tolerance)
	case lp.TaskRepair:
		sizes := Sizes{RHSChange: floats.Norm(c.RowShift, 2), CostChange: math.Sqrt(l.shiftSquares)}
		if err := l.farkas.CheckLeast(h, c.Multipliers, sizes.RHSChange, tolerance); err != nil {
			return sizes, err
		}
		return sizes, l.ray.CheckLeast(h, math.Sqrt(l.raySquares), sizes.CostChange, tolerance)
	}
	return Sizes{}, fmt.Errorf("task %s has no least answer", c.Task)
}
