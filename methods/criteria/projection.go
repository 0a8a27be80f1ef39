package criteria

import (
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"gonum.org/v1/gonum/floats"
)

const (
	// The optimal set jumps when a tie between costs is broken, and the dual optimal set when one between
	// limits is. So a difference below this share of its terms is a tie, and no weight magnifies it.
	tie = 1e-9
	// A weight may not be so large that this share of the largest term, which is all but rounding,
	// would outweigh the whole point.
	weightNoise = 1e-14
	// The multipliers of a dual projection can be so large that their own rounding exceeds the tolerance.
	// That rounding is allowed for, up to this share of the point.
	roundingLimit = 1e-6
)

// Untied returns the reduced cost c − a_jᵀy of column j, or 0 if it is a tie. The conversion rules out a
// fused multiply-add, so that every machine sees the same ties.
func Untied(b *block.Block, j int, y []float64) float64 {
	reduced, size := b.Cost[j], math.Abs(b.Cost[j])
	for k := range b.Len(j) {
		i, v := b.Entry(j, k)
		term := float64(v * y[i])
		reduced, size = reduced-term, size+math.Abs(term)
	}
	return untie(reduced, size)
}

func untie(difference, size float64) float64 {
	if math.Abs(difference) <= tie*size {
		return 0
	}
	return difference
}

// Room returns how far a row's limit is above its activity, or 0 if they tie. size is Σ_j |a_ij·x_j|.
func Room(limit, activity, size float64) float64 { return untie(limit-activity, size) }

// Heaviest returns the largest term that the row multipliers y put into any reduced cost.
func (p *Profile) Heaviest(y []float64) float64 {
	var heaviest float64
	for i, largest := range p.RowMax {
		heaviest = max(heaviest, math.Abs(y[i])*largest)
	}
	return heaviest
}

// Projection tallies the test that a feasible x minimises βcᵀx + ½‖x − x̂‖², so that no point with
// as good an objective is nearer to x̂. With the multipliers βy + q, the test is
//
//	‖x − clip(x̂ + Aᵀq − β(c − Aᵀy))‖ ≤ tol·(1 + ‖x‖ + ‖x − x̂‖),
//
// and that the rows with a multiplier are on the limits that those push against, to the accuracy of
// Report.Primal.
type Projection struct {
	Activity                                  []float64
	Squares, DistanceSquares, ResidualSquares float64
}

// Add counts a block at the values x, where point is x̂. sign is Sign of the model.
func (t *Projection) Add(b *block.Block, sign float64, c *Claim, x, point []float64) {
	if len(t.Activity) == 0 {
		t.Activity = make([]float64, b.Rows)
	}
	b.AddTo(t.Activity, x)
	pull := make([]float64, b.Columns)
	b.Dots(c.Multipliers, pull)
	lower, upper := b.Bounds()
	for j, value := range x[:b.Columns] {
		wanted := point[j] + pull[j]
		if c.Weight != 0 {
			wanted -= c.Weight * sign * Untied(b, j, c.Duals)
		}
		residual := value - min(max(wanted, lower[j]), upper[j])
		t.Squares += value * value
		t.DistanceSquares += (value - point[j]) * (value - point[j])
		t.ResidualSquares += residual * residual
	}
}

// Residual returns the worse of the test's two relative measures, or +∞ if the weight is not allowed.
func (t *Projection) Residual(h *lp.Header, profile *Profile, c *Claim) float64 {
	excess := make([]float64, h.Rows())
	for i, q := range c.Multipliers {
		if p := float64(c.Weight*Sign(h)*c.Duals[i]) + q; p != 0 {
			excess[i] = at(t.Activity, i) - interval.Pushed(p, h.RowLower[i], h.RowUpper[i])
		}
	}
	size := 1 + math.Sqrt(t.Squares) + math.Sqrt(t.DistanceSquares)
	if !(c.Weight >= 0 && c.Weight*weightNoise*profile.Heaviest(c.Duals) <= size) || c.Task == lp.TaskFeasible && c.Weight != 0 {
		return math.Inf(1)
	}
	return max(math.Sqrt(t.ResidualSquares)/size, RowResidual(h, profile, excess))
}

