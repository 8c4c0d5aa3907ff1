"""Whether the tops and bases of a table, its levels, are depths or elevations."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.sheets.columns import quoted_names
from ..files.sheets.name_words import meaning_of
from ..seams.inverse_distance import Plane, inverse_distance_rmse
from .holes import Holes
from .table import LogTable

_ELEVATION_NAME = re.compile(r"elev|(?<![a-z])(rl|el|z|m?asl|amsl|msl|cota)(?![a-z])")
_DEPTH_NAME = re.compile(r"depth|(?<![a-z])(from|md|dep|bgl|mbgl)(?![a-z])|^to$")
_CLEAR_MAJORITY = 0.9
_MAX_ABOVE_COLLAR = 5
_MAX_PAST_END = 1
"""In metres: how far outside its hole a level may lie, and still be possible."""
_MIN_HOLES_FOR_ROUGHNESS = 8
_MIN_ROUGHNESS_RATIO = 1.5
_ROUGHNESS_FLOOR = 0.01
"""In metres. It keeps the ratio of two smooth readings near one."""


def level_kind_of_name(name: str) -> str | None:
    """Return "elevation" or "depth" where a column's name says one of them, and otherwise None."""
    says_elevation = bool(_ELEVATION_NAME.search(name.casefold()))
    says_depth = bool(_DEPTH_NAME.search(name.casefold()))
    if not says_elevation and not says_depth:
        meanings = meaning_of(name).meanings
        says_elevation = "elevation" in meanings
        says_depth = not meanings.isdisjoint({"depth", "overburden"})
    if says_elevation == says_depth:
        return None
    return "elevation" if says_elevation else "depth"


def are_elevations(
    table: LogTable, names: list[str], holes: Holes, hole: Array, seam: Array, top: Array, base: Array
) -> bool:
    """Decide by the user's word, then by whether bases exceed tops, then by ``names``, and last by what is likelier.

    ``hole``, ``seam``, ``top`` and ``base`` have one element an interval. Seams that have columns of their own are
    numbered in the order of those columns.
    """
    if table.settings.are_elevations is not None:
        return table.settings.are_elevations
    named_kinds = {level_kind_of_name(name) for name in names} - {None}
    if len(named_kinds) > 1:
        raise InputError(
            f"In {table.title}, {quoted_names(names)} mix depths and elevations. Use one kind, or set LEVELS."
        )
    like_depths = np.sum(base > top)
    like_elevations = np.sum(base < top)
    if min(like_depths, like_elevations) > max(2, (like_depths + like_elevations) / 4):
        raise InputError(
            f"In {table.title} the base is greater than the top in {like_depths:,} intervals and less in "
            f"{like_elevations:,}, so they are neither depths nor elevations throughout. Correct the table, or set "
            "LEVELS."
        )
    if like_elevations > like_depths and "elevation" not in named_kinds:
        _question_negative_levels(table, names, holes, hole, top, base)
    if like_depths != like_elevations:
        return bool(like_elevations > like_depths)
    if named_kinds:
        return "elevation" in named_kinds
    level = np.where(np.isnan(top), base, top)
    known = np.isfinite(level)
    as_elevations = _single_levels_are_elevations(table, holes, hole[known], seam[known], level[known])
    if as_elevations:
        _question_negative_levels(table, names, holes, hole, level, level)
    return as_elevations


def stacked_tops(hole: Array, thickness: Array) -> Array:
    """Return the depth of each interval's top, where those of a hole follow each other from its collar down.

    Below a thickness that is not known, no depth is.
    """
    order = np.argsort(hole, kind="stable")
    top = np.empty(len(hole))
    for rows in np.split(order, np.flatnonzero(np.diff(hole[order])) + 1):
        top[rows] = np.round(np.append(0, np.cumsum(thickness[rows])[:-1]), 9)[: len(rows)]
    return top


