"""What is known of a true amount, given its estimate."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from ..arrays import Array
from ..prediction import normal_quantile

NORMAL = 1e9
"""Degrees of freedom that make Student's distribution the normal one."""


@dataclass(frozen=True)
class ErrorBar:
    """The truth is a mixture of Student's distributions, one for each variogram that the samples leave open."""

    estimate: float
    chances: Array
    centres: Array
    scales: Array
    degrees: float = NORMAL
    is_positive: bool = False
    """The amount cannot be below zero."""
    skew: float = 0.0
    """How far the interval leans upward: samples that miss the thick ground understate the scales too."""

    @property
    def std(self) -> float:
        """The root mean squared error of the estimate. Below three degrees it would be infinite, so three are taken."""
        tails = 1 + 2 / (max(self.degrees, 3) - 2)
        return math.sqrt(self.chances @ (tails * self.scales**2 + (self.centres - self.estimate) ** 2))

    def interval(self, confidence: float) -> tuple[float, float]:
        """It holds the estimate too, even where another method made that and kriging disagrees."""
        normal_quantile(confidence)
        low = self._quantile((1 - confidence) / 2)
        high = self._quantile((1 + confidence) / 2)
        middle = self._quantile(0.5)
        low = min(low, self.estimate - (middle - low) / 2)
        high = max(high, self.estimate + (high - middle) / 2)
        if self.skew and (size := max(middle, self.estimate)) > 0:
            # The form is that of Johnson's (1978) correction of t for skewness.
            high += self.skew * max(high - size, 0) * min(high / size - 1, 3)
        if self.skew and (size := min(middle, self.estimate)) > 0:
            low = size * max(1 + 0.7 * (low / size - 1), 0) ** (1 / 0.7)
        return (max(low, 0.0), max(high, 0.0)) if self.is_positive else (low, high)

    def scaled(self, factor: float) -> ErrorBar:
        return replace(
            self, estimate=self.estimate * factor, centres=self.centres * factor, scales=self.scales * factor
        )

    def _quantile(self, share: float) -> float:
        each = self.centres + self.scales * stdtrit(self.degrees, share)
        low = each.min()
        width = np.ptp(each)
        if width <= 1e-9 * self.scales.max():
            return float(low)

        def excess(part: float) -> float:
            scores = (low + part * width - self.centres) / np.maximum(self.scales, 1e-12 * width)
            return float(self.chances @ stdtr(self.degrees, scores) - share)

        return float(low + width * brentq(excess, -1, 2))
