"""Leave-one-out cross-validation of a whole stack: each hole is left out of every surface, at the fitted parameters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ..arrays import Array
from ..compute.threads import in_parallel
from ..monitor import Monitor
from ..prediction import Layers, normal_quantile
from .layout import Key, as_levels
from .stack import Stack
from .strata import Strata

_PRIOR_PICKS = 4
"""A level's standard deviation is scaled as if so many more picks had shown it to be right as it is."""
_MAX_SCORE = 5.0
"""An error of more standard deviations than this counts as this many, so that one blunder does not widen a map."""
_MIN_STD = 1e-6


@dataclass(frozen=True)
class Validated:
    """What the holes log and what the other holes predict there, as arrays (holes, seams) in metres."""

    logged: Array
    """NaN where the pick gives no true contact, or no whole thickness."""
    estimate: Array
    std: Array

    @property
    def errors(self) -> Array:
        return self.estimate - self.logged


@dataclass(frozen=True)
class StackValidation:
    """Of the seams as deposited. The estimates are the best ones, without the ties to the other holes."""

    roof: Validated
    floor: Validated
    thickness: Validated

    def std_factors(self) -> Array:
        """For each level, the root mean square of its errors in standard deviations, drawn towards one in its log.

        Student's t over the normal z, both at 97.5 %, allows for the few holes that it may rest on.
        """
        stds = as_levels(self.roof.std, self.floor.std)
        scores = as_levels(self.roof.errors, self.floor.errors) / np.where(stds > _MIN_STD, stds, np.nan)
        squares = np.minimum(scores**2, _MAX_SCORE**2)
        counts = np.isfinite(squares).sum(axis=0)
        mean_squares = (np.nansum(squares, axis=0) + 1) / (counts + 1)  # a lucky pick must not make it zero
        hole_count = np.isfinite(squares).any(axis=1).sum()
        student_factor = stdtrit(max(hole_count - 1, _PRIOR_PICKS), 0.975) / normal_quantile(0.95)
        return student_factor * np.sqrt(mean_squares ** (counts / (counts + _PRIOR_PICKS)))


def strata_without_each_hole(
    stack: Stack, places: Array, ground: Array, ground_std: Array | float, monitor: Monitor
) -> Strata:
    """The seams at each hole, from the other holes. ``places`` (holes, seams, 2) are those of its picks.

    An inclined hole has each surface at the place where it gave that surface a value.
    """
    surfaces = stack.surfaces

    def validate(key: Key) -> Layers:
        kind, seam = key
        if kind == "interburden" and stack.layout.package_of(2 * seam + 1).datum <= 2 * seam + 1:
            seam += 1  # it sets the roof of the seam below
        return surfaces[key].cross_validated(places, seam, monitor)

    layers = dict(zip(surfaces, in_parallel(validate, surfaces, monitor), strict=True))
    return stack.strata_from(layers, ground, ground_std)
