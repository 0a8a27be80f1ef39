package lp

import "time"

// Task is the question put to the solver.
type Task string

// The tasks.
const (
	TaskSolve       Task = "solve"        // a primal and dual optimum, or a certificate
	TaskProject     Task = "project"      // the optimal x nearest to the point
	TaskProjectDual Task = "project-dual" // the optimal row duals nearest to the point
	TaskRepair      Task = "repair"       // the least shift of limits and costs that gives an optimum
	TaskFeasible    Task = "feasible"     // the feasible x nearest to the point, or a certificate
	TaskConflict    Task = "conflict"     // an irreducible set of limits and bounds that contradict each other
)

// Method is the algorithm that answers it.
type Method string

// The methods.
const (
	MethodAuto            Method = "auto"
	MethodNewton          Method = "newton"
	MethodDualNewton      Method = "dual-newton"
	MethodPenalty         Method = "penalty"
	MethodPenaltyExtended Method = "penalty-extended"
	MethodPath            Method = "path"
	MethodAffine          Method = "affine"
	MethodCombined        Method = "combined"
	MethodAlternative     Method = "alternative"
	MethodExtragradient   Method = "extragradient"
)

// DefaultTolerance is the relative accuracy of a solve that asks for no other.
const DefaultTolerance = 1e-8

// Options describe a job. The zero value solves with the auto method to DefaultTolerance.
type Options struct {
	Task          Task          `json:"task,omitempty"`
	Method        Method        `json:"method,omitempty"`
	Tolerance     float64       `json:"tolerance,omitempty"`
	TimeLimit     time.Duration `json:"time_limit,omitempty"`     // 0 is none
	MaxIterations int           `json:"max_iterations,omitempty"` // 0 leaves the limit to the method
	Threads       int           `json:"threads,omitempty"`        // 0 is every core; never changes the answer
	// Point is what a projection is nearest to: columns by name, or rows for TaskProjectDual.
	// Absent names are 0.
	Point      []Entry    `json:"point,omitempty"`
	Parameters Parameters `json:"parameters,omitzero"`
	// Vertex says whether to end on a basic solution. If it is nil, MethodAuto does so for TaskSolve.
	Vertex *bool `json:"vertex,omitempty"`
	// Ranging asks how far each cost and limit can move before the basis changes. It implies Vertex.
	Ranging bool `json:"ranging,omitempty"`
	// Start is where MethodAuto begins, and never changes what is proved.
	Start *Start `json:"start,omitempty"`
}

// Start is an earlier answer to a similar problem.
type Start struct {
	Duals []float64 // one for each row, and 0 for a new one
	// The basis, if there was one: the rows that were on each limit and not basic, and the names of the columns that
	// were basic and that were on their upper bounds.
	AtLower, AtUpper []int
	Basic, Raised    []string
}

// Parameters tune single methods. Zero selects the method's own choice.
type Parameters struct {
	// Beta is newton's first cost weight β.
	Beta float64 `json:"beta,omitempty"`
	// Alpha is dual-newton's first weight α, or extragradient's first regularisation.
	Alpha float64 `json:"alpha,omitempty"`
	// Epsilon is the penalty methods' first ε.
	Epsilon float64 `json:"epsilon,omitempty"`
	// EpsilonTrigger is the residual below which penalty lowers ε: Popov's xTOL.
	EpsilonTrigger float64 `json:"epsilon_trigger,omitempty"`
	// ConjugateGradients makes the penalty methods solve their linear systems without a Hessian.
	ConjugateGradients bool `json:"conjugate_gradients,omitempty"`
	// Gamma, in (0, 1), is the share of the way to the boundary that affine and combined step.
	Gamma float64 `json:"gamma,omitempty"`
	// MuGrid holds the centring weights μ, each in [0, 2], that combined tries.
	MuGrid []float64 `json:"mu_grid,omitempty"`
}
