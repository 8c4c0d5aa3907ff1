"""Which column is the hole id: the one that joins a table to the collars, or that repeats with its coordinates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.sheets.cells import text_of
from ..files.sheets.columns import folded, quoted_names
from ..files.sheets.name_words import meaning_of
from ..files.sheets.sheet import MAX_ROWS_EXAMINED
from .table import LogTable

_ID_MEANINGS = {"hole", "place", "collar", "id"}
_MIN_JOINED_SHARE = 0.5
_MIN_HOLES_JOINED = 5
_MAX_RIVAL_SCORE_RATIO = 0.6
_MAX_DISAGREEMENT = 0.05
"""Two joins are the same if no more than this share of the rows go to different holes."""
_MIN_DISTINCT_SHARE = 0.8
_MIN_ROWS_A_PLACE = 1.2
_MIN_AGREEMENT = 0.7
_MAX_SPREAD_IN_HOLE = 0.05
"""As a share of the spread of all the rows."""


class _Join(NamedTuple):
    column: int
    collar_column: int
    collar_of_row: Array
    """For a sample of the rows, the row of the collars that each joins, or -1."""
    score: float
    name_rank: int


def without_case_or_spacing(name: str) -> str:
    """Also drops the final ".0" that a spreadsheet adds to a numeric id."""
    return folded(name).replace(" ", "").removesuffix(".0")


def infer_joining_ids(table: LogTable, collars: LogTable, is_collar_id_settled: bool) -> None:
    """Take as ids the columns by which most rows find their collar. With no such pair, names alone decide."""
    collar_columns = collars.best_columns("id") if is_collar_id_settled else _possible_collar_ids(collars, table)
    named_in_collars = [column for column in collar_columns if column in _names_holes(collars)]
    joins = _joins(table, _names_holes(table), collars, named_in_collars)
    if not any(np.mean(join.collar_of_row >= 0) > 1 - _MAX_DISAGREEMENT for join in joins):
        joins = _joins(table, _possible_ids(table, collars), collars, collar_columns)
    if not joins:
        return
    best_score = max(join.score for join in joins)
    contenders = [join for join in joins if join.score > _MAX_RIVAL_SCORE_RATIO * best_score]
    best = min(contenders, key=lambda join: (round(1 - join.score / best_score, 2), join.name_rank))
    for rival in contenders:
        if _disagree(best, rival):
            if rival.name_rank == best.name_rank:
                _refuse_rival_joins(table, collars, best, rival)
            best = min(best, rival, key=lambda join: join.name_rank)

    share = np.mean(best.collar_of_row >= 0)
    table.infer("id", best.column, f"it finds a collar in {collars.title} for {share:.0%} of the rows")
    if not is_collar_id_settled:
        collars.infer("id", best.collar_column, f"it joins {table.title}")
    if not _is_worded_as_id(table.names[best.column]) and not _is_worded_as_id(collars.names[best.collar_column]):
        table.warn_of_guess("id")


def infer_repeating_id(table: LogTable, x: int, y: int, is_wide: bool) -> None:
    """In a table that has its own coordinates, take as the id the column that changes when they do."""
    if table.user_columns("id") or table.settings.has_no_column("id"):
        return
    named = table.best_columns("id")
    _, place = factorised(list(zip(table.first_codes(x).tolist(), table.first_codes(y).tolist(), strict=True)))
    points = np.column_stack([table.sheet.first_numbers(x), table.sheet.first_numbers(y)])
    if len(named) == 1 and named[0] in _names_holes(table):
        if not is_wide:
            _replace_id_that_is_reused(table, named[0], place)
        return
    is_tight = len(named) == 1 and _gathers_tightly(table.first_codes(named[0]), points)
    if is_tight and not _repeats(place) and not is_wide:
        return
    if is_wide or not _repeats(place):
        _infer_id_of_distinct_places(table, points, is_wide)
        return
    agreements = {column: _agreement(table.first_codes(column), place) for column in _possible_ids(table)}
    fitting = [column for column, agreement in agreements.items() if agreement >= _min_agreement(table, column)]
    # Holes that share a place, such as a hole and its redrill, are told apart only by a named id.
    fitting += [column for column in named if _divides_places(table.first_codes(column), place)]
    fitting += [column for column in _names_holes(table) if _gathers_tightly(table.first_codes(column), points)]
    fitting = [column for column in fitting if _repeats(table.first_codes(column))]
    if fitting:
        best = min(fitting, key=lambda column: (_name_rank(table, column), -agreements[column]))
        table.infer("id", best, "it repeats with the coordinates")
    else:
        table.name_holes_by_place(x, y)


def _replace_id_that_is_reused(table: LogTable, named: int, place: Array) -> None:
    """An archive has a "B1" from every site, and tells them apart by a key of its own."""
    if not _repeats(place) or _has_one_place_each(table.first_codes(named), place):
        return
    for column in _possible_ids(table):
        codes = table.first_codes(column)
        fits = _divides_places(codes, place) and _agreement(codes, place) >= _MIN_AGREEMENT
        if fits and _is_worded_as_id(table.names[column]):
            table.infer("id", column, f'it repeats with the coordinates, and "{table.names[named]}" does not')
            table.warn_of_guess("id")
            return


def _min_agreement(table: LogTable, column: int) -> float:
    return _MIN_AGREEMENT if _is_worded_as_id(table.names[column]) else 1.0


def _infer_id_of_distinct_places(table: LogTable, points: Array, is_wide: bool) -> None:
    """Each row has its own coordinates. It is a hole, unless a column gathers the rows into tight groups."""
    id_worded = [column for column in _possible_ids(table) if _is_worded_as_id(table.names[column])]
    id_worded.sort(key=lambda column: _name_rank(table, column))
    tight = [column for column in id_worded if _gathers_tightly(table.first_codes(column), points)]
    distinct = [column for column in id_worded if not _repeats(table.first_codes(column))]
    if tight and not is_wide:
        table.infer("id", tight[0], "its rows lie close together")
        table.warn_of_guess("id")
    elif distinct:
        table.infer("id", distinct[0], "its name, and it differs from row to row")
    elif not _names_holes(table):
        table.rule_out("id")


def _repeats(codes: Array) -> bool:
    return len(codes) >= _MIN_ROWS_A_PLACE * (codes.max() + 1)


def _agreement(codes: Array, place: Array) -> float:
    """Return 1 where each value has one place and each place one value, and less the further they are from that."""
    pair_count = len(np.unique(codes * (place.max() + 1) + place))
    return float(min(codes.max() + 1, place.max() + 1) / pair_count)


def _divides_places(codes: Array, place: Array) -> bool:
    return _has_one_place_each(codes, place) and _repeats(codes)


def _has_one_place_each(codes: Array, place: Array) -> bool:
    return bool(len(np.unique(codes * (place.max() + 1) + place)) == codes.max() + 1)


def _gathers_tightly(codes: Array, points: Array) -> bool:
    known = np.isfinite(points).all(axis=1)
    if not known.any() or not _repeats(codes) or codes.max() < 2:
        return False
    _, first, group = np.unique(codes[known], return_index=True, return_inverse=True)
    points = points[known]
    from_first = np.linalg.norm(points - points[first][group], axis=1)
    return bool(from_first.mean() < _MAX_SPREAD_IN_HOLE * np.linalg.norm(points.std(axis=0)))


def _is_worded_as_id(name: str) -> bool:
    meanings = meaning_of(name).meanings
    return bool(meanings) and meanings <= _ID_MEANINGS


def _names_holes(table: LogTable) -> list[int]:
    """Return the user's column of ids, or else the best named, if its name speaks of holes."""
    if columns := table.user_columns("id"):
        return columns
    return [column for column in table.best_columns("id") if "hole" in meaning_of(table.names[column]).meanings]


