"""How much rougher or smoother the ground is, from place to place, than one variogram says.

The evidence is the standardised leave-one-out errors of nearby samples. A place far from the data needs that of
samples equally far apart, so it is gathered from the samples thinned to several spacings.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import Array, subsample
from ..compute.jit import compiled, lean
from ..compute.threads import chunks, in_parallel
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from ..prediction import normal_quantile
from ..space.thinning import Thinning
from .batch_kriging import krige_batch
from .covariance import covariance_of
from .model import Variogram

_KRIGED_FROM = 16
_NEIGHBORS = 48
_DECAYS = np.array([4.0, 24.0])  # of the weights of a narrow and a wide mean, in neighbours
_STEP = 2.5  # from one spacing to the next
_LEAST_SITES = 25
_BLENDED = 4
_USUAL_POWERS = np.array([0.2, 0.5, 0.2])
_PULL = 8.0
_LEAST_FOR_LOCAL = 40


class Roughness:
    """A factor on the kriging standard deviation, such that ±1.96 of it holds 95 % of the errors in any ground."""

    def __init__(
        self, points: Array, values: Array, variogram: Variogram, monitor: Monitor, drawn: Array | None = None
    ) -> None:
        thinning = Thinning(points, values, monitor, drawn)
        monitor = monitor.steady()
        self._points = points
        self._tree = thinning.tree
        kept = ~thinning.is_redundant
        self._first = float(np.quantile(thinning.clearances[kept], 0.4, method="lower")) / _STEP * 1.01
        self.is_local = bool(kept.sum() >= _LEAST_FOR_LOCAL)
        tables: list[Array] = []
        powers = 0 * _USUAL_POWERS
        factor = 1.0
        while not tables or (self.is_local and kept.sum() >= _LEAST_SITES):
            errors = _Errors(points[kept], values[kept], variogram, monitor)
            powers = errors.best_powers() if self.is_local and not tables else powers
            factor, typical = errors.factors(powers, factor)
            around = errors.around @ powers / 2
            apart = errors.apart @ powers / 2
            # A sum of errors counts rare large ones in full, and cares less than one error for the nearest samples.
            summed = 0.3 * (around + math.log(typical)) + 0.7 * errors.wide / 2
            owner = np.cumsum(kept) - 1
            owner[~kept] = nearest(errors.tree, points[~kept], 1, monitor)[1][:, 0]
            table = np.array([around + math.log(factor), apart + math.log(factor), summed], np.float32)[:, owner]
            table[1, ~kept] = table[0, ~kept]
            tables.append(table)
            kept = thinning.clearances >= self._first * _STEP ** len(tables)
        self._tested = float(np.quantile(nearest(errors.tree, errors.tree.points, 3)[0][:, 1:].mean(axis=1), 0.9))
        # Logarithms of the factor, with a row a site and a column a spacing.
        self._around, self._apart, self._summed = np.ascontiguousarray(np.stack(tables, axis=2))

    def at(self, targets: Array) -> Array:
        """Continuous from place to place. Thread-safe."""
        return self._near(self._around, targets)[0]

    def without(self, sites: Array, kept: Array | None = None) -> Array:
        """At sites that are held out: singly, or with all that are not ``kept``."""
        if kept is None:
            distances = nearest(self._tree, self._points[sites], min(4, len(self._points)))[0][:, 1:]
        else:
            distances = nearest(build_tree(self._points[kept]), self._points[sites], 3)[0]
        alone = np.tile([0.0, 1.0], (len(sites), 1))
        return _blend(
            self._apart, np.column_stack([sites, sites]), alone, distances.mean(axis=1), self._first, self._tested
        )

    def of_sums(self, targets: Array) -> tuple[Array, Array]:
        """The factor for a sum of errors, such as a volume's; and the distance to the samples there."""
        return self._near(self._summed, targets)

    def _near(self, table: Array, targets: Array) -> tuple[Array, Array]:
        distances, sites = nearest(self._tree, targets, min(_BLENDED + 1, len(self._points)))
        spacing = (distances[:, 0] + distances[:, 1] + distances[:, 2]) / 3
        return _blend(table, sites, distances, spacing, self._first, self._tested), spacing


@compiled
def _blend(table: Array, sites: Array, distances: Array, spacings: Array, first: float, tested: float) -> Array:
    """Factors from the table's logarithms, interpolated between sites and between spacings.

    A site's weight fades to nothing as it becomes the last of the nearest, which only sets that distance.
    """
    lean()
    factors = np.empty(len(sites))
    top = table.shape[1] - 1
    last = sites.shape[1] - 1
    for t in range(len(sites)):
        level = max(math.log(spacings[t] / first / 2) / math.log(_STEP), 0.0)
        below = int(min(level, top))
        share = min(level, top) % 1
        total = weights = 0.0
        for k in range(last):
            weight = (1 + 1e-6 - distances[t, k] / distances[t, last]) ** 2
            low = table[sites[t, k], below]
            high = table[sites[t, k], min(below + 1, top)]
            total = total + weight * (low + share * (high - low))
            weights = weights + weight
        # Past the widest spacing that was tested, smooth ground is no longer taken on trust.
        trust = min(max(1 - math.log(spacings[t] / tested) / math.log(_STEP), 0.0), 1.0) if total < 0 else 1.0
        factors[t] = math.exp(trust * total / weights)
    return factors


