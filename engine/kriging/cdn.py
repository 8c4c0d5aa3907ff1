"""The common-data-neighbourhood kriging estimator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..compute.threads import chunks, in_parallel, stream
from ..compute.tree import build_tree
from ..errors import InputError
from ..monitor import Monitor
from ..notices import Notice, Weight, counted
from ..prediction import Layers
from ..space.grid import Grid
from ..space.region import Region
from ..stats.trend import TrendBasis
from ..variogram.model import Variogram
from ..variogram.spec import VariogramSpec
from .adaptive_segments import MAX_MEMBERS, AdaptiveSegments
from .base import Kriging, VariogramCache
from .dual import ACCURACY, DualKriging, Trend
from .fast_summation import Field
from .probes import GridProbes, PointProbes, Probes
from .segments import NEIGHBORHOODS, CostModel, Segments

TRENDS = {"constant": 0, "known": 0, "linear": 1, "quadratic": 2}
"""The polynomial degree of each trend."""
MAX_EXACT_SAMPLES = 600
MAX_HOURS = 12
"""On one core, by the cost model."""
_NANOSECONDS_PER_HOUR = 3.6e12
_SAFETY_FACTOR = 0.8
"""The share of the tolerance that the probes must meet, since they can miss the peak of the error."""
_TRIAL_SEGMENTS = 12
_PROBES_PER_TASK = 500
_MAX_PRIOR = 1e15


class CDNKriging(Kriging):
    """Common-data-neighbourhood kriging (Vigsnes et al. 2017), to a stated accuracy.

    The map is cut into sub-segments. All cells of one are kriged from the same samples: those inside it, and those
    within an overlap round it. So one kriging system serves many cells.

    tolerance: the largest allowed |z*_all-data - z*_CDN| / σ, where σ² is the sill. The overlap is raised until
        the error measured at probes meets it. Where the all-data weights get there sooner, they are used.
    overlap, segment_size: the paper's P and S, in ranges. Given ones are obeyed, and the error is still measured.
    neighborhood: "common", "adaptive" or "directional".
    trend: "constant" (ordinary kriging), "known" (simple kriging about ``mean``), "linear" or "quadratic".
    prior_mean, prior_std: a Gaussian prior on the trend's coefficients, for Bayesian kriging. They belong to
        1, x, y, x², xy, y², with x and y running from -1 to 1 over the samples, so all are in the values' unit.
        Missing means are 0, and a single standard deviation applies to all.
    std_method, cache: as for ``OrdinaryKriging``.

    After a prediction, ``approximation_error_`` is its measured error, and ``overlap_`` and ``segment_size_``
    are those used: None for the all-data weights. Adaptive neighbourhoods each find an overlap, and it is their median.
    """

    name = "CDN kriging"

    def __init__(
        self,
        variogram: Variogram | VariogramSpec | None = None,
        tolerance: float = 0.01,
        *,
        overlap: float | None = None,
        segment_size: float | None = None,
        neighborhood: str = "common",
        trend: str = "constant",
        mean: float | None = None,
        prior_mean: Sequence[float] | None = None,
        prior_std: Sequence[float] | None = None,
        std_method: str = "automatic",
        cache: VariogramCache | None = None,
    ) -> None:
        super().__init__(variogram, std_method, cache)
        if not 1e-7 <= tolerance <= 1:
            raise InputError(f"TOLERANCE is a share of σ from 1e-7 to 1 (0.01 is 1 %), not {tolerance:g}.")
        if overlap is not None and not 0 <= overlap < math.inf:
            raise InputError(f"OVERLAP cannot be negative, and is {overlap:g}.")
        if segment_size is not None and not 1e-6 <= segment_size < math.inf:
            raise InputError(f"SEGMENT_SIZE must be above zero, not {segment_size:g}. Leave it unset to choose it.")
        for key, value, choices in (("neighborhood", neighborhood, NEIGHBORHOODS), ("trend", trend, TRENDS)):
            if value not in choices:
                raise InputError(f"{key} must be one of {', '.join(choices)}, not {value!r}.")
        if (trend == "known") != (mean is not None):
            raise InputError("MEAN and the TREND 'known mean' go together. Give both, or neither.")
        if (prior_mean is None) != (prior_std is None) or (prior_mean is not None and trend == "known"):
            raise InputError("Bayesian kriging needs both PRIOR_MEAN and PRIOR_STD, and a TREND that is not known.")
        self.tolerance = tolerance
        self.overlap = overlap
        self.segment_size = segment_size
        self.neighborhood = neighborhood
        self.trend = trend
        self.mean = mean
        self.prior_mean = prior_mean
        self.prior_std = prior_std
        self.approximation_error_ = 0.0
        self._field: Field
        self.overlap_: float | None = None
        self.segment_size_: float | None = None

    @property
    def is_seamless(self) -> bool:
        return self.overlap is None

    @property
    def takes_external_drift(self) -> bool:
        return super().takes_external_drift and self.mean is None and self.prior_mean is None

    def _is_automatic(self) -> bool:
        return super()._is_automatic() and self.trend == "constant" and self.prior_mean is None

    def _fit(self, monitor: Monitor) -> None:
        trend = self._trend_model()
        values = self.values_
        if trend.degree and self._given_variogram() is None:
            # The variogram is fitted to the residuals from the trend, by ordinary least squares.
            design = TrendBasis(self.points_, trend.degree).checked(self.points_)
            values = values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
        self._fit_variogram(values, monitor.part(0, 0.7))
        if trend.prior_mean is not None and not self.variogram_.is_bounded:
            raise InputError("The power model has no sill, so it cannot take a known mean or a prior. Choose another.")
        accuracy = min(ACCURACY, self.tolerance / 20)
        self._all_data_kriging = DualKriging(
            self.points_, self.values_, self.variogram_, trend, monitor, MAX_EXACT_SAMPLES, accuracy
        )
        self._all_data_kriging.announce(monitor)
        self.coefficients_ = self._all_data_kriging.coefficients[: len(self._all_data_kriging.basis.terms)]

    def _trend_model(self) -> Trend:
        """The trend and the prior on its coefficients. A known mean is a prior with no variance."""
        degree = TRENDS[self.trend]
        if self.mean is not None:
            return Trend(0, np.array([float(self.mean)]), np.zeros((1, 1)))
        if self.prior_mean is None or self.prior_std is None:
            return Trend(degree, external=self._external_drift())
        terms = len(TrendBasis(self.points_, degree).terms)
        means = np.atleast_1d(self.prior_mean).astype(float)
        stds = np.atleast_1d(self.prior_std).astype(float)
        has_right_counts = len(means) <= terms and len(stds) in (1, terms)
        is_finite = (np.abs([*means, *stds]) <= _MAX_PRIOR).all()
        if not has_right_counts or not is_finite or stds.min() < 0:
            raise InputError(
                f"This trend has {counted(terms, 'coefficient')}. PRIOR_MEAN takes at most that many numbers, and "
                "PRIOR_STD that many or one, none negative. None may pass 1e15."
            )
        prior_mean = np.pad(means, (0, terms - len(means)))
        prior_covariance = np.diag(np.broadcast_to(stds, terms) ** 2)
        return Trend(degree, prior_mean, prior_covariance)

    def _prepare_grid(self, grid: Grid, region: Region | None, monitor: Monitor) -> None:
        self._plan_segments(GridProbes(grid, region, self.variogram_), monitor)

    def _prepare_points(self, points: Array, monitor: Monitor) -> None:
        self._plan_segments(PointProbes(points, self.points_, self.variogram_), monitor)

    def _plan_segments(self, probes: Probes, monitor: Monitor) -> None:
        """Choose the sub-segments for these targets, and report the error measured at the probes."""
        costs = CostModel(self._all_data_kriging, probes.targets, probes.volume)
        spacing = costs.density ** (-1 / self.points_.shape[1])
        overlap = min(spacing, 0.5) if self.overlap is None else self.overlap
        if self.overlap is None and self.neighborhood != "common":
            self._search_adaptive_overlaps(probes, costs, overlap, monitor)
        else:
            self._search_common_overlap(probes, costs, overlap, monitor)
        message = f"The largest error measured against all-data kriging is {100 * self.approximation_error_:.2g} % of σ"
        if self.approximation_error_ > self.tolerance:
            monitor.warn(
                Notice(
                    f"{message}, above the tolerance of {100 * self.tolerance:g} %.",
                    advice="Raise OVERLAP, or unset it.",
                    weight=Weight.MINOR,
                )
            )
        else:
            monitor.info(f"{message}.")

    def _search_common_overlap(self, probes: Probes, costs: CostModel, overlap: float, monitor: Monitor) -> None:
        """Raise the one overlap of all sub-segments until it meets the tolerance, unless it is given."""
        is_fixed_by_user = self.overlap is not None or self.segment_size is not None
        while True:
            size = self.segment_size or costs.best_size(overlap)
            if not is_fixed_by_user and costs.time(size, overlap) >= costs.all_data_time():
                self._use_all_data(probes, monitor)
                monitor.info(
                    "The all-data weights reach the tolerance more cheaply than sub-segments, so they are used."
                )
                return
            segments = self._make_segments(costs, size, overlap, monitor)
            limit = _SAFETY_FACTOR * self.tolerance if self.overlap is None else math.inf
            error = self._segment_error(segments, probes.for_segments(segments), limit, monitor)
            if error <= limit:
                self._field = segments
                self.overlap_ = overlap
                self.segment_size_ = size
                self.approximation_error_ = error
                monitor.info(f"Sub-segments of {size:.3g} ranges, with an overlap of {overlap:.3g} ranges.")
                return
            overlap *= 1.5 if error > 10 * limit else 1.2

    def _search_adaptive_overlaps(self, probes: Probes, costs: CostModel, overlap: float, monitor: Monitor) -> None:
        """Let each sub-segment find its own overlap, after a trial of a few, whose overlaps set the size."""
        self._use_all_data(probes, monitor)
        limit = max(_SAFETY_FACTOR * self.tolerance - self.approximation_error_, 0) * self._all_data_kriging.sigma
        for max_segments in (_TRIAL_SEGMENTS, None):
            size = self.segment_size or costs.best_size(overlap if max_segments else 1.5 * overlap)
            segments = self._make_segments(costs, size, overlap, monitor)
            refined = AdaptiveSegments(segments, self._field, limit)
            error, segment_count = refined.search(
                probes.for_segments(segments), overlap, monitor.steady(), max_segments
            )
            overlaps = list(refined.overlaps.values())
            overlap = float(np.quantile(overlaps, 0.25)) if overlaps else overlap
        if overlaps:
            self._field = refined
            self.overlap_ = float(np.median(overlaps))
            self.segment_size_ = size
            self.approximation_error_ += error / self._all_data_kriging.sigma
            monitor.info(
                f"Sub-segments of {size:.3g} ranges, with overlaps from {min(overlaps):.3g} to {max(overlaps):.3g}."
            )
        if len(overlaps) < segment_count:
            monitor.info(
                f"{segment_count - len(overlaps):,} of the {segment_count:,} sub-segments would need over "
                f"{MAX_MEMBERS} samples. They use the all-data weights, which are cheaper."
            )

    def _use_all_data(self, probes: Probes, monitor: Monitor) -> None:
        self._field = self._all_data_kriging.field(probes.corners)
        self.overlap_ = None
        self.segment_size_ = None
        points = build_tree(probes.throughout()).points
        parts = [points[part] for part in chunks(len(points), _PROBES_PER_TASK)]
        errors = in_parallel(partial(self._max_error, self._field), parts, monitor.steady())
        self.approximation_error_ = max(errors)

    def _make_segments(self, costs: CostModel, size: float, overlap: float, monitor: Monitor) -> Segments:
        hours = costs.time(size, overlap) / _NANOSECONDS_PER_HOUR
        if hours > MAX_HOURS:
            raise InputError(
                f"Sub-segments of {size:.3g} ranges with an overlap of {overlap:.3g} would take about {hours:.2g} "
                f"hours, past the limit of {MAX_HOURS}. Unset SEGMENT_SIZE, OVERLAP and NEIGHBORHOOD."
            )
        return Segments(self._all_data_kriging, costs, size, overlap, self.neighborhood, monitor)

    def _max_error(self, field: Field, probes: Array) -> float:
        """The largest difference from all-data kriging at the probes, over σ."""
        differences = np.abs(field(probes) - self._all_data_kriging.exact_field(probes))
        return float(differences.max(initial=0) / self._all_data_kriging.sigma)

    def _segment_error(self, segments: Segments, probes: Array, limit: float, monitor: Monitor) -> float:
        """The largest error at the probes, or the first that passes the limit."""

        def error_in_segment(group: tuple[tuple[int, ...], Array]) -> float:
            segment, rows = group
            return self._max_error(segments.field(segment), probes[rows])

        groups = list(segments.groups(probes))
        largest = 0.0
        shuffled = (groups[i] for i in np.random.default_rng(0).permutation(len(groups)))
        with closing(stream(error_in_segment, shuffled, monitor)) as errors:
            for error in errors:
                largest = max(largest, error)
                if largest > limit:
                    break
        return largest

    def _krige(self, points: Array) -> Layers:
        return self._all_data_kriging.predict(points, self._field(self.variogram_.isotropic(points)))

    def _estimate(self, points: Array) -> Layers:
        return {"mean": self._all_data_kriging.trend_at(points) + self._field(self.variogram_.isotropic(points))}

    def _kriging_std(self, points: Array, monitor: Monitor) -> Layers:
        return self._all_data_kriging.predict_std(points, monitor)

    def _krige_left_out(self, sites: Array, kept: Array | None, monitor: Monitor) -> Layers:
        if kept is None:
            return self._all_data_kriging.leave_one_out(sites, monitor)
        return self._all_data_kriging.leave_out(sites, kept, monitor)

    def _parameters(self) -> dict[str, Any]:
        parameters = super()._parameters()
        parameters["Trend"] = self.trend if self.prior_mean is None else f"{self.trend}, with a prior"
        parameters["Trend coefficients"] = ", ".join(f"{coefficient:.5g}" for coefficient in self.coefficients_)
        parameters["Tolerance"] = self.tolerance
        if self.overlap_ is not None:
            parameters["Overlap"] = self.overlap_
            parameters["Segment size"] = self.segment_size_
            parameters["Neighbourhood"] = self.neighborhood
        if hasattr(self, "_field"):  # something has been predicted
            parameters["Approximation error"] = self.approximation_error_
        return parameters
