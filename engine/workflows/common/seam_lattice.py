"""Each seam mapped on a coarse lattice, with what the error of a mining panel depends on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import distance_transform_edt

from ...arrays import Array
from ...controls.zero_edge import ZeroEdgeEstimator
from ...errors import InputError
from ...estimator import Estimator
from ...kriging.plausible_variograms import plausible_variograms, roughness_factors
from ...kriging.volume_error import reference_kriging
from ...monitor import Monitor
from ...resources.seam_cells import SeamCells
from ...resources.tonnes import Tonnes
from ...seams.model import SeamModel
from ...seams.stack_values import map_values
from ...space.grid import Grid
from ...space.region import Region
from ...space.sites import median_spacing
from ...transformed import Transformed
from ...variogram.model import Structure, Variogram
from .deposit import Deposit

_MIN_POINTS = 8000
_MAX_POINTS = 200_000
_POINTS_FOR_A_HOLE = 25
_MAX_CELLS_ACROSS = 1100
_VARIOGRAMS = 5
_MIN_PRESENCE = 0.5
_MARGIN_CELLS = 2


@dataclass(frozen=True)
class SeamLattice:
    """Arrays are the (rows, columns) of ``grid``. Cells off the seam's ground have the values of the nearest on it."""

    grid: Grid
    is_ground: Array
    """Inside the boundary, where the seam is not eroded and more likely there than not."""
    thickness: Array
    """In metres."""
    error_scale: Array
    """The metres of thickness that an error of 1 under ``variogram`` stands for. As in the error of a volume, it allows
    for the local roughness and for the chance that the seam is there."""
    variogram: Variogram | None
    """None where the holes show no variation."""
    flat_variance: float | None
    """Where the map is only the mean of the holes, their variance, in the unit of ``variogram``."""
    tonnes_per_m2: float
    """The mean over the ground."""

    @property
    def area(self) -> float:
        """Of the ground, on the map."""
        return float(self.is_ground.sum()) * self.grid.cell_area

    def at(self, cells: Array, points: Array) -> Array:
        """One of the arrays at points (..., 2)."""
        grid = self.grid
        rows = np.clip((grid.north - points[..., 1]) / grid.cell_height, 0, grid.rows - 1).astype(int)
        columns = np.clip((points[..., 0] - grid.west) / grid.cell_width, 0, grid.columns - 1).astype(int)
        return cells[rows, columns]

    def holds(self, points: Array) -> Array:
        return self.at(self.is_ground, points)

    def grid_with_margin(self, step: float) -> Grid:
        return _grid_with_margin(self.grid.bounds, step)


def seam_lattices(
    source: SeamModel | Estimator, deposit: Deposit, density: float | None, tonnes: Tonnes, monitor: Monitor
) -> list[SeamLattice | None]:
    """Maps a stack, or one seam's thickness, over the deposit's region. A seam with no ground there is None.

    ``density`` serves a thickness alone, and a stack that has none of its own.
    """
    grid = _lattice_grid(deposit.region, len(deposit.samples.values))
    rows, columns = np.nonzero(deposit.region.coverage(grid))
    if not len(rows):
        raise InputError("The boundary is too thin a part of its box to lay panels in. Take one polygon at a time.")
    points = grid.centres(rows, columns)
    unit_metres = deposit.material.unit.metres or 1.0
    seams, estimators = _map_seams(source, points, unit_metres, monitor.quiet())
    seams = tonnes.in_situ(replace(seams, density=density) if seams.density is None else seams)
    if seams.density is None:
        raise InputError("PRODUCTION is in tonnes, so it needs a density. Set DENSITY.")
    masses = seams.thickness * seams.density
    presence = np.ones(masses.shape) if seams.presence is None else seams.presence

    def lattice_of(seam: int) -> SeamLattice | None:
        monitor.progress(seam / len(estimators))
        is_used = (seams.thickness[seam] > 0) & (presence[seam] >= _MIN_PRESENCE)
        if not is_used.any():
            return None
        is_ground = np.zeros(grid.shape, bool)
        is_ground[rows, columns] = is_used

        def as_cells(values_on_ground: Array) -> Array:
            cells = np.zeros(grid.shape)
            cells[is_ground] = values_on_ground
            return extended_to_all_cells(cells, is_ground)

        variogram, error_scale = _error_model(estimators[seam], points[is_used], monitor.quiet())
        return SeamLattice(
            grid=grid,
            is_ground=is_ground,
            thickness=as_cells(seams.thickness[seam, is_used]),
            error_scale=as_cells(unit_metres * error_scale * presence[seam, is_used]),
            variogram=variogram,
            flat_variance=_flat_variance(estimators[seam], monitor.quiet()),
            tonnes_per_m2=float(masses[seam, is_used].mean()),
        )

    return [lattice_of(seam) for seam in range(len(estimators))]