// Check returns nil if the witness proves x the nearest point.
func (t *Projection) Check(h *lp.Header, profile *Profile, c *Claim, tolerance float64) error {
	return judgeNearest("point is", t.Residual(h, profile, c), tolerance)
}

// DualProjection tallies the test that y maximises α·D(y) − ½‖y − ŷ‖², where D is the dual objective, so
// that no duals with as good an objective are nearer to ŷ. The multipliers αx + d must lie in α times
// the bounds. The test is that the reduced costs which do not push those against a bound have a norm
// within tol·(1 + ‖c‖), and that
//
//	‖y − (v + α(rl − Ax))₊ − (v + α(ru − Ax))₋‖ ≤ tol·(1 + ‖y‖ + ‖y − ŷ‖),  where v = ŷ − Ad,
//
// apart from the rounding of Ad.
type DualProjection struct {
	Activity, Size   []float64 // Ax and |A||x|
	Move, MoveSize   []float64 // Ad and |A||d|
	ViolationSquares float64
	OutOfBounds      int64
}

// Add counts a block at the values x, where direction is d. sign is Sign of the model.
func (t *DualProjection) Add(b *block.Block, sign float64, c *Claim, x, direction []float64) {
	if len(t.Activity) == 0 {
		t.Activity, t.Size = make([]float64, b.Rows), make([]float64, b.Rows)
		t.Move, t.MoveSize = make([]float64, b.Rows), make([]float64, b.Rows)
	}
	b.AddTo(t.Activity, x)
	b.AddTo(t.Move, direction)
	AddSizes(b, t.Size, x)
	AddSizes(b, t.MoveSize, direction)
	reduced := make([]float64, b.Columns)
	b.ReducedCosts(c.Duals, reduced)
	lower, upper := b.Bounds()
	for j, d := range direction[:b.Columns] {
		from, to := c.Weight*(lower[j]-x[j]), c.Weight*(upper[j]-x[j])
		if !(d >= from && d <= to) {
			t.OutOfBounds++
		}
		if r := sign * reduced[j]; d != interval.Pushed(r, from, to) {
			t.ViolationSquares += r * r
		}
	}
}

// AddSizes adds |A||x| to sizes.
func AddSizes(b *block.Block, sizes, x []float64) { block.AddSizes(&b.Matrix, sizes, x) }

// Residual returns the worse of the test's two relative measures, or +∞ if the weight or the direction
// is not allowed.
func (t *DualProjection) Residual(h *lp.Header, profile *Profile, c *Claim) float64 {
	var squares, heaviest float64
	for i, y := range c.Duals {
		v, activity, size := Sign(h)*c.DualPoint[i]-at(t.Move, i), at(t.Activity, i), at(t.Size, i)
		below, above := c.Weight*Room(h.RowLower[i], activity, size), c.Weight*Room(h.RowUpper[i], activity, size)
		residual := Sign(h)*y - max(v+below, 0) - min(v+above, 0)
		squares, heaviest = squares+residual*residual, max(heaviest, size)
	}
	size := 1 + floats.Norm(c.Duals, 2) + floats.Distance(c.Duals, c.DualPoint, 2)
	if !(c.Weight > 0 && c.Weight*weightNoise*heaviest <= size) || t.OutOfBounds > 0 {
		return math.Inf(1)
	}
	rounding := min(roundoff*floats.Norm(t.MoveSize, 2)/size, roundingLimit)
	return max(math.Sqrt(squares)/size-rounding, math.Sqrt(t.ViolationSquares)/(1+math.Sqrt(profile.CostSquares)))
}

// Check returns nil if the witness proves the duals the nearest.
func (t *DualProjection) Check(h *lp.Header, profile *Profile, c *Claim, tolerance float64) error {
	return judgeNearest("duals are", t.Residual(h, profile, c), tolerance)
}

func judgeNearest(what string, residual, tolerance float64) error {
	if !(residual <= tolerance) {
		return fmt.Errorf("the %s not shown to be the nearest: the witness is off by %.3g, above the tolerance %.3g", what, residual, tolerance)
	}
	return nil
}
