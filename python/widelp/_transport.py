"""Optimal transport: POT's emd on a matrix of costs, and transport between points without one."""
from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import Floats, floats
from ._process import SolverError

METRICS = ["sqeuclidean", "euclidean", "cityblock", "haversine"]


def emd(a: ArrayLike, b: ArrayLike, M: ArrayLike, numItermax: int | None = None, log: bool = False, center_dual: bool = True,
        numThreads: int | str | None = None, check_marginals: bool = True, **flags: Any) -> Any:
    """Return the plan that moves the masses a to the masses b at the least cost under M, as ot.emd does.

    An empty a or b is uniform, and an infinite cost closes its route. With log, also return a dict with the cost and the duals
    u and v. numItermax counts POT's pivots, and is ignored. The other keywords are the flags of solve.
    """
    costs = floats("M", M, 2, finite=False)
    supply, demand = _masses("a", a, costs.shape[0], "rows of M"), _masses("b", b, costs.shape[1], "columns of M")
    if check_marginals and abs(supply.sum() - demand.sum()) > 1.5e-6 * max(1, supply.sum()):
        raise ValueError(f"a and b must have the same sum, not {supply.sum()} and {demand.sum()}")
    if not costs.min() > -np.inf:
        raise ValueError("M must not contain nan or -inf")
    routes = np.flatnonzero(costs < np.inf) if costs.max() == np.inf else None
    if routes is not None and routes.size == 0:
        raise ValueError("M closes every route")
    answer = _optimum(_arrays.solve("transport", {
        "from_mass": supply, "to_mass": demand * (supply.sum() / demand.sum()),
        "costs": costs if routes is None else costs.reshape(-1)[routes], "open": routes,
    }, {"threads": numThreads if isinstance(numThreads, int) else None, **flags}))
    plan = np.zeros(costs.shape)
    plan.reshape(-1)[answer.index if routes is None else routes[answer.index]] = answer.values
    if not log:
        return plan
    u, v = np.split(answer.duals, [supply.size])
    shift = (demand @ v - supply @ u) / (supply.sum() + demand.sum()) if center_dual else 0
    return plan, {"cost": answer.outcome.summary["objective"], "u": u + shift, "v": v - shift, "warning": None, "result_code": 1}


def emd2(a: ArrayLike, b: ArrayLike, M: ArrayLike, **keywords: Any) -> float:
    """Return the cost of emd's plan."""
    return float(emd(a, b, M, **{**keywords, "log": True})[1]["cost"])


def transport(xs: ArrayLike, xt: ArrayLike, a: ArrayLike | None = None, b: ArrayLike | None = None, metric: str = "sqeuclidean",
              scale: bool = True, log: bool = False, **flags: Any) -> Any:
    """Return the least costly plan between the points in the rows of xs and of xt, as a scipy.sparse.csr_matrix.

    The masses a and b are equal by default, and each side is scaled to 1. Without scale, every demand is met and supply may be left
    over. haversine takes latitude and longitude in degrees, and gives kilometres. With log, also return a dict with the cost and
    the duals u and v, which are nan at points without mass. The other keywords are the flags of solve.
    """
    from scipy import sparse
    if metric not in METRICS:
        raise ValueError(f"metric must be one of {', '.join(METRICS)}, not {metric!r}")
    sources, targets = _points("xs", xs, metric), _points("xt", xt, metric)
    if sources.shape[1] != targets.shape[1]:
        raise ValueError(f"xs has {sources.shape[1]} coordinates, but xt has {targets.shape[1]}")
    supply, demand = _masses("a", a, len(sources), "points of xs"), _masses("b", b, len(targets), "points of xt")
    origins, destinations = np.flatnonzero(supply), np.flatnonzero(demand)
    answer = _optimum(_arrays.solve("transport", {
        "from_mass": supply[origins], "to_mass": demand[destinations],
        "from_points": sources[origins].T, "to_points": targets[destinations].T,
    }, flags, [] if scale else ["unscaled"], metric))
    rows, columns = np.divmod(answer.index, destinations.size)
    plan = sparse.csr_matrix((answer.values, (origins[rows], destinations[columns])), (supply.size, demand.size))
    if not log:
        return plan
    u, v = np.full(supply.size, np.nan), np.full(demand.size, np.nan)
    u[origins], v[destinations] = np.split(answer.duals, [origins.size])
    return plan, {"cost": answer.outcome.summary["objective"], "u": u, "v": v}


def _points(name: str, value: ArrayLike, metric: str) -> Floats:
    points = floats(name, value, 1)[:, None] if np.ndim(value) == 1 else floats(name, value, 2)
    if points.size == 0:
        raise ValueError(f"{name} has no points")
    if metric == "haversine" and (points.shape[1] != 2 or (abs(points) > [90, 360]).any()):
        raise ValueError(f"{name} must hold a latitude and a longitude in degrees for each point")
    return points


def _masses(name: str, value: ArrayLike | None, count: int, what: str) -> Floats:
    if count == 0:
        raise ValueError(f"there are no {what}")
    masses = np.zeros(0) if value is None else floats(name, value, 1)
    if masses.size == 0:
        return np.full(count, 1 / count)
    if masses.size != count:
        raise ValueError(f"{name} has {masses.size} masses, but there are {count} {what}")
    if masses.min() < 0 or masses.max() == 0:
        raise ValueError(f"{name} must have no negative mass, and some that is positive")
    return masses


def _optimum(answer: _arrays.Answer) -> _arrays.Answer:
    if answer.outcome.status == "infeasible":
        raise ValueError("the masses a cannot meet the masses b by the open routes")
    if answer.outcome.status != "optimal":
        raise SolverError("the plan is not proved optimal: " + answer.outcome.describe())
    return answer
