"""Cross-validation of several methods on the same splits, and the choice between them."""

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
from ..notices import Notice
from ..prediction import Prediction, joined
from ..space.sites import merge_repeats
from .measures import measures

MAX_LEFT_OUT = 50_000
CALIBRATION_LEVELS = (0.5, 0.68, 0.8, 0.9, 0.95, 0.99)
"""The confidence levels of the calibration plot."""


@dataclass(frozen=True)
class MethodScores:
    """One method's predictions of the held-out sites, split after split."""

    predicted: Prediction
    measures: dict[str, float]
    coverages: list[float]
    """At each of ``CALIBRATION_LEVELS``."""
    parameters: list[dict[str, Any]]
    """Those fitted in each split."""
    seconds: float
    fitted: Estimator | None
    """The estimator that was fitted to all sites, unless each split had its own."""


@dataclass(frozen=True)
class Comparison:
    """The cross-validation of several methods. Each array has an entry for each prediction of a held-out site."""

    points: Array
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
        return min(self.outcomes, key=lambda name: round(self._relative(self._absolute_errors(name).mean()), 12))

    def within_noise(self) -> list[str]:
        """The methods whose MAE is within two standard errors of the best's: a paired test of absolute errors.

        Errors of neighbours are correlated, so the standard error is cluster-robust, over about 30 compact groups of
        sites: its square is G / (G - 1) × the sum of the G groups' squared totals of centred differences.
        """
        best = self.best
        points = np.repeat(self.points, self._common_counts(), axis=0)
        sites, site_of_prediction = np.unique(points, axis=0, return_inverse=True)
        group_count = min(32, len(sites))
        position_in_tree = np.argsort(build_tree(sites, leaf=2).order)
        group_of_site = position_in_tree * group_count // len(sites)
        groups = group_of_site[site_of_prediction.ravel()]
        best_errors = self._absolute_errors(best)
        close = []
        for name in self.outcomes:
            if name == best:
                continue
            differences = self._absolute_errors(name) - best_errors
            group_totals = np.bincount(groups, differences - differences.mean())
            variance = np.sum(group_totals**2) * group_count / max(group_count - 1, 1)
            if differences.sum() <= 2 * math.sqrt(variance) + 1e-6 * best_errors.sum():
                close.append(name)
        return close

    @property
    def preferred(self) -> str:
        """Of the best and those within noise of it: a seamless map if there is one, and then the better intervals."""

        def ranking(name: str) -> tuple[bool, float]:
            outcome = self.outcomes[name]
            is_seamless = outcome.fitted is not None and outcome.fitted.is_seamless
            return not is_seamless, round(self._relative(outcome.measures["interval_score"]), 6)

        close = {self.best, *self.within_noise()}
        return min((name for name in self.outcomes if name in close), key=ranking)

    def preference(self) -> str:
        """Why the preferred method is not the best one. Empty if it is."""
        if self.preferred == self.best:
            return ""
        seamless = [self.fitted[name].is_seamless for name in (self.preferred, self.best) if name in self.fitted]
        reason = "its map is seamless" if seamless == [True, False] else "its intervals are at least as good"
        return f"Among the methods within noise, {self.preferred} is preferred: {reason}."

    @property
    def fitted(self) -> dict[str, Estimator]:
        return {name: outcome.fitted for name, outcome in self.outcomes.items() if outcome.fitted}

    def coverage_by_ground(self) -> dict[str, dict[str, float]]:
        """Each method's coverage in the nearest, farthest, smoothest and roughest quarter of the predictions."""
        rows = np.repeat(np.arange(len(self.counts)), self._common_counts())
        quarter = max(len(rows) // 4, 1)
        by_distance = rows[np.argsort(self.distances[rows], kind="stable")]
        by_roughness = rows[np.argsort(self.spreads[rows], kind="stable")]
        return {
            "Near the data": self._coverages(by_distance[:quarter]),
            "Far from the data": self._coverages(by_distance[-quarter:]),
            "Smooth ground": self._coverages(by_roughness[:quarter]),
            "Rough ground": self._coverages(by_roughness[-quarter:]),
        }

    def verdict(self, factor: float = 1.0) -> str:
        """A sentence or two on which method is best, and whether its lead is more than noise.

        ``factor`` puts the error in another unit.
        """
        best = self.best
        mae = factor * self._absolute_errors(best).mean()
        if len(self.outcomes) == 1:
            return f"{best} has a mean absolute error of {mae:.4g}."
        opening = f"{best} has the lowest mean absolute error, {mae:.4g}."
        close = self.within_noise()
        if not close:
            return f"{opening} Its lead over every other method is more than noise."
        return f"{opening} Its lead over {', '.join(close)} is within noise (two standard errors)."

    def _coverages(self, rows: Array) -> dict[str, float]:
        """For each method, the share of these predictions whose interval holds the observed value."""
        coverages = {}
        for name, outcome in self.outcomes.items():
            is_covered = (outcome.predicted.lower <= self.observed) & (self.observed <= outcome.predicted.upper)
            coverages[name] = float(np.mean(is_covered[rows]))
        return coverages

    def _relative(self, score: float) -> float:
        """A score as a share of the observed range, so that rounding it does not depend on the unit."""
        return score / (np.ptp(self.observed) or 1)

    def _common_counts(self) -> Array:
        """The counts, or zero where some method has no estimate."""
        common = np.all([np.isfinite(outcome.predicted.mean) for outcome in self.outcomes.values()], axis=0)
        if not common.any():
            raise InputError("No held-out site has a sample within RADIUS. Raise it, or set it to 0.")
        return common * self.counts

    def _absolute_errors(self, name: str) -> Array:
        return np.repeat(np.abs(self.outcomes[name].predicted.mean - self.observed), self._common_counts())


def left_out_rows(scored: Array, monitor: Monitor) -> Array:
    """The sites for leave-one-out: those that the mask ``scored`` marks, or a random subset if they are very many."""
    count = int(scored.sum())
    rows = np.flatnonzero(scored)[subsample(count, MAX_LEFT_OUT)]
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
    """Cross-validate each method at distinct sites.

    ``splits`` lists the held-out sites of each split, and every parameter is refitted for each. None is leave-one-out
    cross-validation after one fit. Only the sites that the mask ``scored`` marks are predicted.
    """
    monitor = monitor or Monitor()
    if scored is None:
        scored = np.ones(len(values), bool)
    if merge_repeats(points, values).repeats:
        raise InputError("Merge the repeats of each site first (merge_repeats), so that none straddles a split.")
    scored_splits = [Split(left_out_rows(scored, monitor))] if splits is None else _scored_splits(splits, scored)
    hold_out = HoldOutSet(points, values, scored_splits, confidence, non_negative, calibration)
    outcomes = {}
    for method_index, (name, make_estimator) in enumerate(methods.items()):
        predictions = []
        parameters = []
        seconds = 0.0
        for split_index, (rows, kept) in enumerate(scored_splits):
            start_time = time.perf_counter()
            if kept is None:
                stage = monitor.part(method_index / len(methods), (method_index + 1) / len(methods))
                labelled = _LabelledMonitor(stage, name)
                estimator = make_estimator().fit(points, values, labelled.part(0, 0.8))
                predict = partial(estimator.leave_one_out, monitor=labelled.steady(), rows=rows)
            else:
                estimator = make_estimator().fit(points[kept], values[kept], monitor.quiet())
                predict = partial(estimator.predict, points[rows], monitor=monitor.quiet())
            prediction = predict(confidence)
            seconds += time.perf_counter() - start_time
            predictions.append(hold_out.at_levels(prediction, predict))
            parameters.append(estimator.parameters())
            monitor.progress((method_index + (split_index + 1) / len(scored_splits)) / len(methods))
        fitted_to_all = estimator if splits is None else None
        outcomes[name] = hold_out.method_scores(predictions, parameters, seconds, fitted_to_all)
    return hold_out.comparison(outcomes)


def _scored_splits(splits: list[Array], scored: Array) -> list[Split]:
    """Each split with only its scored sites to predict. A split that has none is dropped."""
    scored_splits = []
    for held_out in splits:
        rows = held_out[scored[held_out]]
        if len(rows):
            scored_splits.append(Split(rows, kept=~np.isin(np.arange(len(scored)), held_out)))
    if not scored_splits:
        raise InputError("Only holes that stopped short are held out. Hold out more, or repeat more often.")
    return scored_splits


class Split(NamedTuple):
    rows: Array
    """The held-out sites to predict."""
    kept: Array | None = None
    """A mask of the sites that the rows are predicted from. None: each from all the others."""


@dataclass(frozen=True)
class HoldOutSet:
    """Held-out sites, and how predictions of them are scored.

    ``calibration`` adds the coverage at ``CALIBRATION_LEVELS``.
    """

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

    def at_levels(self, prediction: Prediction, predict: Callable[[float], Prediction]) -> list[Prediction]:
        """One split's prediction, followed for a calibration by those at each of ``CALIBRATION_LEVELS``."""
        if not self.calibration:
            return [prediction]
        if "lower" in prediction.layers:
            others = [predict(level) for level in CALIBRATION_LEVELS]
        else:  # a normal interval follows from the standard deviation
            others = [Prediction(prediction.layers, level) for level in CALIBRATION_LEVELS]
        return [prediction, *others]

    def method_scores(
        self,
        predictions: list[list[Prediction]],
        parameters: list[dict[str, Any]],
        seconds: float,
        fitted: Estimator | None,
    ) -> MethodScores:
        """Score one method. ``predictions`` holds the result of ``at_levels`` for each split."""
        observed = self.values[self.rows]
        pooled = [self._pooled(of_level) for of_level in zip(*predictions, strict=True)]
        scores = measures(observed, pooled[0], self.counts)
        coverages = [measures(observed, at_level, self.counts)["coverage"] for at_level in pooled[1:]]
        return MethodScores(pooled[0], scores, coverages, parameters, seconds, fitted)

    def comparison(self, outcomes: dict[str, MethodScores]) -> Comparison:
        """The methods' scores, with how remote each held-out site was and how rough its ground is."""
        distances = []
        spreads = []
        for held_out, kept in self.splits:
            training = slice(None) if kept is None else kept
            values = self.values[training]
            first = 1 if kept is None else 0  # in leave-one-out, the nearest site is the held-out one itself
            tree = build_tree(self.points[training])
            neighbor_distances, neighbors = nearest(tree, self.points[held_out], min(12 + first, len(values)))
            distances.append(neighbor_distances[:, first])
            spreads.append(values[neighbors[:, first:]].std(axis=1))
        rows = self.rows
        split_sizes = [len(split.rows) for split in self.splits]
        return Comparison(
            points=self.points[rows],
            observed=self.values[rows],
            split=np.repeat(np.arange(len(self.splits)), split_sizes),
            outcomes=outcomes,
            rows=rows,
            counts=np.ones(len(rows), np.int64) if self.counts is None else self.counts,
            distances=np.concatenate(distances),
            spreads=np.concatenate(spreads),
        )

    def _pooled(self, parts: Sequence[Prediction]) -> Prediction:
        layers = [{name: part[name] for name in ("mean", "std", "lower", "upper")} for part in parts]
        prediction = Prediction(joined(layers), parts[0].confidence)
        return prediction.cut_at_zero() if self.non_negative else prediction


class _LabelledMonitor(Monitor):
    """Passes on one method's messages under its name."""

    def __init__(self, parent: Monitor, name: str) -> None:
        self._parent = parent
        self._name = name

    def info(self, message: str) -> None:
        self._parent.info(f"{self._name}: {message}")

    def warn(self, message: str) -> None:
        self._parent.warn(Notice.of(message).about(self._name))

    def progress(self, fraction: float) -> None:
        self._parent.progress(fraction)

    def cancelled(self) -> bool:
        return self._parent.cancelled()
