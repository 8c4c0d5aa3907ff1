"""What is wrong or doubtful in the logs: problems by hole and row, and remarks by pick."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..arrays import Array
from ..monitor import Monitor
from ..notices import Notice, counted
from ..table import Column, Table

_MAX_CASES_IN_WARNING = 50


class Case(NamedTuple):
    """One occurrence of a problem. ``row`` is the number that the user's editor shows."""

    hole: str
    row: int
    detail: str = ""

    def __str__(self) -> str:
        place = f"{self.hole or 'no id'} row {self.row}"
        return f"{place} ({self.detail})" if self.detail else place


class Problems:
    """Collects the problems of an import. Each kind gives one warning, and the table has every case."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._rows: list[tuple[str, int, str, str, str, str]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, table: str, problem: str, action: str, cases: Iterable[Case]) -> None:
        """Record the cases of one problem, if there are any. ``action`` says what the import does about it."""
        cases = sorted(cases, key=lambda case: case.row)
        if not cases:
            return
        self._rows += [(table, int(row), hole, problem, detail, action) for hole, row, detail in cases]
        notice = Notice.of(f"{problem}, {counted(len(cases), 'time')} in {table}. {action}")
        advice = notice.advice
        if len(cases) > _MAX_CASES_IN_WARNING:
            advice = f"{advice} OUTPUT_PROBLEMS lists them all.".strip()
        self._monitor.warn(Notice(notice.wording, names=map(str, cases), advice=advice))

    def table(self) -> Table:
        keys = ("table", "row", "hole_id", "problem", "detail", "action")
        return Table([Column(key, key, int if key == "row" else str) for key in keys], self._rows)


class Remarks:
    """Collects the text of the picks' "remark" field, by (hole, seam)."""

    def __init__(self) -> None:
        self.by_pick: dict[tuple[int, int], str] = {}

    def add(self, hole: Array, seam: Array, text: str) -> None:
        """Append the text once to each of these picks. A negative seam is no pick, and is passed over."""
        in_seam = seam >= 0
        for pick in dict.fromkeys(zip(hole[in_seam].tolist(), seam[in_seam].tolist(), strict=True)):
            if pick in self.by_pick:
                self.by_pick[pick] += f"; {text}"
            else:
                self.by_pick[pick] = text
