"""Any method on the logarithms or square roots of the values, with its results transformed back."""

from __future__ import annotations

from typing import Any

import numpy as np

from .arrays import Array, subsample
from .errors import InputError
from .estimator import Estimator, Wrapper
from .monitor import Monitor
from .prediction import Layers, Prediction

TRANSFORMS = ("none", "logarithm", "square root")


def transformed(estimator: Estimator, transform: str) -> Estimator:
    """``transform`` is one of ``TRANSFORMS``."""
    return estimator if transform == "none" else Transformed(estimator, transform)


class Transformed(Wrapper):
    """For values that span orders of magnitude. Whatever ``inner`` was given, such as a variogram, is transformed.

    From an estimate μ with variance σ², the mean is exp(μ + κσ²/2), or μ² + κσ². Normal errors have κ = 1; it is
    moved as far as the leave-one-out estimates clearly miss the samples' total. Intervals are transformed end for end.
    Where there are zeros, the logarithm is that of the value plus ``shift_``.
    """

    def __init__(self, inner: Estimator, transform: str = "logarithm") -> None:
        if transform not in TRANSFORMS[1:]:
            raise InputError(f"transform must be one of {', '.join(map(repr, TRANSFORMS))}, not {transform!r}.")
        super().__init__(inner)
        self.transform = transform
        self._is_log = transform == "logarithm"

    def linearised(self, targets: Array, monitor: Monitor) -> tuple[Array, Array, Array, Array]:
        """The estimates; the transformed ones; the slope between the two; and what the doubt about κ amounts to."""
        inner = self.inner.predict(targets, monitor=monitor)
        mean = self._mean(inner.mean, inner.std)
        slope = mean + self.shift_ if self._is_log else 2 * np.sqrt(mean)
        return mean, inner.mean, slope, self._kappa_std * self._rate(mean, inner.std)

    def _fit(self, monitor: Monitor) -> None:
        values = self.values_
        if values.min() < 0:
            raise InputError(
                f"{np.sum(values < 0):,} value(s) are negative, and have no {self.transform}. Set TRANSFORM to none."
            )
        self.shift_ = float(np.quantile(values[values > 0], 0.1)) if self._is_log and values.min() == 0 else 0.0
        if self.shift_:
            monitor.info(
                f"Zero has no logarithm, so {self.shift_:.4g} is added to every value and taken off again. A tenth "
                "of the other values lie below that."
            )
        self.inner.threshold = self.threshold
        self.inner.rescale(self._forward)
        self.inner.fit(self.points_, self._forward(values), monitor, **self._options)
        self._most_std = 1.5 * float(self.inner.values_.std())
        self.kappa_ = 1.0

        sites = subsample(len(values), 5000)
        left_out = self.inner.leave_one_out(monitor=monitor.quiet(), rows=sites)
        known = np.isfinite(left_out.mean)
        likely = self.inner.likely_values()
        values = np.where(likely == self.inner.values_, values, self._back(likely))
        observed = values[sites][known]
        centre = left_out.mean[known]
        std = left_out.std[known]
        for _ in range(6):
            mean = self._mean(centre, std)
            rate = self._rate(mean, std).sum()
            doubt = np.sum((observed - mean) ** 2) / 0.5**2 + 1e-300  # κ is expected within 0.5 of 1
            step = (rate * np.sum(observed - mean) + doubt * (1 - self.kappa_)) / (rate**2 + doubt)
            self.kappa_ = float(np.clip(self.kappa_ + step, 0, 2))
        self._kappa_std = 0.5 * float(np.sqrt(doubt / (rate**2 + doubt)))

    def _rate(self, mean: Array, std: Array) -> Array:
        """How fast an estimate grows with κ."""
        return np.minimum(std, self._most_std) ** 2 * ((mean + self.shift_) / 2 if self._is_log else 1)

    def _forward(self, values: Array | float) -> Array:
        return np.log(np.maximum(values + self.shift_, 1e-300)) if self._is_log else np.sqrt(values)

    def _back(self, scores: Array) -> Array:
        return np.maximum(np.exp(scores) - self.shift_, 0) if self._is_log else np.maximum(scores, 0) ** 2

    def _mean(self, centre: Array, std: Array) -> Array:
        # Far from data a variogram may pass the data's own variance, which the exponential would blow up.
        variance = self.kappa_ * np.minimum(std, self._most_std) ** 2
        return self._back(centre + variance / 2) if self._is_log else self._back(centre) + variance

    def _layers(self, layers: Layers, confidence: float) -> Layers:
        inner = Prediction(layers, confidence)
        mean = self._mean(inner.mean, inner.std)
        variance = np.minimum(inner.std, self._most_std) ** 2
        if self._is_log:
            std = np.exp(inner.mean + self.kappa_ * variance / 2) * np.sqrt(np.expm1(variance))
        else:
            std = np.sqrt(4 * self._back(inner.mean) * variance + 2 * variance**2)
        return layers | {"mean": mean, "std": std, "lower": self._back(inner.lower), "upper": self._back(inner.upper)}

    def _predict(self, points: Array, confidence: float) -> Layers:
        return self._layers(self.inner.layers_at(points, confidence), confidence)

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        return self._layers(self.inner.leave_one_out(confidence, monitor, sites).layers, confidence)

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        return self._layers(self.inner.leave_out(sites, kept, confidence, monitor).layers, confidence)

    def _parameters(self) -> dict[str, Any]:
        own = {"Transform": self.transform, "Bias correction": self.kappa_}
        return own | ({"Shift": self.shift_} if self.shift_ else {}) | self.inner.parameters()
