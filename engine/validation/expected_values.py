"""Robust leave-one-out kriging: each hole's expected value, such that an outlier neither masks nor swamps others.

It starts from local medians, which bad holes cannot lead, and sets aside the holes that depart from them. Then every
hole is kriged from the trusted ones around it, round after round. Those that agree are trusted again, and of those
that do not, the worst in each neighbourhood is set aside.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, subsample
from ..compute.threads import chunks, in_parallel
from ..monitor import Monitor
from ..variogram.automatic import fit_to_sites
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from ..variogram.spec import VariogramSpec
from .neighbors import first_marked

NEIGHBORS = 40
MIN_NEIGHBORS = 3
_KRIGING_NEIGHBORS = 16
_MEDIAN_NEIGHBORS = 8
_MAX_TRUSTED_SCORE = 3.0
_MAX_READMITTED_SCORE = _MAX_TRUSTED_SCORE - 0.3  # lower, so that a borderline hole does not come and go
_MAD_TO_STD = 1.48
_MAX_ROUNDS = 12
_BANDWIDTH = 12.0  # of the weights in the local roughness, in neighbours
_LOCAL_WEIGHT = 0.8  # of the local spread, in its geometric mean with the overall one


@dataclass(frozen=True)
class PowerTransform:
    """A Box–Cox type of transform, (z + shift)^power, under which skewed values err alike up and down.

    Power 1 leaves the values as they are, ½ is the square root, and 0 stands for the logarithm.
    """

    power: float = 1.0
    shift: float = 0.0

    def forward(self, values: Array) -> Array:
        if self.power == 1:
            return values
        shifted = np.maximum(values, 0) + self.shift
        return shifted**self.power if self.power else np.log(shifted)

    def inverse(self, transformed: Array) -> Array:
        if self.power == 1:
            return transformed
        shifted = np.maximum(transformed, 0) ** (1 / self.power) if self.power else np.exp(transformed)
        return np.maximum(shifted - self.shift, 0)

    def derivative(self, values: Array) -> Array:
        return (self.power or 1) * (np.maximum(values, 0) + self.shift) ** (self.power - 1)


@dataclass(frozen=True)
class RobustLeaveOneOut:
    """The mean and the standard deviation of each site's transformed value, as its neighbours predict it.

    They are NaN where too few neighbours are in sight.
    """

    transform: PowerTransform
    means: Array
    stds: Array
    twin_stds: Array
    """Of the difference between two holes at that very site."""
    is_trusted: Array
    variogram: Variogram


def robust_expected_values(
    points: Array, values: Array, usable: Array, neighbors: Array, monitor: Monitor, model: str | None = "exponential"
) -> RobustLeaveOneOut:
    """Predict every site from its trusted neighbours.

    ``usable`` masks the sites that have a real value. ``neighbors`` is (sites, NEIGHBORS) and lists only those.
    Its -1 for an absent neighbour picks the neutral entry that is appended to each array that it indexes.
    ``model`` is that of the variogram, and with None the one that fits best.
    """
    transform = _choose_transform(values, usable, neighbors)
    values = transform.forward(values)
    is_outlying = _median_scores(values, usable, neighbors, monitor) > _MAX_TRUSTED_SCORE
    trusted = usable & ~is_outlying
    if trusted.sum() < max(3, usable.sum() / 2):
        trusted = usable
    variogram = _fit_with_nugget(points[trusted], values[trusted], model, monitor.part(0, 0.6))
    min_std = _resolution(values[trusted])
    krige = _leave_one_out_kriging(points, values - np.median(values[trusted]), neighbors, variogram, monitor)

    errors, kriging_stds = np.empty((2, len(values)))
    stale_sites = np.arange(len(values))
    for _ in range(_MAX_ROUNDS):
        errors[stale_sites], kriging_stds[stale_sites] = krige(stale_sites, trusted)
        is_informative = usable & (np.abs(errors) > 1e-6 * min_std)
        factors = _roughness_factors(errors / kriging_stds, is_informative, trusted, neighbors, monitor)
        stds = np.maximum(kriging_stds * factors, min_std)
        scores = np.nan_to_num(np.abs(errors) / stds)
        changes = _changes_of_trust(scores, usable, trusted, neighbors)
        if not changes.any():
            break
        trusted = trusted ^ changes
        stale_sites = np.flatnonzero(np.append(changes, False)[neighbors].any(axis=1))

    min_twin_stds = np.maximum(stds / 2, np.sqrt(2) * min_std)
    twin_stds = np.maximum(np.sqrt(2 * variogram.nugget) * factors, min_twin_stds)
    return RobustLeaveOneOut(transform, values + errors, stds, twin_stds, trusted, variogram)


def _changes_of_trust(scores: Array, usable: Array, trusted: Array, neighbors: Array) -> Array:
    """Mask the sites to trust again, and the trusted outliers that are the worst among their trusted neighbours."""
    changes = usable & ~trusted & (scores < _MAX_READMITTED_SCORE)
    outliers = np.flatnonzero(trusted & (scores > _MAX_TRUSTED_SCORE))
    neighbor_scores = np.append(scores * trusted, 0)[neighbors[outliers, :_KRIGING_NEIGHBORS]]
    is_worst = scores[outliers] >= neighbor_scores.max(axis=1)
    changes[outliers[is_worst]] = True
    return changes


def local_medians(values: Array, neighbors: Array, count: int = _MEDIAN_NEIGHBORS) -> Array:
    """The median of the finite values among each row's first ``count`` neighbours. NaN where there are none."""
    ordered = np.sort(np.append(values, np.nan)[neighbors[:, :count]], axis=1)
    finite_counts = np.isfinite(ordered).sum(axis=1)
    rows = np.arange(len(neighbors))
    lower_middle = ordered[rows, (finite_counts - 1) // 2]
    upper_middle = ordered[rows, np.minimum(finite_counts // 2, ordered.shape[1] - 1)]
    return (lower_middle + upper_middle) / 2


def _choose_transform(values: Array, usable: Array, neighbors: Array) -> PowerTransform:
    """Choose no transform, the square root or the logarithm, by a robust likelihood of departures from local medians.

    A transform is taken only if it beats the plain values by two standard errors.
    """
    identity = PowerTransform()
    has_neighbors = neighbors[:, MIN_NEIGHBORS - 1] >= 0
    positive = np.flatnonzero(usable & (values > 0) & has_neighbors)
    if len(positive) < 20 or values[usable].min() < 0:
        return identity
    sites = positive[subsample(len(positive), 5000)]
    site_values = values[sites]
    medians = local_medians(values, neighbors[sites])
    if values[usable].min() == 0:
        # Where values reach zero, a bare logarithm would make outliers of all that come near it.
        root_shift, log_shift = np.quantile(site_values, [0.1, 0.5])
    else:
        root_shift = log_shift = site_values.min() / 100
    transforms = [identity, PowerTransform(0.5, float(root_shift)), PowerTransform(0.0, float(log_shift))]

    losses = []
    for transform in transforms:
        squares = (transform.forward(site_values) - transform.forward(medians)) ** 2
        typical_square = float(np.quantile(squares, 0.7))
        if not typical_square > 0:
            return identity
        # Student's density with three degrees, and no hole may cost more than one that is six deviations out.
        misfit = 2 * np.log1p(np.minimum(squares / typical_square, 36) / 2)
        log_scale = np.log(np.sqrt(typical_square) / transform.derivative(medians))
        losses.append(misfit + log_scale)

    assured_gains = []
    for loss in losses:
        gains = losses[0] - loss
        assured_gains.append(float(np.mean(gains) - 2 * np.std(gains) / np.sqrt(len(sites))))
    return transforms[int(np.argmax(assured_gains))]


def _median_scores(values: Array, usable: Array, neighbors: Array, monitor: Monitor) -> Array:
    """Robust z-scores: the departure from the local median, over the local median absolute deviation (MAD)."""
    medians = _in_chunks(lambda part: local_medians(values, neighbors[part]), len(values), monitor)
    departures = np.abs(values - medians)
    nonzero = np.where(usable & (departures > 0), departures, np.nan)
    if np.isfinite(nonzero).sum() <= 0.1 * usable.sum():  # nearly all holes agree exactly
        return np.where(departures > 0, np.inf, 0.0)
    overall_mad = np.nanmedian(nonzero)
    local_mad = _in_chunks(lambda part: local_medians(nonzero, neighbors[part], NEIGHBORS // 2), len(values), monitor)
    local_mad = np.fmax(local_mad, overall_mad / 10)
    stds = _MAD_TO_STD * local_mad**_LOCAL_WEIGHT * overall_mad ** (1 - _LOCAL_WEIGHT)
    return departures / stds


def _fit_with_nugget(points: Array, values: Array, model: str | None, monitor: Monitor) -> Variogram:
    """Fit a variogram, and add a small nugget: without one, every close pair would seem to conflict."""
    if np.ptp(values) == 0:
        return Variogram.exponential(1e-30, float(np.ptp(points, axis=0).max()), 1e-30)
    variogram = fit_to_sites(points, values, VariogramSpec(model), monitor)
    return variogram + Variogram((), 1e-4 * float(values.var()), variogram.azimuth, variogram.ratio)


def _resolution(values: Array) -> float:
    """The smallest standard deviation to believe: logs are rounded, and a tiny departure is of no interest."""
    distinct = np.unique(values)
    if len(distinct) == 1:
        return 0.02 * abs(float(distinct[0])) or 1e-30
    return max(0.5 * float(np.median(np.diff(distinct))), 0.01 * float(values.std()))


def _leave_one_out_kriging(
    points: Array, values: Array, neighbors: Array, variogram: Variogram, monitor: Monitor
) -> Callable[[Array, Array], Array]:
    """Make a function that kriges the given sites from their trusted neighbours.

    It takes the sites and the mask of the trusted, and returns (2, sites): the errors and their standard deviations.
    """
    isotropic_points = variogram.isotropic(points - points.min(axis=0))
    covariance = covariance_of(variogram, isotropic_points)
    values = np.clip(values, -1e100, 1e100)

    def krige(sites: Array, trusted: Array) -> Array:
        is_trusted = np.append(trusted, False)

        def on_chunk(part: slice) -> Array:
            candidates = neighbors[sites[part]]
            chosen = first_marked(candidates, is_trusted[candidates], _KRIGING_NEIGHBORS)
            out = np.empty((3, len(candidates)))
            neighborhoods = np.column_stack([chosen, sites[part]]).astype(np.int64)
            weights = np.empty(chosen.shape)
            krige_batch(covariance, isotropic_points, values, neighborhoods, out, weights, True)
            offsets = isotropic_points[chosen] - isotropic_points[sites[part], None]
            corrections = _trend_corrections(offsets, values[chosen], chosen >= 0, weights)
            errors = out[0] - corrections
            stds = np.sqrt(out[1] + corrections**2 / 3)
            has_too_few = chosen[:, MIN_NEIGHBORS - 1] < 0
            return np.where(has_too_few, np.nan, [errors, stds]).T

        return _in_chunks(on_chunk, len(sites), monitor).T

    return krige


def _trend_corrections(offsets: Array, values: Array, is_used: Array, weights: Array) -> Array:
    """The bias that a local linear trend gives a kriging estimate whose weights lie to one side: Σ λᵢ offsetᵢ · slope.

    The slope is that of the least squares plane through the neighbours, whose ``offsets`` are (sites, neighbours, 2).
    Without this correction, the outermost holes of a seam that thickens steadily would all be suspects.
    """
    shares = is_used / np.maximum(is_used.sum(axis=1, keepdims=True), 1)
    centroids = np.einsum("ij,ijk->ik", shares, offsets)
    centred = (offsets - centroids[:, None]) * is_used[..., None]
    moments = centred.transpose(0, 2, 1) @ centred
    # Neighbours in a row say nothing of the slope across it.
    ridge = 0.01 * np.trace(moments, axis1=1, axis2=2) + 1e-100
    moments += ridge[:, None, None] * np.eye(2)
    slopes = np.linalg.solve(moments, centred.transpose(0, 2, 1) @ values[..., None])[..., 0]
    return np.einsum("ij,ijk,ik->i", weights, offsets, slopes)


def _roughness_factors(
    standardized_errors: Array, is_informative: Array, trusted: Array, neighbors: Array, monitor: Monitor
) -> Array:
    """A local factor on each kriging standard deviation: about the root mean square of the neighbours' errors.

    An error counts as at most the largest that would be trusted there. So one outlier cannot mask another, and rough
    ground is still seen to be rough.
    """
    known = is_informative & np.isfinite(standardized_errors)
    if not (known & trusted).any():
        return np.ones(len(standardized_errors))
    squares = np.where(known, standardized_errors, 0.0) ** 2
    weights = np.exp(-np.arange(neighbors.shape[1]) / _BANDWIDTH)

    def local_variances(squares: Array, counted: Array) -> Array:
        overall = squares[counted].mean()
        padded = np.append(squares * counted, 0)
        marks = np.append(counted, False)

        def on_chunk(part: slice) -> Array:
            # The overall mean square joins in as one more neighbour, of weight 0.3.
            weighted_sum = padded[neighbors[part]] @ weights + 0.3 * overall
            weight_sum = marks[neighbors[part]] @ weights + 0.3
            return weighted_sum / weight_sum

        return _in_chunks(on_chunk, len(standardized_errors), monitor) ** _LOCAL_WEIGHT * overall ** (1 - _LOCAL_WEIGHT)

    capped = np.minimum(squares, _MAX_TRUSTED_SCORE**2 * local_variances(squares, known & trusted))
    variances = local_variances(capped, known)
    return np.sqrt(variances * np.mean(capped[known] / variances[known]))


def _in_chunks(work: Callable[[slice], Array], count: int, monitor: Monitor) -> Array:
    return np.concatenate(in_parallel(work, chunks(count, 4096), monitor.steady()))
