"""Tables as CSV files."""

from __future__ import annotations

import csv
import re
from pathlib import Path

from ..monitor import Monitor
from ..notices import Notice, Weight
from ..table import Table

_FORMULA = re.compile(r"\s*[=@]|\s*[+-](?![\d.,\s]*$)")


def write_csv(table: Table, path: str, monitor: Monitor) -> None:
    header = [column.key for column in table.columns]
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        for row in (header, *table.rows):
            writer.writerow(
                [escape_formula(cell, "the table", monitor) if isinstance(cell, str) else cell for cell in row]
            )


def escape_formula(text: str, where: str, monitor: Monitor) -> str:
    """Put an apostrophe before text that starts like a formula: CSV has no types, so a spreadsheet would run it."""
    if not _FORMULA.match(text):
        return text
    monitor.warn(
        Notice(
            f"In {where}, text that starts like a formula has an apostrophe before it, so that it stays text.",
            weight=Weight.NONE,
        )
    )
    return "'" + text
