"""Tables of well picks, in which a row is a surface: their names, their subsea levels, and tops that have bases."""

from __future__ import annotations

import re
from collections import defaultdict, deque

import numpy as np

from ..files.sheets.cells import Cell, text_of
from ..files.sheets.columns import folded
from ..notices import counted
from .column_names import is_subsea_level, is_vertical_depth
from .table import LogTable

_MARK_BEFORE_UNIT = re.compile(r"(?P<mark>top|base|bottom|t|b)[ _]+(?:of )?(?P<unit>[^\W\d_].+)", re.IGNORECASE)
_MARK_AFTER_UNIT = re.compile(r"(?P<unit>.+?)[ _]+(?P<mark>top|base|bottom)", re.IGNORECASE)
_MIN_PAIRED_SHARE = 0.5
"""Of the rows. With fewer, the table is a sequence of tops in which each unit reaches the next."""


def take_named_tops_as_seams(table: LogTable) -> None:
    """A column called "Top" that has names, and no levels, says which top each row is."""
    tops = table.best_columns("top")
    if len(tops) != 1 or table.user_columns("top") or not table.has("depth"):
        return
    if np.isfinite(table.sheet.first_numbers(tops[0])).any():
        return
    if not table.has("seam") and not table.settings.has_no_column("seam"):
        table.infer("seam", tops[0], "it has names, and no levels")
    table.rule_out("top")


def take_subsea_levels_as_tops(table: LogTable) -> None:
    """In wells with no surveys or collars, only the subsea levels give vertical thicknesses and elevations."""
    tops = table.best_columns("top")
    subsea = [column for column, name in enumerate(table.names) if is_subsea_level(name) and table.is_numeric(column)]
    if len(tops) != 1 or len(subsea) != 1 or any(map(table.has, ("base", "thickness", "elevation"))):
        return
    if table.user_columns("top") or is_vertical_depth(table.names[tops[0]]):
        return
    sheet = table.sheet
    hole = table.first_holes()
    steps = np.diff(sheet.first_numbers(tops[0])) * np.diff(sheet.first_numbers(subsea[0]))
    steps = steps[hole[1:] == hole[:-1]]
    falls_with_depth = np.sum(steps < 0) > np.sum(steps > 0)
    grows_with_depth = np.sum(steps > 0) > np.sum(steps < 0)
    if not falls_with_depth and not grows_with_depth:
        return
    elevations = sheet.lengths(subsea[0]).numbers * (1 if falls_with_depth else -1)
    cells: list[Cell] = [elevation if np.isfinite(elevation) else "" for elevation in elevations.tolist()]
    added = sheet.add_column("Subsea elevation", cells, sheet.units[subsea[0]] or sheet.units[tops[0]])
    reason = f'"{table.names[subsea[0]]}" is vertical, and "{table.names[tops[0]]}" is along the hole'
    table.infer("top", added, reason)
    table.rule_out("elevation")


def join_tops_with_their_bases(table: LogTable) -> None:
    """Make one interval of rows such as "Top Chalk" and "Base Chalk", if most rows have such a partner."""
    tops = table.best_columns("top")
    seams = table.best_columns("seam")
    if len(tops) != 1 or len(seams) != 1 or not table.has("id") or table.has("base") or table.has("thickness"):
        return
    if table.user_columns("top") or table.user_columns("seam"):
        return
    sheet = table.sheet
    texts, text_of_row = table.labels(seams[0])
    surface_of_text = [_role_and_unit(text) for text in texts]
    if not any(role == "base" for role, _ in surface_of_text):
        return
    surfaces = [surface_of_text[text] for text in text_of_row.tolist()]
    base_row_of_top = _pair_rows(sheet.columns[table.best_columns("id")[0]], surfaces)
    if 2 * len(base_row_of_top) <= _MIN_PAIRED_SHARE * len(table):
        return

    levels = sheet.columns[tops[0]]
    top_cells = ["" if role == "base" else level for (role, _), level in zip(surfaces, levels, strict=True)]
    base_cells = [level if role == "base" else "" for (role, _), level in zip(surfaces, levels, strict=True)]
    for top_row, base_row in base_row_of_top.items():
        base_cells[top_row] = levels[base_row]
    reason = f'"{table.names[seams[0]]}" says whether a row is the top or the base of its unit'
    for role, cells in (("top", top_cells), ("base", base_cells)):
        table.infer(role, sheet.add_column(f"{table.names[tops[0]]}, {role}", cells, sheet.units[tops[0]]), reason)
    sheet.replace_cells(seams[0], [unit for _, unit in surfaces])
    sheet.remove_rows(np.isin(np.arange(len(table)), list(base_row_of_top.values())))
    table.monitor.info(
        f"In {table.title}, {counted(len(base_row_of_top), 'interval', 'is', 'are')} made from a row for a "
        "unit's top and one for its base. SEAM_FIELD keeps the names as they are written."
    )


def _role_and_unit(name: str) -> tuple[str, str]:
    """Return ("base", "Chalk") for "Base Chalk", "B Chalk" or "Chalk base". A name with no such mark has no role."""
    match = _MARK_AFTER_UNIT.fullmatch(name) or _MARK_BEFORE_UNIT.fullmatch(name)
    if match is None:
        return "", name
    role = "top" if match["mark"].casefold() in ("top", "t") else "base"
    return role, match["unit"]


def _pair_rows(ids: list[Cell], surfaces: list[tuple[str, str]]) -> dict[int, int]:
    """Return the row of the base of each top that has one. A unit that comes twice in a hole is paired in order."""
    keys = [(text_of(hole), folded(unit)) for hole, (_, unit) in zip(ids, surfaces, strict=True)]
    base_rows: dict[tuple[str, str], deque[int]] = defaultdict(deque)
    for row, (role, _) in enumerate(surfaces):
        if role == "base" and ids[row] != "":
            base_rows[keys[row]].append(row)
    base_row_of_top = {}
    for row, (role, _) in enumerate(surfaces):
        if role == "top" and base_rows[keys[row]]:
            base_row_of_top[row] = base_rows[keys[row]].popleft()
    return base_row_of_top
