"""Completes picks that have been read from a layer, and checks their fields against each other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from ..notices import Notice, Weight, counted
from .picks import INTERSECTED, PARTIAL, Picks
from .quality import density_slips

_ROUNDING_TOLERANCE = 0.025
"""In metres: what numbers that were each rounded to the centimetre may disagree by."""


def with_roofs_from_depths(picks: Picks, monitor: Monitor) -> Picks:
    """Gives a pick that has a depth and a collar, but no level, the roof that lies so far below the collar."""
    roof = picks.collar[:, None] - picks.depth
    is_filled = _meets_seam(picks) & np.isnan(picks.roof) & np.isnan(picks.floor) & np.isfinite(roof)
    if not is_filled.any():
        return picks
    depths = np.where(is_filled, picks.depth, np.nan)
    has_several = is_filled.sum(axis=1) > 1
    has_one_depth = np.fmax.reduce(depths, axis=1) == np.fmin.reduce(depths, axis=1)
    if has_several.any() and has_one_depth[has_several].all():
        raise InputError(
            'The picks have no roofs, and "depth" is the same for every seam of a hole, as a total depth would be. It '
            "must be the depth of each seam's roof below the collar."
        )
    monitor.info(f"{counted(is_filled.sum(), 'pick', 'has', 'have')} no roof, so it is the collar less the depth.")
    floor = roof - picks.thickness - picks.parting
    return replace(picks, roof=np.where(is_filled, roof, picks.roof), floor=np.where(is_filled, floor, picks.floor))


def warn_of_picks_above_collars(picks: Picks, monitor: Monitor) -> None:
    """A hole cannot log a seam above its own top, and the model would erode such a pick."""
    roof = np.where(np.isnan(picks.roof), picks.floor + picks.thickness + picks.parting, picks.roof)
    height = roof - picks.collar[:, None]
    is_above = _meets_seam(picks) & (height > _ROUNDING_TOLERANCE)
    if picks.direction is not None:
        is_above &= picks.direction[..., 2] > 0
    if not is_above.any():
        return
    statement = (
        f"{is_above.sum():,} of {counted(_meets_seam(picks).sum(), 'pick')} lie above their own collar. Whatever lies "
        "above the ground is eroded, and is in no volume."
    )
    advice = (
        "Check that collars, roofs and floors are all elevations, in one unit and from one datum, and that depths are "
        "positive."
    )
    names = _names(picks, is_above, height, "+.3g", " m")
    monitor.warn(Notice(statement, names=names, advice=advice, weight=Weight.MAJOR))


def without_density_slips(picks: Picks, field: str | None, monitor: Monitor) -> Picks:
    """Leaves out each density that is far from the others of its seam, or of all seams if its own has too few."""
    if field is None:
        return picks
    densities = picks.quality[field]
    by_seam = np.column_stack([density_slips(values) for values in densities.T])
    overall = density_slips(densities.ravel()).reshape(densities.shape)
    is_slip = np.where(np.isfinite(densities).sum(axis=0) > 2, by_seam, overall)
    if not is_slip.any():
        return picks
    statement = (
        f'"{field}" is far from the usual density in {counted(is_slip.sum(), "pick")}, as if a decimal point had '
        "slipped. Such a value counts as not measured."
    )
    monitor.warn(Notice(statement, names=_names(picks, is_slip, densities, "g", " t/m³"), weight=Weight.MINOR))
    return replace(picks, quality=picks.quality | {field: np.where(is_slip, np.nan, densities)})


def without_stale_plies(picks: Picks, has_text: Array, monitor: Monitor) -> Picks:
    """Leaves out the plies that do not add up to their pick. ``has_text`` marks the picks whose field lists some.

    A shapefile cuts a long list short, and a pick may have been edited since its import.
    """
    plies = picks.plies
    if plies is None:
        return picks
    shape = picks.status.shape
    net_agrees = np.abs(plies.sum_by_pick(plies.net, shape) - picks.thickness) <= _ROUNDING_TOLERANCE
    gross_agrees = np.abs(plies.gross_thickness(shape) - picks.thickness - picks.parting) <= _ROUNDING_TOLERANCE
    is_sound = net_agrees & gross_agrees & _meets_seam(picks)
    is_stale = has_text & _meets_seam(picks) & ~is_sound
    if is_stale.any():
        names = [f"{picks.seams[seam]} in {picks.holes[hole]}" for hole, seam in np.argwhere(is_stale)]
        statement = (
            f"In {counted(len(names), 'pick')} the plies do not add up to the thickness and parting. The thickness is "
            "used, as if it were spread evenly from roof to floor."
        )
        advice = "A shapefile cuts long text short, where a GeoPackage does not."
        monitor.warn(Notice(statement, names=names, advice=advice, weight=Weight.MINOR))
    sound = plies.select(is_sound[plies.hole, plies.seam])
    return replace(picks, plies=sound if len(sound.hole) else None)


def directions_of(picks: Picks, dip: Array, azimuth: Array, logged_length: Array) -> tuple[Array, Array]:
    """Returns the holes' unit vectors and logged lengths, from degrees. A pick with no dip is vertical.

    The thickness decides: a logged length that does not agree with it is worked out afresh.
    """
    if np.any(np.abs(dip) > 90):
        raise InputError(f'"hole_dip" runs from -90 (down) to 90 (up), but has {np.nanmax(np.abs(dip)):g}. Correct it.')
    dip = np.radians(np.nan_to_num(dip, nan=-90))
    down = -np.sin(dip)
    is_vertical = np.abs(down) == 1
    east = np.where(is_vertical, 0.0, np.cos(dip) * np.sin(np.radians(azimuth)))
    north = np.where(is_vertical, 0.0, np.cos(dip) * np.cos(np.radians(azimuth)))
    agrees = np.abs(logged_length * np.abs(down) - picks.thickness) <= _ROUNDING_TOLERANCE
    from_thickness = np.divide(picks.thickness, np.abs(down), out=np.full(down.shape, np.nan), where=down != 0)
    return np.stack([east, north, down], axis=-1), np.where(agrees, logged_length, from_thickness)


def _meets_seam(picks: Picks) -> Array:
    return np.isin(picks.status, (INTERSECTED, PARTIAL))


def _names(picks: Picks, mask: Array, values: Array, form: str, unit: str) -> list[str]:
    """Names the picks of a mask (holes, seams), each with its value."""
    return [
        f"{picks.seams[seam]} in {picks.holes[hole]} ({values[hole, seam]:{form}}{unit})"
        for hole, seam in np.argwhere(mask)
    ]
