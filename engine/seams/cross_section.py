"""A cross-section: the seams, the ground and the nearby holes along one line."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array
from ..space.section_line import SectionLine

Line = tuple[str, str | None, str | None, Array]
"""A line of a section: its kind (such as "roof" or "pick"), its seam, its hole, and its vertices (k, 3)."""


@dataclass(frozen=True)
class SectionHoles:
    """The holes of a section, with a row for each hole and seam. Levels are elevations in metres, or NaN if unknown."""

    points: Array
    hole: Array
    """A number that the rows of one hole share."""
    name: Array
    seam: Array
    """The seam's index in the section, or -1 if it is not among them."""
    thickness: Array
    is_partial: Array
    collar: Array
    roof: Array
    floor: Array
    end: Array

    def __getitem__(self, rows: Array) -> SectionHoles:
        return SectionHoles(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class CrossSection:
    """The seams' values at stations along a line, and the holes that are projected onto it.

    Arrays of the seams are (seams, stations). Distances are in the frame's unit, and elevations in metres. ``lower``
    and ``upper`` are the ends of the thickness's interval.
    """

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
    roof_std: Array
    """In metres, as is ``floor_std``. NaN where the section is cut from rasters."""
    floor_std: Array
    metres: float
    """The metres in one unit of the thickness."""
    corridor: float
    """Holes this close to the line are shown."""
    holes: SectionHoles
    along: Array
    """The distance along the line of each row of ``holes``."""
    offsets: Array
    """How far to the left of the line each row is."""
    faults: list[float]
    """The distances at which faults cross the line."""

    @property
    def has_levels(self) -> bool:
        return bool(np.isfinite(self.roof).any())

    @property
    def has_level_stds(self) -> bool:
        return bool(np.isfinite(self.roof_std).any())

    def boreholes(self) -> Iterator[tuple[int, float, float]]:
        """Yields the first row of each hole, with the elevations of its top and bottom."""
        holes = self.holes
        levels = np.array([holes.collar, holes.roof, holes.floor, holes.end])
        _, first_rows = np.unique(holes.hole, return_index=True)
        for row in np.sort(first_rows).tolist():
            hole_levels = levels[:, holes.hole == holes.hole[row]]
            top = float(np.fmax.reduce(hole_levels, axis=None))
            bottom = float(np.fmin.reduce(hole_levels, axis=None))
            yield row, top, bottom

    def lines(self) -> Iterator[Line]:
        """Yields the section as 3D lines over its course on the map. With no levels, heights are thicknesses."""
        points = self.line.at(self.distances)
        for vertices in _stretches_with_data(points, self.ground):
            yield "ground", None, None, vertices
        for seam, name in enumerate(self.seams):
            for kind, heights in self._heights(seam).items():
                for vertices in _stretches_with_data(points, heights):
                    yield kind, name, None, vertices
        yield from self._hole_lines()

    def _heights(self, seam: int) -> dict[str, Array]:
        """The heights of each kind of line of a seam. With levels, the thickness's interval is drawn about the roof."""
        thickness = self.thickness[seam]
        if not self.has_levels:
            return {"thickness": thickness, "lower": self.lower[seam], "upper": self.upper[seam]}
        roof = self.roof[seam]
        return {
            "roof": roof,
            "floor": self.floor[seam],
            "lower": roof + (self.lower[seam] - thickness) * self.metres,
            "upper": roof + (self.upper[seam] - thickness) * self.metres,
        }

    def _hole_lines(self) -> Iterator[Line]:
        """Yields a vertical line for each hole, and then for each pick."""
        holes = self.holes
        projected = self.line.at(self.along)

        def vertical(row: int, top: float, bottom: float) -> Array:
            x, y = projected[row]
            return np.array([[x, y, top], [x, y, bottom]])

        if self.has_levels:
            for row, top, bottom in self.boreholes():
                if top > bottom:
                    yield "hole", None, holes.name[row] or None, vertical(row, top, bottom)
        tops = holes.roof if self.has_levels else holes.thickness
        bottoms = holes.floor if self.has_levels else np.zeros(len(projected))
        for row in np.flatnonzero((holes.seam >= 0) & (tops > bottoms)).tolist():
            yield "pick", self.seams[holes.seam[row]], holes.name[row] or None, vertical(row, tops[row], bottoms[row])


def _stretches_with_data(points: Array, heights: Array) -> list[Array]:
    """Splits a line where its height is NaN, and returns the vertices (k, 3) of the stretches that are left."""
    vertices = np.column_stack([points, heights])
    parts = np.split(vertices, np.flatnonzero(np.diff(np.isnan(heights))) + 1)
    return [part for part in parts if len(part) > 1 and not np.isnan(part[0, 2])]
