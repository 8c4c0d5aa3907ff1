"""SLI's default standard deviation, calibrated on cross-validation errors.

The conditional variance of the papers falls as neighbours multiply, however far away they are, so it is too
small in gaps. Here the variance is a non-negative mix of the neighbours' scatter and of terms that rise with
their distance, fitted to errors at samples that were held out singly and in groups.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace

import numpy as np
from scipy.optimize import nnls

from ..arrays import Array
from ..compute.jit import compiled
from ..prediction import normal_quantile
from ..record import TINY, Fields, Record
from .interactions import DISTANCES, NEAREST, SQUARES, VALUES, WEIGHTS

_LENGTHS = 4.0 ** np.arange(-1, 4)  # in median spacings
_TERM_COUNT = 3 + 2 * len(_LENGTHS)
_ERRORS_PER_BAND = 500
_MAX_BANDS = 6
_COVERAGE = 0.95
_DEGREES_OF_FREEDOM = 6
_REWEIGHTINGS = 6


@dataclass(frozen=True)
class Calibration:
    """A variance function: σ = √(variance × Σ_i coefficient_i term_i) × a factor for the distance from data.

    The terms are dimensionless, and are listed in ``_variance_terms``.
    """

    variance: float
    """Of the data's fluctuations."""
    lengths: Array
    """The distances at which the rising terms reach a half."""
    coefficients: Array
    band_distances: Array
    """The median distance to the nearest sample in each band. The ``band_factors`` are interpolated between them."""
    band_factors: Array
    min_distance_share: float = 0.0
    """The nearest sample counts as no nearer than this share of the neighbours' mean distance."""

    @classmethod
    def from_record(cls, record: Record) -> Calibration:
        band_distances = record.numbers("band_distances", minimum=0)
        if not band_distances:
            record.refuse("band_distances", "one or more")
        return cls(
            variance=record.number("variance", TINY),
            lengths=np.array(record.numbers("lengths", len(_LENGTHS), TINY)),
            coefficients=np.array(record.numbers("coefficients", _TERM_COUNT, 0)),
            band_distances=np.array(band_distances),
            band_factors=np.array(record.numbers("band_factors", len(band_distances), 0)),
            min_distance_share=record.number("min_distance_share", 0),
        )

    def fields(self) -> Fields:
        return {name: np.asarray(value).tolist() for name, value in asdict(self).items()}

    def widened_at_samples(self, sums: Array, errors: Array) -> Calibration:
        """Return a copy with the least ``min_distance_share`` that gives 95 % coverage at the samples themselves.

        SLI smooths, so its error does not vanish beside a sample. ``sums`` and ``errors`` are those at the samples.
        """
        for share in np.linspace(0, 1.5, 16):
            widened = replace(self, min_distance_share=float(share))
            is_covered = np.abs(errors) <= normal_quantile(_COVERAGE) * widened.std(sums)
            if np.mean(is_covered) >= _COVERAGE:
                break
        return widened

    def std(self, sums: Array) -> Array:
        """Return the standard deviation at each target, from its kernel sums."""
        if self.min_distance_share:
            sums = sums.copy()
            mean_distance = sums[DISTANCES] / np.where(sums[WEIGHTS] > 0, sums[WEIGHTS], np.inf)
            sums[NEAREST] = np.maximum(sums[NEAREST], self.min_distance_share * mean_distance)
        relative_variance = self.coefficients @ _variance_terms(sums, self.variance, self.lengths)
        band_factor = np.interp(sums[NEAREST], self.band_distances, self.band_factors)
        return np.sqrt(relative_variance * self.variance) * band_factor


