"""The notes in the margin of a printed map, which has to be understood without the report."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import map_coordinates

from ...arrays import Array
from ...seams.picks import INTERSECTED
from ...space.contour_levels import level_text
from ...space.contours import Isopachs
from ...units import readable
from .map_holes import PostedHoles
from .mapped import MappedModel

SUBJECTS = {"thickness": "Isopachs", "floor": "Floor contours"}
SUPPLIED_CLASSES = "Resource classes are from the polygons that were supplied."
NO_SUPPLIED_CLASSES = "The polygons that were supplied give this seam no resource class."


class MapNotes:
    """``cells`` has the mapped ``surface`` of one seam in the unit of the export, and NaN where the seam is not."""

    def __init__(self, mapped: MappedModel, surface: str, cells: Array) -> None:
        self._mapped = mapped
        self._surface = surface
        self._cells = cells
        self._values = cells[np.isfinite(cells)]
        self._unit = f"\N{NO-BREAK SPACE}{mapped.unit.symbol}" if mapped.unit.symbol else ""

    @property
    def decimals(self) -> int:
        """Of a value on the map. One that is no length gets three significant digits."""
        unit = self._mapped.unit
        if unit.metres is not None:
            return 2 if self._surface == "thickness" and unit.symbol == "m" else 1
        size = float(np.abs(self._values).max(initial=0)) or 1.0
        return max(0, 2 - math.floor(math.log10(size)))

    def contours(self, contours: Isopachs) -> str:
        if not len(self._values):
            return "The model has none of this seam in the boundary."
        lines = SUBJECTS[self._surface]
        decimals = self.decimals
        span = f"{self._values.min():.{decimals}f} to {self._values.max():.{decimals}f}{self._unit}"
        quantity = self._quantity()
        if self._surface == "thickness" and self._mapped.has_levels:
            quantity = "net vertical thickness"
        if not contours.contours:
            spacing = f"There are no {lines.lower()}."
        elif contours.levels.interval is None:
            spacing = contours.caption("")
        else:
            interval = f"{level_text(contours.levels.interval)}{self._unit}"
            spacing = f"{lines} are {interval} apart, and are left out where they would merge."
        return f"The mapped {quantity} runs from {span}. {spacing}"

    def holes(self, holes: PostedHoles, with_names: bool) -> str:
        if with_names:
            note = f"Holes show their name and logged {self._quantity()}. A label with no room is left out."
        else:
            note = f"Holes show their logged {self._quantity()}. Names, and labels with no room, are left out."
        misfits = self._misfits(holes)
        if len(misfits):
            mean = f"{np.abs(misfits).mean():.{self.decimals}f}{self._unit}"
            note += f" At the holes, the map differs from the logs by {mean} on average."
        return note

    def classes_by_distance(self) -> str:
        distances = self._mapped.model.criteria.distances
        measured, indicated, inferred = (readable(distance * self._mapped.per_metre) for distance in distances)
        return (
            f"Classes are by distance from a hole: measured to {measured}, indicated to {indicated} and inferred to "
            f"{inferred}{self._unit}. Ground with no colour is not counted."
        )

    def _quantity(self) -> str:
        if self._surface == "floor":
            return "floor elevation"
        return "value" if self._mapped.unit.metres is None else "thickness"

    def _misfits(self, holes: PostedHoles) -> Array:
        """The map, read bilinearly, less the log at each hole on it that passes through the seam."""
        grid = self._mapped.grid
        is_whole = holes.statuses == INTERSECTED
        x, y = holes.points[is_whole].T
        rows = (grid.north - y) / grid.cell_height - 0.5
        columns = (x - grid.west) / grid.cell_width - 0.5
        misfits = map_coordinates(self._cells, [rows, columns], order=1, cval=np.nan) - holes.values[is_whole]
        return misfits[np.isfinite(misfits)]
