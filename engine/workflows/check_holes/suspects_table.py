"""The table of suspect holes, which the report of a resource shows too."""

from __future__ import annotations

from typing import Any

from ...report import summaries
from ...report.part import Part
from ...report.quantities import Estimate
from ...table import Column, Table
from ...units import readable
from .job import HoleCheck


def add_suspects(part: Part, check: HoleCheck, max_rows: int) -> None:
    """Adds a table of the worst suspects."""
    count = len(check.suspects.rows)
    part.table(_suspects_table(part, check, max_rows))
    note = f"These are the worst {max_rows}; the layer of Check holes has them all. " if count > max_rows else ""
    part.note(
        f"{note}The score "
        "is the departure from the neighbours, or from a twin, in local standard deviations. The effect is the volume "
        "inside the boundary with the hole, less that without it. A suspect may be right: go back to its log."
    )


def _suspects_table(part: Part, check: HoleCheck, max_rows: int) -> Table:
    suspects = check.suspects
    symbol, factor = part.units.of(check.deposit.symbol)
    unit = f" ({symbol})" if symbol else ""
    cells: dict[Column, Any] = {Column("rank", "Rank", int): range(1, len(suspects.rows) + 1)}
    if check.names:
        cells[Column("hole", "Hole", str)] = [None if name is None else str(name) for name in check.names]
    cells[Column("x", "x")] = [summaries.coordinate(x) for x in check.points[:, 0]]
    cells[Column("y", "y")] = [summaries.coordinate(y) for y in check.points[:, 1]]
    cells[Column("value", f"Logged{unit}")] = [f"{value * factor:.7g}" for value in check.values]
    cells[Column("expected", f"Expected{unit}")] = [readable(value * factor, 3) for value in suspects.expected]
    cells[Column("score", "Score")] = [readable(score, 3) for score in suspects.scores]
    if check.volume > 0:
        cells[Column("effect", "Effect (m³)")] = [Estimate(effect, abs(effect)) for effect in check.effects]
    cells[Column("reason", "Likely reason", str)] = [_reason(reason, factor) for reason in suspects.reasons]
    rows = list(zip(*cells.values(), strict=True))
    return Table(list(cells), rows[:max_rows])


def _reason(reason: str, factor: float) -> str:
    """A reason may quote a value as it was logged, which is not the table's unit if ``factor`` converts that."""
    return reason if factor == 1 or not any(map(str.isdigit, reason)) else f"{reason}, in the unit of the log"
