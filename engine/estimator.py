"""The interface that every method has, and the behaviour that they share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import deepcopy
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from .arrays import Array, as_points, subsample
from .compute.threads import chunks, in_parallel, single_threaded_blas
from .compute.tree import build_tree, nearest
from .errors import InputError
from .monitor import Monitor
from .prediction import Layers, Prediction, joined, normal_quantile, unsorted
from .space.grid import Grid, Tile
from .space.region import Region, tiles
from .space.sites import checked_sites
from .space.thinning import Thinning
from .stats.autocorrelation import SIGNIFICANT, moran_score
from .stats.variance_inflation import VarianceInflation, fit_variance_inflation

Fitted = TypeVar("Fitted", bound="Estimator")
Wrapped = TypeVar("Wrapped", bound="Wrapper")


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
    is_residual = False
    """The values are what geological controls leave, and not yet the map."""
    is_drawn: Array | None = None
    """The sites that stand for a deposit's edge. They enter every estimate, and no calibration."""

    def fit(self: Fitted, coordinates: ArrayLike, values: ArrayLike, monitor: Monitor | None = None) -> Fitted:
        """Fit to coordinates (n, d) and values (n,). Samples at one site are averaged, with a warning."""
        monitor = monitor or Monitor()
        sites = checked_sites(coordinates, values, monitor)
        self.points_ = sites.points
        self.values_ = sites.values
        self._site_of_row = sites.of_row
        self.is_flat_ = False
        self._margin: VarianceInflation | None = None
        if np.ptp(self.values_) == 0:
            monitor.warn(f"All values are equal ({self.values_[0]:g}), so the surface is constant.")
            self.is_flat_ = not self._fits_constant()
            if self.is_flat_:
                return self
        with single_threaded_blas():
            self._fit(monitor)
            if np.ptp(self.values_) > 0 and self._finds_no_correlation(monitor.quiet()):
                self.is_flat_ = self._is_automatic() and not self.is_residual
                self._say_uncorrelated(monitor)
            thinning = Thinning(self.points_, self.values_, monitor, self.is_drawn)
            if not self.is_flat_ and self._needs_margin(thinning):
                self._fit_margin(thinning, monitor)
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
            return Prediction(self._flat(len(points), confidence), confidence)
        self.prepare_points(points, monitor)
        order = build_tree(points).order
        parts = in_parallel(
            lambda part: self.layers_at(points[order[part]], confidence), chunks(len(order), 2048), monitor
        )
        return Prediction(unsorted(joined(parts), order), confidence)

    def predict_grid(self, grid: Grid, confidence: float = 0.95, monitor: Monitor | None = None) -> Prediction:
        """Estimates at the cell centres, as arrays (rows, columns). ``map_surface`` streams them instead."""
        monitor = monitor or Monitor()
        self.prepare(grid, None, monitor.steady())
        names = self.predict_tile(grid, Tile(slice(0, 1), slice(0, 1)), confidence).layers
        layers: Layers = {name: np.empty(grid.shape) for name in names}

        def fill(tile: Tile) -> None:
            rows, columns = tile.cells()
            places = (rows + tile.rows.start) * grid.columns + (columns + tile.columns.start)
            for name, layer in self.predict_tile(grid, tile, confidence).layers.items():
                layers[name].reshape(-1)[places] = layer

        in_parallel(fill, tiles(grid), monitor)
        return Prediction(layers, confidence)

    def prepare(self, grid: Grid, region: Region | None, monitor: Monitor) -> None:
        """Call this once before the tiles of a grid."""
        self._check(2, 0.5)
        if not self.is_flat_:
            self._prepare_grid(grid, region, monitor)

    def prepare_points(self, points: Array, monitor: Monitor) -> None:
        """The same before ``layers_at`` scattered points."""
        if not self.is_flat_:
            self._prepare_points(points, monitor)

    def layers_at(self, points: Array, confidence: float) -> Layers:
        """Estimates at prepared points, which are ordered so that runs of them are compact. Thread-safe."""
        if self.is_flat_:
            return self._flat(len(points), confidence)
        return self._widened(self._predict(points, confidence), points, confidence)

    def predict_tile(self, grid: Grid, tile: Tile, confidence: float) -> Prediction:
        """Estimates at ``tile.cells()``. Several threads may call this at once."""
        self._check(2, confidence)
        rows, columns = tile.cells()
        points = grid.centres(rows + tile.rows.start, columns + tile.columns.start)
        return Prediction(self.layers_at(points, confidence), confidence)

    def leave_one_out(
        self, confidence: float = 0.95, monitor: Monitor | None = None, rows: Array | None = None
    ) -> Prediction:
        """Each fitted row (or each of ``rows``) predicted without its site, at the fitted parameters."""
        self._check(None, confidence)
        sites, back = np.unique(self._site_of_row[slice(None) if rows is None else rows], return_inverse=True)
        if self.is_flat_:
            shift = (self.values_.mean() - self.values_[sites]) / (len(self.values_) - 1)
            layers = self._flat(len(sites), confidence, shift if np.ptp(self.values_) else 0.0)
        else:
            order = build_tree(self.points_[sites]).order
            with single_threaded_blas():
                layers = unsorted(self._leave_one_out(sites[order], confidence, monitor or Monitor()), order)
            layers = self._widened(layers, self.points_[sites], confidence, rank=2)
        return Prediction(layers, confidence).map(lambda layer: layer[back])

    def leave_out(
        self, rows: Array, kept: Array, confidence: float = 0.95, monitor: Monitor | None = None
    ) -> Prediction:
        """These fitted rows predicted from those that the mask ``kept`` marks, at the fitted parameters."""
        self._check(None, confidence)
        sites = self._site_of_row[rows]
        known = np.zeros(len(self.values_), bool)
        known[self._site_of_row[kept]] = True
        if known[sites].any():
            raise InputError("A site cannot be both left out and kept.")
        if self.is_flat_:
            shift = self.values_[known].mean() - self.values_.mean() if np.ptp(self.values_) else 0.0
            return Prediction(self._flat(len(sites), confidence, shift), confidence)
        order = build_tree(self.points_[sites]).order
        with single_threaded_blas():
            layers = unsorted(self._leave_out(sites[order], known, confidence, (monitor or Monitor()).quiet()), order)
        return Prediction(self._widened(layers, self.points_[sites], confidence, known), confidence)

    def parameters(self) -> dict[str, Any]:
        """The fitted parameters by name, for logs, reports and raster metadata."""
        self._check(None, 0.5)
        return {"Constant estimate": float(self.values_.mean())} if self.is_flat_ else self._parameters()

    def rescale(self, forward: Callable[[Array], Array]) -> None:
        """Before ``fit``: the values will come through this rising function, and so must any setting in their unit."""
        if self.threshold is not None:
            self.threshold = float(forward(np.array(self.threshold))) if self.threshold >= 0 else -1e300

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

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        """Estimates at ordered sites from the ``kept`` ones only. Keeping the parameters is quicker than this refit."""
        refitted = deepcopy(self).fit(self.points_[kept], self.values_[kept], monitor)
        return refitted.predict(self.points_[sites], confidence, monitor).layers

    def _fits_constant(self) -> bool:
        """True where the method has a standard deviation to give even when all values are equal."""
        return False

    def _needs_margin(self, thinning: Thinning) -> bool:
        """True where the intervals were tuned on held-out sites that lie too close to the rest, as on lines."""
        return False

    def _prepare_grid(self, grid: Grid, region: Region | None, monitor: Monitor) -> None:  # noqa: B027
        """Work that depends on where the estimates are wanted."""

    def _prepare_points(self, points: Array, monitor: Monitor) -> None:  # noqa: B027
        """The same for scattered targets."""

    def _check(self, dimensions: int | None, confidence: float) -> None:
        if not hasattr(self, "is_flat_"):
            raise InputError("Call fit() first.")
        if dimensions not in (None, self.points_.shape[1]):
            raise InputError(f"The targets have {dimensions} coordinates and the samples {self.points_.shape[1]}.")
        normal_quantile(confidence)

    def _widened(
        self, layers: Layers, points: Array, confidence: float, kept: Array | None = None, rank: int = 1
    ) -> Layers:
        if self._margin is None:
            return layers
        tree = self._sites_tree if kept is None else build_tree(self.points_[kept])
        return self._margin.widened(layers, nearest(tree, points, rank)[0][:, -1], confidence)

    def _fit_margin(self, thinning: Thinning, monitor: Monitor) -> None:
        def in_gap(sites: Array, kept: Array) -> Prediction:
            return Prediction(self._leave_out(sites, kept, 0.95, monitor.quiet()))

        self._margin = fit_variance_inflation(thinning, in_gap, monitor)
        if self._margin is not None:
            self._sites_tree = thinning.tree
            monitor.info("The samples lie along lines or contours, so the intervals are calibrated in gaps as well.")

    def _finds_no_correlation(self, monitor: Monitor) -> bool:
        """True when neither a rank test nor the method's own cross-validation beats the mean."""
        if moran_score(self.points_, self.values_, monitor) >= SIGNIFICANT:
            return False
        count = len(self.values_)
        sites = subsample(count, 2000)
        errors = self._leave_one_out(sites, 0.95, monitor)["mean"] - self.values_[sites]
        of_mean = (self.values_.mean() - self.values_[sites]) * count / (count - 1)
        known = np.isfinite(errors)
        return bool(np.sum(errors[known] ** 2) > 0.95 * np.sum(of_mean[known] ** 2))

    def _say_uncorrelated(self, monitor: Monitor) -> None:
        if self.is_residual:
            monitor.info("What the geological controls leave unexplained shows no spatial correlation.")
        else:
            monitor.warn(
                "The samples show no spatial correlation: neighbours predict no better than the mean. "
                + ("The estimate is the mean everywhere." if self.is_flat_ else "The map may be noise.")
            )

    def _flat(self, count: int, confidence: float, shift: Array | float = 0.0) -> Layers:
        """The mean everywhere, with Student's interval for one more independent sample."""
        n = len(self.values_)
        varies = np.ptp(self.values_) > 0
        mean = np.full(count, self.values_.mean() if varies else self.values_[0]) + shift
        std = np.full(count, self.values_.std(ddof=1) * np.sqrt(1 + 1 / n) if varies else 0.0)
        half = stdtrit(n - 1, (1 + confidence) / 2) * std
        layers = {"mean": mean, "std": std, "lower": mean - half, "upper": mean + half}
        if self.threshold is not None:
            excess = mean - self.threshold
            layers["probability"] = stdtr(n - 1, excess / std) if varies else 1.0 * (excess > 0)
        return layers


class Wrapper(Estimator):
    """An estimator that is built on another. A subclass fits ``inner``, and reworks its predictions."""

    def __init__(self, inner: Estimator) -> None:
        self.inner = inner
        self.name = inner.name
        self.counters = inner.counters
        self.threshold = inner.threshold

    def fit(
        self: Wrapped, coordinates: ArrayLike, values: ArrayLike, monitor: Monitor | None = None, **options: Any
    ) -> Wrapped:
        """``options`` go to the inner method's ``fit``."""
        self._options = options
        return super().fit(coordinates, values, monitor)

    @property
    def is_seamless(self) -> bool:
        return self.is_flat_ or self.inner.is_seamless

    def remarks(self, counts: dict[str, float], monitor: Monitor) -> None:
        self.inner.remarks(counts, monitor)

    def _prepare_grid(self, grid: Grid, region: Region | None, monitor: Monitor) -> None:
        self.inner.prepare(grid, region, monitor)

    def _prepare_points(self, points: Array, monitor: Monitor) -> None:
        self.inner.prepare_points(points, monitor)

    def _is_automatic(self) -> bool:
        return False

    def _finds_no_correlation(self, monitor: Monitor) -> bool:
        return False  # the inner method has looked, and said so
