"""Joining tables by hole id: the hole that each row of intervals, surveys or samples belongs to."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.sheets.columns import quoted_names
from ..notices import counted
from .holes import Holes
from .id_columns import without_case_or_spacing
from .table import LogTable

_MIN_REWRITTEN_IDS = 3


def match_holes(table: LogTable, holes: Holes, collars: LogTable) -> Array:
    """Return the hole of each row, or -1. An id may differ from its collar's in case and spacing, which is reported."""
    if table is collars:
        return holes.hole_of_row
    table.require("id")
    ids, id_of_row = table.ids
    by_exact_id = {name: hole for hole, name in enumerate(holes.ids)}
    if not holes.rejected_ids and all(name in by_exact_id for name in ids):
        return np.array([by_exact_id[name] for name in ids])[id_of_row]

    by_loose_id = _holes_by_unique_key(holes.ids, without_case_or_spacing)
    hole_of_id = np.array([by_exact_id.get(name, by_loose_id.get(without_case_or_spacing(name), -1)) for name in ids])
    is_rewritten = _match_rewritten_ids(ids, hole_of_id, holes)
    hole_of_id[[name in holes.rejected_ids for name in ids]] = -1
    hole_of_row = hole_of_id[id_of_row]
    if (hole_of_row < 0).all():
        raise InputError(
            f"No hole id of {table.title} is in {collars.title}: {quoted_names(ids[:3])} against "
            f"{quoted_names(holes.ids[:3])}. Set HOLE_FIELD, or write the ids alike."
        )

    # Each id is reported once, at its first row.
    _, first_rows, row_counts = np.unique(id_of_row, return_index=True, return_counts=True)
    row_count_at = dict(zip(first_rows.tolist(), row_counts.tolist(), strict=True))
    loosely_matched = [row for row in row_count_at if hole_of_row[row] >= 0 and ids[id_of_row[row]] not in by_exact_id]
    for rewritten, difference in ((False, "case or spacing, or by a final .0"), (True, "punctuation or leading zeros")):
        table.report(
            [row for row in loosely_matched if is_rewritten[id_of_row[row]] == rewritten],
            f"A hole id that differs from its collar's in {difference}",
            "They are taken to be one hole.",
            lambda row: f"collar {holes.ids[hole_of_row[row]]}",
        )

    by_bare_id = _holes_by_unique_key(holes.ids, _without_punctuation_or_padding)

    def describe_unmatched(row: int) -> str:
        similar = by_bare_id.get(_without_punctuation_or_padding(ids[id_of_row[row]]))
        suggestion = "" if similar is None else f", perhaps of {holes.ids[similar]}"
        return counted(row_count_at[row], "row") + suggestion

    unmatched = [row for row in row_count_at if hole_of_row[row] < 0]
    table.report(unmatched, "An unmatched hole id, with no usable collar", "Its rows are left out.", describe_unmatched)
    return hole_of_row


def _match_rewritten_ids(ids: list[str], hole_of_id: Array, holes: Holes) -> Array:
    """Give "BH7" the collar "BH-007" in ``hole_of_id``, and return a mask of such ids.

    The collar must have no rows under its own id, and several ids must differ so: one alone may be another hole.
    """
    is_rewritten = np.zeros(len(ids), bool)
    if np.sum(hole_of_id < 0) < _MIN_REWRITTEN_IDS:
        return is_rewritten
    hole_of_key = _holes_by_unique_key(holes.ids, _without_punctuation_or_padding)
    matched = set(hole_of_id.tolist())
    matches = {}
    for key, number in _holes_by_unique_key(ids, _without_punctuation_or_padding).items():
        if key in hole_of_key and hole_of_id[number] < 0 and hole_of_key[key] not in matched:
            matches[number] = hole_of_key[key]
    if len(matches) >= _MIN_REWRITTEN_IDS:
        hole_of_id[list(matches)] = list(matches.values())
        is_rewritten[list(matches)] = True
    return is_rewritten


def _holes_by_unique_key(ids: list[str], key: Callable[[str], str]) -> dict[str, int]:
    """Return the hole of each key that only one hole has."""
    keys, key_of_hole = factorised(list(map(key, ids)))
    is_unique = np.bincount(key_of_hole)[key_of_hole] == 1
    return {keys[key_of_hole[hole]]: hole for hole in np.flatnonzero(is_unique).tolist()}


def _without_punctuation_or_padding(name: str) -> str:
    """Return "dh 7" for "DH-007". "DH1-1" and "DH11" stay apart."""
    return " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", name.casefold()))
