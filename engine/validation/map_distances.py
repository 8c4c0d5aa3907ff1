"""Validation at the distances from the data that the cells of a map have."""

from __future__ import annotations

import time
from collections.abc import Mapping
from functools import partial

import numpy as np

from ..arrays import Array
from ..estimator import Estimator
from ..monitor import Monitor
from ..space.distance_matching import match_distances
from ..space.thinning import Thinning
from .comparison import Comparison, HoldOutSet, MethodScores, Split


class MapValidation:
    """One set of trials for the ``cells`` of a map, on which any fitted methods are then compared."""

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
        gaps = match_distances(Thinning(points, values, monitor), cells, monitor, seed)
        used = np.ones(len(gaps.sites), bool) if scored is None else scored[gaps.sites]
        splits = [Split(gaps.sites[used & (gaps.folds == fold)], kept) for fold, kept in enumerate([None, *gaps.kept])]
        splits = [split for split in splits if len(split.rows)]
        counts = gaps.counts[used]
        if scored is not None and not splits:
            splits = [Split(np.flatnonzero(scored))]
            counts = np.ones(scored.sum(), np.int64)
        self._test = HoldOutSet(points, values, splits, confidence, non_negative, calibration, counts)
        if gaps.unmatched > 0.1:
            (monitor.warn if gaps.unmatched > 0.5 else monitor.info)(
                f"{100 * gaps.unmatched:.0f} % of the map is over twice as far from the data as a site could be held "
                "out. The validation errors say little about that part."
            )

    def compare(self, fitted: Mapping[str, Estimator], monitor: Monitor) -> Comparison:
        """The estimators were fitted to all the sites, and keep their parameters."""
        test = self._test
        quiet = monitor.quiet()
        outcomes: dict[str, MethodScores] = {}
        for name, estimator in fitted.items():
            found = []
            seconds = 0.0
            for rows, kept in test.splits:
                if kept is None:
                    predict = partial(estimator.leave_one_out, monitor=quiet, rows=rows)
                else:
                    predict = partial(estimator.leave_out, rows, kept, monitor=quiet)
                began = time.perf_counter()
                first = predict(test.confidence)
                seconds += time.perf_counter() - began
                found.append(test.at_levels(first, predict))
                monitor.progress((len(outcomes) + len(found) / len(test.splits)) / len(fitted))
            outcomes[name] = test.outcome(found, [estimator.parameters()], seconds, estimator)
        return test.comparison(outcomes)
