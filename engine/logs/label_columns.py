"""The columns of a long table that hold the seam names and the lithologies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..files.sheets.columns import folded, quoted_names
from ..files.sheets.name_words import columns_worded_like, meaning_of, words_of
from ..files.sheets.numbers import is_blank
from ..notices import counted
from ..seams.picks import MAX_SEAMS
from .column_names import PARAMETER_KEYS, columns_named_like, columns_with_usual_names
from .picking_settings import parse_seam_entry
from .probings import WORDS_FOR_PEAT
from .spelling import matches_lithology
from .table import Labels, LogTable
from .wide import INTERVAL_ROLES

_MIN_ROWS_A_NAME = 2
_MIN_HOLES_TO_DOUBT = 5
_CLEAR_MAJORITY = 0.9
_ALL_BUT_SLIPS = 0.99


def infer_labels(table: LogTable) -> None:
    """Take the column that holds the user's own words, whatever it is called. With no words, take the likeliest."""
    settings = table.settings
    for role, entries in (("lithology", settings.lithologies), ("seam", settings.seams)):
        if entries and not table.user_columns(role) and not settings.has_no_column(role):
            _take_column_holding(table, role, entries)
    if table.user_columns("seam") or "seam" in table.inferred_columns or settings.has_no_column("seam"):
        return
    _pass_over_doubtful_seams(table)
    if not table.has("seam") and not table.has("lithology"):
        _take_unnamed_labels(table)
    _warn_if_seams_are_counted(table)


def lithologies_name_columns(table: LogTable) -> bool:
    """Return whether LITHOLOGIES is meant for a table with a row a hole, in which it can only choose among columns."""
    settings = table.settings
    hole = table.first_holes()
    if not settings.lithologies or settings.seams or table.user_columns("lithology"):
        return False
    if len(np.unique(hole)) < _CLEAR_MAJORITY * len(hole):
        return False
    words = set(map(folded, settings.lithologies))
    is_in_header = all(any(word in folded(name) for name in table.names) for word in words)
    if is_in_header and not any(map(table.has, INTERVAL_ROLES)):
        return True
    has_cells = any(_rows_holding(table, column, words).any() for column in range(len(table.names)))
    return not has_cells and not table.has("lithology") and (is_in_header or words <= WORDS_FOR_PEAT)


def read_seams_and_lithologies(table: LogTable, rows: Array) -> tuple[Labels | None, Labels | None]:
    """Return the seam name and the lithology of each of these rows. Either is None if no column holds it."""
    return _labels_of_rows(table, table.find("seam"), rows), _labels_of_rows(table, table.find("lithology"), rows)


def _take_column_holding(table: LogTable, role: str, entries: Sequence[str]) -> None:
    words: set[str] = set()
    for entry in entries:
        _, parts = parse_seam_entry(entry)
        words.update(map(folded, [entry, *parts]))
    taken = {column for other in table.settings.columns for column in table.user_columns(other)}
    named = [*table.best_columns(role), *_all_named(table, role)]
    counts = {column: _count_rows_holding(table, column, words) for column in named if column not in taken}
    if not any(counts.values()):
        named = [column for name in ("seam", "lithology") for column in _all_named(table, name)]
        texts = [column for column in table.spare_columns() if not table.is_numeric(column)]
        others = [column for column in dict.fromkeys([*named, *texts]) if column not in taken]
        counts = {column: _count_rows_holding(table, column, words) for column in others}
    if not any(counts.values()) and role == "lithology" and not table.has(role):
        # Then the refusal lists the descriptions, which have the words among others.
        counts = {column: _count_rows_holding(table, column, {f"*{word}*" for word in words}) for column in counts}
    usual = next(iter(columns_with_usual_names(table.names, role)), [])
    holders = [column for column in counts if counts[column]]
    holders.sort(key=lambda column: (_is_secondary(table.names[column]), column not in usual, -counts[column]))
    if not holders:
        return
    other_role = "seam" if role == "lithology" else "lithology"
    if table.inferred_columns.get(other_role) == holders[0]:
        table.rule_out(other_role)
    table.infer(role, holders[0], f"it holds {quoted_names(entries[:3])}")
    rivals = [column for column in holders[1:] if table.sheet.columns[column] != table.sheet.columns[holders[0]]]
    if rivals:
        listing = ", ".join(f'"{table.names[column]}" in {counts[column]:,}' for column in rivals)
        table.monitor.warn(
            f'In {table.title}, the {role} is taken from "{table.names[holders[0]]}", which has '
            f"{quoted_names(entries[:3])} in {counted(counts[holders[0]], 'row')}. So has {listing}. Set "
            f"{PARAMETER_KEYS[role]} to use another."
        )


def _is_secondary(name: str) -> bool:
    meanings, unknown_words = meaning_of(name)
    return "other" in meanings or "2" in unknown_words


def _all_named(table: LogTable, role: str) -> list[int]:
    groups = [*columns_named_like(table.names, role), *columns_worded_like(table.names, role, loosely=True)]
    return [column for group in groups for column in group]


def _count_rows_holding(table: LogTable, column: int, words: set[str]) -> int:
    return int(_rows_holding(table, column, words).sum())


