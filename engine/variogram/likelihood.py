"""Scoring a variogram by how well it predicts samples from their neighbours, and improving that score."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import Array, subsample
from ..compute.threads import in_parallel
from ..compute.tree import earlier_neighbors
from ..monitor import Monitor
from ..space.thinning import Thinning
from .batch_kriging import krige_batch
from .covariance import covariance_of
from .family import Family
from .model import Variogram

NEIGHBORS = 24
MOST_TARGETS = 3000


@dataclass(frozen=True)
class Scored:
    variogram: Variogram
    losses: Array
    """For each target, minus the log density of its prediction error."""
    parameters: Array

    @property
    def loss(self) -> float:
        return float(self.losses.sum())


class VecchiaLikelihood:
    """Samples, each to be kriged from its neighbours among those before it in a random order.

    The product of these densities is Vecchia's (1988) approximation of the restricted likelihood. Late samples
    have close neighbours and decide the short lags; early ones have far neighbours and decide the long lags.

    On dense lines nearly every sample is a late one. There the samples of the thinned lines go first, and make
    most of the targets.
    """

    def __init__(self, points: Array, values: Array, monitor: Monitor, most: int = MOST_TARGETS) -> None:
        order = np.random.default_rng(0).permutation(len(values))
        thinning = Thinning(points, values, monitor)
        order = order[~thinning.is_redundant[order]]
        is_crowded = (
            thinning.clearances[order] < thinning.line_spacing if thinning.line_spacing else np.zeros(len(order), bool)
        )
        # Vertices are exact, and would hide the noise of measured samples. Beside enough of those they are no targets.
        is_given = thinning.on_contour[order] & (np.sum(~thinning.on_contour) >= 20)
        order = order[np.argsort(np.where(is_given, -1, is_crowded), kind="stable")]
        first = max(int(is_given.sum()), 1)
        spread = int(np.sum(is_given | ~is_crowded))
        points = points[order] - points.min(axis=0)
        values = values[order]
        count = min(NEIGHBORS, len(values) - 1)
        early = min(spread, first - 1 + most // 10)
        targets = np.concatenate(
            [np.arange(first, early), early + subsample(spread - early, most - (early - first + 1))]
        )
        targets = np.append(targets, spread + subsample(len(values) - spread, max(len(targets) // 2, 100)))
        members = np.column_stack([earlier_neighbors(points, targets, count, monitor), targets])
        used, inverse = np.unique(members, return_inverse=True)
        self._members = np.where(members < 0, -1, inverse.reshape(members.shape))
        self._points = points[used]
        self._values = values[used] - values.mean()
        self.diameter = float(np.linalg.norm(np.ptp(points, axis=0)))
        self.spacing = float(np.median(np.linalg.norm(points[members[:, 0]] - points[members[:, -1]], axis=1)))
        self.variance = float(values.var())
        self.dimensions = points.shape[1]
        self._monitor = monitor.steady()

    def __len__(self) -> int:
        return len(self._members)

    def krige(self, variogram: Variogram) -> tuple[Array, Array]:
        """The errors and their kriging variances."""
        points = variogram.isotropic(self._points)
        out = np.empty((3, len(self._members)))
        krige_batch(covariance_of(variogram, points), points, self._values, self._members, out, np.empty((0, 0)), False)
        return out[0], out[1]

    def score(self, variogram: Variogram, parameters: Array) -> Scored:
        return Scored(variogram, _losses(*self.krige(variogram)), parameters)

    def scale(self, variogram: Variogram) -> float:
        """The factor on the variogram that gives standardised errors a mean square of one."""
        errors, variances = self.krige(variogram)
        return float(np.mean(errors**2 / variances))

    def with_best_scale(self, variogram: Variogram, parameters: Callable[[Variogram], Array]) -> Scored:
        errors, variances = self.krige(variogram)
        factor = float(np.mean(errors**2 / variances))
        scaled = variogram.scaled(factor)
        return Scored(scaled, _losses(errors, variances * factor), parameters(scaled))

    def improve(self, build: Family, start: Array) -> Scored:
        """Minimise the loss over the family's parameters by damped Fisher scoring."""
        bounds = build.bounds
        x = np.clip(start, *bounds.T)
        errors, variances = self.krige(build(x))
        losses = _losses(errors, variances)
        radius = 1.5
        for _ in range(40 if len(x) else 0):
            self._monitor.check()
            of_error, of_variance = self._slopes(build, x, errors, variances)
            scores = errors / np.sqrt(variances)
            gradient = of_error @ scores + of_variance @ (1 - scores**2) / 2
            information = of_error @ of_error.T + of_variance @ of_variance.T / 2
            root = np.linalg.cholesky(information + (1e-3 + 1e-10 * information.max()) * np.eye(len(x))).T
            while True:
                limits = np.maximum(bounds[:, 0] - x, -radius) - 1e-12, np.minimum(bounds[:, 1] - x, radius)
                step = lsq_linear(root, -np.linalg.solve(root.T, gradient), limits, method="bvls").x
                trial = np.clip(x + step, *bounds.T)
                kriged = self.krige(build(trial))
                gain = losses.sum() - _losses(*kriged).sum()
                if gain > 0 or radius < 0.02:
                    break
                radius = np.abs(step).max() / 3
            if gain > 0:
                x = trial
                errors, variances = kriged
                losses = _losses(*kriged)
                radius = min(2 * radius, 1.5)
            if gain < 0.02 + 2e-5 * len(self):
                break
        return Scored(build(x), losses, x)

    def _slopes(self, build: Family, x: Array, errors: Array, variances: Array) -> Array:
        """By each parameter, of the errors over their standard deviations, and of the variances' logarithms."""
        slopes = np.zeros((2, len(x), len(self)))
        sills = build.scaling
        # Raising all the sills together only scales the variances, so the others give the largest one's slopes.
        implied = max(sills, key=lambda place: x[place], default=None)

        def shift(place: int) -> None:
            step = -1e-4 if x[place] + 1e-4 > build.bounds[place, 1] else 1e-4
            moved, spread = self.krige(build(x + step * (np.arange(len(x)) == place)))
            slopes[:, place] = (moved - errors) / np.sqrt(variances) / step, np.log(spread / variances) / step

        places = [place for place in range(len(x)) if place != implied]
        if len(self) > 500:
            in_parallel(shift, places, self._monitor)
        else:
            list(map(shift, places))
        if implied is not None:
            slopes[:, implied] = np.array([[0.0], [1.0]]) - slopes[:, sills].sum(axis=1)
        return slopes


def _losses(errors: Array, variances: Array) -> Array:
    return (np.log(variances) + errors**2 / variances) / 2
