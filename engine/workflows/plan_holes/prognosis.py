"""The prognosis of planned holes in a stack: which seams each should meet, at what depths, and how deep to drill."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...seams.stack_values import StackValues
from ...seams.strata import Strata
from ...table import Column, Table
from .discretisation import MIN_PRESENCE

_FLOOR_STANDARD_DEVIATIONS = 2
_DEPTH_INTO_FLOOR = 1.0
"""In metres. A hole must pass the floor to show that it is the floor."""
_LIKELY_PRESENCE = 0.9


@dataclass(frozen=True)
class Prognosis:
    """What the model expects of some seams at m places. Arrays are (seams, m), in metres."""

    seams: list[str]
    ground: Array
    """(m,)."""
    thickness: Array
    """What erosion has left."""
    presence: Array
    roof_depth: Array
    floor_depth: Array
    floor_depth_std: Array

    @classmethod
    def of(cls, values: StackValues, strata: Strata, names: list[str], seams: list[int]) -> Prognosis:
        eroded = strata.erode()
        return cls(
            seams=names,
            ground=strata.ground,
            thickness=eroded.thickness[seams],
            presence=strata.presence[seams],
            roof_depth=eroded.overburden[seams],
            floor_depth=eroded.floor_depth[seams],
            floor_depth_std=_floor_depth_std(values, strata)[seams],
        )

    @property
    def is_expected(self) -> Array:
        """Where each seam is neither eroded nor surely absent."""
        return (self.thickness > 0) & (self.presence >= MIN_PRESENCE)

    def table(self, places: list[int]) -> Table:
        """A row for each of these places, at all of which a seam is expected."""
        columns = [
            Column("collar", "Ground (m)"),
            Column("roof_depth", "Depth to the first roof (m)"),
            Column("drill_to", "Drill to (m)"),
            Column("prognosis", "Expected seams", str),
        ]
        is_expected = self.is_expected
        safe_depths = self.floor_depth + _FLOOR_STANDARD_DEVIATIONS * self.floor_depth_std
        rows = []
        for place in places:
            seams = np.flatnonzero(is_expected[:, place])
            drill_to = np.ceil(safe_depths[seams, place].max() + _DEPTH_INTO_FLOOR)
            text = "; ".join(self._describe(seam, place) for seam in seams)
            rows.append([float(self.ground[place]), float(self.roof_depth[seams[0], place]), float(drill_to), text])
        return Table(columns, rows)

    def _describe(self, seam: int, place: int) -> str:
        """Such as "B 1.2 m at 34.5 m (60 % chance)". The thickness is that if the seam is there."""
        presence = self.presence[seam, place]
        thickness = self.thickness[seam, place] / presence
        text = f"{self.seams[seam]} {thickness:.2f} m at {self.roof_depth[seam, place]:.1f} m"
        return text if presence >= _LIKELY_PRESENCE else f"{text} ({100 * presence:.0f} % chance)"


def _floor_depth_std(values: StackValues, strata: Strata) -> Array:
    """An error in the ground adds to that of a buried floor's depth, and leaves that of the cover as it is."""
    std = np.hypot(strata.floor_std, strata.ground_std)
    variances = {key: surface_std**2 for key, surface_std in values.stds.items()}
    cover = slice(values.stack.cover_count)
    std[cover] = np.sqrt(values.stack.layout.variances(variances, 0.0)[1::2][cover])
    return std
