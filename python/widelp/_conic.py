"""A linear program in the form of a conic solver, where every variable is free and each bound is a row."""
from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _arrays
from ._arrays import Floats


def solve_conic(c: Floats, A: Any, b: Floats, equalities: int,
                flags: Mapping[str, Any]) -> tuple[dict[str, Any], Floats | None, Floats | None]:
    """Minimise c @ x where the first rows of A @ x equal b and the others are at most b. Return the summary, x, and the multipliers
    z with c + A.T @ z == 0.

    A row with one entry becomes a bound here, since a wide model would otherwise travel with a row for each column.
    """
    rows = _arrays.canonical(A).tocsr()
    rows.eliminate_zeros()
    single = np.diff(rows.indptr) == 1
    single[:equalities] = False
    bounding, kept = np.flatnonzero(single), np.flatnonzero(~single)
    columns, entries = rows.indices[rows.indptr[bounding]], rows.data[rows.indptr[bounding]]
    limits = b[bounding] / entries
    lower, upper = np.full(c.size, -np.inf), np.full(c.size, np.inf)
    np.maximum.at(lower, columns[entries < 0], limits[entries < 0])
    np.minimum.at(upper, columns[entries > 0], limits[entries > 0])
    matrix = _arrays.canonical(rows[kept])
    answer = _arrays.solve("model", {
        "cost": c, "lower": lower + 0.0 if lower.any() else None, "upper": upper if (upper != np.inf).any() else None,
        "row_lower": np.where(kept < equalities, b[kept], -np.inf), "row_upper": b[kept], **_arrays.by_columns(matrix),
    }, flags)
    if not answer.has_point:
        return answer.outcome.summary, None, None
    x, multipliers = answer.dense(c.size), np.zeros(b.size)
    multipliers[kept] = 0.0 - answer.duals
    # A column's reduced cost goes to the first of the rows that hold it where it is.
    shares = -(c - matrix.T @ answer.duals)[columns] / entries
    holding = np.flatnonzero((shares > 0) & (x[columns] == limits))
    holding = holding[np.unique(columns[holding], return_index=True)[1]]
    multipliers[bounding[holding]] = shares[holding]
    return answer.outcome.summary, x, multipliers
