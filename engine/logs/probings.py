"""A survey of peat by probing, which has a row for each site and only the depth that the probe reached."""

from __future__ import annotations

from ..files.sheets.name_words import meaning_of, words_of
from .bare_seams import bare_seam_columns
from .table import LogTable
from .wide import INTERVAL_ROLES, wide_seam_columns

WORDS_FOR_PEAT = {
    *("peat", "torf", "moor", "torv", "myr", "veen", "tourbe", "turba", "torba", "turfa", "turve", "gambut", "торф")
}
_MEANINGS_OF_A_PROBED_DEPTH = {"depth", "total", "place"}


def infer_probed_depth(table: LogTable) -> None:
    """Take the one depth of each site as the base of peat, if the column, the table or SEAMS is named for peat.

    With no such word, or one for a probe, the table may as well be of collars whose intervals were forgotten.
    """
    hole = table.first_holes()
    has_named_units = table.has("seam") and (table.user_columns("seam") or len(set(hole.tolist())) < len(hole))
    if any(map(table.has, INTERVAL_ROLES)) or has_named_units or table.settings.lithologies:
        return
    if len(bare_seam_columns(table)) > 1:
        return
    depths = [column for column in range(len(table.names)) if _is_plain_depth(table, column)]
    of_peat = [column for column in depths if _names_peat(table.names[column])]
    if not of_peat and not table.has("seam"):
        is_peat_survey = any(map(_names_peat, [table.title, *table.settings.seams]))
        of_peat = [column for column in depths if _is_probed_depth(table.names[column], is_peat_survey)]
    if len(of_peat) != 1 or _has_other_seam_columns(table, of_peat[0]):
        return
    (column,) = of_peat
    seam = next(filter(_names_peat, table.settings.seams), "Peat")
    table.rule_out("seam")
    table.bare_seams = {seam: {"base": [column]}}
    table.reasons[f"base of {seam}"] = "it is the one depth of a survey of peat"
    if column in table.best_columns("total"):
        table.rule_out("total")
    table.monitor.warn(
        f'In {table.title}, "{table.names[column]}" is taken as the depth of peat from the ground down, and every '
        "probe to have reached its base. If it is the depth to buried peat, set TOP_FIELD to it."
    )


def _names_peat(name: str) -> bool:
    return not WORDS_FOR_PEAT.isdisjoint(words_of(name))


def _is_probed_depth(name: str, is_peat_survey: bool) -> bool:
    return not meaning_of(name).unknown_words and (is_peat_survey or "probe" in words_of(name))


def _is_plain_depth(table: LogTable, column: int) -> bool:
    """A name that is only a word for peat, as in "Peat (cm)", is its depth too."""
    meanings, unknown_words = meaning_of(table.names[column])
    is_just_peat = len(unknown_words) == 1 and unknown_words[0] in WORDS_FOR_PEAT and table.sheet.units[column]
    is_named_so = ("depth" in meanings or bool(is_just_peat)) and meanings <= _MEANINGS_OF_A_PROBED_DEPTH
    return is_named_so and table.is_numeric(column) and column not in table.user_columns("total")


def _has_other_seam_columns(table: LogTable, column: int) -> bool:
    """Return whether another column is a unit's top, base or thickness. A height, as of the vegetation, is none."""
    for roles in wide_seam_columns(table).values():
        others = [other for columns in roles.values() for other in columns if other != column]
        if any("height" not in words_of(table.names[other]) for other in others):
            return True
    return False
