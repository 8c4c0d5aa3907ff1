"""The holes of a collar table, and the hole that each row of another table belongs to."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import MOST_COORDINATE, Array, factorised
from ..errors import InputError
from ..files.codes import equals_code
from ..files.sheets.columns import folded, listed
from ..files.sheets.drillholes import coordinate_columns, coordinates, summary_rows
from ..space.sites import strays
from ..units import ThicknessUnit
from .sources import has_coordinates
from .table import LogTable


@dataclass(frozen=True)
class Holes:
    """Lengths are in metres, with NaN for none."""

    ids: list[str]
    points: Array
    collar: Array
    total_depth: Array
    rows: Array
    """Each hole's first row in its table."""
    of_row: Array
    """Each row's hole, or -1."""
    is_split: Array
    """Its id has other coordinates too, so it may be only a part of a hole."""
    left_out: frozenset[str]
    in_degrees: bool
    coordinate_unit: ThicknessUnit | None


def read_holes(table: LogTable, rows_a_hole: str, depth_unit: ThicknessUnit, elevation_unit: ThicknessUnit) -> Holes:
    """``rows_a_hole`` is "one" for collars, "many" for a table with a row an interval, or "own" for a wide table."""
    points, in_degrees, unit = _places(table)
    if rows_a_hole == "one":
        if not table.has("id") and 0 in table.spare() and len(table.texts(0)[0]) > 0.9 * len(table):
            table.settled["id"] = 0
            table.monitor.warn(f'The hole ids are taken from "{table.names[0]}". Set HOLE_FIELD if that is wrong.')
        table.need("id")
    texts, named = table.ids
    collar = table.metres(table.find("elevation"), elevation_unit)
    if np.any(collar == 0) and np.any(np.abs(collar) > 0) and not np.any((collar != 0) & (np.abs(collar) < 20)):
        table.report(collar == 0, "A collar elevation of zero, far from all others", "It counts as not given.")
        collar = np.where(collar == 0, np.nan, collar)
    # Beside intervals, a plain "depth" or "length" is the interval's own.
    total = table.metres(_total_depth(table, named) if rows_a_hole == "many" else table.find("total"), depth_unit)
    total = -total if np.sum(total < 0) > np.sum(total > 0) else total
    table.report(total <= 0, "A total depth that is not above zero", "It counts as not given.")
    facts = np.column_stack([points, collar, np.where(total > 0, total, np.nan)])
    has_id = np.array(list(map(bool, texts)))[named]
    if rows_a_hole == "many":
        facts = np.where(np.isnan(facts), _firsts(facts, named, len(texts))[named], facts)
    placed = np.isfinite(facts[:, :2]).all(axis=1)
    table.report(~placed, "No coordinates", "Those rows are left out.")
    if rows_a_hole != "own":
        table.report(placed & ~has_id, "No hole id", "Those rows are left out.")
    kept = np.flatnonzero(placed & (has_id | (rows_a_hole == "own")))
    kept, keys, is_split = _distinct(table, kept, named, facts, rows_a_hole)
    if not len(kept):
        raise InputError(f"No row of {table.title} has a hole id and coordinates of its own. Write plain decimals.")
    of_row = np.full(len(table), -1)
    of_row[kept] = factorised(keys)[1]
    rows = kept[np.unique(of_row[kept], return_index=True)[1]]
    table.report(rows[strays(facts[rows, :2])], "A hole far from all others", "It is kept. Check its coordinates.")
    ids = [texts[named[row]] or f"row {table.sheet.row_numbers[row]}" for row in rows]
    left_out = frozenset(texts) - set(ids) - {""}
    points = facts[rows, :2]
    collar = facts[rows, 2]
    total = facts[rows, 3]
    return Holes(_told_apart(ids), points, collar, total, rows, of_row, is_split[rows], left_out, in_degrees, unit)


def match_holes(table: LogTable, holes: Holes, collars: LogTable) -> Array:
    """The hole of each row, or -1. An id may differ from its collar's in letter case and spacing, which is said."""
    if table is collars:
        return holes.of_row
    _settle_ids(table, holes)
    texts, of_row = table.ids
    exact = {name: hole for hole, name in enumerate(holes.ids)}
    loose = _unique(holes.ids, _loose)
    alike = _unique(holes.ids, _skeleton)
    found = np.array([exact.get(text, loose.get(_loose(text), -1)) for text in texts])
    found[[text in holes.left_out for text in texts]] = -1
    present, firsts, counts = np.unique(of_row, return_index=True, return_counts=True)
    count_at = dict(zip(firsts.tolist(), counts.tolist(), strict=True))
    if (found[present] < 0).all():
        raise InputError(
            f"No hole id of {table.title} is in {collars.title}: {listed(texts[:3])} against {listed(holes.ids[:3])}. "
            "Set HOLE_FIELD, or write the ids alike."
        )
    table.report(
        [row for row in count_at if found[of_row[row]] >= 0 and texts[of_row[row]] not in exact],
        "A hole id that differs from its collar's in case or spacing, or by a final .0",
        "They are taken to be one hole.",
        lambda row: f"collar {holes.ids[found[of_row[row]]]}",
    )

    def detail(row: int) -> str:
        near = alike.get(_skeleton(texts[of_row[row]]))
        return f"{count_at[row]:,} row(s)" + ("" if near is None else f", perhaps of {holes.ids[near]}")

    unmatched = [row for row in count_at if found[of_row[row]] < 0]
    table.report(unmatched, "An unmatched hole id, with no usable collar", "Its rows are left out.", detail)
    return found[of_row]


