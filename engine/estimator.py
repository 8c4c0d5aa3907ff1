"""The interface that every interpolation method has, and the behaviour that they share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from .arrays import Array, as_points, subsample
from .compute.threads import chunks, in_parallel, single_threaded_blas
from .compute.tree import build_tree, nearest
from .errors import InputError
from .monitor import Monitor
from .notices import Notice, Weight
from .prediction import Layers, Prediction, in_original_order, joined, normal_quantile
from .record import Fields, Record
from .space.grid import Grid, Tile
from .space.region import Region, tiles
from .space.sites import checked_sites
from .space.thinning import Thinning
from .stats.autocorrelation import SIGNIFICANT_Z_SCORE, moran_z_score
from .stats.undrilled_std import UndrilledStd, fit_undrilled_std
from .stats.variance_inflation import VarianceInflation, fit_variance_inflation

Fitted = TypeVar("Fitted", bound="Estimator")

_TARGETS_PER_TASK = 2048
_PROBES_PER_TASK = 256
_MAX_CROSS_VALIDATED_SITES = 2000
_MAX_ERROR_RATIO = 0.95
"""A method finds spatial correlation if its squared errors are at most this share of those of the mean."""


@dataclass(frozen=True)
class FitContext:
    """What a wrapper tells its inner estimator about the values. It holds for one fit, and changes no setting."""

    forward: Callable[[Array], Array] | None = None
    """The increasing transform that the values have come through."""
    threshold: float | None = None
    """With ``forward``, the threshold in the unit that the values had before it."""
    is_residual: bool = False
    """The values are residuals from a drift, and not yet the map."""
    edge_points: Array | None = None
    """(k, 2): the samples that stand for a deposit's zero edge. They enter every estimate, and no calibration."""
    fitted: Record | None = None
    """The ``fitted_parameters`` of an earlier fit to the same samples. They are adopted, and nothing is searched."""

    def is_edge(self, points: Array) -> Array | None:
        """Which of these points (n, 2) are ``edge_points``. None where there are no geological controls."""
        if self.edge_points is None:
            return None
        return is_among(points, self.edge_points)


