"""Centring the totals of realisations on the map's volume in place, which serves as a control variate.

With no limit the map's volume is unbiased. The mean of the realisations is not: they are drawn through a histogram,
whose tail a few holes hardly fix, and skew turns doubt about the variance into more volume. That bias is common to all
the drilled ground, so one ratio corrects it. In any small part the realisations are as good a guide as the map is.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array

_MAX_FACTOR = 2.0
"""Where the map has next to nothing, the realisations must not be shrunk to a false certainty."""


def volume_ratio(mapped: float, simulated: float, share_of_holes: float) -> float:
    """The map's volume in place over the realisations' mean, to the power of the share of the holes in that ground."""
    if simulated <= 0:
        return 1.0
    return float(np.clip(mapped / simulated, 1 / _MAX_FACTOR, _MAX_FACTOR) ** share_of_holes)


def centring_factors(amounts: Array, in_place: Array, ratio: float) -> Array:
    """The factors (…) on the ``amounts`` (realisations, …) that limits leave, if the volumes change by this ratio.

    With V the realisations' volume ``in_place`` and A an amount, the factor is ratioᵉ. The elasticity
    e = (V̄ / Ā) Cov(A, V) / Var(V) is 1 with no limit, and more above a high cutoff, where thicker ground also passes
    more often. ``in_place`` broadcasts against ``amounts``.
    """
    mean_amount = amounts.mean(axis=0)
    mean_in_place = in_place.mean(axis=0)
    deviations = in_place - mean_in_place
    covariance = np.mean(deviations * (amounts - mean_amount), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        elasticity = mean_in_place / mean_amount * covariance / np.mean(deviations**2, axis=0)
    is_scalable = (mean_amount > 0) & (mean_in_place > 0) & (elasticity > 0) & np.isfinite(elasticity)
    log_factors = np.where(is_scalable, elasticity, 0) * math.log(ratio)
    return np.exp(np.clip(log_factors, -math.log(_MAX_FACTOR), math.log(_MAX_FACTOR)))
