"""The columns of a long table that hold the seam names and the lithologies."""

from __future__ import annotations

from collections.abc import Sequence

from ..arrays import Array
from ..files.sheets.columns import folded
from .picking_settings import parse_seam_entry
from .table import Labels, LogTable


def read_seams_and_lithologies(table: LogTable, rows: Array) -> tuple[Labels | None, Labels | None]:
    """Return the seam name and the lithology of each of these rows. Either is None if no column holds it."""
    settings = table.settings
    columns = {role: table.find(role) for role in ("seam", "lithology")}
    for role, entries in (("lithology", settings.lithologies), ("seam", settings.seams)):
        if not entries or table.user_columns(role) or settings.has_no_column(role):
            continue
        # The column that holds the user's own words is the one, whatever it is called.
        holder = _first_column_holding(table, entries, [columns[role], *table.unused_text_columns(), *columns.values()])
        if holder is not None:
            columns = {other: None if column == holder else column for other, column in columns.items()}
            columns[role] = holder
    used = table.used_columns | columns
    table.used_columns = {role: column for role, column in used.items() if column is not None}
    return _labels_of_rows(table, columns["seam"], rows), _labels_of_rows(table, columns["lithology"], rows)


def _first_column_holding(table: LogTable, entries: Sequence[str], columns: list[int | None]) -> int | None:
    words: set[str] = set()
    for entry in entries:
        _, parts = parse_seam_entry(entry)
        words.update(map(folded, [entry, *parts]))
    for column in columns:
        if column is not None and not words.isdisjoint(map(folded, table.labels(column).texts)):
            return column
    return None


def _labels_of_rows(table: LogTable, column: int | None, rows: Array) -> Labels | None:
    if column is None:
        return None
    texts, codes = table.labels(column)
    return Labels(texts, codes[rows])
