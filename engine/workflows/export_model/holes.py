"""The drill holes of a model as lines in space, with what each found."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...seams.picks import ABSENT, INTERSECTED, PARTIAL, Picks
from ...seams.topography import collar_points
from ..check_holes.job import hole_rows_of
from ..section.holes import hole_names
from .mapped import MappedModel


@dataclass(frozen=True)
class HolePick:
    """What a hole found of one seam, in metres and with NaN for what it does not say. An absent seam is 0 thick."""

    point: Array
    roof: float
    floor: float
    thickness: float
    is_partial: bool


@dataclass(frozen=True)
class HoleTrace:
    name: str
    collar: Array
    """x and y."""
    path: Array
    """(k, 3) from the top down, with z in metres. It is empty where the hole has no elevations."""
    picks: dict[int, HolePick]
    """By the seam's position among those exported."""


def hole_traces(mapped: MappedModel) -> list[HoleTrace]:
    """Traces each hole from its collar, through the roof and floor of every seam that it met, to its end.

    A model keeps no surveys. An inclined hole has its direction at each pick, and goes on in the last to its end.
    """
    picks = mapped.model.picks
    if picks is None:
        return _holes_without_levels(mapped)
    metres = mapped.frame.metres
    traces = []
    for hole, collar in enumerate(collar_points(picks, metres)):
        found = {}
        for seam, index in enumerate(mapped.indices):
            status = picks.status[hole, index]
            point = picks.points[hole, index]
            if status == ABSENT:
                found[seam] = HolePick(point, math.nan, math.nan, 0.0, False)
            elif status in (INTERSECTED, PARTIAL):
                lengths = (picks.roof[hole, index], picks.floor[hole, index], picks.thickness[hole, index])
                found[seam] = HolePick(point, *lengths, is_partial=bool(status == PARTIAL))
        traces.append(HoleTrace(picks.holes[hole], collar, _path(picks, hole, collar, metres), found))
    return traces


def _path(picks: Picks, hole: int, collar: Array, metres: float) -> Array:
    vertices = [np.append(collar, picks.collar[hole])]
    run = np.zeros(2)  # how far the hole goes east and north for each metre down
    for seam in np.flatnonzero(np.isin(picks.status[hole], (INTERSECTED, PARTIAL))):
        levels = np.array([picks.roof[hole, seam], picks.floor[hole, seam]])
        levels = levels[np.isfinite(levels)]
        if not len(levels):
            continue
        middle = np.append(picks.points[hole, seam], levels.mean())
        if picks.direction is not None and picks.direction[hole, seam, 2] > 0:
            run = np.nan_to_num(picks.direction[hole, seam, :2]) / picks.direction[hole, seam, 2] / metres
        elif vertices[0][2] > middle[2]:
            run = (middle[:2] - collar) / (vertices[0][2] - middle[2])
        vertices += [_at_level(middle, run, level) for level in levels]
    if not picks.end[hole] > vertices[-1][2]:
        vertices.append(_at_level(vertices[-1], run, picks.end[hole]))
    path = np.array(vertices)
    path = path[np.isfinite(path).all(axis=1)]
    is_repeat = np.zeros(len(path), bool)
    is_repeat[1:] = np.abs(np.diff(path, axis=0)).max(axis=1) < 1e-6
    return path[~is_repeat]


def _at_level(start: Array, run: Array, level: float) -> Array:
    return np.append(start[:2] + run * (start[2] - level), level)


def _holes_without_levels(mapped: MappedModel) -> list[HoleTrace]:
    rows = hole_rows_of(mapped.model)
    names = hole_names(rows.columns, len(rows.values))
    thicknesses = rows.values * (mapped.model.deposit.material.unit.metres or 1.0)
    traces = []
    for name, point, thickness, is_full in zip(names, rows.points, thicknesses, rows.is_full, strict=True):
        pick = HolePick(point, math.nan, math.nan, float(thickness), not is_full)
        traces.append(HoleTrace(name, point, np.empty((0, 3)), {0: pick}))
    return traces
