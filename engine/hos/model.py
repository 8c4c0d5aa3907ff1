"""The HOS estimator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_points
from ..compute.threads import chunks
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..estimator import Estimator
from ..monitor import Monitor
from ..prediction import Layers, joined
from ..space.grid import Grid
from ..space.region import Region, cells_inside
from ..space.sites import merge_repeats
from ..space.thinning import Thinning
from .series import MOST_CENTRES, TruncatedSeries
from .stabilised import Stabilised

ESTIMATORS = ("stabilised", "series")


class HOS(Estimator):
    """A whole conditional distribution at each place, from replicates of the pattern of its nearest samples.

    It suits skewed data: intervals are asymmetric, and their width follows the local values.

    estimator: "stabilised", or "series" for the truncated Legendre series as published, which on scattered
        real data often does worse than the global mean.
    directions, order: the nodes of a template and the order ω of the series. None: chosen by leave-one-out.
    threshold: adds the layer ``probability``, the chance of exceeding it.
    lag_tolerance: how far a node of the published estimator may be from its place, as a share of its lag.

    Predictions have the extra layer ``fallback``: 1 where too few replicates matched.
    """

    name = "HOS"
    counters = ("fallback", "negative")
    is_tuned = True
    """False keeps the usual weighting of replicates, and fits the variogram at fewer sites. It is much quicker."""

    def __init__(
        self,
        *,
        estimator: str = "stabilised",
        directions: int | None = None,
        order: int | None = None,
        threshold: float | None = None,
        lag_tolerance: float = 0.5,
    ) -> None:
        if estimator not in ESTIMATORS:
            raise InputError(f"estimator must be one of {', '.join(ESTIMATORS)}, not {estimator!r}.")
        for key, number, most in (("DIRECTIONS", directions, 24), ("ORDER", order, 30)):
            if number is not None and number not in range(1, most + 1):
                raise InputError(f"{key} must be a whole number from 1 to {most}, not {number}.")
        if not 0 < lag_tolerance < math.inf:
            raise InputError(f"LAG_TOLERANCE must be above zero, not {lag_tolerance:g}.")
        if threshold is not None and not math.isfinite(threshold):
            raise InputError("THRESHOLD must be a finite number.")
        self.estimator = estimator
        self.directions = directions
        self.order = order
        self.threshold = threshold
        self.lag_tolerance = lag_tolerance

    def fit(
        self,
        coordinates: ArrayLike,
        values: ArrayLike,
        monitor: Monitor | None = None,
        *,
        secondary: Sequence[tuple[ArrayLike, ArrayLike]] = (),
    ) -> HOS:
        """``secondary`` holds the coordinates and values of each other variable, at any sites. NaN is a gap."""
        self._secondary = []
        for number, (places, measured) in enumerate(secondary, 1):
            points = as_points(places, "secondary coordinates")
            numbers = np.asarray(measured, np.float64)
            if numbers.shape != (len(points),) or points.shape[1:] != np.shape(coordinates)[1:]:
                raise InputError(
                    f"Secondary variable {number} needs one value a point, and coordinates like the samples'."
                )
            sites = merge_repeats(points[np.isfinite(numbers)], numbers[np.isfinite(numbers)])
            if len(sites.values) < 3 or np.ptp(sites.values) == 0:
                raise InputError(f"Secondary variable {number} needs three or more sites, with values that differ.")
            self._secondary.append((sites.points, sites.values))
        return super().fit(coordinates, values, monitor)

    def distribution(self, targets: ArrayLike) -> tuple[Array, Array]:
        """Rising values and the probability of not exceeding each, both (m, steps)."""
        points = as_points(targets, "targets")
        self._check(points.shape[1], 0.5)
        if self.is_flat_:
            ordered = np.sort(self.values_)
            return np.tile(ordered, (len(points), 1)), np.tile(np.linspace(0, 1, len(ordered)), (len(points), 1))
        return self._method.distribution(points)

    def remarks(self, counts: dict[str, float], monitor: Monitor) -> None:
        if "fallback" in counts:
            monitor.info(
                f"In {counts['fallback']:,.0f} cells too few replicates matched, so a simpler template was used."
            )
        if counts.get("negative"):
            monitor.warn(
                f"In {counts['negative']:,.0f} cells the truncated series goes negative, so it is no density. "
                "Estimates are kept within the range of the data. The stabilised ESTIMATOR does not have this fault."
            )

    def _is_automatic(self) -> bool:
        return self.estimator == "stabilised" and not self._secondary

    def _needs_margin(self, thinning: Thinning) -> bool:
        return self.estimator == "stabilised" and thinning.has_lines

    def _fit(self, monitor: Monitor) -> None:
        data = self.points_, self.values_, self._secondary, self.directions, self.order
        self._method: Stabilised | TruncatedSeries
        if self.estimator == "stabilised":
            self._method = Stabilised(*data, self.is_tuned, monitor)
        else:
            self._method = TruncatedSeries(*data, self.lag_tolerance, monitor)
            if len(self.values_) > MOST_CENTRES:
                monitor.info(f"Replicates are sought among the {MOST_CENTRES:,} samples nearest to each target.")
        self.directions_ = int(self._parameters()["Directions"])
        self.order_ = self._method.order
        if self.directions not in (None, self.directions_):
            monitor.warn(f"There are too few samples for {self.directions} directions, so {self.directions_} are used.")

    def _prepare_grid(self, grid: Grid, region: Region | None, monitor: Monitor) -> None:
        self._expect(cells_inside(grid, region), monitor)

    def _prepare_points(self, points: Array, monitor: Monitor) -> None:
        self._expect(len(points), monitor)

    def _expect(self, targets: float, monitor: Monitor) -> None:
        self._monitor = monitor
        if isinstance(self._method, Stabilised):
            self._method.expect(targets)

    def _predict(self, points: Array, confidence: float) -> Layers:
        parts = []
        for part in chunks(len(points), 2048 if self.estimator == "stabilised" else 512):
            self._monitor.check()
            parts.append(self._method.predict(points[part], confidence, self.threshold))
        return joined(parts)

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        return self._method.leave_one_out(sites, confidence, self.threshold, monitor)

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        """A site that goes takes the other variables at it along, unless that leaves one of them with nothing."""
        gone = build_tree(self.points_[~kept])
        secondary = []
        for points, values in self._secondary:
            stays = nearest(gone, points, 1, monitor)[0][:, 0] > 0
            enough = stays.sum() >= 3 and np.ptp(values[stays]) > 0
            secondary.append((points[stays], values[stays]) if enough else (points, values))
        part = self._method.of_part(kept, secondary, monitor)
        if isinstance(part, Stabilised):
            part.expect(len(sites))
        return part.predict(self.points_[sites], confidence, self.threshold)

    def _parameters(self) -> dict[str, Any]:
        return {"Estimator": self.estimator, **self._method.parameters()}
