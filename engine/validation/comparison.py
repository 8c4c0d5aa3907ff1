"""Several methods on the same splits."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, subsample
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..estimator import Estimator
from ..monitor import Monitor
from ..prediction import Prediction, joined
from ..space.sites import merge_repeats
from .measures import measures

MOST_LEFT_OUT = 50_000
LEVELS = (0.5, 0.68, 0.8, 0.9, 0.95, 0.99)
"""The confidence levels of the calibration plot."""


@dataclass(frozen=True)
class MethodScores:
    """One method's predictions of the held-out sites, split after split."""

    predicted: Prediction
    measures: dict[str, float]
    coverages: list[float]
    """At each of ``LEVELS``."""
    parameters: list[dict[str, Any]]
    """Those fitted in each split."""
    seconds: float
    fitted: Estimator | None
    """The estimator that was fitted to all sites, unless each split had its own."""


@dataclass(frozen=True)
class Comparison:
    points: Array
    """Of each prediction; so are the other arrays."""
    observed: Array
    split: Array
    outcomes: dict[str, MethodScores]
    rows: Array
    """The site that is predicted."""
    counts: Array
    """How many times it counts: at the map's distances, the cells that it stands for."""
    distances: Array
    """To the nearest site that it was predicted from."""
    spreads: Array
    """The standard deviation of the values of the nearest such sites: how rough the ground is."""

    @property
    def best(self) -> str:
        """The method with the lowest MAE, over the sites that all of them predict."""
        return min(self.outcomes, key=lambda name: round(self._errors(name).mean() / (np.ptp(self.observed) or 1), 12))

    def within_noise(self) -> list[str]:
        """The methods whose MAE is within two standard errors of the best's.

        Errors of neighbours are correlated, so the standard error comes from about 30 compact groups of sites.
        """
        best = self.best
        points = np.repeat(self.points, self._common(), axis=0)
        sites, site = np.unique(points, axis=0, return_inverse=True)
        groups = min(32, len(sites))
        group = (np.argsort(build_tree(sites, leaf=2).order) * groups // len(sites))[site.ravel()]
        close = []
        for name in (name for name in self.outcomes if name != best):
            gaps = self._errors(name) - self._errors(best)
            spread = np.sum(np.bincount(group, gaps - gaps.mean()) ** 2) * groups / max(groups - 1, 1)
            if gaps.sum() <= 2 * math.sqrt(spread) + 1e-6 * self._errors(best).sum():
                close.append(name)
        return close

    @property
    def preferred(self) -> str:
        """Of the best and those within noise of it: a seamless map if there is one, and then the better intervals."""

        def merit(name: str) -> tuple[bool, float]:
            outcome = self.outcomes[name]
            is_seamless = outcome.fitted is not None and outcome.fitted.is_seamless
            return not is_seamless, round(outcome.measures["interval_score"] / (np.ptp(self.observed) or 1), 6)

        close = {self.best, *self.within_noise()}
        return min((name for name in self.outcomes if name in close), key=merit)

    def preference(self) -> str:
        """Why the preferred method is not the best one. Empty if it is."""
        if self.preferred == self.best:
            return ""
        seamless = [self.fitted[name].is_seamless for name in (self.preferred, self.best) if name in self.fitted]
        why = "its map is seamless" if seamless == [True, False] else "its intervals are at least as good"
        return f"Among the methods within noise, {self.preferred} is preferred: {why}."

    @property
    def fitted(self) -> dict[str, Estimator]:
        return {name: outcome.fitted for name, outcome in self.outcomes.items() if outcome.fitted}

    def coverage_by_ground(self) -> dict[str, dict[str, float]]:
        """Each method's coverage in the nearest, farthest, smoothest and roughest quarter of the predictions."""
        rows = np.repeat(np.arange(len(self.counts)), self._common())
        found = {}
        kinds = ("Near the data", "Far from the data", self.distances), ("Smooth ground", "Rough ground", self.spreads)
        for low, high, key in kinds:
            ordered = rows[np.argsort(key[rows], kind="stable")]
            quarter = max(len(rows) // 4, 1)
            for title, part in ((low, ordered[:quarter]), (high, ordered[-quarter:])):
                found[title] = {
                    name: float(
                        np.mean(((o.predicted.lower <= self.observed) & (self.observed <= o.predicted.upper))[part])
                    )
                    for name, o in self.outcomes.items()
                }
        return found

    def verdict(self) -> str:
        best = self.best
        close = self.within_noise()
        start = f"{best} has the lowest mean absolute error, {self._errors(best).mean():.4g}."
        if len(self.outcomes) == 1:
            return f"{best} has a mean absolute error of {self._errors(best).mean():.4g}."
        if not close:
            return f"{start} Its lead over every other method is more than noise."
        return f"{start} Its lead over {', '.join(close)} is within noise (two standard errors)."

    def _common(self) -> Array:
        """The counts, or zero where some method has no estimate."""
        common = np.all([np.isfinite(outcome.predicted.mean) for outcome in self.outcomes.values()], axis=0)
        if not common.any():
            raise InputError("No held-out site has a sample within RADIUS. Raise it, or set it to 0.")
        return common * self.counts

    def _errors(self, name: str) -> Array:
        return np.repeat(np.abs(self.outcomes[name].predicted.mean - self.observed), self._common())


def left_out_rows(scored: Array, monitor: Monitor) -> Array:
    """Of those that the mask marks."""
    count = int(scored.sum())
    rows = np.flatnonzero(scored)[subsample(count, MOST_LEFT_OUT)]
    if len(rows) < count:
        monitor.info(
            f"Leave-one-out errors are those of {len(rows):,} sites drawn at random, each from all the others."
        )
    return rows


def compare(
    methods: Mapping[str, Callable[[], Estimator]],
    points: Array,
    values: Array,
    splits: list[Array] | None = None,
    confidence: float = 0.95,
    non_negative: bool = False,
    monitor: Monitor | None = None,
    calibration: bool = True,
    scored: Array | None = None,
) -> Comparison:
    """Cross-validate at distinct sites. Each split refits every parameter; None is leave-one-out after one fit.

    Only the sites that the mask ``scored`` marks are predicted.
    """
    monitor = monitor or Monitor()
    scored = np.ones(len(values), bool) if scored is None else scored
    if merge_repeats(points, values).repeats:
        raise InputError("Merge the repeats of each site first (merge_repeats), so that none straddles a split.")
    if splits is None:
        held = [Split(left_out_rows(scored, monitor))]
    else:
        held = [Split(rows[scored[rows]], ~np.isin(np.arange(len(values)), rows)) for rows in splits]
        if not (held := [split for split in held if len(split.rows)]):
            raise InputError("Only holes that stopped short are held out. Hold out more, or repeat more often.")
    test = HoldOutSet(points, values, held, confidence, non_negative, calibration)
    outcomes = {}
    for number, (name, make) in enumerate(methods.items()):
        found = []
        parameters = []
        seconds = 0.0
        for index, (rows, kept) in enumerate(held):
            began = time.perf_counter()
            if kept is None:
                step = _Labelled(monitor.part(number / len(methods), (number + 1) / len(methods)), name)
                estimator = make().fit(points, values, step.part(0, 0.8))
                predict = partial(estimator.leave_one_out, monitor=step.steady(), rows=rows)
            else:
                estimator = make().fit(points[kept], values[kept], monitor.quiet())
                predict = partial(estimator.predict, points[rows], monitor=monitor.quiet())
            first = predict(confidence)
            seconds += time.perf_counter() - began
            found.append(test.at_levels(first, predict))
            parameters.append(estimator.parameters())
            monitor.progress((number + (index + 1) / len(held)) / len(methods))
        outcomes[name] = test.outcome(found, parameters, seconds, estimator if splits is None else None)
    return test.comparison(outcomes)


class Split(NamedTuple):
    rows: Array
    kept: Array | None = None
    """The sites that the rows are predicted from. None: each from all the others."""


@dataclass(frozen=True)
class HoldOutSet:
    """Held-out sites, and how predictions of them are scored. ``calibration`` adds the coverage at ``LEVELS``."""

    points: Array
    values: Array
    splits: list[Split]
    confidence: float
    non_negative: bool
    calibration: bool = False
    counts: Array | None = None

    @property
    def rows(self) -> Array:
        return np.concatenate([split.rows for split in self.splits])

    def at_levels(self, first: Prediction, predict: Callable[[float], Prediction]) -> list[Prediction]:
        """One split's predictions at the confidence, and then at each level."""
        # A normal interval follows from the standard deviation.
        return [first] + [
            predict(level) if "lower" in first.layers else Prediction(first.layers, level)
            for level in (LEVELS if self.calibration else ())
        ]

    def outcome(
        self, found: list[list[Prediction]], parameters: list[dict[str, Any]], seconds: float, fitted: Estimator | None
    ) -> MethodScores:
        """From ``at_levels`` of each split."""
        pooled = [self._pooled(parts) for parts in zip(*found, strict=True)]
        scores, *others = (measures(self.values[self.rows], each, self.counts) for each in pooled)
        return MethodScores(pooled[0], scores, [other["coverage"] for other in others], parameters, seconds, fitted)

    def comparison(self, outcomes: dict[str, MethodScores]) -> Comparison:
        rows = self.rows
        distances = []
        spreads = []
        for held, kept in self.splits:
            known = slice(None) if kept is None else kept
            values = self.values[known]
            own = int(kept is None)
            apart, near = nearest(build_tree(self.points[known]), self.points[held], min(12 + own, len(values)))
            distances.append(apart[:, own])
            spreads.append(values[near[:, own:]].std(axis=1))
        split = np.repeat(np.arange(len(self.splits)), [len(split.rows) for split in self.splits])
        counts = np.ones(len(rows), np.int64) if self.counts is None else self.counts
        ground = np.concatenate(distances), np.concatenate(spreads)
        return Comparison(self.points[rows], self.values[rows], split, outcomes, rows, counts, *ground)

    def _pooled(self, parts: Sequence[Prediction]) -> Prediction:
        whole = [{name: part[name] for name in ("mean", "std", "lower", "upper")} for part in parts]
        prediction = Prediction(joined(whole), parts[0].confidence)
        return prediction.cut_at_zero() if self.non_negative else prediction


class _Labelled(Monitor):
    """Passes on one method's messages under its name."""

    def __init__(self, whole: Monitor, name: str) -> None:
        self._whole = whole
        self._name = name

    def info(self, message: str) -> None:
        self._whole.info(f"{self._name}: {message}")

    def warn(self, message: str) -> None:
        self._whole.warn(f"{self._name}: {message}")

    def progress(self, fraction: float) -> None:
        self._whole.progress(fraction)

    def cancelled(self) -> bool:
        return self._whole.cancelled()
