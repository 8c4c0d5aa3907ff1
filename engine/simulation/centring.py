"""Centring the totals of realisations on the map's volume in place, which serves as a control variate.

With no limit the map's volume is unbiased. The mean of the realisations is not: they are drawn through a histogram,
whose tail a few holes hardly fix, and skew turns doubt about the variance into more volume. So the realisations say
what share the limits leave and how uncertain that is, and the map says how much there is in place.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array

_MAX_FACTOR = 2.0
"""Where the map has next to nothing, the realisations must not be shrunk to a false certainty."""


def centring_factors(amounts: Array, in_place: Array, mapped_in_place: Array | float) -> Array:
    """The factors (…) on the ``amounts`` (realisations, …) that the limits leave.

    With V the realisations' volume ``in_place``, V* the map's and A an amount, the factor is (V* / V̄)ᵉ. The elasticity
    e = (V̄ / Ā) Cov(A, V) / Var(V) is 1 with no limit, and more above a high cutoff, where thicker ground also passes
    more often. The other arguments broadcast against ``amounts`` and the result.
    """
    mean_amount = amounts.mean(axis=0)
    mean_in_place = in_place.mean(axis=0)
    deviations = in_place - mean_in_place
    covariance = np.mean(deviations * (amounts - mean_amount), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        elasticity = mean_in_place / mean_amount * covariance / np.mean(deviations**2, axis=0)
        log_factors = elasticity * np.log(np.maximum(mapped_in_place, 0) / mean_in_place)
    is_scalable = (mean_amount > 0) & (mean_in_place > 0) & (elasticity > 0) & np.isfinite(elasticity)
    limit = math.log(_MAX_FACTOR)
    return np.exp(np.where(is_scalable, np.clip(log_factors, -limit, limit), 0))
