"""What every method needs under the same controls, and what it amounts to at some targets."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from ..arrays import Array
from ..kriging.ordinary import OrdinaryKriging
from ..monitor import Monitor
from .latent_field import LatentField
from .posterior_covariance import LocalKriging, PosteriorCovariance, Weights

_MOST_LEVERAGE = 0.9


@dataclass(frozen=True)
class Correction:
    """From a method's estimates of the residuals to those of the hidden surface, with a row a target."""

    points: Array
    design: sparse.csr_matrix
    weights: Weights
    shift: Array
    of_bounds: Array
    """Columns whose squares add up to the variance that the bounded values leave; so for the throws and slopes."""
    of_throws: Array
    of_slopes: Array

    def variances(self, with_slopes: bool) -> Array:
        parts = [self.of_bounds, self.of_throws, self.of_slopes][: 2 + with_slopes]
        return np.sum([np.einsum("ij,ij->i", part, part) for part in parts], axis=0)


class ResidualModel:
    """``pilot`` is a kriging of residuals that are as rough as the true ones. It lends its fit, and its error bars."""

    def __init__(self, hidden: LatentField, pilot: OrdinaryKriging, monitor: Monitor) -> None:
        self.hidden = hidden
        self.pilot = pilot
        unknowns = hidden.unknowns
        pilot.is_drawn = hidden.is_drawn
        pilot.lent = hidden.variogram, pilot.calibration(hidden.points, hidden.typical, hidden.variogram, monitor)
        pilot.fit(hidden.points, hidden.typical, monitor.quiet())
        self.residuals = hidden.residuals(unknowns.values, unknowns.coefficients)
        self.is_bounded = hidden.limits[0] < hidden.limits[1]
        self._doubted = self.is_bounded if hidden.drift.size == 1 else None
        self._smoother = LocalKriging(hidden.points, hidden.variogram)
        self._doubt = PosteriorCovariance(unknowns, hidden.design, hidden.drift.slopes)
        self._gaps: dict[bytes, Correction] = {}

    def at(self, points: Array) -> Correction:
        """For points in compact runs. Thread-safe."""
        design = self.hidden.drift(points)
        weights = self._smoother(points, only=self._doubted)
        shift = design @ self.hidden.unknowns.coefficients
        return Correction(points, design, weights, shift, *self._doubt.at(weights, design))

    def without_own(self, sites: Array, errors: Array, with_slopes: bool) -> Correction:
        """For a method's leave-one-out ``errors``. A site has had its say in the unknowns too, which is taken back."""
        hidden = self.hidden
        points = self.hidden.points[sites]
        design = self.hidden.design[sites]
        weights = self._smoother(points, without_own=True)
        found = Correction(
            points, design, weights, design @ hidden.unknowns.coefficients, *self._doubt.at(weights, design)
        )
        leverage = np.minimum(found.variances(with_slopes) / weights.variances, _MOST_LEVERAGE)
        shift = errors * leverage / (1 - leverage)
        bounded = self.is_bounded[sites]
        if bounded.any():
            # A bound has no such formula. Each draw counts inversely to the chance that it gives that bound.
            offsets = found.of_bounds[bounded] * np.sqrt(found.of_bounds.shape[1] - 1)
            means = (errors + hidden.unknowns.values[sites])[bounded, None] + offsets
            low, high = ndtr(
                (hidden.limits[:, sites[bounded], None] - means) / np.sqrt(weights.variances[bounded, None])
            )
            shift[bounded] = np.average(offsets, 1, 1 / np.maximum(high - low, 0.02))
            leverage[bounded] = 0.0
        for part in (found.of_bounds, found.of_throws, found.of_slopes):
            part /= np.sqrt(1 - leverage)[:, None]
        return replace(found, shift=found.shift + shift)

    def from_kept(self, sites: Array, kept: Array, monitor: Monitor) -> Correction:
        """For a method's estimates from the ``kept`` residuals. The unknowns are found again from those sites alone."""
        hidden = self.hidden
        key = sites.tobytes() + np.packbits(kept).tobytes()
        if key not in self._gaps:  # each method, and each level of confidence, asks for the same
            points = hidden.points[sites]
            design = hidden.design[sites]
            known = hidden.design[kept]
            unknowns = hidden.without(kept, monitor)
            weights = LocalKriging(hidden.points[kept], hidden.variogram)(points)
            moved = unknowns.values - known @ unknowns.coefficients - self.residuals[kept]
            shift = weights.of(moved) + design @ unknowns.coefficients
            parts = PosteriorCovariance(unknowns, known, hidden.drift.slopes).at(weights, design)
            weights = replace(weights, sites=np.flatnonzero(kept)[weights.sites])
            self._gaps = dict(list(self._gaps.items())[-15:]) | {
                key: Correction(points, design, weights, shift, *parts)
            }
        return self._gaps[key]


@dataclass
class ResidualModelCache:
    """The last one of some estimators that have the same controls, so that the same samples are worked on once."""

    settings: tuple[Any, ...] = ()
    samples: Array = field(default_factory=lambda: np.empty(0))
    groundwork: ResidualModel | None = None
