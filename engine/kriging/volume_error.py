"""The standard error and the interval of a volume, whichever method mapped it.

A volume is an area times the mean thickness over it, so its error is the area times the block kriging standard
deviation of that mean. That needs a variogram: the method's own, or an automatic one (``reference_kriging``).
There are three cases:

- Few samples leave the variogram uncertain, so block kriging is averaged over the variogram's posterior.
- Samples with no spatial correlation give the standard error of a mean.
- Otherwise one block kriging is done, with the fitted variogram.

A calibrated kriging's error is then scaled to the local roughness. A transform enters by the delta method.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol, runtime_checkable
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array
from ..compute.threads import single_threaded_blas
from ..estimator import Estimator
from ..monitor import Monitor
from ..space.sites import median_spacing
from ..space.support import Support
from ..space.thinning import Thinning
from ..stats.error_bar import NORMAL_DEGREES, ErrorBar
from ..transformed import Transformed
from ..variogram.automatic import fit_to_sites
from ..variogram.posterior import MAX_POSTERIOR_SITES, VariogramPosterior
from ..variogram.spec import VariogramSpec
from .base import Kriging
from .block import BlockKriging, check_size
from .ordinary import OrdinaryKriging

_LOCAL_DEGREES_OF_FREEDOM = 30  # about as many errors as tell the roughness of one place
# A lognormal amount would have a skew of 0.5. These were set by trials on skewed fields.
_SKEW = 0.9
_SKEW_WITH_FEW_SAMPLES = 1.25

Amounts = Sequence[tuple[float, Support]]
"""Estimated volumes, each with the region that it was summed over."""


class _BlockMean(NamedTuple):
    """The distribution of the mean over a region: a mixture of Student's t, with a component for each variogram."""

    probabilities: Array
    centres: Array
    scales: Array
    degrees_of_freedom: float


@runtime_checkable
class HasErrorBars(Protocol):
    """An estimator that is built on another, and knows what it adds to the error of a volume."""

    def error_bars(self, amounts: Amounts, monitor: Monitor) -> list[ErrorBar]: ...

    def reference_kriging(self, monitor: Monitor) -> Kriging: ...


_reference_krigings: WeakKeyDictionary[Estimator, tuple[Array, Kriging]] = WeakKeyDictionary()


def volume_error(estimator: Estimator, volume: float, support: Support, monitor: Monitor | None = None) -> float:
    """The standard error of a volume that ``estimator`` mapped, such as ``map_surface``'s, in the same units.

    It rests on the estimator's variogram, or on the automatic one for a method that has none. Unless the variogram
    was given, it allows for the local roughness and, with few samples, for the other variograms that they leave open.
    """
    return error_bars(estimator, [(volume, support)], monitor or Monitor())[0].std


def volume_interval(
    estimator: Estimator, volume: float, support: Support, confidence: float = 0.9, monitor: Monitor | None = None
) -> tuple[float, float]:
    """The limits that hold the true volume with this chance. They are not below zero unless a sample is."""
    return error_bars(estimator, [(volume, support)], monitor or Monitor())[0].interval(confidence)


def error_bars(estimator: Estimator, amounts: Amounts, monitor: Monitor) -> list[ErrorBar]:
    """The error bars of several estimated volumes, which share one block kriging system."""
    values = estimator.values_
    check_size(len(values))
    if not amounts or (estimator.is_flat_ and np.ptp(values) == 0):
        return [
            ErrorBar(volume, np.ones(1), support.areas.sum() * values[:1], np.zeros(1)) for volume, support in amounts
        ]
    if isinstance(estimator, Transformed):
        return _delta_method_error_bars(estimator, amounts, monitor)
    if isinstance(estimator, HasErrorBars):
        return estimator.error_bars(amounts, monitor)
    kriging = reference_kriging(estimator, monitor)
    is_positive = bool(values.min() >= 0)
    bars = []
    with single_threaded_blas():
        thinning = Thinning(kriging.points_, kriging.values_, monitor, kriging.is_edge_)
        block_mean_of = _block_mean_model(kriging, thinning, estimator.is_flat_, amounts, monitor)
        for volume, support in amounts:
            monitor.check()
            block_mean = block_mean_of(support)
            scales = block_mean.scales
            if not estimator.is_flat_ and not _is_fitted_to_contours(kriging, thinning):
                scales = scales * _local_roughness_factor(kriging, support)
            area = support.areas.sum()
            centres = area * block_mean.centres
            bar = ErrorBar(volume, block_mean.probabilities, centres, area * scales, block_mean.degrees_of_freedom)
            bars.append(with_positive_skew(bar, is_positive))
            monitor.progress(len(bars) / len(amounts))
    return bars


