"""Realisations of one surface of a stack. They scatter round the model's own map, and nothing is fitted for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtr

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..errors import required
from ..kriging.volume_error import error_bars
from ..monitor import Monitor
from ..simulation.bootstrap import draw_warp
from ..simulation.declustering import cell_declustering_weights
from ..simulation.estimation_errors import ErrorSimulation
from ..simulation.local_distributions import SCORES, LocalDistributions, interpolate
from ..simulation.shared_noise import SharedNoise
from ..space.grid import Grid
from ..space.support import Support
from .surfaces import Surface

_MIN_DEGREES_OF_FREEDOM = 5
_ROUNDING = 1e-9
"""A share of the largest sample. A zero that a trend was taken from, and added to again, is within it."""
_SUPPORT_POINTS_PER_SITE = 8
_MIN_SUPPORT_POINTS = 4096


@dataclass(frozen=True)
class SimulatedCells:
    """The m cells of ``grid`` that are simulated, in compact runs."""

    grid: Grid
    rows: Array
    columns: Array
    places: Array
    """(m, 2): where the maps are read for them."""


class SurfaceSimulation:
    """Probability-field simulation: each cell takes the quantile of its local distribution that a random field gives.

    The field U is a simulated kriging error under the surface's variogram, over its standard deviation. The local
    distributions have the map's ``means`` and ``stds``. They are normal for an elevation, and otherwise
    ``LocalDistributions``. The holes tell the size and the shape of the errors only roughly, so each realisation draws
    a factor on U from the scaled inverse chi-squared posterior, and a histogram of U by the Bayesian bootstrap.

    volume_weights: for a thickness, the area that counts in each cell. The volume of U is then set to a draw from the
        model's own error bar, which allows for what one variogram and few cells cannot show.
    """

    def __init__(
        self,
        surface: Surface,
        means: Array,
        stds: Array,
        cells: SimulatedCells,
        is_elevation: bool,
        volume_weights: Array | None,
        monitor: Monitor,
    ) -> None:
        estimator = required(surface.estimator)
        self._means = means
        self._stds = stds
        self._inverse_stds = np.divide(1, stds, out=np.zeros(len(stds)), where=stds > 0)
        self._errors = ErrorSimulation(estimator, stds, cells.grid, cells.rows, cells.columns, monitor)
        self._degrees = max(len(surface.values) - 1, _MIN_DEGREES_OF_FREEDOM)
        self._sample_weights = cell_declustering_weights(estimator.points_)

        self._distributions: LocalDistributions | None = None
        samples = estimator.likely_values() + surface.plane(estimator.points_)
        samples[np.abs(samples) <= _ROUNDING * np.abs(samples).max()] = 0
        if not is_elevation and samples.any():
            self._distributions = LocalDistributions(samples, self._sample_weights, means, stds)
        self._volume: _VolumeError | None = None
        if volume_weights is not None and volume_weights @ stds > 0:
            self._volume = _VolumeError(surface, means, stds, cells.places, volume_weights, monitor)

    def draw_field(self, rng: np.random.Generator, shared: SharedNoise | None = None) -> Array:
        """One field U. ``shared`` is any noise that it has in common with other surfaces. Thread-safe."""
        return self._errors.draw(rng, shared) * self._inverse_stds

    def values(self, field: Array, total_score: float, signs: Sequence[int], rng: np.random.Generator) -> list[Array]:
        """The values at the cells, for a field U times each of the signs. Thread-safe.

        ``total_score`` is standard normal. It sets the error of a thickness's volume.
        """
        scale = math.sqrt((self._degrees - 2) / rng.chisquare(self._degrees))  # its mean square is 1
        warp = scale * draw_warp(self._sample_weights, rng)(SCORES)
        realisations = []
        for sign in signs:
            errors = interpolate(warp, sign * field)
            if self._volume is not None:
                errors = self._volume.imposed(errors, sign * scale * total_score)
            if self._distributions is None:
                realisations.append(self._means + self._stds * errors)
            else:
                realisations.append(self._distributions.values(errors))
        return realisations


class ConstantSimulation:
    """A surface that too few holes meet has one error throughout. A positive one is gamma distributed, to stay so."""

    def __init__(self, means: Array, std: float, is_positive: bool) -> None:
        self._means = means
        self._std = std
        level = float(means.mean())
        self._gamma_shape = (level / std) ** 2 if is_positive and std > 0 and level > 0 else None

    def values(self, total_score: float, signs: Sequence[int]) -> list[Array]:
        scores = total_score * np.array(signs)
        shape = self._gamma_shape
        if shape is None:
            return [self._means + self._std * score for score in scores]
        return [self._means * gammaincinv(shape, ndtr(score)) / shape for score in scores]


class _VolumeError:
    """Conditions standardised errors U on the error of their volume, Σ a σ U over cells of area a.

    What must be added is shared out as each cell's covariance with that sum is: in proportion to its σ, and to the
    area over which its errors are alike. That is taken as the square of the distance to the holes round it.
    """

    def __init__(
        self, surface: Surface, means: Array, stds: Array, places: Array, areas: Array, monitor: Monitor
    ) -> None:
        counts = areas > 0
        max_points = max(_MIN_SUPPORT_POINTS, _SUPPORT_POINTS_PER_SITE * len(surface.values))
        support = Support(places[counts], areas[counts]).coarsened(max_points)
        (error_bar,) = error_bars(required(surface.estimator), [(float(areas @ means), support)], monitor)
        self._std = error_bar.std
        self._weights = areas * stds
        distances, _ = nearest(build_tree(surface.points), places, min(3, len(surface.points)))
        covariances = stds * np.minimum(distances.mean(axis=1) ** 2, areas.sum())
        self._pattern = covariances / (self._weights @ covariances)

    def imposed(self, errors: Array, score: float) -> Array:
        """The errors, moved so that their volume is so many of the model's standard errors."""
        return errors + (score * self._std - self._weights @ errors) * self._pattern
