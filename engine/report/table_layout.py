"""Tables in HTML: one unit to a column, numbers rounded and aligned, and nothing wider than a printed page."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from ..table import Column, Table
from .quantities import (
    Estimate,
    ReportUnits,
    is_amount,
    leading_place,
    rounded_text,
    rounding_step,
    scaled,
    split_title,
)

# Widths are in digits of the tables' type. The page's is that of A4 within its margins, in a wide typeface.
_PAGE_WIDTH = 100
_CELL_PADDING = 2
WRAPPED_TEXT_WIDTH = 20
"""Longer text wraps, and a longer word is broken."""

_MAX_UNBROKEN_ROWS = 15
"""A table of no more rows is printed on one page."""
_FINEST_STEP = 0.001
_MIN_STEPS_IN_TOTAL = 100
_MIN_STEPS_IN_A_ROW = 10
_UNITS_OF_MEASURES = ("m", "cm", "mm", "ft", "in", "%", "t/m³", "lb/ft³")


@dataclass(frozen=True)
class _SetColumn:
    """A column with its cells as text."""

    name: str
    unit: str
    is_text: bool
    cells: list[str]
    is_aligned: bool = False
    """Whether the decimal points are to stand under each other."""

    @property
    def width(self) -> int:
        header = max(map(_width, f"{self.name} ({self.unit})".replace("-", "- ").split()))
        longest = max(map(_width, self.cells), default=0)
        if self.is_text:
            longest = min(longest, WRAPPED_TEXT_WIDTH)
        return max(min(header, WRAPPED_TEXT_WIDTH), longest) + _CELL_PADDING


def table_html(table: Table, units: ReportUnits, has_total: bool = False) -> str:
    """Sets a table. One that is too wide becomes several, each with the columns that name its rows."""
    columns = _set_columns(table, units)
    return "\n".join(_html(part, has_total) for part in _parts_that_fit(columns))


def columns_that_fit(table: Table, units: ReportUnits) -> Table:
    """The table without any last columns that a page has no room for."""
    count = len(_parts_that_fit(_set_columns(units.table(table), units))[0])
    return Table(table.columns[:count], [row[:count] for row in table.rows])


def cell_text(value: Any) -> str:
    """A value that has no unit to follow: a dash for None, and a float to four digits."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, Estimate):
        return rounded_text(value, rounding_step(value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{float(f'{value:.4g}') + 0.0:,.12g}"
    return str(value)


def _set_columns(table: Table, units: ReportUnits) -> list[_SetColumn]:
    cells_by_column = [[row[index] for row in table.rows] for index in range(len(table.columns))]
    largest_by_unit: dict[str, float] = {}
    for column, cells in zip(table.columns, cells_by_column, strict=True):
        _, unit = split_title(column.title)
        largest_by_unit[unit] = max(largest_by_unit.get(unit, 0), _largest(cells))
    estimates_by_unit: dict[str, list[Estimate]] = {}
    for column, cells in zip(table.columns, cells_by_column, strict=True):
        estimates = [cell for cell in cells if isinstance(cell, Estimate) and math.isfinite(cell)]
        estimates_by_unit.setdefault(split_title(column.title)[1], []).extend(estimates)
    set_columns = []
    for column, cells in zip(table.columns, cells_by_column, strict=True):
        _, unit = split_title(column.title)
        leading_estimate = max(estimates_by_unit[unit], key=abs, default=None)
        set_columns.append(_set_column(column, cells, units, largest_by_unit[unit], leading_estimate))
    return set_columns


def _set_column(
    column: Column, cells: list[Any], units: ReportUnits, largest: float, leading_estimate: Estimate | None
) -> _SetColumn:
    """Columns of one unit share the multiple of their ``largest`` number, and their estimates one last digit."""
    name, unit = split_title(column.title)
    are_floats = all(cell is None or isinstance(cell, float) for cell in cells)
    if are_floats and is_amount(unit):
        unit, size = units.multiple(unit, largest)
        if leading_estimate and all(cell is None or isinstance(cell, Estimate) for cell in cells):
            step = _shared_step(scaled(leading_estimate, 1 / size), len(cells))
            return _SetColumn(name, unit, False, [_text_at_step(scaled(cell, 1 / size), step) for cell in cells], True)
        finest = min(_FINEST_STEP, leading_place(largest / size) / 100)
        return _SetColumn(name, unit, False, _amount_texts([scaled(cell, 1 / size) for cell in cells], finest), True)
    if are_floats and unit in _UNITS_OF_MEASURES:
        return _SetColumn(name, unit, False, _measure_texts(cells, unit), True)
    is_aligned = all(cell is None or isinstance(cell, Estimate) for cell in cells)
    return _SetColumn(name, unit, column.kind is str, list(map(cell_text, cells)), is_aligned)


def _shared_step(largest: Estimate, row_count: int) -> float:
    """The place of the last digit: the largest estimate's, or finer if its parts would not be seen to add up."""
    step = rounding_step(largest)
    while abs(largest) / step < max(_MIN_STEPS_IN_TOTAL, _MIN_STEPS_IN_A_ROW * row_count):
        step /= 10
    return step


def _text_at_step(cell: float | None, step: float) -> str:
    if cell is None:
        return "–"
    if 0 < abs(cell) < step / 2:
        return f"<{rounded_text(step, step)}" if cell > 0 else f">-{rounded_text(step, step)}"
    return rounded_text(cell, step)


def _measure_texts(cells: Sequence[float | None], unit: str) -> list[str]:
    """Lengths and the like, to three digits of the largest. A smaller one keeps two digits, down to hundredths."""
    largest = _largest(cells)
    step = min(leading_place(largest) / 100, 1)
    if unit in ("m", "ft") and largest >= 0.01:
        step = max(step, leading_place(min(largest, 0.1)) / 10)  # no log is finer
    texts = []
    for cell in cells:
        texts.append("–" if cell is None else rounded_text(cell, min(step, max(leading_place(cell) / 10, 0.01))))
    return texts


def _amount_texts(cells: Sequence[float | None], finest: float) -> list[str]:
    """An amount that is no estimate is rounded as the column's largest is, but keeps two digits down to ``finest``."""
    step_of_largest = leading_place(_largest(cells)) / 100
    steps = [max(min(step_of_largest, leading_place(cell or 0) / 10), finest) for cell in cells]
    return list(map(_text_at_step, cells, steps))


def _largest(cells: Sequence[Any]) -> float:
    return max((abs(cell) for cell in cells if isinstance(cell, float) and math.isfinite(cell)), default=0.0)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _parts_that_fit(columns: list[_SetColumn]) -> list[list[_SetColumn]]:
    label_count = 2 if len(columns) > 2 and columns[1].is_text else 1
    labels = columns[:label_count]
    parts = [list(labels)]
    for column in columns[label_count:]:
        is_too_wide = sum(other.width for other in parts[-1]) + column.width > _PAGE_WIDTH
        if is_too_wide and len(parts[-1]) > label_count:
            parts.append(list(labels))
        parts[-1].append(column)
    return parts


def _html(columns: list[_SetColumn], has_total: bool) -> str:
    head = "".join(map(_header_html, columns))
    rows = ["".join(cells) for cells in zip(*map(_cells_html, columns), strict=True)]
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    styles = ["summed"] if has_total else []
    if len(rows) <= _MAX_UNBROKEN_ROWS:
        styles.append("whole")
    return f'<table class="{" ".join(styles)}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def _header_html(column: _SetColumn) -> str:
    styles = [] if column.is_text else ["number"]
    if _has_long_word(column.name):
        styles.append("long")
    unit = f' <span class="unit">({escape(column.unit)})</span>' if column.unit else ""
    return f'<th class="{" ".join(styles)}">{escape(column.name)}{unit}</th>'


def _cells_html(column: _SetColumn) -> list[str]:
    if column.is_text:
        return [f"<td{_wrapping(cell)}>{escape(cell)}</td>" for cell in column.cells]
    fractions = [_fraction_width(cell) if column.is_aligned else 0 for cell in column.cells]
    widest = max(fractions, default=0)
    cells = []
    for cell, fraction in zip(column.cells, fractions, strict=True):
        indent = f' style="padding-right:{widest - fraction:g}ch"' if fraction < widest else ""
        text = f"<span{indent}>{escape(cell)}</span>" if indent else escape(cell)
        cells.append(f'<td class="number">{text}</td>')
    return cells


def _wrapping(text: str) -> str:
    """The attribute that lets a cell's text wrap, where it is long."""
    if _has_long_word(text):
        return ' class="long"'
    return ' class="prose"' if _width(text) > WRAPPED_TEXT_WIDTH else ""


def _fraction_width(number: str) -> float:
    """Of the decimal point and the digits after it."""
    _, point, decimals = number.partition(".")
    return len(decimals) + 0.5 if point else 0


def _has_long_word(text: str) -> bool:
    return any(_width(word) > WRAPPED_TEXT_WIDTH for word in text.split())
