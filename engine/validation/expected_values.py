"""What its neighbours say of each hole, found so that a bad hole neither hides another nor condemns its neighbours.

It starts from medians, which bad holes cannot lead, and sets aside whatever is doubtful. Then every hole is kriged from
the trusted ones around it. Those that agree come back, and of those that do not, the worst in each place goes.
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
LEAST_NEIGHBORS = 3
_KRIGED_FROM = 16
_MEDIAN_OF = 8
_DOUBTFUL = 3.0
_ROUNDS = 12
_DECAY = 12.0  # of the weights in the local roughness, in neighbours
_LOCAL_POWER = 0.8


@dataclass(frozen=True)
class Scale:
    """Values as they are, or through a square root or a logarithm, on which skewed ones err alike up and down."""

    power: float = 1.0
    shift: float = 0.0

    def forward(self, values: Array) -> Array:
        if self.power == 1:
            return values
        shifted = np.maximum(values, 0) + self.shift
        return shifted**self.power if self.power else np.log(shifted)

    def back(self, scores: Array) -> Array:
        if self.power == 1:
            return scores
        return np.maximum((np.maximum(scores, 0) ** (1 / self.power) if self.power else np.exp(scores)) - self.shift, 0)

    def slope(self, values: Array) -> Array:
        return (self.power or 1) * (np.maximum(values, 0) + self.shift) ** (self.power - 1)


@dataclass(frozen=True)
class ExpectedValues:
    """For each site, on the ``scale``. NaN where too few neighbours are in sight."""

    scale: Scale
    centres: Array
    stds: Array
    twin_stds: Array
    """Of the difference between two holes at that very site."""
    is_trusted: Array
    variogram: Variogram


def expect(points: Array, values: Array, usable: Array, near: Array, monitor: Monitor) -> ExpectedValues:
    """``near`` lists each site's neighbours, which are all ``usable``."""
    scale = _choose_scale(values, usable, near)
    values = scale.forward(values)
    trusted = usable & ~(_median_scores(values, usable, near, monitor) > _DOUBTFUL)
    trusted = trusted if trusted.sum() >= max(3, usable.sum() / 2) else usable
    variogram = _fit(points[trusted], values[trusted], monitor.part(0, 0.6))
    least = _resolution(values[trusted])
    krige = _kriging(points, values - np.median(values[trusted]), near, variogram, monitor)
    errors, plain = np.empty((2, len(values)))
    stale = np.arange(len(values))
    for _ in range(_ROUNDS):
        errors[stale], plain[stale] = krige(stale, trusted)
        factors = _roughness(errors / plain, usable & (np.abs(errors) > 1e-6 * least), trusted, near, monitor)
        stds = np.maximum(plain * factors, least)
        scores = np.nan_to_num(np.abs(errors) / stds)
        doubted = np.flatnonzero(trusted & (scores > _DOUBTFUL))
        rivals = np.append(scores * trusted, 0)[near[doubted, :_KRIGED_FROM]]
        changed = np.append(usable & ~trusted & (scores < _DOUBTFUL - 0.3), False)
        changed[doubted[scores[doubted] >= rivals.max(axis=1)]] = True
        if not changed.any():
            break
        trusted = trusted ^ changed[:-1]
        stale = np.flatnonzero(changed[near].any(axis=1))
    twin_stds = np.maximum(np.sqrt(2 * variogram.nugget) * factors, np.maximum(stds / 2, np.sqrt(2) * least))
    return ExpectedValues(scale, values + errors, stds, twin_stds, trusted, variogram)