def _rows_holding(table: LogTable, column: int, words: set[str]) -> Array:
    texts, text_of_row = table.labels(column)
    patterns = [word for word in words if "*" in word]
    holds = [folded(text) in words or any(matches_lithology(text, word) for word in patterns) for text in texts]
    return np.array(holds)[text_of_row]


def _pass_over_doubtful_seams(table: LogTable) -> None:
    """Beside lithologies, a column such as "Layer no", "Unit" or "Zone" need not name seams. "Seam" does."""
    columns = table.best_columns("seam")
    if not columns or not table.has("lithology") or "seam" in meaning_of(table.names[columns[0]]).meanings:
        return
    names = quoted_names([table.names[column] for column in columns])
    is_usual = any(columns[0] in group for group in columns_with_usual_names(table.names, "seam"))
    if not is_usual and (table.settings.lithologies or table.is_numeric(columns[0])):
        table.rule_out("seam")
        table.monitor.info(f"The seam goes by lithology alone. SEAM_FIELD could name seams by {names}.")
    elif table.settings.lithologies and not table.settings.seams and (doubt := _doubt_of_seams(table, columns[0])):
        table.rule_out("seam")
        table.monitor.warn(
            f"In {table.title}, the seam goes by lithology alone, and not by {names}, which {doubt}. Set SEAM_FIELD to "
            "it if it does name seams."
        )


def _doubt_of_seams(table: LogTable, column: int) -> str:
    """Return why the column cannot divide LITHOLOGIES among seams, or nothing if it can."""
    texts, text_of_row = table.labels(column)
    is_wanted = _rows_holding(table, table.best_columns("lithology")[0], set(map(folded, table.settings.lithologies)))
    has_name = np.array([not is_blank(text) for text in texts])[text_of_row]
    if len(texts) > MAX_SEAMS:
        return f"has {len(texts):,} different names"
    if is_wanted.all() or not is_wanted.any():
        return ""
    if has_name[is_wanted].mean() < 1 / 2:
        return "is blank for most of that lithology"
    hole = table.first_holes()
    if _counts_rows(table, column, hole):
        return "only counts the rows of each hole"
    codes = table.first_codes(column)
    if hole.max() + 1 >= _MIN_HOLES_TO_DOUBT and len(np.unique(hole + 1j * codes)) == codes.max() + 1:
        return "has no name in more than one hole"
    if "zone" in words_of(table.names[column]) and table.is_constant_in_holes(column, hole):
        return "does not change down the holes"
    return ""


def _warn_if_seams_are_counted(table: LogTable) -> None:
    """Layers that are numbered 1, 2, 3 down every hole need not be the same layers from hole to hole."""
    for column in table.best_columns("seam")[:1]:
        if _counts_rows(table, column, table.first_holes()):
            table.monitor.warn(
                f'In {table.title}, "{table.names[column]}" is taken as the seam, but it only counts the rows of each '
                "hole. If one number is not one layer throughout, set SEAM_FIELD to another column, or to none."
            )


def _counts_rows(table: LogTable, column: int, hole: Array) -> bool:
    follows = hole[1:] == hole[:-1]
    if not follows.any() or np.ptp(np.bincount(hole)) == 0:
        return False
    numbers = table.sheet.first_numbers(column)
    steps_by_one = np.mean(np.diff(numbers)[follows] == 1) >= _ALL_BUT_SLIPS
    return bool(steps_by_one and np.all(numbers[1:][~follows] <= 1))


def _take_unnamed_labels(table: LogTable) -> None:
    """Take the one column that is loosely named like seams, or whose names come once in a hole and in many holes."""
    if table.settings.lithologies or table.settings.seams:
        return
    hole = table.first_holes()
    texts = [column for column in table.spare_columns() if table.is_filled(column) and not table.is_numeric(column)]
    texts = [column for column in texts if not table.is_constant_in_holes(column, hole)]
    for role in ("seam", "lithology"):
        loose = [column for column in _all_named(table, role) if column in texts]
        if len(loose) == 1 and not table.settings.has_no_column(role):
            table.infer(role, loose[0], "a word of its name")
            table.warn_of_guess(role)
    if table.has("seam") or table.has("lithology") or len(np.unique(hole)) == len(hole):
        return
    like_seams = [column for column in texts if _comes_once_a_hole(table, column, hole)]
    if len(like_seams) == 1:
        table.infer("seam", like_seams[0], "its names come once in a hole, and in many holes")
        table.warn_of_guess("seam")


def _comes_once_a_hole(table: LogTable, column: int, hole: Array) -> bool:
    if "other" in meaning_of(table.names[column]).meanings:
        return False
    names = table.first_codes(column)
    hole_and_name = hole * (names.max() + 1) + names
    run_count = 1 + np.count_nonzero(np.diff(hole_and_name))
    distinct_count = len(np.unique(hole_and_name))
    return distinct_count >= _CLEAR_MAJORITY * run_count and distinct_count >= _MIN_ROWS_A_NAME * (names.max() + 1)


def _labels_of_rows(table: LogTable, column: int | None, rows: Array) -> Labels | None:
    if column is None:
        return None
    texts, codes = table.labels(column)
    return Labels(texts, codes[rows])
