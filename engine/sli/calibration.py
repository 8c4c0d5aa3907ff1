"""SLI's default standard deviation, calibrated on cross-validation errors.

The conditional variance of the papers falls as neighbours multiply, however far away they are, so it is too
small in gaps. Here the variance is a non-negative mix of the neighbours' scatter and of terms that rise with
their distance, fitted to errors at samples that were held out singly and in groups.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from ..arrays import Array
from ..compute.jit import compiled
from ..prediction import normal_quantile
from .interactions import DISTANCES, NEAREST, SQUARES, VALUES, WEIGHTS

_LENGTHS = 4.0 ** np.arange(-1, 4)  # in median spacings
_TERMS = 3 + 2 * len(_LENGTHS)
_ERRORS_PER_BAND = 500


@dataclass(frozen=True)
class Calibration:
    variance: float
    lengths: Array
    mix: Array
    band_distances: Array
    band_factors: Array
    closest: float = 0.0
    """The nearest sample counts as no nearer than this share of the neighbours' mean distance."""

    def holding_at_samples(self, sums: Array, errors: Array) -> Calibration:
        """SLI smooths, so its error does not vanish beside a sample. These are its sums and errors at the samples."""
        for closest in np.linspace(0, 1.5, 16):
            found = replace(self, closest=float(closest))
            if np.mean(np.abs(errors) <= normal_quantile(0.95) * found.std(sums)) >= 0.95:
                break
        return found

    def std(self, sums: Array) -> Array:
        if self.closest:
            sums = sums.copy()
            mean_distance = sums[DISTANCES] / np.where(sums[WEIGHTS] > 0, sums[WEIGHTS], np.inf)
            sums[NEAREST] = np.maximum(sums[NEAREST], self.closest * mean_distance)
        variance = self.mix @ _terms(sums, self.variance, self.lengths)
        return np.sqrt(variance * self.variance) * np.interp(sums[NEAREST], self.band_distances, self.band_factors)


def calibrate(sums: Array, errors: Array, variance: float, spacing: float) -> Calibration:
    """From the kernel sums and the errors at held-out samples. ``variance`` is that of the data."""
    lengths = spacing * _LENGTHS
    terms = _terms(sums, variance, lengths)
    squares = errors**2 / variance + 1e-12
    fitted = np.full(len(errors), squares.mean())
    for _ in range(6):
        # Reweighted least squares for the scale of Student's t with 6 degrees: one wild error cannot lead it.
        tempered = squares * 7 / (6 + squares / fitted)
        weighted = terms / fitted
        root = np.linalg.cholesky(weighted @ weighted.T + 1e-7 * np.diag((weighted**2).sum(axis=1) + 1e-12))
        mix = nnls(root.T, np.linalg.solve(root, weighted @ (tempered / fitted)), maxiter=1000)[0]
        mix[0] += 1e-3 * np.median(fitted)
        fitted = mix @ terms

    # Scale each band of distance so that ±1.96 standard deviations hold 95 % of its errors.
    scores = np.sqrt(squares / fitted) / normal_quantile(0.95)
    bands = np.array_split(np.argsort(sums[NEAREST], kind="stable"), min(max(len(errors) // _ERRORS_PER_BAND, 1), 6))
    distances = np.array([np.median(sums[NEAREST, band]) for band in bands])
    factors = np.array([np.quantile(scores[band], min(1.0, 0.95 * (1 + 1 / len(band)))) for band in bands])
    return Calibration(variance, lengths, mix, distances, factors)


def _terms(sums: Array, variance: float, lengths: Array) -> Array:
    terms = np.empty((_TERMS, sums.shape[1]))
    _fill_terms(sums, variance, lengths, terms)
    return terms


@compiled
def _fill_terms(sums: Array, variance: float, lengths: Array, terms: Array) -> None:
    for t in range(sums.shape[1]):
        weight = sums[WEIGHTS, t]
        nearest = sums[NEAREST, t]
        scatter = 1.0
        distance = nearest  # with no neighbour, the data's own variance
        if weight > 0:
            mean = sums[VALUES, t] / weight
            scatter = max(sums[SQUARES, t] / weight - mean * mean, 0.0) / variance
            distance = sums[DISTANCES, t] / weight
        terms[0, t] = distance
        terms[1, t] = scatter
        terms[2, t] = scatter * nearest / (distance + 1e-300)
    for i in range(len(lengths)):
        for t in range(sums.shape[1]):
            terms[3 + 2 * i, t] = terms[0, t] / (terms[0, t] + lengths[i])
        for t in range(sums.shape[1]):
            terms[4 + 2 * i, t] = sums[NEAREST, t] / (sums[NEAREST, t] + lengths[i])
    for t in range(sums.shape[1]):
        terms[0, t] = 1.0