def calibrate(sums: Array, errors: Array, variance: float, spacing: float) -> Calibration:
    """Fit the variance function to the kernel sums and the errors at held-out samples.

    ``variance`` is that of the data, and ``spacing`` the median distance from a sample to its nearest neighbour.
    """
    lengths = spacing * _LENGTHS
    squared_errors = errors**2 / variance + 1e-12
    coefficients, fitted = _fit_variance_function(_variance_terms(sums, variance, lengths), squared_errors)
    band_distances, band_factors = _fit_bands(sums[NEAREST], np.sqrt(squared_errors / fitted))
    return Calibration(variance, lengths, coefficients, band_distances, band_factors)


def _fit_variance_function(terms: Array, squared_errors: Array) -> tuple[Array, Array]:
    """Iteratively reweighted non-negative least squares. Returns the coefficients and the fitted variances.

    It fits the scale of Student's t, so that one wild error cannot lead it.
    """
    fitted = np.full(len(squared_errors), squared_errors.mean())
    for _ in range(_REWEIGHTINGS):
        robust_squares = squared_errors * (_DEGREES_OF_FREEDOM + 1) / (_DEGREES_OF_FREEDOM + squared_errors / fitted)
        weighted = terms / fitted
        ridge = 1e-7 * np.diag((weighted**2).sum(axis=1) + 1e-12)
        cholesky = np.linalg.cholesky(weighted @ weighted.T + ridge)
        right_side = np.linalg.solve(cholesky, weighted @ (robust_squares / fitted))
        coefficients = nnls(cholesky.T, right_side, maxiter=1000)[0]
        coefficients[0] += 1e-3 * np.median(fitted)  # the constant term keeps every variance above zero
        fitted = coefficients @ terms
    return coefficients, fitted


def _fit_bands(nearest_distances: Array, standardised_errors: Array) -> tuple[Array, Array]:
    """Return each band's median distance, and the factor at which ±1.96 standard deviations hold 95 % of its errors."""
    needed_factors = standardised_errors / normal_quantile(_COVERAGE)
    band_count = min(max(len(needed_factors) // _ERRORS_PER_BAND, 1), _MAX_BANDS)
    distances = []
    factors = []
    for band in np.array_split(np.argsort(nearest_distances, kind="stable"), band_count):
        level = min(1.0, _COVERAGE * (1 + 1 / len(band)))  # a little higher for a quantile of few errors
        distances.append(np.median(nearest_distances[band]))
        factors.append(np.quantile(needed_factors[band], level))
    return np.array(distances), np.array(factors)


def _variance_terms(sums: Array, variance: float, lengths: Array) -> Array:
    """Return the terms of the variance function, (terms, targets).

    With s the neighbours' weighted variance as a share of the data's, d their weighted mean distance and d₁ the
    nearest one's, they are 1, s and s d₁/d, and then d/(d + L) and d₁/(d₁ + L) for each length L.
    """
    terms = np.empty((_TERM_COUNT, sums.shape[1]))
    _fill_terms(sums, variance, lengths, terms)
    return terms


@compiled
def _fill_terms(sums: Array, variance: float, lengths: Array, terms: Array) -> None:
    for t in range(sums.shape[1]):
        weight = sums[WEIGHTS, t]
        nearest = sums[NEAREST, t]
        scatter = 1.0  # with no neighbour, the data's own variance
        distance = nearest
        if weight > 0:
            mean = sums[VALUES, t] / weight
            scatter = max(sums[SQUARES, t] / weight - mean * mean, 0.0) / variance
            distance = sums[DISTANCES, t] / weight
        terms[0, t] = distance  # kept here until the rising terms are made
        terms[1, t] = scatter
        terms[2, t] = scatter * nearest / (distance + 1e-300)
    for i in range(len(lengths)):
        for t in range(sums.shape[1]):
            terms[3 + 2 * i, t] = terms[0, t] / (terms[0, t] + lengths[i])
        for t in range(sums.shape[1]):
            terms[4 + 2 * i, t] = sums[NEAREST, t] / (sums[NEAREST, t] + lengths[i])
    for t in range(sums.shape[1]):
        terms[0, t] = 1.0