def _settle_ids(table: LogTable, holes: Holes) -> None:
    """A column called "id" may only number the rows. Then, or with none, the ids are where the collars' are found."""
    if not table.named("id") and (not table.has("id") or folded(table.names[table.need("id")]) == "id"):
        known = set(map(_loose, holes.ids))
        shares = {}
        for column in table.spare():
            texts, of_row = table.texts(column)
            found = np.array([_loose(text) in known for text in texts])
            # Rows that match, and holes that are matched.
            shares[column] = found[of_row].mean() * found.sum() / len(known)
        best = sorted(shares, key=shares.__getitem__, reverse=True)
        if len(best) > 1 and shares[best[1]] > 0.6 * shares[best[0]] > 0:
            names = listed([table.names[column] for column in best[:2]])
            raise InputError(f"In {table.title}, the columns {names} could each be the hole id. Set HOLE_FIELD.")
        if best and shares[best[0]] > 0.3:
            table.settled["id"] = best[0]
    table.need("id")


def _loose(name: str) -> str:
    return folded(name).replace(" ", "").removesuffix(".0")


def _places(table: LogTable) -> tuple[Array, bool, ThicknessUnit | None]:
    sheet = table.sheet
    if not has_coordinates(table):
        raise InputError(
            f"In {table.title}, no columns are named like coordinates. They are {listed(table.names)}. Set X_FIELD "
            "and Y_FIELD."
        )
    x, y, in_degrees = coordinate_columns(sheet.names, sheet.choices)
    table.used |= {"x": x, "y": y}
    points, unit = coordinates(sheet, x, y)
    summaries = summary_rows(sheet, points)
    sheet.skip(summaries, "as totals or averages")
    points = np.where(np.abs(points) > MOST_COORDINATE, np.nan, points)[~summaries]
    if table.settings.missing_value is not None:
        points[equals_code(points, table.settings.missing_value)] = np.nan
    return points, in_degrees, unit


def _total_depth(table: LogTable, named: Array) -> int | None:
    if (column := table.find("total")) is None:
        return None
    pairs = {pair for pair in zip(named.tolist(), table.sheet.columns[column], strict=True) if pair[1] != ""}
    holes = len({hole for hole, _ in pairs})
    is_plain = folded(table.names[column]).startswith(("depth", "length", "end")) and not table.named("total")
    if is_plain and (len(pairs) > 1.1 * holes or holes == len(table)):
        del table.used["total"]
        return None
    return column


def _firsts(facts: Array, named: Array, count: int) -> Array:
    """The first number that each id has in each column."""
    firsts = np.full((count, facts.shape[1]), np.nan)
    for column, values in enumerate(facts.T):
        rows = np.flatnonzero(np.isfinite(values))
        ids, places = np.unique(named[rows], return_index=True)
        firsts[ids, column] = values[rows[places]]
    return firsts


def _distinct(table: LogTable, kept: Array, named: Array, facts: Array, rows_a_hole: str) -> tuple[Array, list, Array]:
    """The rows that stay, a key that the rows of one hole share, and the rows whose id is in several places."""
    present, places = np.unique(named[kept], return_index=True)
    first = np.zeros(named.max() + 1, int)
    first[present] = kept[places]
    earlier = first[named[kept]]
    differs = np.abs(facts[kept] - facts[earlier]) > [1e-7, 1e-7, 0.005, 0.005]
    repeats = kept != earlier
    moved = differs[:, :2].any(axis=1)
    none = np.zeros(len(named), bool)

    def also(row: int) -> str:
        return f"also row {table.sheet.row_numbers[first[named[row]]]}"

    if rows_a_hole == "own":
        repeats &= np.array(list(map(bool, table.ids[0])))[named[kept]]
        table.report(kept[repeats], "A repeated hole id", "Each row is taken as a hole of its own.", also)
        return kept, kept.tolist(), none
    if rows_a_hole == "many":
        action = "Each place is taken as a hole, and the seams that it does not log are unknown."
        table.report(kept[moved], "A hole id with other coordinates", action, also)
        changed = kept[differs[:, 2:].any(axis=1) & ~moved]
        table.report(changed, "Another collar elevation or total depth", "The hole's first is used.", also)
        keys = list(zip(named[kept].tolist(), *facts[kept, :2].T.tolist(), strict=True))
        return kept, keys, np.isin(named, named[kept[moved]])
    table.report(kept[repeats & ~differs.any(axis=1)], "A repeated collar", "It counts once.", also)
    clashing = kept[differs.any(axis=1)]
    table.report(clashing, "A repeated hole id with another collar", "The hole is left out. Keep one row.", also)
    kept = kept[~np.isin(named[kept], named[clashing])]
    return kept, named[kept].tolist(), none


def _told_apart(ids: list[str]) -> list[str]:
    counts: dict[str, int] = {}
    distinct = []
    for name in ids:
        counts[name] = counts.get(name, 0) + 1
        distinct.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return distinct


def _unique(ids: list[str], key: Callable[[str], str]) -> dict[str, int]:
    """The hole of each key that only one hole has."""
    keys, of_hole = factorised(list(map(key, ids)))
    alone = np.bincount(of_hole)[of_hole] == 1
    return {keys[of_hole[hole]]: hole for hole in np.flatnonzero(alone).tolist()}


def _skeleton(name: str) -> str:
    """Without punctuation or leading zeros."""
    return "".join(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", name.casefold()))
