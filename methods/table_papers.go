package methods

import (
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/affine"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/extragradient"
	"github.com/widelp/widelp/methods/internal/penalty"
)

// paperAbilities lists what the penalty, affine scaling and extragradient methods can do.
var paperAbilities = []ability{
	{lp.MethodPenalty, lp.TaskSolve, core.Solver(penalty.Reduced.Solve).Task()},
	{lp.MethodPenalty, lp.TaskRepair, penalty.Reduced.Repair()},
	{lp.MethodPenaltyExtended, lp.TaskSolve, core.Solver(penalty.Extended.Solve).Task()},
	{lp.MethodPenaltyExtended, lp.TaskRepair, penalty.Extended.Repair()},
	{lp.MethodAffine, lp.TaskSolve, core.Solver(affine.Scaling.Solve).Task()},
	{lp.MethodAffine, lp.TaskFeasible, affine.Scaling.Feasible},
	{lp.MethodCombined, lp.TaskSolve, core.Solver(affine.Combined.Solve).Task()},
	{lp.MethodCombined, lp.TaskFeasible, affine.Combined.Feasible},
	{lp.MethodExtragradient, lp.TaskSolve, core.Solver(extragradient.Solve).Task()},
	{lp.MethodExtragradient, lp.TaskRepair, extragradient.Repair},
}
