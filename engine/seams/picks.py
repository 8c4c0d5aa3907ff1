"""Picks: the status, levels and thickness of each seam in each hole. Their layer is a stored format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..table import Column, Table, distinct_names
from ..units import split_unit
from .plies import PickPlies
from .quality import is_density

STATUSES = ("intersected", "absent", "partial", "not reached", "above collar", "unknown")
INTERSECTED, ABSENT, PARTIAL, NOT_REACHED, ABOVE_COLLAR, UNKNOWN = range(len(STATUSES))
FIELDS = ("hole_id", "seam", "status", "collar", "roof", "floor", "thickness", "parting")
EXTRAS = (
    *("depth", "hole_end", "position", "drift_x", "drift_y", "sampled", "remark"),
    *("hole_dip", "hole_azim", "log_length", "plies", "was_blank", "mined", "sections"),
)
"""Fields that an import adds, and that picks may lack. A shapefile keeps names of up to ten letters."""
UNIT_FIELDS = ("unit", "units")
"""A field of either name may state the unit of each pick's lengths."""
MAX_SEAMS = 200
MAX_PICKS = 20_000_000
LEVEL_TOLERANCE = 0.005
"""In metres. Levels that are closer than this are one: logs are written to the centimetre."""
_ARRAYS_BY_SEAM = (
    *("status", "points", "drift", "roof", "floor", "depth", "thickness", "parting"),
    *("direction", "logged_length", "was_blank", "mined"),
)

_Field = tuple[Column, list[Any]]


