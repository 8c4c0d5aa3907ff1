"""Picks: what each hole says of each seam. Their layer is a stored format."""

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
MOST_SEAMS = 200
MOST_PICKS = 20_000_000
TOUCHING = 0.005
"""In metres. Levels that are closer than this are one: logs are written to the centimetre."""


@dataclass(frozen=True)
class Picks:
    """Arrays are (holes, seams) with the seams top down, in metres, and NaN where nothing is known."""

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
    """Of the roof below the collar, which is known even where the collar's elevation is not."""
    thickness: Array
    parting: Array
    quality: dict[str, Array] = field(default_factory=dict)

    def table(self, shares: dict[str, Array], remarks: dict[tuple[int, int], str]) -> Table:
        """A row for each hole and seam, in the order of ``points``. ``shares`` are of each seam that was sampled."""
        holes, seams = self.status.shape
        hole, seam = np.divmod(np.arange(holes * seams), seams)
        numbers = {"collar": self.collar[hole], "roof": self.roof, "floor": self.floor, "thickness": self.thickness}
        numbers |= {"parting": self.parting, "depth": self.depth, "hole_end": self.end[hole]}
        if self.drift.any():
            numbers |= {"drift_x": self.drift[..., 0], "drift_y": self.drift[..., 1]}
        names = distinct_names(list(self.quality), [*FIELDS, *EXTRAS])
        numbers |= dict(zip(names, self.quality.values(), strict=True)) | shares
        texts = {"hole_id": (self.holes, hole), "seam": (self.seams, seam), "status": (STATUSES, self.status.ravel())}
        cells = [np.array(words, object)[places].tolist() for words, places in texts.values()]
        cells += [np.round(values, 9).ravel().tolist() for values in numbers.values()]
        said: list[str | None] = [None] * len(hole)
        for (row, column), remark in remarks.items():
            said[row * seams + column] = remark
        columns = [*(Column(key, key, str) for key in texts), *(Column(key, key) for key in numbers)]
        columns += [Column("position", "position", int), Column("remark", "remark", str)]
        return Table(columns, list(zip(*cells, (seam + 1).tolist(), said, strict=True)))


def first_few(names: list[str], most: int = 20) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
