"""Picks: the status, levels and thickness of each seam in each hole. Their layer is a stored format."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..table import Column, Table, distinct_names

STATUSES = ("intersected", "absent", "partial", "not reached", "above collar", "unknown")
INTERSECTED, ABSENT, PARTIAL, NOT_REACHED, ABOVE_COLLAR, UNKNOWN = range(len(STATUSES))
FIELDS = ("hole_id", "seam", "status", "collar", "roof", "floor", "thickness", "parting")
EXTRAS = ("depth", "hole_end", "position", "drift_x", "drift_y", "sampled", "remark")
"""Fields that an import adds, and that picks may lack."""
MAX_SEAMS = 200
MAX_PICKS = 20_000_000
LEVEL_TOLERANCE = 0.005
"""In metres. Levels that are closer than this are one: logs are written to the centimetre."""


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

    def table(self, shares: dict[str, Array], remarks: dict[tuple[int, int], str]) -> Table:
        """The picks layer's table: a row for each hole and seam, in the order of ``points``.

        ``shares`` are further columns, on how much of each seam was sampled. ``remarks`` are keyed by (hole, seam).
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
        numbers.update(shares)
        remark_of_row: list[str | None] = [None] * len(hole_of_row)
        for (hole, seam), remark in remarks.items():
            remark_of_row[hole * seam_count + seam] = remark

        columns = [Column(key, key, str) for key in texts]
        columns += [Column(key, key) for key in numbers]
        columns += [Column("position", "position", int), Column("remark", "remark", str)]
        cells = [values.tolist() for values in texts.values()]
        cells += [np.round(values, 9).ravel().tolist() for values in numbers.values()]
        cells += [(seam_of_row + 1).tolist(), remark_of_row]
        return Table(columns, list(zip(*cells, strict=True)))


def first_few(names: list[str], limit: int = 20) -> str:
    """Lists up to ``limit`` names for a message, and counts the rest."""
    listed = ", ".join(names[:limit])
    if len(names) > limit:
        return f"{listed} and {len(names) - limit:,} more"
    return listed
