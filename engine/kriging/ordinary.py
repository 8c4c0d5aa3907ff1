"""The ordinary kriging estimator."""

from __future__ import annotations

import math
from typing import Any

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from ..prediction import Layers
from ..space.grid import Grid
from ..space.region import Region, cells_inside
from ..space.thinning import Thinning
from ..variogram.model import Variogram
from ..variogram.spec import VariogramSpec
from .base import Kriging, VariogramCache
from .dual import DualKriging, Trend
from .moving_neighborhood import MovingNeighborhood


class OrdinaryKriging(Kriging):
    """Ordinary kriging: the best linear unbiased estimate under a variogram γ, with an unknown constant mean.

    The estimate at x is Σ λᵢ zᵢ, where Σⱼ λⱼ γ(xᵢ − xⱼ) + μ = γ(xᵢ − x) and Σ λᵢ = 1. The kriging variance is
    Σ λᵢ γ(xᵢ − x) + μ. Under covariates, with a given variogram, each adds a constraint on the weights: that is kriging
    with external drift (KED).

    variogram: a ``Variogram``; a ``VariogramSpec`` to fit what it leaves open; or None to fit it all.
    max_neighbors, radius: use the nearest samples within the radius. A target with none gets NaN.
        With both None every sample is used, and the map has no seams.
    std_method: "kriging" for the root of the kriging variance, "calibrated" to scale that to the errors of nearby
        samples, or "automatic": calibrated unless the whole variogram is given.
    cache: lets krigings with the same variogram settings fit the same samples once.

    The standard deviation includes the nugget. At a sample's own site the estimate is its value.
    """

    name = "Ordinary kriging"

    def __init__(
        self,
        variogram: Variogram | VariogramSpec | None = None,
        max_neighbors: int | None = 32,
        radius: float | None = None,
        std_method: str = "automatic",
        *,
        cache: VariogramCache | None = None,
    ) -> None:
        super().__init__(variogram, std_method, cache)
        if max_neighbors is not None and (max_neighbors < 1 or max_neighbors % 1):
            raise InputError(f"max_neighbors must be a whole number from 1 up, or None, not {max_neighbors}.")
        if radius is not None and not 0 < radius < math.inf:
            raise InputError(f"radius must be above zero, or None, not {radius}.")
        self.max_neighbors = max_neighbors
        self.radius = radius

    @property
    def is_seamless(self) -> bool:
        return self.is_flat_ or isinstance(self._system, DualKriging)

    def _fit(self, monitor: Monitor) -> None:
        self._fit_variogram(self.values_, monitor.part(0, 0.7))
        self._system: DualKriging | MovingNeighborhood
        uses_all_samples = self.radius is None and (self.max_neighbors or math.inf) >= len(self.values_)
        if uses_all_samples:
            trend = Trend(external=self._external_drift())
            self._system = DualKriging(self.points_, self.values_, self.variogram_, trend, monitor)
            self._system.announce(monitor)
        else:
            self._system = self._moving_neighborhood(self.points_, self.values_)

    def _moving_neighborhood(self, points: Array, values: Array) -> MovingNeighborhood:
        external = self._external_drift()
        return MovingNeighborhood(points, values, self.variogram_, self.max_neighbors, self.radius, external)

    def _is_automatic(self) -> bool:
        return super()._is_automatic() and self.radius is None

    def _needs_variance_inflation(self, thinning: Thinning) -> bool:
        return self.radius is None and super()._needs_variance_inflation(thinning)

    def _has_local_std(self) -> bool:
        return self.radius is None and super()._has_local_std()

    def _prepare_grid(self, grid: Grid, region: Region | None, monitor: Monitor) -> None:
        self._prepare_system(grid.corners(), cells_inside(grid, region))

    def _prepare_points(self, points: Array, monitor: Monitor) -> None:
        self._prepare_system(points, len(points))

    def _prepare_system(self, extent: Array, target_count: float) -> None:
        if isinstance(self._system, DualKriging):
            self._field = self._system.field(extent)
        else:
            self._system.expect(target_count)

    def _krige(self, points: Array) -> Layers:
        if isinstance(self._system, DualKriging):
            return self._system.predict(points, self._field(self.variogram_.isotropic(points)))
        return self._system.predict(points)

    def _estimate(self, points: Array) -> Layers:
        if isinstance(self._system, DualKriging):
            return {"mean": self._system.trend_at(points) + self._field(self.variogram_.isotropic(points))}
        return self._system.predict(points)

    def _kriging_std(self, points: Array, monitor: Monitor) -> Layers:
        if isinstance(self._system, DualKriging):
            return self._system.predict_std(points, monitor)
        return self._system.predict_scattered(points, monitor)

    def _krige_left_out(self, sites: Array, kept: Array | None, monitor: Monitor) -> Layers:
        if kept is None:
            return self._system.leave_one_out(sites, monitor)
        if isinstance(self._system, DualKriging):
            return self._system.leave_out(sites, kept, monitor)
        system = self._moving_neighborhood(self.points_[kept], self.values_[kept])
        return system.predict_scattered(self.points_[sites], monitor)

    def _parameters(self) -> dict[str, Any]:
        parameters = super()._parameters() | {"Neighbours": self.max_neighbors or "all"}
        if self.radius:
            parameters["Radius"] = self.radius
        return parameters


def expect_targets(kriging: OrdinaryKriging, count: float) -> None:
    """Tell a prepared kriging how many targets the whole job has, with those of other krigings like it."""
    if not kriging.is_flat_ and isinstance(kriging._system, MovingNeighborhood):
        kriging._system.expect(count)
