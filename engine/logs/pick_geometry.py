"""From depths along the holes to vertical levels, thicknesses and plies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..seams.plies import PickPlies
from .desurvey import HolePaths
from .overlaps import sort_order
from .plies import LoggedSeams, Plies

MIN_CROSSING_ANGLE = 10
"""In degrees. A hole that is flatter runs along a seam, and the slightest dip would change its thickness manyfold."""
_TOUCHING = 1e-6
"""In metres."""


@dataclass(frozen=True)
class PickGeometry:
    """Arrays are (holes, seams), in metres. Depths are vertically below the collar, and NaN where there is none."""

    roof_depth: Array
    floor_depth: Array
    thickness: Array
    chord: Array
    """(holes, seams, 3): east, north and down, from where the hole enters the seam to where it leaves."""
    is_level: Array
    """The hole runs along the seam, or turns through the level in it, and so gives neither levels nor a thickness."""


def measure_picks(logged: LoggedSeams, plies: Plies, paths: HolePaths) -> PickGeometry:
    hole = np.arange(len(logged.net))[:, None]
    entry = paths.offset(hole, logged.top)
    leaving = paths.offset(hole, logged.base)
    chord = leaving - entry
    goes_up = paths.direction(hole, np.nan_to_num(logged.top))[..., 2] < 0
    is_level = np.abs(chord[..., 2]) < np.sin(np.radians(MIN_CROSSING_ANGLE)) * (logged.base - logged.top)
    turns_over = goes_up != (paths.direction(hole, np.nan_to_num(np.fmax(logged.top, logged.base)))[..., 2] < 0)
    is_level |= turns_over | (np.where(goes_up, chord[..., 2], -chord[..., 2]) > 0)
    roof_depth = np.where(goes_up, leaving[..., 2], entry[..., 2])
    floor_depth = np.where(goes_up, entry[..., 2], leaving[..., 2])

    excess = np.bincount(plies.pick, plies.net - vertical_plies(plies, paths, logged.net.shape[1]).net, logged.net.size)
    thickness = logged.net - excess.reshape(logged.net.shape)
    return PickGeometry(
        roof_depth=np.where(is_level, np.nan, roof_depth),
        floor_depth=np.where(is_level, np.nan, floor_depth),
        thickness=np.where(is_level, np.nan, thickness),
        chord=chord,
        is_level=is_level,
    )


def vertical_plies(plies: Plies, paths: HolePaths, seam_count: int) -> Plies:
    """Return the plies with vertical depths, and with each net length shortened as its ply is."""
    hole = plies.pick // seam_count
    start = paths.vertical_depth(hole, plies.top)
    end = paths.vertical_depth(hole, plies.base)
    span = plies.base - plies.top
    shortening = np.divide(np.abs(end - start), span, out=np.ones(len(span)), where=span > 0)
    top = np.minimum(start, end)
    base = np.maximum(start, end)
    return Plies(plies.interval, plies.pick, top, base, plies.net * shortening, plies.section)


def plies_below_roofs(vertical: Plies, roof_depth: Array, thickness: Array) -> PickPlies | None:
    """Return the plies of the picks that have several, with touching ones joined. None if no pick has.

    A pick whose plies do not add up to its ``thickness``, since some had no depths, is not listed.
    """
    net_of_pick = np.bincount(vertical.pick, vertical.net, thickness.size)
    is_complete = (np.abs(net_of_pick - thickness.ravel()) < _TOUCHING) & np.isfinite(roof_depth.ravel())
    plies = vertical.select(is_complete[vertical.pick])
    if not len(plies.pick):
        return None
    plies = plies.select(sort_order(plies.pick, plies.top, plies.base))
    is_solid = plies.base - plies.top - plies.net < _TOUCHING
    same_section = np.diff(plies.section) == 0
    joins_previous = same_section & (plies.top[1:] - plies.base[:-1] < _TOUCHING) & is_solid[1:] & is_solid[:-1]
    first = np.flatnonzero(np.append(True, ~joins_previous))

    pick = plies.pick[first]
    running_section = np.cumsum(np.append(True, ~same_section))[first]
    roof = roof_depth.flat[pick]
    hole, seam = np.divmod(pick, roof_depth.shape[1])
    joined = PickPlies(
        hole=hole,
        seam=seam,
        top=np.maximum(plies.top[first] - roof, 0),
        base=np.maximum(np.maximum.reduceat(plies.base, first) - roof, 0),
        net=np.add.reduceat(plies.net, first),
        section=running_section - running_section[np.searchsorted(pick, pick)],
    )
    has_several = np.bincount(pick)[pick] > 1
    return joined.select(has_several) if has_several.any() else None


def hole_directions(geometry: PickGeometry, paths: HolePaths, pick_depth: Array) -> Array:
    """Return each hole's unit vector through each seam. With no chord to go by, it is that at ``pick_depth``."""
    tangent = paths.direction(np.arange(len(pick_depth))[:, None], pick_depth)
    length = np.linalg.norm(geometry.chord, axis=-1, keepdims=True)
    has_chord = (length > _TOUCHING) & ~paths.lacks_azimuth[:, None, None]
    direction = np.divide(geometry.chord, length, out=tangent, where=has_chord)
    direction[paths.lacks_azimuth, :, :2] = np.nan
    return direction
