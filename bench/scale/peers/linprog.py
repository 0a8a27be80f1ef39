"""Times widelp.linprog and SciPy's HiGHS on the same covering problem, and prints the table of docs/performance.md."""
import sys
import time

import numpy as np
import scipy.optimize
from scipy import sparse

import widelp

rows, columns, cap = 1000, 10**6, float(sys.argv[1])
random = np.random.default_rng(1)
lengths = random.integers(2, 13, columns)
starts = np.r_[0, np.cumsum(lengths)]
cover = sparse.csc_matrix((np.ones(starts[-1]), random.integers(0, rows, starts[-1]), starts), (rows, columns))
cover.sum_duplicates()
cover.data[:] = -1
cost = lengths * random.uniform(0.5, 1.5, columns) + 1

print("| Matrix | widelp, s | Of that, handing over | HiGHS, s | Ratio |\n|---|--:|--:|--:|--:|")
start = time.perf_counter()
theirs = scipy.optimize.linprog(cost, cover, -np.ones(rows), options={"time_limit": cap})
peer, over = time.perf_counter() - start, "" if theirs.success else "> "
for matrix in (cover, cover.tocsr()):
    runs = []
    for _ in range(5):
        start = time.perf_counter()
        ours = widelp.linprog(cost, matrix, -np.ones(rows))
        runs.append((time.perf_counter() - start, ours.seconds["solve"]))
    total, solving = sorted(runs)[2]
    prices = -ours.ineqlin.marginals
    assert ours.success and (cover @ ours.x).max() <= -1 + 1e-9 and (cost + cover.T @ prices).min() > -1e-8
    assert np.allclose([prices.sum(), theirs.fun if theirs.success else ours.fun], ours.fun, rtol=1e-8)
    print(f"| {matrix.format.upper()} | {total:.2f} | {1 - solving / total:.0%} | {over}{peer:.1f} | {over}{peer / total:.0f} |")