def _question_negative_levels(
    table: LogTable, names: list[str], holes: Holes, hole: Array, top: Array, base: Array
) -> None:
    """Levels that all lie below zero may be elevations, or depths with a minus sign."""
    collar = holes.collar[hole]
    has_collar = np.isfinite(collar) & np.isfinite(top)
    if np.any((top > 0) | (base > 0)) or not has_collar.any():
        return
    depth_if_elevations = (collar - top)[has_collar]
    starts_at_collar = np.abs(depth_if_elevations) < _MAX_PAST_END / 10
    if len(np.unique(hole[has_collar][starts_at_collar])) > len(np.unique(hole)) / 2:
        return
    readings = (
        f"The tops in {table.title} are all below zero. As elevations they lie a median "
        f"{np.median(depth_if_elevations):.4g} m below the collar, and as depths with a minus sign "
        f"{np.median(-top[has_collar]):.4g} m."
    )
    passes_end = np.mean(collar - base > holes.total_depth[hole] + _MAX_PAST_END) > 1 / 2
    if passes_end or any(level_kind_of_name(name) == "depth" for name in names):
        raise InputError(f"{readings} Set LEVELS to elevations, or to negative depths.")
    table.monitor.warn(f"{readings} They are taken as elevations. Set LEVELS if that is wrong.")


def _single_levels_are_elevations(table: LogTable, holes: Holes, hole: Array, seam: Array, level: Array) -> bool:
    """Decide from one level an interval: by the reading that stays inside the holes, or else the one that fits best."""
    if not len(level) or np.isnan(holes.collar).all():
        return bool(np.any(level < 0))
    max_depth = holes.total_depth[hole] + _MAX_PAST_END
    cannot_be_depths = np.mean((level < 0) | (level > max_depth)) > 1 - _CLEAR_MAJORITY
    implied_depth = holes.collar[hole] - level
    is_outside_hole = (implied_depth < -_MAX_ABOVE_COLLAR) | (implied_depth > max_depth)
    cannot_be_elevations = np.mean(is_outside_hole) > 1 - _CLEAR_MAJORITY
    if cannot_be_depths != cannot_be_elevations:
        return bool(cannot_be_depths)

    votes = {_smoother_as_elevations(holes, hole, seam, level), _fall_from_seam_to_seam(hole, seam, level)} - {None}
    if len(votes) != 1:
        raise InputError(f"The tops in {table.title} could be depths or elevations. Set LEVELS.")
    as_elevations = bool(votes.pop())
    table.monitor.warn(
        f"The tops in {table.title} could be depths or elevations. They are taken as "
        f"{'elevations' if as_elevations else 'depths'}, which fit better. Set LEVELS if that is wrong."
    )
    return as_elevations


def _smoother_as_elevations(holes: Holes, hole: Array, seam: Array, level: Array) -> bool | None:
    """A seam is smoother than the ground, whose relief shows in the wrong reading. None if neither is clearly so."""
    commonest_seam = np.bincount(seam).argmax()
    used = (seam == commonest_seam) & np.isfinite(holes.collar[hole])
    if used.sum() < _MIN_HOLES_FOR_ROUGHNESS:
        return None
    points = holes.points[hole[used]]
    as_elevations = _roughness(points, level[used])
    as_depths = _roughness(points, holes.collar[hole[used]] - level[used])
    if 1 / _MIN_ROUGHNESS_RATIO < as_elevations / as_depths < _MIN_ROUGHNESS_RATIO:
        return None
    return as_elevations < as_depths


def _roughness(points: Array, elevations: Array) -> float:
    """Return the typical error, in metres, of predicting a surface from its other holes, once its dip is removed."""
    residuals = elevations - Plane.through(points, elevations)(points)
    return inverse_distance_rmse(points, residuals) + _ROUGHNESS_FLOOR


def _fall_from_seam_to_seam(hole: Array, seam: Array, level: Array) -> bool | None:
    """Tables list their seams from the top down, as a rule, so elevations fall. None if there is no clear trend."""
    order = np.lexsort((seam, hole))
    steps = np.diff(level[order])[np.diff(hole[order]) == 0]
    falls = np.sum(steps < 0)
    rises = np.sum(steps > 0)
    if max(falls, rises) > _CLEAR_MAJORITY * (falls + rises):
        return bool(falls > rises)
    return None
