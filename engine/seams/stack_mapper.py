"""Estimates a stack on the tiles of a grid. A standard deviation costs as much as its map, so few are worked out."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum

import numpy as np

from ..arrays import Array
from ..compute.threads import in_parallel
from ..controls.model import unwrapped
from ..estimator import Estimator
from ..kriging.ordinary import OrdinaryKriging, expect_targets
from ..mean_only import estimates_at
from ..monitor import Monitor
from ..prediction import Layers
from ..space.grid import Grid
from ..space.region import Region, cells_inside
from .model import SeamModel
from .strata import Strata
from .surfaces import Surface, predictor

_PROBES = 2000
_MIN_CELLS_FOR_PROBES = 100_000
_REACH_OVER_PROBES = 2
"""No level's standard deviation is taken to be so many times the largest that the probes show."""


class LevelErrors(Enum):
    """Where the standard deviations of roofs and floors are wanted."""

    NOWHERE = "nowhere"
    NEAR_OUTCROP = "near outcrop"
    """At least for each roof that lies within one of them of what erodes it, as ``level_sensitivity`` needs."""
    EVERYWHERE = "everywhere"


class StackMapper:
    """Prepares the model's estimators for a grid, and then gives its seams on any tile.

    A standard deviation that is not asked for may be NaN.
    """

    def __init__(
        self,
        model: SeamModel,
        grid: Grid,
        region: Region | None,
        monitor: Monitor,
        thickness_errors: bool = True,
        level_errors: LevelErrors = LevelErrors.EVERYWHERE,
    ) -> None:
        self._model = model
        self._monitor = monitor
        stack = model.stack
        self._outcrop_reaches: Array | None = None
        with_errors = list(stack.thickness) if thickness_errors else []
        is_all_buried = len(stack.layout.packages) == 1 and not stack.layout.hung_roof_count
        cell_count = cells_inside(grid, region)
        if level_errors is LevelErrors.NEAR_OUTCROP and is_all_buried and cell_count >= _MIN_CELLS_FOR_PROBES:
            self._outcrop_reaches = _REACH_OVER_PROBES * _largest_level_stds(model, grid, monitor)
        elif level_errors is not LevelErrors.NOWHERE or (thickness_errors and stack.layout.filling_seam is not None):
            with_errors = list(stack.surfaces.values())
        if isinstance(model.ground, Surface) and (thickness_errors or level_errors is not LevelErrors.NOWHERE):
            with_errors.append(model.ground)
        self._with_errors = _estimators_of(with_errors)

        def prepare(estimator: Estimator) -> None:
            estimator.prepare(grid, region, monitor.quiet().steady())
            method, _, _ = unwrapped(estimator)
            if isinstance(method, OrdinaryKriging):
                expect_targets(method, cell_count * len(model.estimators))

        in_parallel(prepare, model.estimators, monitor.steady())

    def strata(self, centres: Array, dem_elevations: Array | None) -> Strata:
        """The seams at the centres of a tile's cells, in their order. Thread-safe."""
        with_errors = self._with_errors
        predicted: dict[tuple[Estimator, bool], Layers] = {}

        def predict(estimator: Estimator) -> Layers:
            key = estimator, estimator in with_errors
            if key not in predicted:
                self._monitor.check()
                if estimator in with_errors:
                    predicted[key] = estimator.layers_at(centres, 0.95)
                else:
                    predicted[key] = estimates_at(estimator, centres)
            return predicted[key]

        stack = self._model.stack
        surfaces = stack.surfaces
        layers = {key: surface.layers(centres, predict) for key, surface in surfaces.items()}
        strata = self._model.strata(centres, predict, dem_elevations, layers)
        if self._outcrop_reaches is None:
            return strata

        is_near = np.any(strata.erosion_surface - strata.roof <= self._outcrop_reaches[:, None], axis=1)
        if not is_near.any():
            return strata
        (package,) = stack.layout.packages
        keys = dict.fromkeys(package.keys_to(0) + package.keys_to(2 * int(np.flatnonzero(is_near)[-1])))
        lacking = [key for key in keys if surfaces[key].estimator not in with_errors]
        with_errors = with_errors | _estimators_of(surfaces[key] for key in lacking)
        layers |= {key: surfaces[key].layers(centres, predict) for key in lacking}
        return self._model.strata(centres, predict, dem_elevations, layers)


def _estimators_of(surfaces: Iterable[Surface]) -> set[Estimator]:
    return {surface.estimator for surface in surfaces if surface.estimator is not None}


def _largest_level_stds(model: SeamModel, grid: Grid, monitor: Monitor) -> Array:
    """For each seam, the largest standard deviation of its roof at places that are scattered over the grid."""
    west, south, east, north = grid.bounds
    probes = np.random.default_rng(0).uniform([west, south], [east, north], (_PROBES, 2))
    predict = predictor(probes, monitor.steady())
    surfaces = model.stack.surfaces
    at_probes = in_parallel(lambda surface: surface.layers(probes, predict), surfaces.values(), monitor.steady())
    layers = dict(zip(surfaces, at_probes, strict=True))
    return model.stack.strata_from(layers, np.zeros(_PROBES), 0.0).roof_std.max(axis=1)
