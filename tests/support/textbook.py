"""Dense formulas, written from the papers and textbooks, that share no code with the engine."""

import numpy as np
from scipy.spatial.distance import cdist

from isopach.engine import Monitor


class Recorder(Monitor):
    def __init__(self):
        self.notes = []
        self.warnings = []

    def info(self, message):
        self.notes.append(message)

    def warn(self, message):
        self.warnings.append(message)


def spherical(partial_sill, length, nugget=0.0):
    def gamma(h):
        u = np.minimum(h / length, 1)
        return np.where(h > 0, nugget + partial_sill * (1.5 * u - 0.5 * u**3), 0)

    return gamma


def gaussian_field(points, gamma, sill, random):
    return np.linalg.cholesky(sill - gamma(cdist(points, points)) + 1e-10 * sill * np.eye(len(points))) @ random.normal(
        size=len(points)
    )


def scattered(count=150, seed=0, dimensions=2):
    """Clustered points in a box of side 1,000, with smooth positive values and some noise."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 1000, (count, dimensions))
    points[: count // 3] = 300 + points[: count // 3] / 6
    return points, 8 + 2 * np.sin(points[:, 0] / 170) + 2 * np.cos(points[:, -1] / 230) + random.normal(0, 0.3, count)


def ordinary_kriging(points, values, targets, gamma):
    """Estimates and standard deviations from the bordered system in semivariances."""
    n = len(points)
    system = np.ones((n + 1, n + 1))
    system[n, n] = 0
    for start in range(0, n, 1000):
        system[:n][start : start + 1000, :n] = gamma(cdist(points[start : start + 1000], points))
    sides = np.vstack([gamma(cdist(points, targets)), np.ones(len(targets))])
    weights = np.linalg.solve(system, sides)
    return values @ weights[:n], np.sqrt(np.maximum(np.sum(weights * sides, axis=0), 0))


def dual_kriging(points, values, targets, gamma):
    """The estimates alone, which is cheap for many targets."""
    n = len(points)
    system = np.block([[gamma(cdist(points, points)), np.ones((n, 1))], [np.ones((1, n)), 0]])
    dual = np.linalg.solve(system, np.append(values, 0))
    parts = np.array_split(targets, len(targets) // 2000 + 1)
    return np.concatenate([gamma(cdist(part, points)) @ dual[:n] + dual[n] for part in parts])
