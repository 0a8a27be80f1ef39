"""Compares coord with one peer: quantreg, sklearn or pot."""
import csv
import json
import subprocess
import sys

import numpy as np
from numpy.testing import assert_allclose

random = np.random.default_rng(1)


def save(path, **columns):
    with open(path, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values()))


def solve(problem, table, *flags):
    out = subprocess.run(["coord", "solve", problem, "--json", "--out", "out", *flags], stdout=subprocess.PIPE, check=True)
    subprocess.run(["coord", "verify", problem, "out"], check=True)
    with open("out/" + table) as file:
        return json.loads(out.stdout)["objective"], list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def regression(n):
    x = np.c_[random.normal(size=n), random.lognormal(size=n), random.normal(size=n), 5e4 + random.normal(size=n)]
    y = x @ [1, 2, 0, 0.5] + random.standard_t(4, n) * (1 + x[:, 1])
    w = random.uniform(0.2, 3, n)
    save("data.csv", y=y, a=x[:, 0], b=x[:, 1], c=x[:, 2], far=x[:, 3], kind=random.choice(list("uvw"), n), w=w)
    return x, y, w


def quantreg():
    regression(12000)
    for keys, formula, taus, weights, flags in [
        ("x=a+b+far,tau=0.1+0.5+0.9", "y~a+b+far", "c(.1,.5,.9)", "NULL", []),
        ("x=a+b+kind,tau=0.25+0.7,weights=w", "y~a+b+kind", "c(.25,.7)", "w", ["--workers=2"]),
        ("x=a+b+kind,tau=0.3,weights=w,intercept=false", "y~a+b+kind-1", ".3", "w", []),
    ]:
        program = f"""d = read.csv("data.csv")
            for (tau in {taus}) {{
                fit = quantreg::rq({formula}, tau, d, weights={weights})
                cat(sprintf("%.15g", t(summary(fit, se="nid")$coefficients[, 1:2])), fit$rho, "\\n")
            }}"""
        out = subprocess.run(["Rscript", "-e", " ".join(program.replace(")\n", ");").split())], stdout=subprocess.PIPE, check=True)
        theirs = np.loadtxt(out.stdout.splitlines(), ndmin=2)[:, :-1].reshape(-1, 2)
        _, ours = solve("quantile:data=data.csv,y=y,se=true," + keys, "coefficients.csv", *flags)
        assert_allclose(column(ours, "value"), theirs[:, 0], rtol=1e-6, atol=1e-8)
        assert_allclose(column(ours, "std_error"), theirs[:, 1], rtol=1e-4)


def sklearn():
    from sklearn.linear_model import QuantileRegressor
    x, y, w = regression(600)
    for alpha, intercept in [(0.01, True), (0.08, True), (0.03, False)]:
        fit = QuantileRegressor(quantile=0.8, alpha=alpha, fit_intercept=intercept, solver="highs").fit(x, y, w)
        problem = f"quantile:data=data.csv,y=y,x=a+b+c+far,tau=0.8,weights=w,l1={alpha},intercept={intercept}"
        objective, ours = solve(problem, "coefficients.csv")
        assert_allclose(column(ours, "value"), np.r_[[fit.intercept_] * intercept, fit.coef_], rtol=1e-6, atol=1e-8)
        residual = y - fit.predict(x)
        assert_allclose(objective, w @ np.maximum(0.8 * residual, -0.2 * residual) + alpha * w.sum() * abs(fit.coef_).sum())


def pot():
    import ot
    from sklearn.metrics.pairwise import haversine_distances
    places = [np.c_[random.uniform(-90, 90, n), random.uniform(-180, 180, n)] for n in (300, 420)]
    a, b = random.uniform(2, 3, 300), random.uniform(0.5, 2, 420)
    for name, at, mass in zip(("from.csv", "to.csv"), places, (a, b)):
        save(name, name=[f"{name[0]}{k}" for k in range(len(mass))], lon=at[:, 1], lat=at[:, 0], mass=mass)
    sides = "transport:from=from.csv,to=to.csv,as=points,"
    for metric in ["sqeuclidean", "euclidean", "cityblock", "haversine"]:
        costs = 6371 * haversine_distances(*map(np.radians, places)) if metric == "haversine" else ot.dist(*places, metric)
        assert_allclose(solve(sides + "metric=" + metric, "plan.csv")[0], ot.emd2(a / a.sum(), b / b.sum(), costs), rtol=1e-9)
        objective, plan = solve(sides + "scale=false,metric=" + metric, "plan.csv", "--workers=2")
        assert_allclose(objective, ot.emd2(a, np.r_[b, a.sum() - b.sum()], np.c_[costs, np.zeros(len(a))]), rtol=1e-9)
        assert_allclose(column(plan, "mass").sum(), b.sum())
    np.savetxt("matrix.csv", costs, delimiter=",")
    assert_allclose(solve(sides + "cost=matrix.csv", "plan.csv")[0], ot.emd2(a / a.sum(), b / b.sum(), costs), rtol=1e-9)
    i, k = np.nonzero(random.random(costs.shape) < 0.2)
    save("routes.csv", **{"from": [f"f{v}" for v in i], "to": [f"t{v}" for v in k], "cost": costs[i, k]})
    closed = np.full(costs.shape, 1e7)
    closed[i, k] = costs[i, k]
    assert_allclose(solve(sides + "cost=routes.csv", "plan.csv", "--workers=2")[0], ot.emd2(a / a.sum(), b / b.sum(), closed), rtol=1e-9)


{"quantreg": quantreg, "sklearn": sklearn, "pot": pot}[sys.argv[1]]()
