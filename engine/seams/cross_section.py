"""Seams, the ground and nearby holes along one line."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array
from ..space.section_line import SectionLine

Line = tuple[str, str | None, str | None, Array]
"""What it is, its seam, its hole, and its vertices (k, 3)."""


@dataclass(frozen=True)
class SectionHoles:
    """A row for each hole and seam. Levels are elevations in metres, and NaN is not known."""

    points: Array
    hole: Array
    """A number that the rows of one hole share."""
    name: Array
    seam: Array
    """The band, or -1."""
    thickness: Array
    is_partial: Array
    collar: Array
    roof: Array
    floor: Array
    end: Array

    def __getitem__(self, rows: Array) -> SectionHoles:
        return SectionHoles(*(getattr(self, each.name)[rows] for each in fields(self)))


@dataclass(frozen=True)
class CrossSection:
    """Arrays of the seams are (seams, stations). Distances are in the frame's unit, and elevations in metres."""

    line: SectionLine
    seams: list[str]
    distances: Array
    ground: Array
    roof: Array
    floor: Array
    thickness: Array
    std: Array
    lower: Array
    upper: Array
    metres: float
    """In one unit of the thickness."""
    corridor: float
    holes: SectionHoles
    along: Array
    offsets: Array
    faults: list[float]

    @property
    def has_levels(self) -> bool:
        return bool(np.isfinite(self.roof).any())

    def boreholes(self) -> Iterator[tuple[int, float, float]]:
        """The first row of each hole, with the elevations of its top and bottom."""
        holes = self.holes
        levels = np.array([holes.collar, holes.roof, holes.floor, holes.end])
        for row in np.sort(np.unique(holes.hole, return_index=True)[1]).tolist():
            own = levels[:, holes.hole == holes.hole[row]]
            yield row, float(np.fmax.reduce(own, axis=None)), float(np.fmin.reduce(own, axis=None))

    def lines(self) -> Iterator[Line]:
        """In space, on the line's own course. With no levels, the height of a seam's lines is its thickness."""
        places = self.line.at(self.distances)
        holes = self.holes
        yield from (("ground", None, None, run) for run in _runs(places, self.ground))
        for seam, name in enumerate(self.seams):
            heights = {"thickness": self.thickness[seam], "lower": self.lower[seam], "upper": self.upper[seam]}
            if self.has_levels:
                limits = {
                    key: self.roof[seam] + (heights[key] - self.thickness[seam]) * self.metres
                    for key in ("lower", "upper")
                }
                heights = {"roof": self.roof[seam], "floor": self.floor[seam]} | limits
            yield from ((kind, name, None, run) for kind, each in heights.items() for run in _runs(places, each))
        feet = self.line.at(self.along)
        sticks = [("hole", row, top, bottom) for row, top, bottom in self.boreholes() if self.has_levels]
        tops, bottoms = (holes.roof, holes.floor) if self.has_levels else (holes.thickness, np.zeros(len(feet)))
        sticks += [("pick", row, tops[row], bottoms[row]) for row in np.flatnonzero(holes.seam >= 0)]
        for kind, row, top, bottom in sticks:
            if top > bottom:
                vertices = np.array([[*feet[row], top], [*feet[row], bottom]])
                yield kind, self.seams[holes.seam[row]] if kind == "pick" else None, holes.name[row] or None, vertices


def _runs(places: Array, heights: Array) -> list[Array]:
    """The stretches that have data."""
    vertices = np.column_stack([places, heights])
    parts = np.split(vertices, np.flatnonzero(np.diff(np.isnan(heights))) + 1)
    return [part for part in parts if len(part) > 1 and not np.isnan(part[0, 2])]
