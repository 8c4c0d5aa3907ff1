"""Variance inflation in the gaps between survey lines or contours.

A method calibrates its intervals by cross-validation. On lines every held-out site has close neighbours, so the
intervals come out too narrow between the lines. Here whole blocks of them are held out, as wide as the map's gaps, and
the standard deviation that their intervals lack, s(d), is found as a function of the distance d to the nearest sample.
The variance of an estimate is then σ² + s(d)².
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compute.threads import in_parallel
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from ..prediction import Layers, Prediction, joined, normal_quantile
from ..record import TINY, Fields, Record
from ..space.block_folds import block_folds
from ..space.distance_matching import match_distances, points_between_sites
from ..space.thinning import Thinning

_TRIALS_PER_BAND = 80
_MAX_BANDS_FOR_CONTOURS = 8
_MAX_BANDS_FOR_LINES = 4
"""The trials in one block err together, so there are far fewer independent ones than it seems."""


@dataclass(frozen=True)
class VarianceInflation:
    """A standard deviation that grows with the distance from the data, and is added in quadrature."""

    distances: Array
    """Rising from zero. The standard deviation is ``stds`` at each, and is interpolated between them."""
    stds: Array
    max_std: float

    @classmethod
    def from_errors(
        cls, distances: Array, observed: Array, predicted: Prediction, max_bands: int, min_std: float, max_std: float
    ) -> VarianceInflation:
        """Fit s(d) to held-out sites (n,), as a quantile of what their intervals lack in each band of distance.

        It is at least ``min_std`` in every band. Beyond the last it grows as √d, up to ``max_std``.
        """
        half_width = np.where(observed < predicted.mean, predicted.lower, predicted.upper) - predicted.mean
        missing_half_width = np.sqrt(np.maximum((observed - predicted.mean) ** 2 - half_width**2, 0))
        missing_std = np.maximum(missing_half_width / normal_quantile(predicted.confidence), min_std)
        band_count = np.clip(len(missing_std) // _TRIALS_PER_BAND, 1, max_bands)
        bands = np.array_split(np.argsort(distances, kind="stable"), band_count)
        band_distances = [np.median(distances[band]) for band in bands]
        band_stds = [np.quantile(missing_std[band], predicted.confidence) for band in bands]
        stds = np.maximum.accumulate([0.0, *band_stds])
        return cls(np.array([0.0, *band_distances]), stds, max(max_std, stds[-1]))

    @classmethod
    def from_record(cls, record: Record) -> VarianceInflation:
        distances = record.numbers("distances", minimum=0)
        if len(distances) < 2 or distances[-1] < TINY:
            record.refuse("distances", "two or more, rising from zero")
        stds = record.numbers("stds", len(distances), minimum=0)
        return cls(np.array(distances), np.array(stds), record.number("max_std", 0))

    def fields(self) -> Fields:
        return {"distances": self.distances.tolist(), "stds": self.stds.tolist(), "max_std": self.max_std}

    def widened(self, layers: Layers, distances: Array, confidence: float) -> Layers:
        """Add s(d) to the layers of targets at these distances from their nearest sample."""
        within_bands = np.interp(np.sqrt(distances), np.sqrt(self.distances), self.stds)
        growth_beyond = np.sqrt(np.maximum(distances / self.distances[-1], 1))
        return widened_by(layers, np.minimum(within_bands * growth_beyond, self.max_std), confidence)


def widened_by(layers: Layers, extra_std: Array, confidence: float) -> Layers:
    """Add an independent normal error, in quadrature, to the standard deviation and to each side of the interval."""
    mean = layers["mean"]
    extra_half_width = normal_quantile(confidence) * extra_std
    wider = {"std": np.hypot(layers["std"], extra_std)}
    for name, side in (("lower", -1), ("upper", 1)):
        if name in layers:
            half_width = np.maximum(side * (layers[name] - mean), 0)
            wider[name] = layers[name] + side * (np.hypot(half_width, extra_half_width) - half_width)
    return layers | wider


def fit_variance_inflation(
    thinning: Thinning, predict: Callable[[Array, Array], Prediction], monitor: Monitor
) -> VarianceInflation | None:
    """Cross-validate across gaps, and fit the inflation. None where there is no room for a gap.

    ``predict`` estimates some sites from those that a mask keeps. It must be thread-safe.
    """
    points = thinning.points
    values = thinning.values
    folds = _buffer_folds(thinning, monitor) if thinning.has_contours else block_folds(thinning)
    if not folds:
        return None

    def run_fold(fold: tuple[Array, Array]) -> Layers:
        sites, kept = fold
        prediction = predict(sites, kept)
        distances, _ = nearest(build_tree(points[kept]), points[sites], 1)
        layers = {name: prediction[name] for name in ("mean", "lower", "upper")}
        return layers | {"distance": distances[:, 0], "observed": values[sites]}

    trials = joined(in_parallel(run_fold, folds, monitor.steady()))
    min_std = 0.0
    max_bands = _MAX_BANDS_FOR_LINES
    if thinning.has_contours:
        max_bands = _MAX_BANDS_FOR_CONTOURS
        # A held-out vertex has a contour's value too, and cannot show how a method does between two contours.
        # So the method's own interval earns no credit there, and a tenth of the contour interval is always added.
        trials |= {"lower": trials["mean"], "upper": trials["mean"]}
        contour_intervals = np.diff(np.unique(values[thinning.on_contour]))
        if len(contour_intervals):
            min_std = 0.1 * float(np.median(contour_intervals))
    return VarianceInflation.from_errors(
        trials["distance"], trials["observed"], Prediction(trials), max_bands, min_std, max_std=float(values.std())
    )


def _buffer_folds(thinning: Thinning, monitor: Monitor) -> list[tuple[Array, Array]]:
    """Like ``block_folds``, but a vertex is held out with a buffer, and with its own contour beyond that."""
    gaps = match_distances(thinning, points_between_sites(thinning), monitor)
    return [(gaps.sites[gaps.folds == fold], kept) for fold, kept in enumerate(gaps.kept, 1)]
