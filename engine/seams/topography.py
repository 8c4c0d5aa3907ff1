"""The ground over the seams: a DEM, against which the collars are checked, or else a surface through the collars."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_dilation

from ..arrays import Array
from ..errors import InputError
from ..estimator import Estimator
from ..monitor import Monitor
from ..notices import Notice, Weight, counted
from ..prediction import normal_quantile
from ..space.geometry import Geometry, to_region
from ..space.grid import Grid
from ..units import FOOT
from .picks import Picks
from .surfaces import Surface, SurfaceData, constant, fit_surfaces

Dem = Callable[[Array], Array]
"""The elevations in metres at points (m, 2), with NaN where there is none."""

_LATTICE_SIDE = 100
_MIN_CLIFF = 20.0
"""In metres. A DEM that drops by more than this straight to zero has a margin with no data there, or a sea cliff."""
_MIN_CLIFF_SLOPE = 0.5


def collar_points(picks: Picks, metres: float) -> Array:
    """The place (holes, 2) of each collar: a pick's place less its drift. ``metres`` is the unit of the coordinates."""
    # A pick that the layer lacks has no drift recorded, so the one that drifts most is used.
    seams = np.abs(picks.drift).sum(axis=2).argmax(axis=1)
    holes = np.arange(len(seams))
    return picks.points[holes, seams] - picks.drift[holes, seams] / metres


def reconcile_with_dem(picks: Picks, dem: Dem, metres: float, tolerance: float, monitor: Monitor) -> Picks:
    """Warns of collars over ``tolerance`` metres off the DEM. Holes with no collar elevation take the DEM's."""
    ground = dem(collar_points(picks, metres))
    _warn_of_collars_off_dem(picks, ground, tolerance, monitor)
    unchecked = int(np.isnan(ground).sum())
    if unchecked:
        monitor.info(f"The DEM has no value at {counted(unchecked, 'collar')}, so nothing is checked there.")
    return _fill_missing_collars(picks, ground, "the DEM", monitor)


def check_zero_margin(dem: Dem, picks: Picks, area: Geometry, metres: float, monitor: Monitor) -> None:
    """Looks inside the area for ground that is exactly zero behind a cliff: a DEM's margin, not flagged as no data.

    It is refused if it would erode the seams, and otherwise draws a warning.
    """
    west, south, east, north = area.bounds
    side = _LATTICE_SIDE
    grid = Grid(west, north, (east - west) / side, (north - south) / side, side, side)
    region = to_region(area)
    if region is None:
        return
    is_inside = region.coverage(grid, False) > 0
    elevations = np.full(grid.shape, np.nan)
    elevations[is_inside] = dem(grid.centres()[is_inside.ravel()])
    is_zero = elevations == 0
    is_land = np.isfinite(elevations) & ~is_zero
    # The nodes next to the margin may be interpolated between it and the ground, so the rim is those after them.
    is_rim = is_land & binary_dilation(is_zero, iterations=2) & ~binary_dilation(is_zero)
    if not is_rim.any():
        return
    typical_height = float(np.median(np.abs(elevations[is_land])))
    rim_height = float(np.median(np.abs(elevations[is_rim])))
    is_steep = rim_height > _MIN_CLIFF_SLOPE * 2 * max(grid.cell_width, grid.cell_height) * metres
    if typical_height < _MIN_CLIFF or not (is_steep or rim_height > typical_height / 2):
        return
    message = (
        f"The DEM is exactly 0 over {is_zero.sum() / is_inside.sum():.1%} of the boundary, beside ground at about "
        f"{typical_height:.0f} m. That looks like a margin with no data"
    )
    advice = "Set MISSING_VALUE to 0 or flag 0 as the DEM's no-data value, or clip BOUNDARY to the land."
    if np.any(picks.roof > 0):
        raise InputError(f"{message}, and would erode the seams. {advice}")
    monitor.warn(Notice(f"{message}, where the overburden would be wrong.", advice=advice, weight=Weight.MAJOR))


def ground_at_picks(picks: Picks, ground: Callable[[Array], Array], metres: float) -> Array:
    """The ground above each pick (holes, seams), as its hole has it: the collar, plus any rise from there.

    So a logged depth stands, though the collar be off the DEM. A hole with no collar has the ground as it is mapped.
    """
    elevations = np.repeat(picks.collar[:, None], len(picks.seams), axis=1)
    holes = np.isnan(picks.collar) | picks.drift.any(axis=(1, 2))
    if holes.any():
        at_picks = ground(picks.points[holes].reshape(-1, 2)).reshape(-1, len(picks.seams))
        rise = np.nan_to_num(at_picks - ground(collar_points(picks, metres)[holes])[:, None])
        elevations[holes] = np.where(np.isnan(elevations[holes]), at_picks, elevations[holes] + rise)
    return elevations