class _Errors:
    """The standardised leave-one-out errors of some sites, and the logarithms of local means: two of their
    squares, and one of the values.

    ``around`` is for a place beside each site. ``apart`` is what it would be if that site had not been drilled.
    """

    def __init__(self, points: Array, values: Array, variogram: Variogram, monitor: Monitor) -> None:
        self.tree = build_tree(points)
        count = len(values)
        frame = variogram.isotropic(points)
        centred = values - values.mean()
        covariance = covariance_of(variogram, frame)
        size = min(_KRIGED_FROM, count - 1)
        near = np.empty((count, min(_NEIGHBORS, count - 1)), np.int32)
        weights = np.empty((count, size), np.float32)
        self.scores = np.empty(count)
        stds = np.empty(count)
        parts = [self.tree.order[part] for part in chunks(count, 4096)]

        def krige(sites: Array) -> None:
            near[sites] = nearest(self.tree, points[sites], near.shape[1] + 1)[1][:, 1:]
            out = np.empty((3, len(sites)))
            found = np.empty((len(sites), size))
            krige_batch(covariance, frame, centred, np.column_stack([near[sites, :size], sites]), out, found, False)
            weights[sites] = found
            stds[sites] = np.sqrt(out[1])
            self.scores[sites] = out[0] / np.sqrt(out[1])

        in_parallel(krige, parts, monitor)
        kernels = np.exp(-np.arange(near.shape[1])[:, None] / _DECAYS)
        kernels /= kernels.sum(axis=0)
        floor = 1e-3 * np.mean(self.scores**2) + 1e-12
        self.around, self.apart = np.empty((2, count, len(_DECAYS) + 1))
        # Thick ground is often rough, and the values tell that more sharply than the errors do.
        heights = values - values.min() + 0.02 * (values.mean() - values.min()) + 1e-300
        closest = np.exp(-np.arange(size) / 2)

        def smooth(sites: Array) -> None:
            own = self.scores[sites, None]
            others = self.scores[near[sites]]
            self.around[sites, -1] = np.log(heights[np.column_stack([sites, near[sites, : size - 1]])] @ closest)
            self.apart[sites, -1] = np.log(heights[near[sites, :size]] @ closest)
            self.around[sites, :-1] = np.log(np.hstack([own, others[:, :-1]]) ** 2 @ kernels + floor)
            # A neighbour's error holds part of the site's own. Their partial correlation takes it out again.
            shared = np.clip(weights[sites] * stds[near[sites, :size]] / stds[sites, None], -0.95, 0.95)
            others[:, :size] = (others[:, :size] + shared * own) / np.sqrt(1 - shared**2)
            self.apart[sites, :-1] = np.log(others**2 @ kernels + floor)

        in_parallel(smooth, parts, monitor)
        self.wide = self.around[:, 1].copy()
        centre = self.apart.mean(axis=0)
        self.around -= centre
        self.apart -= centre

    def best_powers(self) -> Array:
        """The powers of the local means whose product foretells a site's own square error best.

        By Fisher scoring of Student's likelihood, which one wild error cannot lead. Each power is pulled towards
        its usual value, which only small data sets feel.
        """
        sites = subsample(len(self.scores), 5000)
        squares = self.scores[sites] ** 2 + 1e-6 * np.mean(self.scores**2) + 1e-18
        design = np.column_stack([self.apart[sites], np.ones(len(sites))])
        pull = np.append(np.full(self.apart.shape[1], _PULL), 0.0)
        root = np.linalg.cholesky(design.T @ design * 4 / 11 + np.diag(pull)).T
        found = np.append(0 * pull[:-1], math.log(squares.mean()))
        limits = (np.append(0 * pull[:-1], -np.inf), np.inf)
        for _ in range(15):
            ratios = squares / np.exp(design @ found)
            gradient = design.T @ (9 * ratios / (8 + ratios) - 1) / 2 - pull * (found - np.append(_USUAL_POWERS, 0))
            found = lsq_linear(root, root @ found + np.linalg.solve(root.T, gradient) / 2, limits, method="bvls").x
        return found[:-1]

    def factors(self, powers: Array, expected: float) -> tuple[float, float]:
        """The factor that gives 95 % coverage, and the one that gives a mean square of one.

        Few errors give a noisy quantile, so it leans on their root mean square, and that on the ``expected`` one.
        """
        sizes = np.abs(self.scores) / np.exp(self.apart @ powers / 2)
        count = len(self.scores)
        typical = math.sqrt((np.sum(sizes**2) + 5 * expected**2) / (count + 5))
        quantile = max(np.quantile(sizes, min(0.95 * (1 + 1 / count), 1)) / normal_quantile(0.95), typical / 3)
        factor = typical * (quantile / typical) ** (count / (count + 100))
        return factor, typical
