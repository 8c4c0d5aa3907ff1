"""The standard error and the confidence interval of an estimated total, such as a volume."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from ..arrays import Array
from ..prediction import normal_quantile

NORMAL_DEGREES = 1e9
"""Degrees of freedom that make Student's distribution the normal one."""


@dataclass(frozen=True)
class ErrorBar:
    """The predictive distribution of a true amount: a mixture of Student's t distributions, one a plausible variogram.

        P(truth ≤ x) = Σ chances[k] × T((x - centres[k]) / scales[k]),   T having ``degrees`` degrees of freedom

    The three arrays have an entry for each variogram. Centres and scales are in the unit of the estimate.
    """

    estimate: float
    probabilities: Array
    centres: Array
    scales: Array
    degrees: float = NORMAL_DEGREES
    is_positive: bool = False
    """The amount cannot be below zero."""
    skew: float = 0.0
    """How far the interval leans upward: samples that miss the thick ground understate the scales too."""

    @property
    def std(self) -> float:
        """The root mean squared error of the estimate. Below three degrees it would be infinite, so three are taken."""
        t_variance = 1 + 2 / (max(self.degrees, 3) - 2)
        return math.sqrt(self.probabilities @ (t_variance * self.scales**2 + (self.centres - self.estimate) ** 2))

    def interval(self, confidence: float) -> tuple[float, float]:
        """The central interval of the mixture, corrected for skewness.

        It is widened to hold the estimate too, even where another method made that and kriging disagrees.
        """
        normal_quantile(confidence)  # refuses an impossible confidence
        low = self._quantile((1 - confidence) / 2)
        high = self._quantile((1 + confidence) / 2)
        median = self._quantile(0.5)
        low = min(low, self.estimate - (median - low) / 2)
        high = max(high, self.estimate + (high - median) / 2)
        upper_centre = max(median, self.estimate)
        if self.skew and upper_centre > 0:
            # The form is that of Johnson's (1978) correction of t for skewness.
            high += self.skew * max(high - upper_centre, 0) * min(high / upper_centre - 1, 3)
        lower_centre = min(median, self.estimate)
        if self.skew and lower_centre > 0:
            # The lower limit is taken on the scale of the amount to the power 0.7, which draws it in.
            relative_error = low / lower_centre - 1
            low = lower_centre * max(1 + 0.7 * relative_error, 0) ** (1 / 0.7)
        if self.is_positive:
            return max(low, 0.0), max(high, 0.0)
        return low, high

    def scaled(self, factor: float) -> ErrorBar:
        return replace(
            self, estimate=self.estimate * factor, centres=self.centres * factor, scales=self.scales * factor
        )

    def _quantile(self, probability: float) -> float:
        """A quantile of the mixture, which lies between the smallest and the largest of its components' quantiles."""
        component_quantiles = self.centres + self.scales * stdtrit(self.degrees, probability)
        low = component_quantiles.min()
        width = np.ptp(component_quantiles)
        if width <= 1e-9 * self.scales.max():
            return float(low)

        def excess_probability(fraction: float) -> float:
            t_scores = (low + fraction * width - self.centres) / np.maximum(self.scales, 1e-12 * width)
            return float(self.probabilities @ stdtr(self.degrees, t_scores) - probability)

        return float(low + width * brentq(excess_probability, -1, 2))
