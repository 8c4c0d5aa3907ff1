"""The ground over the seams: a DEM, against which the collars are checked, or else a surface through the collars."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..estimator import Estimator
from ..monitor import Monitor
from ..units import FOOT
from .picks import Picks, first_few
from .surfaces import Surface, SurfaceData, constant, fit_surfaces

Dem = Callable[[Array], Array]
"""The elevations in metres at points (m, 2), with NaN where there is none."""


def collar_points(picks: Picks, metres: float) -> Array:
    """``metres`` is the unit of the coordinates."""
    nearest = np.abs(picks.drift).sum(axis=2).argmax(axis=1)
    holes = np.arange(len(nearest))
    return picks.points[holes, nearest] - picks.drift[holes, nearest] / metres


def under_dem(picks: Picks, dem: Dem, metres: float, tolerance: float, monitor: Monitor) -> Picks:
    """Reports the collars that are off the DEM. Holes with no collar elevation take the DEM's."""
    ground = dem(collar_points(picks, metres))
    misses = picks.collar - ground
    if (off := np.abs(misses) > tolerance).any():
        worst = np.argsort(-np.nan_to_num(np.abs(misses)), kind="stable")[: off.sum()]
        advice = "They are used as logged, so the overburden there differs from the logged depth."
        if off.sum() > np.isfinite(misses).sum() / 2:
            ratio = np.median(np.abs(ground[off]) / np.maximum(np.abs(picks.collar[off]), 1e-9))
            is_feet = min(abs(ratio * FOOT - 1), abs(ratio / FOOT - 1)) < 0.1
            advice += f" The median is {np.nanmedian(misses):+.3g} m: " + (
                "one of the two seems to be in feet. Check DEM_UNIT." if is_feet else "check both datums and CRSs."
            )
        listed = first_few([f"{picks.holes[hole]} ({misses[hole]:+.1f} m)" for hole in worst], 50)
        monitor.warn(f"{off.sum():,} collar(s) are over {tolerance:g} m above (+) or below the DEM: {listed}. {advice}")
    if blank := int(np.isnan(ground).sum()):
        monitor.info(f"The DEM has no value at {blank:,} collar(s), which are not checked.")
    return _hung(picks, ground, "the DEM", monitor)


def through_collars(
    picks: Picks, make: Callable[[], Estimator], metres: float, monitor: Monitor
) -> tuple[Picks, Surface]:
    known = np.isfinite(picks.collar)
    points = collar_points(picks, metres)
    if not known.any():
        if np.isfinite(picks.roof).any() or np.isnan(picks.depth).all():
            raise InputError("No pick has a collar elevation, so the ground is not known. Set DEM.")
        monitor.warn("There is no DEM and no collar elevation, so the ground is taken as level, at zero.")
        return _hung(picks, np.zeros(len(known)), "that level", monitor), constant(0.0)
    monitor.warn(
        "There is no DEM, so the ground is a surface through the collars. It misses the hills and valleys between "
        "the holes, and so do the overburden, the strip ratio and the outcrop."
    )
    (surface,) = fit_surfaces([SurfaceData("ground", "", points[known], picks.collar[known])], make, monitor)
    ground = picks.collar.copy()
    ground[~known] = surface.at(points[~known], monitor)
    return _hung(picks, ground, "the surface through the other collars", monitor), surface


def _hung(picks: Picks, ground: Array, source: str, monitor: Monitor) -> Picks:
    hung = np.isnan(picks.roof) & np.isfinite(ground[:, None] - picks.depth) & np.isnan(picks.collar)[:, None]
    if not hung.any():
        return picks
    monitor.warn(f"{hung.any(axis=1).sum():,} hole(s) have no collar elevation, so their depths count from {source}.")
    roof = np.where(hung, ground[:, None] - picks.depth, picks.roof)
    floor = np.where(hung, roof - picks.thickness - picks.parting, picks.floor)
    return replace(picks, roof=roof, floor=floor, collar=np.where(hung.any(axis=1), ground, picks.collar))
