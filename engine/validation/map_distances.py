"""Cross-validation at the distances from the data that a map's cells have: nearest-neighbour distance matching."""

from __future__ import annotations

import time
from collections.abc import Mapping
from functools import partial

import numpy as np

from ..arrays import Array
from ..estimator import Estimator
from ..monitor import Monitor
from ..notices import Notice, Weight
from ..space.distance_matching import match_distances
from ..space.thinning import Thinning
from .comparison import Comparison, HoldOutSet, MethodScores, Split


class MapValidation:
    """Hold-out trials matched to the ``cells`` (m, 2) of a map, on which any fitted methods are then compared.

    Leave-one-out flatters a map of lines or clusters, where a sample's nearest neighbour is far closer than most
    cells' is. See ``space.distance_matching`` for how the trials are chosen (Milà et al. 2022).
    """

    def __init__(
        self,
        points: Array,
        values: Array,
        cells: Array,
        confidence: float,
        non_negative: bool,
        monitor: Monitor,
        calibration: bool = False,
        seed: int = 0,
        scored: Array | None = None,
    ) -> None:
        """Trials at sites that the mask ``scored`` does not mark are dropped."""
        trials = match_distances(Thinning(points, values, monitor), cells, monitor, seed)
        is_scored = np.ones(len(trials.sites), bool) if scored is None else scored[trials.sites]
        splits = []
        for fold, kept in enumerate([None, *trials.kept]):  # fold 0 is leave-one-out
            rows = trials.sites[is_scored & (trials.folds == fold)]
            if len(rows):
                splits.append(Split(rows, kept))
        counts = trials.counts[is_scored]
        if scored is not None and not splits:  # no trial is left, so fall back on plain leave-one-out
            splits = [Split(np.flatnonzero(scored))]
            counts = np.ones(scored.sum(), np.int64)
        self._hold_out = HoldOutSet(points, values, splits, confidence, non_negative, calibration, counts)
        _report_unmatched(trials.unmatched, monitor)

    def compare(self, fitted: Mapping[str, Estimator], monitor: Monitor) -> Comparison:
        """Score estimators that were fitted to all the sites. They keep their parameters."""
        hold_out = self._hold_out
        quiet = monitor.quiet()
        outcomes: dict[str, MethodScores] = {}
        for name, estimator in fitted.items():
            predictions = []
            seconds = 0.0
            for rows, kept in hold_out.splits:
                if kept is None:
                    predict = partial(estimator.leave_one_out, monitor=quiet, rows=rows)
                else:
                    predict = partial(estimator.leave_out, rows, kept, monitor=quiet)
                start_time = time.perf_counter()
                prediction = predict(hold_out.confidence)
                seconds += time.perf_counter() - start_time
                predictions.append(hold_out.at_levels(prediction, predict))
                monitor.progress((len(outcomes) + len(predictions) / len(hold_out.splits)) / len(fitted))
            outcomes[name] = hold_out.method_scores(predictions, [estimator.parameters()], seconds, estimator)
        return hold_out.comparison(outcomes)


def _report_unmatched(share: float, monitor: Monitor) -> None:
    message = (
        f"{100 * share:.0f} % of the map is over twice as far from the data as a site could be held "
        "out. The validation errors say little about that part."
    )
    if share > 0.5:
        monitor.warn(Notice(message, weight=Weight.MAJOR))
    elif share > 0.1:
        monitor.info(message)