def with_positive_skew(bar: ErrorBar, is_positive: bool) -> ErrorBar:
    """Skew an error bar upward, if the amount cannot be negative and the variogram was fitted."""
    if not is_positive or bar.degrees == NORMAL_DEGREES:
        skew = 0.0
    elif len(bar.probabilities) == 1:
        skew = _SKEW
    else:
        skew = _SKEW_WITH_FEW_SAMPLES
    return replace(bar, is_positive=is_positive, skew=skew)


def reference_kriging(estimator: Estimator, monitor: Monitor) -> Kriging:
    """The kriging whose variogram stands for the estimator's data. It is fitted once for a method that has none."""
    if isinstance(estimator, Transformed):
        return reference_kriging(estimator.inner, monitor)
    if isinstance(estimator, HasErrorBars):
        return estimator.reference_kriging(monitor)
    if isinstance(estimator, Kriging):
        return estimator
    fitted_values, kriging = _reference_krigings.get(estimator, (None, None))
    if kriging is None or fitted_values is not estimator.values_:
        kriging = OrdinaryKriging().fit(estimator.points_, estimator.values_, monitor.quiet())
        announce_variogram(kriging, monitor)
        set_reference_kriging(estimator, kriging)
    return kriging


def set_reference_kriging(method: Estimator, kriging: Kriging) -> None:
    """Give a fitted method that has no variogram the kriging of its samples, so that none is fitted for it."""
    _reference_krigings[method] = method.values_, kriging


def announce_variogram(kriging: Kriging, monitor: Monitor) -> None:
    if len(kriging.values_) > MAX_POSTERIOR_SITES and not kriging.is_flat_:
        monitor.info(f"The volume's error rests on the variogram: {kriging.variogram_}.")


def _is_fitted_to_contours(kriging: Kriging, thinning: Thinning) -> bool:
    """Contours and shores are drawn smooth whatever the ground does, so only a rough variogram is believed of them."""
    return kriging.fits_structure and thinning.has_contours


def _block_mean_model(
    kriging: Kriging, thinning: Thinning, is_flat: bool, amounts: Amounts, monitor: Monitor
) -> Callable[[Support], _BlockMean]:
    """Choose among the three cases, and return the function that gives the distribution of a region's mean."""
    is_informative = ~thinning.is_redundant
    from_contours = _is_fitted_to_contours(kriging, thinning)
    if is_informative.sum() <= MAX_POSTERIOR_SITES and kriging.fits_structure:
        return _bayesian_block_kriging(kriging, is_informative, from_contours, monitor)
    if is_flat or kriging.is_flat_:
        return _mean_of_uncorrelated_samples(kriging.points_, kriging.values_)
    return _block_kriging(kriging, from_contours, amounts, monitor)


def _bayesian_block_kriging(
    kriging: Kriging, is_informative: Array, from_contours: bool, monitor: Monitor
) -> Callable[[Support], _BlockMean]:
    """Block kriging under every variogram that few samples leave open, weighted by its posterior probability."""
    points = kriging.points_
    values = kriging.values_
    posterior = VariogramPosterior(points[is_informative], values[is_informative], kriging.variogram_, from_contours)
    if kriging.is_edge_ is not None and kriging.is_edge_.sum() > 1:
        posterior.add_edge_points(points, values, kriging.is_edge_)
    monitor.info("With so few sites the variogram is uncertain, so the volume's error is averaged over many.")

    def block_mean_of(support: Support) -> _BlockMean:
        coarse = support.coarsened(512 if posterior.degrees < 40 else 1024)
        centres, scales = posterior.krige_block(coarse.points, coarse.areas / coarse.areas.sum())
        return _BlockMean(posterior.probabilities, centres, scales, posterior.degrees)

    return block_mean_of