class Estimator(ABC):
    """Settings go to the constructor and data to ``fit``. Fitted attributes end in ``_``.

    A method implements ``_fit``, ``_predict``, ``_leave_one_out`` and ``_parameters``. It sees distinct sites,
    ``points_`` and ``values_``, in an order of their own, so the order of the rows never matters.
    """

    name: str
    counters: tuple[str, ...] = ()
    """Layers of ones and zeros, whose sums over a map go to ``remarks``."""
    threshold: float | None = None
    """Where a method has one, the layer ``probability`` is the chance of exceeding it."""
    _context = FitContext()
    """That of the latest fit."""
    _incoming_context = FitContext()
    """Set only while ``fit_in_context`` runs, to pass through an overridden ``fit``, which has no argument for it."""

    def fit(self: Fitted, coordinates: ArrayLike, values: ArrayLike, monitor: Monitor | None = None) -> Fitted:
        """Fit to coordinates (n, d) and values (n,). Samples at one site are averaged, with a warning.

        Where the values are constant or uncorrelated, ``is_flat_`` is set and the estimate is their mean everywhere.
        """
        monitor = monitor or Monitor()
        sites = checked_sites(coordinates, values, monitor)
        self._context = self._incoming_context
        self.points_ = sites.points
        self.values_ = sites.values
        self.is_edge_ = self._context.is_edge(sites.points)
        self._site_of_row = sites.of_row
        self.is_flat_ = False
        self._variance_inflation: VarianceInflation | None = None
        self._smooths_undrilled_std = True
        self._undrilled_std: UndrilledStd | None = None
        if np.ptp(self.values_) == 0:
            monitor.warn(f"All values are equal ({self.values_[0]:g}), so the surface is constant.")
            self.is_flat_ = not self._fits_constant()
            if self.is_flat_:
                return self
        with single_threaded_blas():
            self._fit(monitor)
            if self._context.fitted is None:
                self._validate(monitor)
            else:
                self._adopt_validation(self._context.fitted)
        return self

    @property
    def is_seamless(self) -> bool:
        """Whether the fitted map is free of the steps and facets that a changing neighbourhood draws."""
        return self.is_flat_

    def predict(self, targets: ArrayLike, confidence: float = 0.95, monitor: Monitor | None = None) -> Prediction:
        """Estimates at targets (m, d)."""
        points = as_points(targets, "targets")
        self._check(points.shape[1], confidence)
        monitor = monitor or Monitor()
        if self.is_flat_ or not len(points):
            return Prediction(self._flat_layers(len(points), confidence), confidence)
        self.prepare_points(points, monitor)
        return Prediction(in_compact_runs(lambda run: self.layers_at(run, confidence), points, monitor), confidence)

    def predict_grid(self, grid: Grid, confidence: float = 0.95, monitor: Monitor | None = None) -> Prediction:
        """Estimates at the cell centres, as arrays (rows, columns). ``map_surface`` streams them instead."""
        monitor = monitor or Monitor()
        self.prepare(grid, None, monitor.steady())
        first_cell = Tile(slice(0, 1), slice(0, 1))
        names = self.predict_tile(grid, first_cell, confidence).layers
        layers: Layers = {name: np.empty(grid.shape) for name in names}

        def fill(tile: Tile) -> None:
            rows, columns = tile.cells()
            flat_indices = (rows + tile.rows.start) * grid.columns + (columns + tile.columns.start)
            for name, layer in self.predict_tile(grid, tile, confidence).layers.items():
                layers[name].reshape(-1)[flat_indices] = layer

        in_parallel(fill, tiles(grid), monitor)
        return Prediction(layers, confidence)

    def prepare(self, grid: Grid, region: Region | None, monitor: Monitor) -> None:
        """Get ready to estimate a grid. Call this once, before ``predict_tile``."""
        self._check(2, 0.5)
        if not self.is_flat_:
            self._prepare_undrilled_std(monitor)
            self._prepare_grid(grid, region, monitor)

    def prepare_points(self, points: Array, monitor: Monitor) -> None:
        """Get ready to estimate scattered points. Call this once, before ``layers_at``."""
        if not self.is_flat_:
            self._prepare_undrilled_std(monitor)
            self._prepare_points(points, monitor)

    def layers_at(self, points: Array, confidence: float) -> Layers:
        """Estimates at prepared points, which are ordered so that runs of them are compact. Thread-safe."""
        if self.is_flat_:
            return self._flat_layers(len(points), confidence)
        layers = self._inflated(self._predict(points, confidence), points, confidence)
        return layers if self._undrilled_std is None else self._undrilled_std.blended(layers, points)

    def predict_tile(self, grid: Grid, tile: Tile, confidence: float) -> Prediction:
        """Estimates at ``tile.cells()``. Several threads may call this at once."""
        self._check(2, confidence)
        rows, columns = tile.cells()
        points = grid.centres(rows + tile.rows.start, columns + tile.columns.start)
        return Prediction(self.layers_at(points, confidence), confidence)

    def leave_one_out(
        self, confidence: float = 0.95, monitor: Monitor | None = None, rows: Array | None = None
    ) -> Prediction:
        """Leave-one-out cross-validation of every fitted row, or of ``rows``, at the fitted parameters."""
        self._check(None, confidence)
        site_of_row = self._site_of_row if rows is None else self._site_of_row[rows]
        sites, result_of_row = np.unique(site_of_row, return_inverse=True)
        if self.is_flat_:
            shift = (self.values_.mean() - self.values_[sites]) / (len(self.values_) - 1)
            layers = self._flat_layers(len(sites), confidence, shift if np.ptp(self.values_) else 0.0)
        else:
            order = build_tree(self.points_[sites]).order
            with single_threaded_blas():
                layers = in_original_order(self._leave_one_out(sites[order], confidence, monitor or Monitor()), order)
            layers = self._inflated(layers, self.points_[sites], confidence, neighbor_rank=2)
        return Prediction(layers, confidence).map(lambda layer: layer[result_of_row])

    def leave_out(
        self, rows: Array, kept: Array, confidence: float = 0.95, monitor: Monitor | None = None
    ) -> Prediction:
        """Predict these fitted rows from those that the mask ``kept`` marks, at the fitted parameters."""
        self._check(None, confidence)
        sites = self._site_of_row[rows]
        is_kept = np.zeros(len(self.values_), bool)
        is_kept[self._site_of_row[kept]] = True
        if is_kept[sites].any():
            raise InputError("A site cannot be both left out and kept.")
        if self.is_flat_:
            shift = self.values_[is_kept].mean() - self.values_.mean() if np.ptp(self.values_) else 0.0
            return Prediction(self._flat_layers(len(sites), confidence, shift), confidence)
        order = build_tree(self.points_[sites]).order
        monitor = monitor or Monitor()
        with single_threaded_blas():
            layers = in_original_order(self._leave_out(sites[order], is_kept, confidence, monitor.quiet()), order)
        return Prediction(self._inflated(layers, self.points_[sites], confidence, is_kept), confidence)

    def parameters(self) -> dict[str, Any]:
        """The fitted parameters by name, for logs, reports and raster metadata."""
        self._check(None, 0.5)
        return {"Constant estimate": float(self.values_.mean())} if self.is_flat_ else self._parameters()

    def rescale(self, forward: Callable[[Array], Array]) -> None:
        """Convert the settings that are in the values' unit, before a ``fit`` to values transformed by ``forward``.

        ``forward`` is an increasing function. Under a transform, a method that overrides this has it called.
        """
        self.threshold = _transformed_threshold(self.threshold, forward)

    def likely_values(self) -> Array:
        """``values_``, but with a plausible value where a site has only a bound."""
        return self.values_

    def remarks(self, counts: dict[str, float], monitor: Monitor) -> None:  # noqa: B027
        """Say what the user should know about a finished map, given the sums of ``counters``."""

    @abstractmethod
    def _fit(self, monitor: Monitor) -> None: ...

    @abstractmethod
    def _predict(self, points: Array, confidence: float) -> Layers:
        """Estimates at points that are ordered so that runs of them are compact. Thread-safe."""

    @abstractmethod
    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers: ...

    @abstractmethod
    def _parameters(self) -> dict[str, Any]: ...

    @abstractmethod
    def _is_automatic(self) -> bool:
        """False where the user fixed the model, which is then obeyed even on uncorrelated data."""

    def _estimate(self, points: Array) -> Layers:
        """As ``_predict``, for a caller that reads only "mean" and any "presence". A method may spare the rest."""
        return self._predict(points, 0.95)

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        """Estimates at ordered sites from the ``kept`` ones only. Keeping the parameters is quicker than this refit."""
        refitted = deepcopy(self)
        refitted._incoming_context = self._context  # not by fit_in_context, which would rescale the copy again
        refitted.fit(self.points_[kept], self.values_[kept], monitor)
        return refitted.predict(self.points_[sites], confidence, monitor).layers

    def _predict_across_gap(self, sites: Array, kept: Array, thinning: Thinning, monitor: Monitor) -> Layers:
        """``_leave_out`` at 95 %, for the variance inflation. The held-out sites must not set their own intervals."""
        return self._leave_out(sites, kept, 0.95, monitor)

    def _fitted_parameters(self) -> Fields:
        """All that ``_fit`` searched for, by the names that it reads from ``FitContext.fitted``."""
        raise InputError(f"{type(self).__name__} is none of Isopach's own methods, so a model file cannot hold it.")

    def _validate(self, monitor: Monitor) -> None:
        """Cross-validate, to find whether the map beats the mean, and whether gaps need wider intervals."""
        if np.ptp(self.values_) > 0 and self._finds_no_correlation(monitor.quiet()):
            self.is_flat_ = self._is_automatic() and not self._context.is_residual
            self._report_no_correlation(monitor)
        thinning = Thinning(self.points_, self.values_, monitor, self.is_edge_)
        if not self.is_flat_ and self._needs_variance_inflation(thinning):
            self._fit_variance_inflation(thinning, monitor)

    def _validation_fields(self) -> Fields:
        inflation = self._variance_inflation
        return {
            "is_flat": self.is_flat_,
            "variance_inflation": None if inflation is None else inflation.fields(),
            "smooths_undrilled_std": self._smooths_undrilled_std,
        }

    def _adopt_validation(self, fitted: Record) -> None:
        self.is_flat_ = fitted.flag("is_flat")
        self._smooths_undrilled_std = "smooths_undrilled_std" in fitted and fitted.flag("smooths_undrilled_std")
        if "variance_inflation" in fitted:
            self._variance_inflation = VarianceInflation.from_record(fitted.record("variance_inflation"))
            self._sites_tree = build_tree(self.points_)

    def _needs_rescale(self) -> bool:
        """True where the method must convert its settings by ``rescale``, since it does not read its ``FitContext``."""
        return self.threshold is not None or self._overrides_rescale()

    def _overrides_rescale(self) -> bool:
        return type(self).rescale is not Estimator.rescale

    def _fitted_threshold(self) -> float | None:
        """The threshold in the unit of ``values_``."""
        if self._context.forward is None:
            return self.threshold
        return _transformed_threshold(self._context.threshold, self._context.forward)

    def _fits_constant(self) -> bool:
        """True where the method has a standard deviation to give even when all values are equal."""
        return False

    def _needs_variance_inflation(self, thinning: Thinning) -> bool:
        """True where the variance must be inflated: held-out sites lay too close to the rest, as they do on lines."""
        return False

    def _has_local_std(self) -> bool:
        """True where the standard deviation is calibrated on the nearest samples, and so draws wedges far from them."""
        return False

    def _probe(self, points: Array, monitor: Monitor) -> Layers:
        """Layers at points in compact runs, of which only the standard deviation need be right. Nothing is prepared."""
        self._prepare_points(points, monitor)
        parts = chunks(len(points), _PROBES_PER_TASK)
        return joined(in_parallel(lambda part: self._predict(points[part], 0.95), parts, monitor))

    def _prepare_undrilled_std(self, monitor: Monitor) -> None:
        if self._undrilled_std is not None or not (self._smooths_undrilled_std and self._has_local_std()):
            return
        quiet = monitor.quiet().steady()

        def std_at(points: Array) -> Array:
            return self._inflated(self._probe(points, quiet), points, 0.95)["std"]

        with single_threaded_blas():
            self._undrilled_std = fit_undrilled_std(self.points_, self.values_, std_at, quiet)

    def _prepare_grid(self, grid: Grid, region: Region | None, monitor: Monitor) -> None:  # noqa: B027
        """Do the work that depends on where the estimates are wanted."""

    def _prepare_points(self, points: Array, monitor: Monitor) -> None:  # noqa: B027
        """The same for scattered targets."""

    def _check(self, dimensions: int | None, confidence: float) -> None:
        """Refuse an unfitted estimator, targets of another dimension, and a confidence outside (0, 1)."""
        if not hasattr(self, "is_flat_"):
            raise InputError("Call fit() first.")
        if dimensions not in (None, self.points_.shape[1]):
            raise InputError(f"The targets have {dimensions} coordinates and the samples {self.points_.shape[1]}.")
        normal_quantile(confidence)

    def _inflated(
        self, layers: Layers, points: Array, confidence: float, kept: Array | None = None, neighbor_rank: int = 1
    ) -> Layers:
        """Add the variance inflation, by the distance to the nearest ``kept`` site. Rank 2 skips a point's own site."""
        if self._variance_inflation is None:
            return layers
        tree = self._sites_tree if kept is None else build_tree(self.points_[kept])
        distances, _ = nearest(tree, points, neighbor_rank)
        return self._variance_inflation.widened(layers, distances[:, -1], confidence)

    def _fit_variance_inflation(self, thinning: Thinning, monitor: Monitor) -> None:
        def predict_in_gap(sites: Array, kept: Array) -> Prediction:
            return Prediction(self._predict_across_gap(sites, kept, thinning, monitor.quiet()))

        self._variance_inflation = fit_variance_inflation(thinning, predict_in_gap, monitor)
        if self._variance_inflation is not None:
            self._sites_tree = thinning.tree
            monitor.info("The samples lie along lines or contours, so the intervals are calibrated in gaps as well.")

    def _finds_no_correlation(self, monitor: Monitor) -> bool:
        """True when Moran's I is not significant, and the method's cross-validation does not beat the mean."""
        if moran_z_score(self.points_, self.values_, monitor) >= SIGNIFICANT_Z_SCORE:
            return False
        count = len(self.values_)
        sites = subsample(count, _MAX_CROSS_VALIDATED_SITES)
        errors = self._leave_one_out(sites, 0.95, monitor)["mean"] - self.values_[sites]
        errors_of_mean = (self.values_.mean() - self.values_[sites]) * count / (count - 1)
        is_estimated = np.isfinite(errors)
        return bool(np.sum(errors[is_estimated] ** 2) > _MAX_ERROR_RATIO * np.sum(errors_of_mean[is_estimated] ** 2))

    def _report_no_correlation(self, monitor: Monitor) -> None:
        if self._context.is_residual:
            monitor.info("What the geological controls leave unexplained shows no spatial correlation.")
            return
        outcome = "The estimate is the mean everywhere." if self.is_flat_ else "The map may be noise."
        monitor.warn(
            Notice(
                f"The samples show no spatial correlation: neighbours predict no better than the mean. {outcome}",
                weight=Weight.MAJOR,
            )
        )

    def _flat_layers(self, count: int, confidence: float, shift: Array | float = 0.0) -> Layers:
        """The mean everywhere, with Student's prediction interval for one more independent sample: t s √(1 + 1/n)."""
        n = len(self.values_)
        varies = np.ptp(self.values_) > 0
        mean = np.full(count, self.values_.mean() if varies else self.values_[0]) + shift
        std = np.full(count, self.values_.std(ddof=1) * np.sqrt(1 + 1 / n) if varies else 0.0)
        half_width = stdtrit(n - 1, (1 + confidence) / 2) * std
        layers = {"mean": mean, "std": std, "lower": mean - half_width, "upper": mean + half_width}
        threshold = self._fitted_threshold()
        if threshold is not None:
            excess = mean - threshold
            layers["probability"] = stdtr(n - 1, excess / std) if varies else (excess > 0).astype(float)
        return layers


def in_compact_runs(layers_at: Callable[[Array], Layers], points: Array, monitor: Monitor) -> Layers:
    """Apply ``layers_at`` in parallel to runs of points that lie close together. The result is in their own order."""
    order = build_tree(points).order
    parts = in_parallel(lambda part: layers_at(points[order[part]]), chunks(len(order), _TARGETS_PER_TASK), monitor)
    return in_original_order(joined(parts), order)


def is_among(points: Array, others: Array) -> Array:
    """Whether each of the points (n, 2) has exactly the coordinates of one of the others (k, 2)."""
    # As complex numbers, pairs of coordinates can be compared whole.
    return np.isin(points @ [1, 1j], others @ [1, 1j])


def _transformed_threshold(threshold: float | None, forward: Callable[[Array], Array]) -> float | None:
    if threshold is None:
        return None
    if threshold >= 0:
        return float(forward(np.array(threshold)))
    return -1e300  # the transforms take no negative number, and every value exceeds one