def extended_to_all_cells(cells: Array, is_known: Array) -> Array:
    """Gives each cell the value of the nearest that is known."""
    rows, columns = distance_transform_edt(~is_known, return_distances=False, return_indices=True)
    return cells[rows, columns]


def _lattice_grid(region: Region, hole_count: int) -> Grid:
    count = min(max(_POINTS_FOR_A_HOLE * hole_count, _MIN_POINTS), _MAX_POINTS)
    longer_side = np.ptp(np.reshape(region.bounds, (2, 2)), axis=0).max()
    return _grid_with_margin(region.bounds, max(math.sqrt(region.area / count), longer_side / _MAX_CELLS_ACROSS))


def _grid_with_margin(bounds: Sequence[float], step: float) -> Grid:
    west, south, east, north = bounds
    margin = _MARGIN_CELLS * step
    return Grid.anchored((west - margin, south - margin, east + margin, north + margin), step, step)


def _map_seams(
    source: SeamModel | Estimator, points: Array, unit_metres: float, monitor: Monitor
) -> tuple[SeamCells, list[Estimator | None]]:
    """The seams at the points, and the estimator of each one's thickness."""
    if isinstance(source, SeamModel):
        _, strata = map_values(source, points, monitor)
        return strata.seam_cells(strata.erode()), [surface.estimator for surface in source.stack.thickness]
    predicted = source.predict(points, monitor=monitor)
    presence = predicted.layers.get("presence", np.ones(len(points)))
    return SeamCells(unit_metres * predicted.mean[None], presence=presence[None]), [source]


def _error_model(estimator: Estimator | None, points: Array, monitor: Monitor) -> tuple[Variogram | None, Array]:
    """The variogram, and the factor at each point that turns an error under it into one of the thickness.

    With few holes it is the mean of the variograms that they leave plausible. A transform enters by the delta method.
    """
    scale = np.ones(len(points))
    if estimator is None or np.ptp(estimator.values_) == 0:
        return None, scale
    kriging = reference_kriging(estimator, monitor)
    variograms = plausible_variograms(kriging, _VARIOGRAMS, monitor)
    parts = [variogram.scaled(1 / len(variograms)) for variogram in variograms]
    variogram = sum(parts[1:], parts[0])
    if kriging.fits_structure:
        variogram = _with_unresolved_structure(variogram, kriging.points_)
    method = estimator.inner if isinstance(estimator, ZeroEdgeEstimator) else estimator
    if isinstance(method, Transformed):
        _, _, scale, _ = method.linearised(points, monitor)
    return variogram, scale * roughness_factors(kriging, points)


def _flat_variance(estimator: Estimator | None, monitor: Monitor) -> float | None:
    if estimator is None or np.ptp(estimator.values_) == 0:
        return None
    kriging = reference_kriging(estimator, monitor)
    return float(kriging.values_.var(ddof=1)) if estimator.is_flat_ or kriging.is_flat_ else None


def _with_unresolved_structure(variogram: Variogram, holes: Array) -> Variogram:
    """Turns part of a fitted nugget into a spherical structure whose range is the spacing of the holes.

    Holes cannot tell noise from patches that are narrower than their spacing. Noise averages out over a panel, and
    such patches do not. The part is the nugget's own share of the sill: all of it where the holes show no continuity.
    """
    if not variogram.nugget:
        return variogram
    unresolved = variogram.nugget * min(variogram.nugget / variogram.scale_at(holes), 1)
    patches = Structure("spherical", unresolved, median_spacing(holes))
    return replace(variogram, nugget=variogram.nugget - unresolved, structures=(*variogram.structures, patches))