def scatter_about_dem(picks: Picks, dem: Dem, metres: float) -> float:
    """The standard deviation of the collars about the DEM, from their 95 % quantile so that blunders count little."""
    differences = np.abs(picks.collar - dem(collar_points(picks, metres)))
    differences = differences[np.isfinite(differences)]
    return float(np.quantile(differences, 0.95)) / normal_quantile(0.95) if len(differences) else 0.0


def fit_ground_to_collars(
    picks: Picks, make_estimator: Callable[[], Estimator], metres: float, monitor: Monitor
) -> tuple[Picks, Surface]:
    """Fits a ground surface to the collars, for want of a DEM. Holes with no collar elevation take that surface's."""
    has_collar = np.isfinite(picks.collar)
    points = collar_points(picks, metres)
    if not has_collar.any():
        if np.isfinite(picks.roof).any() or np.isnan(picks.depth).all():
            raise InputError("No pick has a collar elevation, so the ground is not known. Set DEM.")
        monitor.warn("There is no DEM and no collar elevation, so the ground is taken as level, at zero.")
        return _fill_missing_collars(picks, np.zeros(len(has_collar)), "that level", monitor), constant(0.0)
    monitor.warn(
        Notice(
            "No ground survey was given, so the ground is drawn through the tops of the holes. The overburden, the "
            "strip ratio and the outcrop miss any hills and valleys between them.",
            advice="Give a DEM.",
        )
    )
    (surface,) = fit_surfaces(
        [SurfaceData("ground", "", points[has_collar], picks.collar[has_collar])], make_estimator, monitor
    )
    ground = picks.collar.copy()
    ground[~has_collar] = surface.at(points[~has_collar], monitor)
    return _fill_missing_collars(picks, ground, "the surface through the other collars", monitor), surface


def _warn_of_collars_off_dem(picks: Picks, ground: Array, tolerance: float, monitor: Monitor) -> None:
    differences = picks.collar - ground
    is_off = np.abs(differences) > tolerance
    count = is_off.sum()
    if not count:
        return
    advice = "They are used as logged, so the overburden there differs from the logged depth."
    weight = Weight.MODERATE
    if count > np.isfinite(differences).sum() / 2:
        ratio = np.median(np.abs(ground[is_off]) / np.maximum(np.abs(picks.collar[is_off]), 1e-9))
        is_feet = min(abs(ratio * FOOT - 1), abs(ratio / FOOT - 1)) < 0.1
        cause = "one of the two seems to be in feet. Check DEM_UNIT." if is_feet else "check both datums and CRSs."
        advice += f" The median is {np.nanmedian(differences):+.3g} m: {cause}"
        weight = Weight.MAJOR
    worst_first = np.argsort(-np.nan_to_num(np.abs(differences)), kind="stable")[:count]
    names = [f"{picks.holes[hole]} ({differences[hole]:+.1f} m)" for hole in worst_first]
    monitor.warn(
        Notice(
            f"{counted(count, 'collar', 'is', 'are')} over {tolerance:g} m above or below the DEM.",
            advice=advice,
            names=names,
            weight=weight,
        )
    )


def _fill_missing_collars(picks: Picks, ground: Array, source: str, monitor: Monitor) -> Picks:
    """Gives holes with no collar elevation that of the ``ground``, and turns their depths into roofs and floors."""
    roof_from_depth = ground[:, None] - picks.depth
    pick_is_filled = np.isnan(picks.roof) & np.isfinite(roof_from_depth) & np.isnan(picks.collar)[:, None]
    hole_is_filled = pick_is_filled.any(axis=1)
    if not hole_is_filled.any():
        return picks
    monitor.warn(
        Notice(
            f"{counted(hole_is_filled.sum(), 'hole', 'has', 'have')} no collar elevation, so the depths there count "
            f"from {source}.",
            weight=Weight.MINOR,
        )
    )
    roof = np.where(pick_is_filled, roof_from_depth, picks.roof)
    floor = np.where(pick_is_filled, roof - picks.thickness - picks.parting, picks.floor)
    collar = np.where(hole_is_filled, ground, picks.collar)
    return replace(picks, roof=roof, floor=floor, collar=collar)
