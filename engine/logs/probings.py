"""A survey of peat by probing, which has a row for each site and only the depth that the probe reached."""

from __future__ import annotations

from ..files.sheets.name_words import meaning_of, words_of
from .bare_seams import bare_seam_columns
from .table import LogTable
from .wide import INTERVAL_ROLES, wide_seam_columns

WORDS_FOR_PEAT = {"peat", "torf", "torv", "veen", "tourbe", "turba", "torba", "turfa", "turve", "gambut", "торф"}
_MEANINGS_OF_A_PROBED_DEPTH = {"depth", "total", "place"}


def infer_probed_depth(table: LogTable) -> None:
    """Take the one depth of each site as the base of peat, if the column, the table or SEAMS is named for peat.

    With no such word the table may as well be of collars whose intervals were forgotten.
    """
    if any(map(table.has, (*INTERVAL_ROLES, "seam"))) or table.settings.lithologies or bare_seam_columns(table):
        return
    depths = [column for column in range(len(table.names)) if _is_plain_depth(table, column)]
    of_peat = [column for column in depths if _names_peat(table.names[column])]
    if not of_peat and any(map(_names_peat, [table.title, *table.settings.seams])):
        of_peat = [column for column in depths if not meaning_of(table.names[column]).unknown_words]
    if len(of_peat) != 1 or _has_other_seam_columns(table, of_peat[0]):
        return
    (column,) = of_peat
    seam = next(filter(_names_peat, table.settings.seams), "Peat")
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


def _is_plain_depth(table: LogTable, column: int) -> bool:
    meanings = meaning_of(table.names[column]).meanings
    is_named_so = "depth" in meanings and meanings <= _MEANINGS_OF_A_PROBED_DEPTH
    return is_named_so and table.is_numeric(column) and column not in table.user_columns("total")


def _has_other_seam_columns(table: LogTable, column: int) -> bool:
    return any(columns != [column] for roles in wide_seam_columns(table).values() for columns in roles.values())
