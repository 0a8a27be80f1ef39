"""Solves models through PuLP with the program named on the command line, and prints what PuLP saw."""
import json
import random
import sys

import pulp


def workshop(sense=pulp.LpMaximize, category="Continuous"):
    """Nondegenerate, so its duals are unique."""
    model = pulp.LpProblem("workshop", sense)
    x, y = pulp.LpVariable("x", 0, 3, category), pulp.LpVariable("y", 0, None, category)
    z, free = pulp.LpVariable("z", 0), pulp.LpVariable("free")
    model += -sense * (3 * x + 2 * y - z + 0.5 * free + 7)
    model += x + y + z <= 4.5, "hours"
    model += x + 3 * y <= 9, "wood"
    model += x - z >= 1, "orders"
    model += free - y == -5, "link"
    return model


def infeasible():
    model = workshop()
    model += model.variablesDict()["y"] >= 6
    return model


def unbounded():
    model = workshop()
    del model.constraints["link"]
    return model


def cover():
    chance = random.Random(1)
    model = pulp.LpProblem("cover")
    x = [pulp.LpVariable(f"x{j}", 0) for j in range(300)]
    model += pulp.lpSum(chance.randint(1, 9) * v for v in x)
    for _ in range(40):
        model += pulp.lpSum(chance.sample(x, 20)) >= 1
    return model


def solve(model, **options):
    try:
        model.solve(pulp.COIN_CMD(path=sys.argv[1], msg=False, **options))
    except pulp.PulpSolverError:
        return {"status": "Error"}
    numbers = {}
    if model.status == pulp.LpStatusOptimal:
        numbers["objective"] = pulp.value(model.objective)
        for v in model.variables():
            numbers.update({v.name: v.varValue, v.name + ".dj": v.dj})
        for name, c in model.constraints.items():
            numbers.update({name + ".pi": c.pi, name + ".slack": c.slack})
    return {"status": pulp.LpStatus[model.status], "numbers": numbers}


json.dump({
    "max": solve(workshop()),
    "min": solve(workshop(pulp.LpMinimize), timeLimit=60, gapRel=0.01, presolve=True, cuts=True, warmStart=True),
    "relaxed": solve(workshop(category="Integer"), mip=False, threads=1),
    "integer": solve(workshop(category="Integer")),
    "infeasible": solve(infeasible()),
    "unbounded": solve(unbounded()),
    "out of time": solve(cover(), timeLimit=1e-9),
    "out of iterations": solve(cover(), options=["maxIterations 1"]),
}, sys.stdout)
