package methods

import (
	"context"

	"github.com/widelp/widelp/lp"
)

// Stream visits columns in column order, and stops at the first error. It reads them from the
// shards, so it works only while the executor of the solve is open.
type Stream func(ctx context.Context, visit func(lp.Column) error) error

// Answer is all that a solve found. A part that the status does not have is nil.
type Answer struct {
	// Result has every field but Workers, Seconds and KnownObjective, which are the caller's.
	Result lp.Result
	// Activity is Ax, and Duals are the row duals, with reduced cost = c − Aᵀ·dual in either sense.
	Activity, Duals []float64
	// Columns streams the nonzero values of x. With an unbounded status, x is a feasible point.
	Columns Stream
	// Farkas holds the row multipliers that prove infeasibility. They are all zero when the proof
	// is a row or column whose lower limit exceeds its upper; Result.Message then names it.
	Farkas []float64
	// Ray streams the nonzero entries of a direction that proves unboundedness.
	Ray Stream
	// Repair is the change that the repair task made. The other parts then describe the repaired model.
	Repair *Repair
}

// Repair is the least change that makes a model solvable.
type Repair struct {
	// RowShift[i] is added to the limit of row i that its sign relaxes: the upper if it is positive,
	// the lower if negative, and both in an equality.
	RowShift []float64
	// CostShift streams the nonzero amounts that are added to the costs.
	CostShift Stream
}
