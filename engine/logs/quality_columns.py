"""The columns of a table of intervals or samples that hold a quality, such as ash or density."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..files.sheets.columns import folded
from ..seams.quality import is_density, is_quality
from .cell_values import read_numbers
from .column_names import ROLES, columns_named_like
from .table import LogTable

_LABEL_PREFIXES = ("sample", "lab", "year", "date")


def read_quality_columns(table: LogTable, any_numeric: bool) -> dict[str, Array]:
    """Return the values of each quality, by row.

    The qualities are those that the user named, and any density. If the user named none, they are the columns that
    are named like a quality or, with ``any_numeric``, every column of numbers that has no other role.
    """
    settings = table.settings
    user_names = {folded(name) for name in (*settings.quality, settings.density)}
    taken = set(table.used_columns.values()) | table.coordinate_candidates()
    for role in ROLES:
        taken.update(*columns_named_like(table.names, role))
    qualities = {}
    for column, name in enumerate(table.names):
        if not name or name in qualities:
            continue
        if folded(name) in user_names or (column not in taken and _is_likely_quality(table, column, any_numeric)):
            qualities[name] = _read_quality(table, column)
            table.quality_columns.add(column)
    return qualities


def _is_likely_quality(table: LogTable, column: int, any_numeric: bool) -> bool:
    name = table.names[column]
    if table.settings.quality and not is_density(name):
        return False
    is_label = column in table.sheet.label_columns or folded(name).startswith(_LABEL_PREFIXES)
    if is_quality(name) and table.is_filled(column) and not table.is_numeric(column):
        table.monitor.warn(f'In {table.title}, "{name}" is named like a quality, but is mostly text, and is left out.')
    return (is_quality(name) or (any_numeric and not is_label)) and table.is_numeric(column)


def _read_quality(table: LogTable, column: int) -> Array:
    name = table.names[column]
    values = read_numbers(table, column)
    is_negative = values < 0
    # Laboratories write a negative number for "below the limit", or for "not analysed".
    if is_quality(name) and is_negative.sum() < np.sum(values > 0):
        table.report(is_negative, f'A negative value under "{name}"', "It counts as not measured.")
        return np.where(is_negative, np.nan, values)
    return values
