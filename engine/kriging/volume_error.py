"""The error bar of a volume that any method mapped."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol, runtime_checkable
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array
from ..compute.threads import single_threaded_blas
from ..estimator import Estimator
from ..monitor import Monitor
from ..space.sites import median_spacing
from ..space.support import Support
from ..space.thinning import Thinning
from ..stats.error_bar import NORMAL, ErrorBar
from ..transformed import Transformed
from ..variogram.automatic import fit_to_sites
from ..variogram.posterior import FEW, VariogramPosterior
from ..variogram.spec import VariogramSpec
from .base import Kriging
from .block import BlockKriging, check_size
from .ordinary import OrdinaryKriging

_LOCAL_DEGREES = 30  # about as many errors as tell the roughness of one place
_SKEW = 0.9
_SKEW_OF_FEW = 1.25  # a lognormal amount would have 0.5; these were set by trials on skewed fields

Amounts = Sequence[tuple[float, Support]]
Spread = tuple[Array, Array, Array, float]
"""The chances, centres and scales of the mean over a region, and their degrees of freedom."""


@runtime_checkable
class Layered(Protocol):
    """An estimator that is built on another, and knows what it adds to the error of a volume."""

    def error_bars(self, amounts: Amounts, monitor: Monitor) -> list[ErrorBar]: ...

    def reference_kriging(self, monitor: Monitor) -> Kriging: ...


_references: WeakKeyDictionary[Estimator, tuple[Array, Kriging]] = WeakKeyDictionary()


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
    """For several estimated volumes and their regions."""
    values = estimator.values_
    check_size(len(values))
    if not amounts or (estimator.is_flat_ and np.ptp(values) == 0):
        return [ErrorBar(v, np.ones(1), s.areas.sum() * values[:1], np.zeros(1)) for v, s in amounts]
    if isinstance(estimator, Transformed):
        return _through_transform(estimator, amounts, monitor)
    if isinstance(estimator, Layered):
        return estimator.error_bars(amounts, monitor)
    kriging = reference_kriging(estimator, monitor)
    is_positive = bool(values.min() >= 0)
    bars = []
    with single_threaded_blas():
        thinning = Thinning(kriging.points_, kriging.values_, monitor, kriging.is_drawn)
        spread_of = _spread(kriging, thinning, estimator.is_flat_, amounts, monitor)
        for volume, support in amounts:
            monitor.check()
            chances, centres, scales, degrees = spread_of(support)
            area = support.areas.sum()
            scales = scales * (
                1.0 if estimator.is_flat_ or _is_drawn(kriging, thinning) else _local_factor(kriging, support)
            )
            bars.append(
                with_positive_skew(ErrorBar(volume, chances, area * centres, area * scales, degrees), is_positive)
            )
            monitor.progress(len(bars) / len(amounts))
    return bars


def with_positive_skew(bar: ErrorBar, is_positive: bool) -> ErrorBar:
    """Upward, for an amount that cannot be negative and a variogram that was fitted."""
    skew = 0.0 if not is_positive or bar.degrees == NORMAL else _SKEW if len(bar.chances) == 1 else _SKEW_OF_FEW
    return replace(bar, is_positive=is_positive, skew=skew)


def reference_kriging(estimator: Estimator, monitor: Monitor) -> Kriging:
    """The kriging whose variogram stands for the estimator's data. It is fitted once for a method that has none."""
    if isinstance(estimator, Transformed):
        return reference_kriging(estimator.inner, monitor)
    if isinstance(estimator, Layered):
        return estimator.reference_kriging(monitor)
    if isinstance(estimator, Kriging):
        return estimator
    if estimator not in _references or _references[estimator][0] is not estimator.values_:
        kriging = OrdinaryKriging().fit(estimator.points_, estimator.values_, monitor.quiet())
        announce_variogram(kriging, monitor)
        _references[estimator] = estimator.values_, kriging
    return _references[estimator][1]


def announce_variogram(kriging: Kriging, monitor: Monitor) -> None:
    if len(kriging.values_) > FEW and not kriging.is_flat_:
        monitor.info(f"The volume's error rests on the variogram: {kriging.variogram_}.")


