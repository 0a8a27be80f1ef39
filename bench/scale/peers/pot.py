"""Draws pairs of 64 by 64 images (draw DIR), or times POT's emd2 on a pair (solve STEM)."""
import os
import sys
import time

import numpy as np
import ot
from scipy.ndimage import gaussian_filter


def draw(directory: str) -> None:
    random = np.random.default_rng(1)
    y, x = np.mgrid[:64, :64] / 64

    def field(smoothness: float) -> np.ndarray:
        z = gaussian_filter(random.normal(size=x.shape), smoothness)
        return z / z.std()

    def bump(a: float, b: float, width: float) -> np.ndarray:
        return np.exp(-((x - a) ** 2 + (y - b) ** 2) / 2 / width**2) + 1e-3

    for name, pair in {
        "noise": (random.random(x.shape), random.random(x.shape)),
        "rough": (np.exp(field(2)), np.exp(field(2))),
        "apart": (bump(0.25, 0.3, 0.12), bump(0.75, 0.7, 0.15)),
        "shapes": ((x - 0.4) ** 2 + (y - 0.4) ** 2 < 0.13, (abs(x - 0.5) > 0.1) & (abs(y - 0.55) > 0.15)),
    }.items():
        stem = os.path.join(directory, name)
        for side, image in zip("ab", pair):
            np.savetxt(f"{stem}-{side}.csv", np.round(image / image.mean() * 1e5), fmt="%d", delimiter=",")
        print(stem)


def solve(stem: str) -> None:
    images = [np.loadtxt(f"{stem}-{side}.csv", delimiter=",") for side in "ab"]
    costs = ot.dist(*[np.argwhere(image > 0).astype(float) for image in images])
    masses = [image[image > 0] / image.sum() for image in images]
    start = time.perf_counter()
    objective = ot.emd2(*masses, costs, numItermax=10**9)
    print(time.perf_counter() - start, objective)


{"draw": draw, "solve": solve}[sys.argv[1]](sys.argv[2])