def _mean_of_uncorrelated_samples(points: Array, values: Array) -> Callable[[Support], _BlockMean]:
    """The standard error s/√n, where n is at most the number of sample spacings squared that the region holds."""
    patch_area = median_spacing(points) ** 2

    def block_mean_of(support: Support) -> _BlockMean:
        # Patches narrower than the spacing escape the samples, and a small polygon holds too few to average out.
        variance_share = max(1 / len(values), min(patch_area / support.areas.sum(), 1))
        return _single_component(values.mean(), values.std(ddof=1) * math.sqrt(variance_share), NORMAL_DEGREES)

    return block_mean_of


def _block_kriging(
    kriging: Kriging, from_contours: bool, amounts: Amounts, monitor: Monitor
) -> Callable[[Support], _BlockMean]:
    """The block kriging estimate and standard deviation under one variogram."""
    points = kriging.points_
    values = kriging.values_
    corners = []
    for _, support in amounts:
        corners += [support.points.min(axis=0), support.points.max(axis=0)]
    variogram = kriging.variogram_
    if from_contours:
        variogram = fit_to_sites(points, values, VariogramSpec("exponential"), monitor.quiet())
    block = BlockKriging(points, values, variogram, np.vstack(corners), monitor)
    degrees = NORMAL_DEGREES if kriging.roughness_ is None else min(len(values) - 1, _LOCAL_DEGREES_OF_FREEDOM)

    def block_mean_of(support: Support) -> _BlockMean:
        mean, std = block.estimate(support)
        return _single_component(mean, std, degrees)

    return block_mean_of


def _single_component(centre: float, scale: float, degrees_of_freedom: float) -> _BlockMean:
    return _BlockMean(np.ones(1), np.full(1, centre), np.full(1, scale), degrees_of_freedom)


def _local_roughness_factor(kriging: Kriging, support: Support) -> float:
    """The roughness of a region, with each part weighted by its share of the error: most where holes are sparse."""
    if kriging.roughness_ is None or not kriging.roughness_.is_local:
        return 1.0
    coarse = support.coarsened(2048)
    factors, spacing = kriging.roughness_.for_sums(coarse.points)
    weights = coarse.areas * kriging.variogram_(spacing) * np.minimum(spacing**2, coarse.areas.sum())
    return math.sqrt(np.average(factors**2, weights=weights))


def _delta_method_error_bars(estimator: Transformed, amounts: Amounts, monitor: Monitor) -> list[ErrorBar]:
    """To first order, the error is that of the transformed values, each weighted by the back-transform's slope."""
    max_points = 20_000 if len(amounts) < 20 else 2048
    supports = [support.coarsened(max_points) for _, support in amounts]
    points = np.vstack([support.points for support in supports])
    linearised = np.nan_to_num(estimator.linearised(points, monitor.quiet()))
    ends = np.cumsum([len(support.areas) for support in supports])
    parts = np.split(linearised, ends[:-1], axis=1)

    transformed_amounts = []
    for support, (_, transformed_mean, slope, _) in zip(supports, parts, strict=True):
        weights = support.areas * np.maximum(slope, 1e-9 * estimator.values_.max())
        transformed_amounts.append((float(weights @ transformed_mean), Support(support.points, weights)))
    transformed_bars = error_bars(estimator.inner, transformed_amounts, monitor)

    bars = []
    for bar, (volume, _), support, part in zip(transformed_bars, amounts, supports, parts, strict=True):
        mean, _, _, bias_correction_std = part
        # The bias correction comes from the same samples as the error does, so only half of its variance is new.
        scales = np.sqrt(bar.scales**2 + (support.areas @ bias_correction_std) ** 2 / 2)
        centres = bar.centres - bar.estimate + support.areas @ mean
        bars.append(replace(bar, estimate=volume, centres=centres, scales=scales, is_positive=True, skew=_SKEW))
    return bars