def _name_rank(table: LogTable, column: int) -> int:
    meanings = meaning_of(table.names[column]).meanings
    if column in _names_holes(table):
        return 0
    if not _is_worded_as_id(table.names[column]):
        return 4
    if "hole" in meanings:
        return 1
    return 2 if column in table.best_columns("id") else 3


def _possible_ids(table: LogTable, joined: LogTable | None = None) -> list[int]:
    """Return the columns that have no fractions, and no name for something else.

    A name with a word for an id will do whatever its other words, if the ``joined`` table has it too.
    """
    if columns := table.user_columns("id"):
        return columns
    named = table.best_columns("id")
    columns = []
    for column, name in enumerate(table.names):
        meanings = meaning_of(name).meanings
        has_other_name = not meanings <= _ID_MEANINGS and not {"hole", "id"} <= meanings
        if joined and "id" in meanings and "other" not in meanings and folded(name) in map(folded, joined.names):
            has_other_name = False
        if column in named or (not has_other_name and not np.any(table.sheet.first_numbers(column) % 1 > 0)):
            columns.append(column)
    return [column for column in columns if table.is_filled(column)]


def _possible_collar_ids(collars: LogTable, joined: LogTable) -> list[int]:
    named = collars.best_columns("id")
    return [
        column
        for column in _possible_ids(collars, joined)
        if column in named or len(set(collars.sheet.columns[column])) >= _MIN_DISTINCT_SHARE * len(collars)
    ]


