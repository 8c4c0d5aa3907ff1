"""The table of suspect holes, which the report of a resource shows too."""

from __future__ import annotations

from typing import Any

from ...report import summaries
from ...report.page import Page
from ...table import Column, Table
from ...units import readable
from .job import HoleCheck


def add_suspects(page: Page, check: HoleCheck, most: int) -> None:
    found = check.suspects
    unit = f" ({check.deposit.symbol})" if check.deposit.symbol else ""
    page.heading("Suspect holes")
    page.paragraph(check.summary())
    if not len(found.rows):
        return
    cells: dict[Column, Any] = {
        Column("rank", "Rank", int): range(1, most + 1),
        Column("hole", "Hole", str): check.names and [None if name is None else str(name) for name in check.names],
        Column("x", "x"): map(summaries.coordinate, check.points[:, 0]),
        Column("y", "y"): map(summaries.coordinate, check.points[:, 1]),
        Column("value", f"Logged{unit}"): [f"{value:.7g}" for value in check.values],
        Column("expected", f"Expected{unit}"): [readable(value, 3) for value in found.expected],
        Column("score", "Score"): [readable(score, 3) for score in found.scores],
        Column("effect", "Effect (m³)"): check.volume > 0 and [readable(effect, 2) for effect in check.effects],
        Column("reason", "Likely reason", str): found.reasons,
    }
    shown = {column: each for column, each in cells.items() if each}
    page.table(Table(list(shown), list(zip(*shown.values(), strict=False))))
    page.paragraph(
        f"{f'These are the worst {most}; the layer of Check holes has them all. ' * (len(found.rows) > most)}The score "
        "is the departure from the neighbours, or from a twin, in local standard deviations. The effect is the volume "
        "inside the boundary with the hole, less that without it. A suspect may be right: go back to its log."
    )
