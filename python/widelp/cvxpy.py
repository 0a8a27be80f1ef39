"""A solver for CVXPY: problem.solve(solver=WIDELP())."""
from __future__ import annotations

from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from ._conic import solve_conic

STATUSES = {
    "optimal": settings.OPTIMAL, "infeasible": settings.INFEASIBLE, "unbounded": settings.UNBOUNDED,
    "time_limit": settings.USER_LIMIT, "iteration_limit": settings.USER_LIMIT, "cancelled": settings.USER_LIMIT,
}


class WIDELP(ConicSolver):  # type: ignore[misc]
    """Solves linear programs. The keywords here, and those of Problem.solve, are the flags of widelp.solve."""

    MIP_CAPABLE = False

    def __init__(self, **flags: Any) -> None:
        super().__init__()
        self.flags = flags

    def name(self) -> str:
        return "WIDELP"

    def import_solver(self) -> None:
        """There is nothing to import."""

    def cite(self, data: dict[str, Any]) -> str:
        return "@misc{widelp, title = {widelp: a solver for wide linear programs}}"

    def solve_via_data(self, data: dict[str, Any], warm_start: bool, verbose: bool, solver_opts: dict[str, Any],
                       solver_cache: object = None) -> Any:
        flags = {"progress": verbose, **self.flags, **solver_opts}
        flags.pop("use_quad_obj", None)
        return solve_conic(data[settings.C], data[settings.A], data[settings.B], data[self.DIMS].zero, flags)

    def invert(self, solution: Any, inverse_data: dict[str, Any]) -> Any:
        summary, x, duals = solution
        status = STATUSES.get(summary["status"], settings.SOLVER_ERROR)
        statistics = {settings.SOLVE_TIME: summary["seconds"]["total"], settings.NUM_ITERS: summary["iterations"],
                      settings.EXTRA_STATS: summary}
        if status not in settings.SOLUTION_PRESENT or x is None:
            return failure_solution(settings.SOLVER_ERROR if status == settings.USER_LIMIT else status, statistics)
        by_constraint = {}
        for part, kind in zip(np.split(duals, [inverse_data[self.DIMS].zero]), (self.EQ_CONSTR, self.NEQ_CONSTR)):
            by_constraint.update(utilities.get_dual_values(part, utilities.extract_dual_value, inverse_data[kind]))
        return Solution(status, summary["objective"] + inverse_data[settings.OFFSET], {inverse_data[self.VAR_ID]: x},
                        by_constraint, statistics)