def _joins(table: LogTable, columns: list[int], collars: LogTable, collar_columns: list[int]) -> list[_Join]:
    """Return the pairs of columns that find collars. A score is the share of the rows, times that of the holes."""
    step = len(table) // MAX_ROWS_EXAMINED + 1
    keys = {column: _keys(table.sheet.columns[column][::step]) for column in columns if _may_join(table, column)}
    joins = []
    for collar_column in collar_columns:
        row_of_key = {key: row for row, key in enumerate(_keys(collars.sheet.columns[collar_column])) if key}
        for column, row_keys in keys.items():
            collar_of_row = np.array([row_of_key.get(key, -1) for key in row_keys])
            found = collar_of_row[collar_of_row >= 0]
            share = len(found) / max(sum(map(bool, row_keys)), 1)
            hole_count = len(np.unique(found))
            is_namesake = folded(table.names[column]) == folded(collars.names[collar_column])
            # A region's logs may be given with one district's collars. Small numbers, though, match by chance.
            is_no_chance = hole_count >= _MIN_HOLES_JOINED and not _has_small_numbers(table, column)
            if share >= _MIN_JOINED_SHARE or is_no_chance:
                score = share * hole_count / len(collars)
                rank = _name_rank(table, column) + _name_rank(collars, collar_column) - is_namesake
                joins.append(_Join(column, collar_column, collar_of_row, score, rank))
    return joins


def _has_small_numbers(table: LogTable, column: int) -> bool:
    return bool(np.any(np.abs(table.sheet.first_numbers(column)) <= len(table)))


def _may_join(table: LogTable, column: int) -> bool:
    """Beside a named id, a column of numbers must speak of holes too: row numbers join by chance."""
    speaks_of_holes = "hole" in meaning_of(table.names[column]).meanings or column in table.user_columns("id")
    return speaks_of_holes or not _names_holes(table) or not table.is_numeric(column)


def _keys(cells: list) -> list[str]:
    distinct, codes = factorised(cells)
    keys = [without_case_or_spacing(text_of(cell)) for cell in distinct]
    return [keys[code] for code in codes.tolist()]


def _disagree(first: _Join, second: _Join) -> bool:
    in_both = (first.collar_of_row >= 0) & (second.collar_of_row >= 0)
    return bool(np.sum(in_both & (first.collar_of_row != second.collar_of_row)) > _MAX_DISAGREEMENT * in_both.sum())


def _refuse_rival_joins(table: LogTable, collars: LogTable, first: _Join, second: _Join) -> None:
    if first.column != second.column:
        where = table
        columns = first.column, second.column
    else:
        where = collars
        columns = first.collar_column, second.collar_column
    rivals = quoted_names([where.names[column] for column in columns])
    raise InputError(f"In {where.title}, the columns {rivals} could each be the hole id. Set HOLE_FIELD.")
