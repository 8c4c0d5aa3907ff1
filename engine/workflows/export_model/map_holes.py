"""The drill holes on a printed map: each one's status in the seam, its value and its label."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...seams.picks import ABSENT, INTERSECTED, PARTIAL, STATUSES
from ...table import Column, Table
from .holes import hole_traces
from .mapped import MappedModel

_COLUMNS = [
    Column("hole_id", "Hole", str),
    Column("status", "Status", str),
    Column("value", "Value"),
    Column("label", "Label", str),
]


@dataclass(frozen=True)
class PostedHoles:
    """The holes where they meet one seam. ``values`` are in the unit of the export, and NaN where there is none."""

    names: list[str]
    points: Array
    statuses: Array
    values: Array
    are_thicknesses: bool

    def table(self, decimals: int, with_names: bool) -> Table:
        rows = []
        for name, status, value in zip(self.names, self.statuses.tolist(), self.values.tolist(), strict=True):
            lines = [name if with_names else "", self._value_text(status, value, decimals)]
            label = "\n".join(line for line in lines if line)
            rows.append([name, STATUSES[status], value, label])
        return Table(_COLUMNS, rows)

    def _value_text(self, status: int, value: float, decimals: int) -> str:
        if math.isnan(value):
            return ""
        if not self.are_thicknesses:
            return f"{value:.{decimals}f}"
        if status == ABSENT:
            return "0"
        prefix = "≥ " if status == PARTIAL else ""
        return f"{prefix}{value:.{decimals}f}"


def posted_holes(mapped: MappedModel, seam: int, surface: str) -> PostedHoles:
    """The holes of a seam, with what they log of ``surface``: its thickness or its floor."""
    picks = mapped.model.picks
    if picks is None:
        traces = hole_traces(mapped)
        logged = [trace.picks[seam] for trace in traces]
        thickness = np.array([pick.thickness for pick in logged])
        is_partial = np.array([pick.is_partial for pick in logged], bool)
        is_absent = (thickness == 0) & (mapped.unit.metres is not None)
        statuses = np.select([is_partial, is_absent], [PARTIAL, ABSENT], INTERSECTED)
        points = np.reshape([pick.point for pick in logged], (-1, 2))
        return PostedHoles([trace.name for trace in traces], points, statuses, thickness * mapped.per_metre, True)

    index = mapped.indices[seam]
    statuses = picks.status[:, index]
    is_met = np.isin(statuses, (INTERSECTED, PARTIAL))
    if surface == "thickness":
        values = np.where(is_met, picks.thickness[:, index], np.nan)
        values[statuses == ABSENT] = 0
    else:
        values = np.where(is_met, picks.floor[:, index], np.nan)
    return PostedHoles(picks.holes, picks.points[:, index], statuses, values * mapped.per_metre, surface == "thickness")