@dataclass(frozen=True)
class Picks:
    """The picks of all holes and seams.

    Arrays are (holes, seams) with the seams top down, in metres, and NaN where nothing is known. ``status`` holds
    indices of ``STATUSES``. ``thickness`` is net, and ``parting`` is the stone between a seam's plies.
    """

    holes: list[str]
    seams: list[str]
    status: Array
    points: Array
    """(holes, seams, 2): where the hole meets the seam, in the unit of the CRS."""
    drift: Array
    """(holes, seams, 2): how far east and north of the collar that is."""
    collar: Array
    """(holes,), as is ``end``: the elevations of each hole's top and bottom."""
    end: Array
    roof: Array
    floor: Array
    depth: Array
    """The depth of the roof below the collar, which is known even where the collar's elevation is not."""
    thickness: Array
    parting: Array
    quality: dict[str, Array] = field(default_factory=dict)
    direction: Array | None = None
    """(holes, seams, 3): the hole's unit vector through the seam, east, north and down. None if all are vertical.

    East and north are NaN where the azimuth is unknown.
    """
    logged_length: Array | None = None
    """The net length along the hole, given with ``direction``. ``thickness`` is its vertical part."""
    plies: PickPlies | None = None
    was_blank: Array | None = None
    """Whether the pick is absent only because its table had nothing there."""
    mined: Array | None = None
    """The summed thickness of the working sections: their plies, and the partings inside them."""
    hole_columns: dict[str, list[Any]] = field(default_factory=dict)
    """The collar table's other columns, such as the kind of hole: for each hole a number, a text or None."""
    import_settings: tuple[tuple[str, str], ...] = ()
    """The title and value of each setting of the import that made the picks. Empty if that was not recorded."""
    import_warnings: tuple[str, ...] = ()
    """The warnings of that import."""

    def select_seams(self, seams: Sequence[int]) -> Picks:
        """Return the picks of these seams, in this order."""
        seams = list(seams)
        arrays = {name: getattr(self, name) for name in _ARRAYS_BY_SEAM}
        selected = {name: values[:, seams] for name, values in arrays.items() if values is not None}
        return replace(
            self,
            seams=[self.seams[seam] for seam in seams],
            quality={name: values[:, seams] for name, values in self.quality.items()},
            plies=None if self.plies is None else self.plies.select_seams(seams, len(self.seams)),
            **selected,
        )

    def table(self, further: dict[str, Array], remarks: dict[tuple[int, int], str]) -> Table:
        """The picks layer's table: a row for each hole and seam, in the order of ``points``.

        ``further`` are fields of numbers that follow the qualities. ``remarks`` are keyed by (hole, seam).
        """
        hole_count, seam_count = self.status.shape
        hole_of_row, seam_of_row = np.divmod(np.arange(hole_count * seam_count), seam_count)
        texts = {
            "hole_id": np.array(self.holes, object)[hole_of_row],
            "seam": np.array(self.seams, object)[seam_of_row],
            "status": np.array(STATUSES, object)[self.status.ravel()],
        }
        numbers = {
            "collar": self.collar[hole_of_row],
            "roof": self.roof,
            "floor": self.floor,
            "thickness": self.thickness,
            "parting": self.parting,
            "depth": self.depth,
            "hole_end": self.end[hole_of_row],
        }
        if self.drift.any():
            numbers["drift_x"] = self.drift[..., 0]
            numbers["drift_y"] = self.drift[..., 1]
        quality_names = distinct_names(list(self.quality), [*FIELDS, *EXTRAS])
        numbers.update(zip(quality_names, self.quality.values(), strict=True))
        numbers.update(zip(distinct_names(list(further), list(numbers)), further.values(), strict=True))

        fields = [(Column(key, key, str), values.tolist()) for key, values in texts.items()]
        fields += [_number_field(key, values) for key, values in numbers.items()]
        fields.append((Column("position", "position", int), (seam_of_row + 1).tolist()))
        fields.append(self._text_field("remark", remarks))
        fields += self._optional_fields()
        taken = [*FIELDS, *EXTRAS, *(column.key for column, _ in fields)]
        names = distinct_names([_hole_column_name(name, taken) for name in self.hole_columns], taken)
        for name, values in zip(names, self.hole_columns.values(), strict=True):
            kind = str if any(isinstance(value, str) for value in values) else float
            fields.append((Column(name, name, kind), np.array(values, object)[hole_of_row].tolist()))
        return Table([column for column, _ in fields], list(zip(*(cells for _, cells in fields), strict=True)))

    def _optional_fields(self) -> list[_Field]:
        fields = []
        if self.direction is not None and self.logged_length is not None:
            east, north, down = np.moveaxis(self.direction, -1, 0)
            fields.append(_number_field("hole_dip", -np.degrees(np.arcsin(down.clip(-1, 1)))))
            fields.append(_number_field("hole_azim", np.round(np.degrees(np.arctan2(east, north)), 6) % 360))
            fields.append(_number_field("log_length", self.logged_length))
        if self.plies is not None:
            fields.append(self._text_field("plies", self.plies.texts()))
        if self.was_blank is not None:
            fields.append((Column("was_blank", "was_blank", int), self.was_blank.ravel().astype(int).tolist()))
        if self.mined is not None:
            counts = (self.mined > 0).astype(int)
            if self.plies is not None:
                np.maximum.at(counts, (self.plies.hole, self.plies.seam), self.plies.section + 1)
            cells = [
                count if known else None
                for count, known in zip(counts.ravel().tolist(), np.isfinite(self.mined.ravel()), strict=True)
            ]
            fields.append(_number_field("mined", self.mined))
            fields.append((Column("sections", "sections", int), cells))
        return fields

    def _text_field(self, key: str, texts: dict[tuple[int, int], str]) -> _Field:
        cells: list[str | None] = [None] * self.status.size
        for (hole, seam), text in texts.items():
            cells[hole * len(self.seams) + seam] = text
        return Column(key, key, str), cells


def _number_field(key: str, values: Array) -> _Field:
    return Column(key, key), np.round(values, 9).ravel().tolist()


def _hole_column_name(name: str, taken: list[str]) -> str:
    """Return a name under which a collar's column cannot be read as a field of the picks, or as their density."""
    stem, _ = split_unit(name)
    reserved = {*map(str.casefold, taken), *UNIT_FIELDS, "fid", "geom", "geometry"}
    if name.casefold() in reserved or stem.strip() in reserved or is_density(name):
        return f"collar_{name}"
    return name
