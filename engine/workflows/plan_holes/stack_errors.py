"""The sources of error in the volume of some seams of a stack, and how new holes lower them together.

Each seam's thickness is one source, and each surface that moves a seam across the erosion surface is another. With
sᵢ the standard error of the volume from source i, and R their correlations, the volume's variance is sᵀRs. A hole
lowers each sᵢ as it would for that surface alone.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from ...arrays import Array
from ...compute.tree import build_tree
from ...kriging.infill import EstimationVariance
from ...kriging.plausible_variograms import plausible_variograms, roughness_factors
from ...kriging.volume_error import reference_kriging
from ...monitor import Monitor
from ...seams.stack_values import StackValues
from ...seams.surfaces import Surface
from ...simulation.estimation_errors import common_errors
from ...variogram.model import Variogram
from .discretisation import Discretisation, error_weights
from .stack_volume import StackVolume

_VARIOGRAMS = 3
_MIN_SHARE = 1e-3
"""A surface that sets levels is passed over if it has less than this share of the variance that they all add."""


@dataclass(frozen=True)
class ErrorSource:
    """One surface, at the points of the plan. ``ground.is_accessible`` marks where a hole would measure it."""

    holes: Array
    ground: Discretisation
    variances: list[EstimationVariance]
    """One for each variogram. Drilling lowers them in place."""
    variance_now: float
    """Their mean before any new hole."""
    std: float
    """The standard error that it gives the volume now, in m³."""
    presence: Array | float = 1.0
    """The chance that a hole finds a thickness to measure. A barren one tells far less, so its gain is not counted."""

    @classmethod
    def of(cls, holes: Array, ground: Discretisation, std: float, monitor: Monitor) -> ErrorSource:
        variances = [ground.estimation_variance(holes, variogram, monitor) for variogram in ground.variograms]
        return cls(holes, ground, variances, _mean_variance(variances), std)

    def std_at(self, variance: float) -> float:
        """The standard error in m³ that goes with another mean estimation variance."""
        return self.std * math.sqrt(max(variance, 0) / self.variance_now)


class StackVariance:
    """The variance of the volume in m⁶, as holes are drilled. ``best_holes`` takes it as it does one surface's."""

    def __init__(self, sources: Sequence[ErrorSource], correlations: Array) -> None:
        self.sources = sources
        self._correlations = correlations

    @property
    def variance(self) -> float:
        return self.combined(self._stds())

    def combined(self, stds: Array) -> float:
        """The volume's variance, were the sources to have these standard errors."""
        return float(stds @ self._correlations @ stds)

    def gains(self) -> Array:
        """By how much a hole at each point would lower ``variance``, to first order in each source's variance."""
        stds = self._stds()
        slopes = self._correlations @ stds / np.maximum(stds, 1e-300)
        gains = np.zeros(len(self.sources[0].ground.points))
        for source, slope in zip(self.sources, slopes, strict=True):
            mean_gain = sum(variance.gains() for variance in source.variances) / len(source.variances)
            expected_gain = np.where(source.ground.is_accessible, source.presence * mean_gain, 0)
            gains += expected_gain * (slope * source.std**2 / source.variance_now)
        return gains

    def drill(self, place: int) -> None:
        for source in self.sources:
            if source.ground.is_accessible[place]:
                for variance in source.variances:
                    variance.drill(place)

    def _stds(self) -> Array:
        return np.array([source.std_at(_mean_variance(source.variances)) for source in self.sources])


def stack_variance(
    values: StackValues, points: Array, seams: list[int], presence: Array, volume: StackVolume, monitor: Monitor
) -> StackVariance:
    """Finds the sources of error of these seams' volume, at points (m, 2) in a random order.

    ``presence`` is (chosen seams, m): the chance that each has not pinched out.
    """
    is_there = values.uneroded_shares[seams] > 0
    surfaces = values.stack.surfaces
    of_thickness = {}
    for row, seam in enumerate(seams):
        monitor.progress(0.5 * row / len(seams))
        surface = surfaces["thickness", seam]
        std = volume.thickness_stds[row]
        if std > 0 and len(surface.points) and is_there[row].any():
            weights = values.uneroded_shares[seam] * _thickness_weights(surface, points, monitor)
            source = _source(surface, points, weights / weights.sum(), is_there[row], std, monitor)
            if source.variance_now > 0:
                of_thickness[row] = replace(source, presence=presence[row])

    of_levels = []
    if volume.level_std > 0:
        of_levels = _level_sources(values, points, seams, is_there.any(axis=0), volume.level_std, monitor.part(0.5, 1))
    rows = list(of_thickness)
    correlations = block_diag(volume.correlations[np.ix_(rows, rows)], np.eye(len(of_levels)))
    return StackVariance([*of_thickness.values(), *of_levels], correlations)


def _thickness_weights(surface: Surface, points: Array, monitor: Monitor) -> Array:
    if surface.estimator is None or surface.data is None:
        return np.ones(len(points))
    predicted = surface.estimator.predict(points, monitor=monitor.quiet())
    return error_weights(reference_kriging(surface.estimator, monitor), points, predicted, surface.data.transform)


def _level_sources(
    values: StackValues, points: Array, seams: list[int], is_met: Array, level_std: float, monitor: Monitor
) -> list[ErrorSource]:
    """The other surfaces share the variance ``level_std``² in proportion to their estimation variances."""
    sources = []
    for (kind, seam), surface in values.stack.surfaces.items():
        monitor.check()
        if kind == "parting" or (kind == "thickness" and seam in seams) or surface.estimator is None:
            continue
        weights = values.sensitivity((kind, seam), seams)
        if np.abs(weights).max() > 1e-6:
            weights *= roughness_factors(reference_kriging(surface.estimator, monitor), points)
            sources.append(_source(surface, points, weights, is_met, 0.0, monitor))
    total = sum(max(source.variance_now, 0) for source in sources)
    important = [source for source in sources if source.variance_now > _MIN_SHARE * total]
    return [replace(source, std=level_std * math.sqrt(source.variance_now / total)) for source in important]


def _source(
    surface: Surface, points: Array, weights: Array, is_measured: Array, std: float, monitor: Monitor
) -> ErrorSource:
    if surface.estimator is None:
        # One or two holes give no variogram. One that spans the ground spreads the new holes over it.
        holes = surface.points
        variograms = [Variogram.exponential(1.0, float(np.linalg.norm(np.ptp(points, axis=0))) / 2, 0.1)]
        shared = np.zeros((len(points), 0))
    else:
        kriging = reference_kriging(surface.estimator, monitor)
        holes = kriging.points_
        variograms = plausible_variograms(kriging, _VARIOGRAMS, monitor.steady())
        compact = build_tree(points).order
        shared = common_errors(surface.estimator, points[compact], monitor.steady())[np.argsort(compact)]
    ground = Discretisation(points, np.zeros(len(points)), weights, shared, variograms, points[:0], is_measured)
    return ErrorSource.of(holes, ground, std, monitor)


def _mean_variance(variances: Sequence[EstimationVariance]) -> float:
    return float(np.mean([variance.variance for variance in variances]))
