"""The estimator by high-order statistics (HOS)."""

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
from ..notices import Notice, Weight
from ..prediction import Layers, joined
from ..record import Fields
from ..space.grid import Grid
from ..space.region import Region, cells_inside
from ..space.sites import merge_repeats
from ..space.thinning import Thinning
from .series import MAX_CENTRES, TruncatedSeries
from .stabilised import StabilisedSeries

ESTIMATORS = ("stabilised", "series")
MAX_DIRECTIONS = 24
MAX_ORDER = 30


class HOS(Estimator):
    """Estimation by high-order statistics: a whole conditional distribution at each place.

    A target and its nearest samples form a template. The distribution comes from replicates: the places in the data
    where samples lie in a like pattern. It suits skewed data: intervals are asymmetric, and their width follows the
    local values.

    estimator: "stabilised", or "series" for the truncated Legendre series as published, which on scattered
        real data often does worse than the global mean.
    directions, order: the nodes of a template and the order ω of the series. None: chosen by leave-one-out.
    threshold: adds the layer ``probability``, the chance of exceeding it.
    lag_tolerance: how far a node of the published estimator may be from its place, as a share of its lag.
    is_tuned: False keeps the usual weighting of replicates, and fits the variogram at fewer sites, much more quickly.

    Predictions have the extra layer ``fallback``: 1 where too few replicates matched.
    """

    name = "HOS"
    counters = ("fallback", "negative")

    def __init__(
        self,
        *,
        estimator: str = "stabilised",
        directions: int | None = None,
        order: int | None = None,
        threshold: float | None = None,
        lag_tolerance: float = 0.5,
        is_tuned: bool = True,
    ) -> None:
        if estimator not in ESTIMATORS:
            raise InputError(f"estimator must be one of {', '.join(ESTIMATORS)}, not {estimator!r}.")
        for key, number, maximum in (("DIRECTIONS", directions, MAX_DIRECTIONS), ("ORDER", order, MAX_ORDER)):
            if number is not None and number not in range(1, maximum + 1):
                raise InputError(f"{key} must be a whole number from 1 to {maximum}, not {number}.")
        if not 0 < lag_tolerance < math.inf:
            raise InputError(f"LAG_TOLERANCE must be above zero, not {lag_tolerance:g}.")
        if threshold is not None and not math.isfinite(threshold):
            raise InputError("THRESHOLD must be a finite number.")
        self.estimator = estimator
        self.directions = directions
        self.order = order
        self.threshold = threshold
        self.lag_tolerance = lag_tolerance
        self.is_tuned = is_tuned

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
        for number, (secondary_coordinates, secondary_values) in enumerate(secondary, 1):
            points = as_points(secondary_coordinates, "secondary coordinates")
            numbers = np.asarray(secondary_values, np.float64)
            if numbers.shape != (len(points),) or points.shape[1:] != np.shape(coordinates)[1:]:
                raise InputError(
                    f"Secondary variable {number} needs one value a point, and coordinates like the samples'."
                )
            is_measured = np.isfinite(numbers)
            sites = merge_repeats(points[is_measured], numbers[is_measured])
            if len(sites.values) < 3 or np.ptp(sites.values) == 0:
                raise InputError(f"Secondary variable {number} needs three or more sites, with values that differ.")
            self._secondary.append((sites.points, sites.values))
        return super().fit(coordinates, values, monitor)

    def distribution(self, targets: ArrayLike) -> tuple[Array, Array]:
        """The conditional distribution function: rising values, and the chance of not exceeding each, (m, steps)."""
        points = as_points(targets, "targets")
        self._check(points.shape[1], 0.5)
        if self.is_flat_:
            ordered = np.sort(self.values_)
            probabilities = np.linspace(0, 1, len(ordered))
            return np.tile(ordered, (len(points), 1)), np.tile(probabilities, (len(points), 1))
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

    def _needs_rescale(self) -> bool:
        return self._overrides_rescale()

    def _needs_variance_inflation(self, thinning: Thinning) -> bool:
        return self.estimator == "stabilised" and thinning.has_lines

    def _has_local_std(self) -> bool:
        # Secondary variables have sites of their own, so ground that is far from the samples may be well known.
        return self.estimator == "stabilised" and not self._secondary

    def _fit(self, monitor: Monitor) -> None:
        fitted = self._context.fitted
        directions = self.directions
        order = self.order
        if fitted is not None and self.estimator == "series":
            directions = fitted.integer("directions", 1, MAX_DIRECTIONS)
            order = fitted.integer("order", 1, MAX_ORDER)
        data = self.points_, self.values_, self._secondary, directions, order
        self._method: StabilisedSeries | TruncatedSeries
        if self.estimator == "stabilised":
            self._method = StabilisedSeries(*data, self.is_tuned, monitor, fitted)
        else:
            self._method = TruncatedSeries(*data, self.lag_tolerance, monitor)
            if len(self.values_) > MAX_CENTRES:
                monitor.info(f"Replicates are sought among the {MAX_CENTRES:,} samples nearest to each target.")
        self.directions_ = int(self._parameters()["Directions"])
        self.order_ = self._method.order
        if self.directions not in (None, self.directions_):
            monitor.warn(
                Notice(
                    f"There are too few samples for {self.directions} directions, so {self.directions_} are used.",
                    weight=Weight.MINOR,
                )
            )

    def _fitted_parameters(self) -> Fields:
        if self._secondary:
            raise InputError("A model file cannot hold the secondary variables of HOS.")
        if isinstance(self._method, StabilisedSeries):
            return self._method.fitted_parameters()
        return {"directions": self.directions_, "order": self.order_}

    def _prepare_grid(self, grid: Grid, region: Region | None, monitor: Monitor) -> None:
        self._prepare_method(cells_inside(grid, region), monitor)

    def _prepare_points(self, points: Array, monitor: Monitor) -> None:
        self._prepare_method(len(points), monitor)

    def _prepare_method(self, target_count: float, monitor: Monitor) -> None:
        self._monitor = monitor
        if isinstance(self._method, StabilisedSeries):
            self._method.expect(target_count)

    def _predict(self, points: Array, confidence: float) -> Layers:
        chunk_size = 2048 if self.estimator == "stabilised" else 512
        parts = []
        for part in chunks(len(points), chunk_size):
            self._monitor.check()
            parts.append(self._method.predict(points[part], confidence, self._fitted_threshold()))
        return joined(parts)

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        return self._method.leave_one_out(sites, confidence, self._fitted_threshold(), monitor)

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        """Leave out the secondary variables at the left-out sites too, unless too little of one would remain."""
        left_out_tree = build_tree(self.points_[~kept])
        secondary = []
        for points, values in self._secondary:
            distances, _ = nearest(left_out_tree, points, 1, monitor)
            stays = distances[:, 0] > 0
            has_enough = stays.sum() >= 3 and np.ptp(values[stays]) > 0
            secondary.append((points[stays], values[stays]) if has_enough else (points, values))
        method = self._method.of_part(kept, secondary, monitor)
        if isinstance(method, StabilisedSeries):
            method.expect(len(sites))
        return method.predict(self.points_[sites], confidence, self._fitted_threshold())

    def _parameters(self) -> dict[str, Any]:
        return {"Estimator": self.estimator, **self._method.parameters()}
