"""What a method's intervals lack in the gaps between lines, where its own calibration never looks."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from ..prediction import Layers, Prediction, joined, normal_quantile
from ..space.distance_matching import between_sites, match_distances
from ..space.thinning import Thinning

_TRIALS_PER_BAND = 80


class VarianceInflation:
    """A standard deviation that grows with the distance from the data, and is added in quadrature."""

    def __init__(self, distances: Array, observed: Array, predicted: Prediction, least: float, most: float) -> None:
        """From held-out sites, at whose distances it is ``least`` or more. Beyond, it grows slowly up to ``most``."""
        half = np.where(observed < predicted.mean, predicted.lower, predicted.upper) - predicted.mean
        lack = np.sqrt(np.maximum((observed - predicted.mean) ** 2 - half**2, 0))
        lack = np.maximum(lack / normal_quantile(predicted.confidence), least)
        bands = np.array_split(np.argsort(distances, kind="stable"), np.clip(len(lack) // _TRIALS_PER_BAND, 1, 8))
        self._distances = np.array([0.0, *(np.median(distances[band]) for band in bands)])
        self._stds = np.maximum.accumulate([0.0, *(np.quantile(lack[band], predicted.confidence) for band in bands)])
        self._most = max(most, self._stds[-1])

    def widened(self, layers: Layers, distances: Array, confidence: float) -> Layers:
        growth = np.sqrt(np.maximum(distances / self._distances[-1], 1))
        extra = np.minimum(np.interp(np.sqrt(distances), np.sqrt(self._distances), self._stds) * growth, self._most)
        return widened_by(layers, extra, confidence)


def widened_by(layers: Layers, extra: Array, confidence: float) -> Layers:
    """With a further, independent error of this standard deviation."""
    mean = layers["mean"]
    half = normal_quantile(confidence) * extra
    wider = {"std": np.hypot(layers["std"], extra)}
    for name, side in (("lower", -1), ("upper", 1)):
        if name in layers:
            own = np.maximum(side * (layers[name] - mean), 0)
            wider[name] = layers[name] + side * (np.hypot(own, half) - own)
    return layers | wider


def fit_variance_inflation(
    thinning: Thinning, predict: Callable[[Array, Array], Prediction], monitor: Monitor
) -> VarianceInflation | None:
    """``predict`` estimates some sites from those that a mask keeps. None where there is no room for a gap."""
    points = thinning.points
    values = thinning.values
    gaps = match_distances(thinning, between_sites(thinning), monitor)
    parts = []
    for fold, kept in enumerate(gaps.kept, 1):
        sites = gaps.sites[gaps.folds == fold]
        found = predict(sites, kept)
        distances = nearest(build_tree(points[kept]), points[sites], 1)[0][:, 0]
        parts.append({"distance": distances} | {name: found[name] for name in ("mean", "lower", "upper")})
    if not parts:
        return None
    trials = joined(parts)
    least = 0.0
    if thinning.has_contours:
        # A held-out vertex has a contour's value too, and cannot show how a method does between two contours.
        # So the method's own interval earns no credit there, and a tenth of the contour interval is always in doubt.
        trials |= {"lower": trials["mean"], "upper": trials["mean"]}
        steps = np.diff(np.unique(values[thinning.on_contour]))
        least = 0.1 * float(np.median(steps)) if len(steps) else 0.0
    return VarianceInflation(
        trials["distance"], values[gaps.sites[gaps.folds > 0]], Prediction(trials), least, float(values.std())
    )