def local_medians(values: Array, near: Array, count: int = _MEDIAN_OF) -> Array:
    """Of the finite values among the first neighbours. NaN where there are none."""
    ordered = np.sort(np.append(values, np.nan)[near[:, :count]], axis=1)
    known = np.isfinite(ordered).sum(axis=1)
    rows = np.arange(len(near))
    return (ordered[rows, (known - 1) // 2] + ordered[rows, np.minimum(known // 2, ordered.shape[1] - 1)]) / 2


def _choose_scale(values: Array, usable: Array, near: Array) -> Scale:
    """By the likelihood of the departures from local medians, with the largest left out. The values as they are win
    unless another scale is clearly better.
    """
    positive = np.flatnonzero(usable & (values > 0) & (near[:, LEAST_NEIGHBORS - 1] >= 0))
    if len(positive) < 20 or values[usable].min() < 0:
        return Scale()
    sites = positive[subsample(len(positive), 5000)]
    own = values[sites]
    medians = local_medians(values, near[sites])
    # Where values reach zero, a bare logarithm would make outliers of all that come near it.
    shifts = np.quantile(own, [0.1, 0.5]) if values[usable].min() == 0 else np.full(2, own.min() / 100)
    scales = [Scale(), Scale(0.5, float(shifts[0])), Scale(0.0, float(shifts[1]))]
    losses = []
    for scale in scales:
        squares = (scale.forward(own) - scale.forward(medians)) ** 2
        if not (typical := float(np.quantile(squares, 0.7))) > 0:
            return Scale()
        # Student's density with three degrees, and no hole may cost more than one that is six deviations out.
        losses.append(
            2 * np.log1p(np.minimum(squares / typical, 36) / 2) + np.log(np.sqrt(typical) / scale.slope(medians))
        )
    gains = [float(np.mean(losses[0] - loss) - 2 * np.std(losses[0] - loss) / np.sqrt(len(own))) for loss in losses]
    return scales[int(np.argmax(gains))]


def _median_scores(values: Array, usable: Array, near: Array, monitor: Monitor) -> Array:
    sizes = np.abs(values - _by_parts(lambda part: local_medians(values, near[part]), len(values), monitor))
    telling = np.where(usable & (sizes > 0), sizes, np.nan)
    if np.isfinite(telling).sum() <= 0.1 * usable.sum():  # nearly all holes agree exactly
        return np.where(sizes > 0, np.inf, 0.0)
    local = _by_parts(lambda part: local_medians(telling, near[part], NEIGHBORS // 2), len(values), monitor)
    overall = np.nanmedian(telling)
    return sizes / (1.48 * np.fmax(local, overall / 10) ** _LOCAL_POWER * overall ** (1 - _LOCAL_POWER))


def _fit(points: Array, values: Array, monitor: Monitor) -> Variogram:
    """With some nugget: a model that is sure of itself would take every close pair for a conflict."""
    if np.ptp(values) == 0:
        return Variogram.exponential(1e-30, float(np.ptp(points, axis=0).max()), 1e-30)
    variogram = fit_to_sites(points, values, VariogramSpec("exponential"), monitor)
    return variogram + Variogram((), 1e-4 * float(values.var()), variogram.azimuth, variogram.ratio)


def _resolution(values: Array) -> float:
    """The least standard deviation that is believed: logs are rounded, and a tiny departure is of no interest."""
    distinct = np.unique(values)
    if len(distinct) == 1:
        return 0.02 * abs(float(distinct[0])) or 1e-30
    return max(0.5 * float(np.median(np.diff(distinct))), 0.01 * float(values.std()))


def _kriging(
    points: Array, values: Array, near: Array, variogram: Variogram, monitor: Monitor
) -> Callable[[Array, Array], Array]:
    """From some sites and the mask of the trusted, to the errors and kriging standard deviations at those sites."""
    frame = variogram.isotropic(points - points.min(axis=0))
    covariance = covariance_of(variogram, frame)
    values = np.clip(values, -1e100, 1e100)

    def krige(sites: Array, trusted: Array) -> Array:
        marks = np.append(trusted, False)

        def part_of(part: slice) -> Array:
            around = near[sites[part]]
            chosen = first_marked(around, marks[around], _KRIGED_FROM)
            out = np.empty((3, len(around)))
            members = np.column_stack([chosen, sites[part]]).astype(np.int64)
            weights = np.empty(chosen.shape)
            krige_batch(covariance, frame, values, members, out, weights, True)
            tilts = _tilts(frame[chosen] - frame[sites[part], None], values[chosen], chosen >= 0, weights)
            found = [out[0] - tilts, np.sqrt(out[1] + tilts**2 / 3)]
            return np.where(chosen[:, LEAST_NEIGHBORS - 1] < 0, np.nan, found).T

        return _by_parts(part_of, len(sites), monitor).T

    return krige


def _tilts(offsets: Array, values: Array, is_used: Array, weights: Array) -> Array:
    """What the slope of the neighbours' plane adds to an estimate whose weights all lie to one side. Without it, the
    outermost holes of a seam that thickens steadily would all be suspects.
    """
    shares = is_used / np.maximum(is_used.sum(axis=1, keepdims=True), 1)
    centred = (offsets - np.einsum("ij,ijk->ik", shares, offsets)[:, None]) * is_used[..., None]
    moments = centred.transpose(0, 2, 1) @ centred
    # Neighbours in a row say nothing of the slope across it.
    moments += (0.01 * np.trace(moments, axis1=1, axis2=2) + 1e-100)[:, None, None] * np.eye(2)
    slopes = np.linalg.solve(moments, centred.transpose(0, 2, 1) @ values[..., None])[..., 0]
    return np.einsum("ij,ijk,ik->i", weights, offsets, slopes)


def _roughness(scores: Array, is_telling: Array, trusted: Array, near: Array, monitor: Monitor) -> Array:
    """A factor on each standard deviation, from the neighbours' errors. One that is not trusted counts as the largest
    that is, so that it cannot hide another, and rough ground is still seen to be rough.
    """
    known = is_telling & np.isfinite(scores)
    if not (known & trusted).any():
        return np.ones(len(scores))
    squares = np.where(known, scores, 0.0) ** 2
    weights = np.exp(-np.arange(near.shape[1]) / _DECAY)

    def local(squares: Array, counted: Array) -> Array:
        overall = squares[counted].mean()
        padded = np.append(squares * counted, 0)
        marks = np.append(counted, False)

        def part_of(part: slice) -> Array:
            return (padded[near[part]] @ weights + 0.3 * overall) / (marks[near[part]] @ weights + 0.3)

        return _by_parts(part_of, len(scores), monitor) ** _LOCAL_POWER * overall ** (1 - _LOCAL_POWER)

    capped = np.minimum(squares, _DOUBTFUL**2 * local(squares, known & trusted))
    variances = local(capped, known)
    return np.sqrt(variances * np.mean(capped[known] / variances[known]))


def _by_parts(work: Callable[[slice], Array], count: int, monitor: Monitor) -> Array:
    return np.concatenate(in_parallel(work, chunks(count, 4096), monitor.steady()))
