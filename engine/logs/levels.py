"""Whether the tops and bases of a table are depths or elevations."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.sheets.columns import listed
from ..seams.inverse_distance import Plane, usual_miss
from .holes import Holes
from .table import LogTable

_ELEVATION = re.compile(r"elev|(?<![a-z])(rl|el|z|m?asl|amsl|msl|cota)(?![a-z])")
_DEPTH = re.compile(r"depth|(?<![a-z])(from|md|dep|bgl|mbgl)(?![a-z])")
_MOST = 0.9


def named_kind(name: str) -> bool | None:
    """True where a column's name says elevation, and False where it says depth."""
    says = [bool(pattern.search(name.casefold())) for pattern in (_ELEVATION, _DEPTH)]
    return says[0] if says[0] != says[1] else None


def are_elevations(
    table: LogTable, names: list[str], holes: Holes, hole: Array, seam: Array, top: Array, base: Array
) -> bool:
    """From the numbers where they leave no doubt, then the columns' names, and then from what is likelier.

    ``hole`` and ``seam`` number each interval's. Seams that have columns of their own are numbered in their order.
    """
    if table.settings.are_elevations is not None:
        return table.settings.are_elevations
    if (kinds := {named_kind(name) for name in names} - {None}) == {True, False}:
        raise InputError(f"In {table.title}, {listed(names)} mix depths and elevations. Use one kind, or set LEVELS.")
    deeper = np.sum(base > top)
    higher = np.sum(base < top)
    if min(deeper, higher) > max(2, (deeper + higher) / 4):
        raise InputError(
            f"In {table.title} the base is greater than the top in {deeper:,} intervals and less in {higher:,}, so "
            "they are neither depths nor elevations throughout. Correct the table, or set LEVELS."
        )
    if deeper != higher:
        return bool(higher > deeper)
    if kinds:
        return bool(kinds.pop())
    level = np.where(np.isnan(top), base, top)
    known = np.isfinite(level)
    level = level[known]
    hole = hole[known]
    seam = seam[known]
    if not len(level) or np.isnan(holes.collar).all():
        return bool(np.any(level < 0))
    cannot_be_depths = np.mean((level < 0) | (level > holes.total_depth[hole] + 1)) > 1 - _MOST
    depth = holes.collar[hole] - level
    cannot_be_elevations = np.mean((depth < -5) | (depth > holes.total_depth[hole] + 1)) > 1 - _MOST
    if cannot_be_depths != cannot_be_elevations:
        return bool(cannot_be_depths)
    votes = {_by_smoothness(holes, hole, seam, level), _by_order(hole, seam, level)} - {None}
    if len(votes) != 1:
        raise InputError(f"The tops in {table.title} could be depths or elevations. Set LEVELS.")
    verdict = bool(votes.pop())
    table.monitor.warn(
        f"The tops in {table.title} could be depths or elevations. They are taken as "
        f"{'elevations' if verdict else 'depths'}, which fit better. Set LEVELS if that is wrong."
    )
    return verdict


def _by_smoothness(holes: Holes, hole: Array, seam: Array, level: Array) -> bool | None:
    """A seam is smoother than the ground, whose relief shows in the wrong reading."""
    rows = (seam == np.bincount(seam).argmax()) & np.isfinite(holes.collar[hole])
    if rows.sum() < 8:
        return None
    points = holes.points[hole[rows]]
    readings = (level[rows], holes.collar[hole[rows]] - level[rows])
    as_elevations, as_depths = (usual_miss(points, z - Plane.through(points, z)(points)) + 0.01 for z in readings)
    return None if 1 / 1.5 < as_elevations / as_depths < 1.5 else as_elevations < as_depths


def _by_order(hole: Array, seam: Array, level: Array) -> bool | None:
    """Tables list their seams from the top down, as a rule."""
    order = np.lexsort((seam, hole))
    steps = np.diff(level[order])[np.diff(hole[order]) == 0]
    falls = np.sum(steps < 0)
    rises = np.sum(steps > 0)
    return bool(falls > rises) if max(falls, rises) > _MOST * (falls + rises) else None
