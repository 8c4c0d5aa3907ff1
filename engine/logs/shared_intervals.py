"""Intervals that several lithologies share by percentage, as CoalLog writes interbedded rocks."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..files.sheets.columns import simplified_name
from ..notices import counted
from .cell_values import read_numbers
from .intervals import Intervals
from .table import LogTable

_PERCENT = r"(perc|percent|percentage|pct|pc|prop|proportion|share)"
_LITHOLOGY_PERCENT = re.compile(rf"(lith\w*|rock\w*){_PERCENT}|{_PERCENT}(lith\w*|rock\w*)")
_MAX_ROUNDING = 1.5
"""In per cent: the shares of one interval may miss 100 by so much."""


def share_by_percentage(intervals: Intervals) -> Intervals:
    """Cut the net length of each row down to its percentage of the interval, if the table has such a column.

    Rows of a shared interval that have no percentage divide what the others leave.
    """
    table = intervals.table
    column = _percentage_column(table)
    if column is None:
        return intervals
    group = same_depths(intervals.hole, intervals.top, intervals.base)
    is_shared = (np.bincount(group)[group] > 1) & (intervals.base > intervals.top)
    is_plainly_named = not _LITHOLOGY_PERCENT.fullmatch(simplified_name(table.names[column]))
    if is_plainly_named and not is_shared.any():
        return intervals
    table.used_columns["percentage"] = column
    percent = read_numbers(table, column)[intervals.row]
    percent[percent < 0] = np.nan
    if not np.any(percent > 1):
        percent *= 100  # they are fractions

    stated_sum = np.bincount(group, np.nan_to_num(percent))[group]
    blank_count = np.bincount(group, np.isnan(percent))[group]
    is_divided = (stated_sum > 0) & (intervals.base > intervals.top) & (is_shared | (not is_plainly_named))
    percent = np.where(np.isnan(percent), np.maximum(100 - stated_sum, 0) / np.maximum(blank_count, 1), percent)
    total = np.bincount(group, percent)[group]
    intervals.report(
        is_divided & (np.abs(total - 100) > _MAX_ROUNDING),
        "Percentages of an interval that do not add up to 100",
        "Over 100 they are scaled down. Under 100 the rest counts as parting.",
        lambda interval: f"{total[interval]:g} %",
    )
    share = np.where(is_divided, percent / np.maximum(total, 100), np.nan)
    share[share == 1] = np.nan
    shared_rows = counted(np.isfinite(share).sum(), "row", "counts by its", "count by their")
    table.monitor.info(f'{shared_rows} percentage in "{table.names[column]}".')
    length = np.where(np.isnan(share), intervals.length, share * (intervals.base - intervals.top))
    return replace(intervals, length=length, share=share)


def side_by_side(intervals: Intervals, chosen: Array, pick: Array) -> tuple[Array, Array]:
    """Return the tops and bases of the ``chosen`` intervals, with those of a pick that share one laid end to end in it.

    They then no longer overlap, and together still span the interval.
    """
    top = intervals.top[chosen]
    base = intervals.base[chosen]
    if intervals.share is None:
        return top, base
    shared = np.flatnonzero(intervals.share[chosen] > 0)
    group = same_depths(pick[chosen][shared], top[shared], base[shared])
    shared = shared[np.argsort(group, kind="stable")]
    group = np.sort(group)
    share = intervals.share[chosen][shared]
    fraction = share / np.bincount(group, share)[group]
    end = np.round(np.cumsum(fraction) - group, 9)  # each earlier group adds up to one
    start = np.round(end - fraction, 9)
    span = base[shared] - top[shared]
    base[shared] = top[shared] + end * span
    top[shared] += start * span
    return top, base


def same_depths(owner: Array, top: Array, base: Array) -> Array:
    """Number the groups of intervals that have the same owner, top and base."""
    order = np.lexsort((base, top, owner))
    starts_group = np.ones(len(order), bool)
    starts_group[1:] = (np.diff(owner[order]) != 0) | (np.diff(top[order]) != 0) | (np.diff(base[order]) != 0)
    group = np.empty(len(order), int)
    group[order] = np.cumsum(starts_group) - 1
    return group


def _percentage_column(table: LogTable) -> int | None:
    for pattern in (_LITHOLOGY_PERCENT, re.compile(_PERCENT)):
        for column, name in enumerate(table.names):
            bare_name = simplified_name(name.replace("%", "pct"))
            is_named = pattern.fullmatch(simplified_name(name)) or pattern.fullmatch(bare_name)
            if is_named and column not in table.used_columns.values() and table.is_numeric(column):
                return column
    return None
