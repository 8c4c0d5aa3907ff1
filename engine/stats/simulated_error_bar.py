"""The error bar of a total, from its value in each realisation of a simulation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..prediction import normal_quantile
from .error_bar import ErrorBar


@dataclass(frozen=True)
class SimulatedErrorBar(ErrorBar):
    """An empirical distribution: ``centres`` are the realisations' totals, equally likely and with no spread.

    ``estimate`` is the mapped figure. Under a limit it is biased, so ``std``, its root mean squared error, may be far
    more than the spread of the realisations, and the interval need not hold it.
    """

    @classmethod
    def of(cls, estimate: float, totals: Array) -> SimulatedErrorBar:
        count = len(totals)
        return cls(estimate, np.full(count, 1 / count), totals, np.zeros(count))

    @property
    def expected(self) -> float:
        return float(self.centres.mean())

    def interval(self, confidence: float) -> tuple[float, float]:
        """The central interval, by Weibull's plotting positions: one more draw is below the kth of n with k / (n + 1).

        An amount that is seldom above zero would have 0 to 0, as if it could not be there. Its interval reaches the
        largest of the realisations.
        """
        normal_quantile(confidence)  # refuses an impossible confidence
        low, high = np.quantile(self.centres, [(1 - confidence) / 2, (1 + confidence) / 2], method="weibull")
        if high == 0:
            high = self.centres.max()
        return float(low), float(high)
