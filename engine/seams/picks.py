"""Picks: the status, levels and thickness of each seam in each hole. Their layer is a stored format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..table import Column, Table, distinct_names
from .plies import PickPlies

STATUSES = ("intersected", "absent", "partial", "not reached", "above collar", "unknown")
INTERSECTED, ABSENT, PARTIAL, NOT_REACHED, ABOVE_COLLAR, UNKNOWN = range(len(STATUSES))
FIELDS = ("hole_id", "seam", "status", "collar", "roof", "floor", "thickness", "parting")
EXTRAS = (
    *("depth", "hole_end", "position", "drift_x", "drift_y", "sampled", "remark"),
    *("hole_dip", "hole_azim", "log_length", "plies", "was_blank", "mined", "sections"),
)
"""Fields that an import adds, and that picks may lack. A shapefile keeps names of up to ten letters."""
MAX_SEAMS = 200
MAX_PICKS = 20_000_000
LEVEL_TOLERANCE = 0.005
"""In metres. Levels that are closer than this are one: logs are written to the centimetre."""
_ARRAYS_BY_SEAM = (
    *("status", "points", "drift", "roof", "floor", "depth", "thickness", "parting"),
    *("direction", "logged_length", "was_blank", "mined"),
)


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

    def net_share_above(self, gross_share: Array | float) -> Array:
        """Return the share of each pick's net thickness that lies in the top ``gross_share`` of roof to floor.

        Both shares run from 0 to 1. A pick whose plies are not known has its net thickness spread evenly.
        """
        shape = self.status.shape
        even_share = np.clip(np.broadcast_to(gross_share, shape), 0.0, 1.0)
        plies = self.plies
        if plies is None:
            return even_share
        cut = (even_share * plies.gross_thickness(shape))[plies.hole, plies.seam]
        share_of_ply = np.clip((cut - plies.top) / np.maximum(plies.base - plies.top, 1e-12), 0, 1)
        net = plies.sum_by_pick(plies.net, shape)
        net_above = plies.sum_by_pick(plies.net * share_of_ply, shape)
        return np.divide(net_above, net, out=even_share, where=net > 0)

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