def _is_drawn(kriging: Kriging, thinning: Thinning) -> bool:
    """Contours and shores are drawn smooth whatever the ground does, so only a rough variogram is believed of them."""
    return kriging.fits_structure and thinning.has_contours


def _spread(
    kriging: Kriging, thinning: Thinning, is_flat: bool, amounts: Amounts, monitor: Monitor
) -> Callable[[Support], Spread]:
    points = kriging.points_
    values = kriging.values_
    one = np.ones(1)
    telling = ~thinning.is_redundant
    is_drawn = _is_drawn(kriging, thinning)
    if telling.sum() <= FEW and kriging.fits_structure:
        posterior = VariogramPosterior(points[telling], values[telling], kriging.variogram_, is_drawn)
        if kriging.is_drawn is not None and kriging.is_drawn.sum() > 1:
            posterior.add_drawn(points, values, kriging.is_drawn)
        monitor.info("With so few sites the variogram is uncertain, so the volume's error is averaged over many.")

        def over_variograms(support: Support) -> Spread:
            coarse = support.coarsened(512 if posterior.degrees < 40 else 1024)
            centres, scales = posterior.block_means(coarse.points, coarse.areas / coarse.areas.sum())
            return posterior.chances, centres, scales, posterior.degrees

        return over_variograms
    if is_flat or kriging.is_flat_:
        patch = median_spacing(points) ** 2

        def of_noise(support: Support) -> Spread:
            # Patches narrower than the spacing go unseen, and a small polygon holds too few to average out.
            share = max(1 / len(values), min(patch / support.areas.sum(), 1))
            return one, one * values.mean(), one * values.std(ddof=1) * math.sqrt(share), NORMAL

        return of_noise
    extent = np.vstack([bound(support.points, axis=0) for _, support in amounts for bound in (np.min, np.max)])
    variogram = kriging.variogram_
    if is_drawn:
        variogram = fit_to_sites(points, values, VariogramSpec("exponential"), monitor.quiet())
    block = BlockKriging(points, values, variogram, extent, monitor)
    degrees = NORMAL if kriging.roughness_ is None else min(len(values) - 1, _LOCAL_DEGREES)

    def of_variogram(support: Support) -> Spread:
        mean, std = block.estimate(support)
        return one, one * mean, one * std, degrees

    return of_variogram


def _local_factor(kriging: Kriging, support: Support) -> float:
    """The roughness of a region, with each part weighted by its share of the error: most where holes are sparse."""
    if kriging.roughness_ is None or not kriging.roughness_.is_local:
        return 1.0
    coarse = support.coarsened(2048)
    factors, spacing = kriging.roughness_.of_sums(coarse.points)
    weights = coarse.areas * kriging.variogram_(spacing) * np.minimum(spacing**2, coarse.areas.sum())
    return math.sqrt(np.average(factors**2, weights=weights))


def _through_transform(estimator: Transformed, amounts: Amounts, monitor: Monitor) -> list[ErrorBar]:
    """To first order, the error is that of the transformed values, each weighted by the back-transform's slope."""
    supports = [support.coarsened(20_000 if len(amounts) < 20 else 2048) for _, support in amounts]
    layers = estimator.linearised(np.vstack([support.points for support in supports]), monitor.quiet())
    parts = np.split(np.nan_to_num(layers), np.cumsum([len(support.areas) for support in supports])[:-1], axis=1)
    inner = []
    for support, (_, centre, slope, _) in zip(supports, parts, strict=True):
        weights = support.areas * np.maximum(slope, 1e-9 * estimator.values_.max())
        inner.append((float(weights @ centre), Support(support.points, weights)))
    bars = error_bars(estimator.inner, inner, monitor)
    for i, (bar, support, (mean, _, _, doubt)) in enumerate(zip(bars, supports, parts, strict=True)):
        # The doubt about the bias correction comes from the same samples as the error does, so half of it is new.
        scales = np.sqrt(bar.scales**2 + (support.areas @ doubt) ** 2 / 2)
        centres = bar.centres - bar.estimate + support.areas @ mean
        bars[i] = replace(bar, estimate=amounts[i][0], centres=centres, scales=scales, is_positive=True, skew=_SKEW)
    return bars
