"""Warnings of an outcome that makes no sense, and so suggests that a column or a unit was misread."""

from __future__ import annotations

import numpy as np

from ...files.sheets.columns import quoted_names
from ...files.sheets.name_words import meaning_of, words_of
from ...logs.column_names import is_vertical_depth
from ...logs.intervals import Intervals
from ...logs.probings import WORDS_FOR_PEAT
from ...logs.table import LogTable
from ...logs.wide import INTERVAL_ROLES
from ...monitor import Monitor
from ...notices import Notice, Weight, first_few
from ...seams.picks import INTERSECTED, PARTIAL, UNKNOWN, Picks
from ...units import readable
from .units import LogUnits

_MIN_HOLES = 4
_MAX_LENGTH_OVER_VERTICAL = 1.01
_MIN_USUAL_THICKNESS = 0.02
_MAX_USUAL_THICKNESS = 2000
_MAX_USUAL_PEAT = 15
_MAX_USUAL_COAL = 60
"""In metres, and of a seam's median."""
_MIN_ROUND_INTERVALS = 20
_MIN_ROUND_SHARE = 0.8
_MIN_ROUND_DEPTH = 50
_COAL = {"coal", "kohle", "charbon", "carbon", "carvao", "batubara", "уголь"}


def warn_of_implausible_outcome(intervals: Intervals, picks: Picks, units: LogUnits, monitor: Monitor) -> None:
    _warn_of_one_row_a_hole(intervals, picks, monitor)
    _warn_of_unknown_picks(picks, monitor)
    _warn_of_absurd_thicknesses(picks, monitor)
    if not units.is_stated:
        _warn_of_round_depths(intervals, monitor)
    _warn_of_dropped_levels(intervals.table, monitor)
    if picks.direction is None and not intervals.were_elevations:
        _warn_of_dropped_vertical_depths(intervals.table, monitor)
        _warn_of_dropped_directions(intervals.table, monitor)


def _warn_of_one_row_a_hole(intervals: Intervals, picks: Picks, monitor: Monitor) -> None:
    """One row a hole suits a table of one seam, but not one of several units or lithologies."""
    hole_count = len(np.unique(intervals.hole))
    has_lithologies = intervals.lithologies is not None and len(np.unique(intervals.lithologies.codes)) > 1
    has_several_units = len(picks.seams) > 1 or has_lithologies
    if not intervals.is_wide and has_several_units and len(intervals.hole) == hole_count >= _MIN_HOLES:
        monitor.warn(
            f"Each of the {hole_count:,} rows of {intervals.table.title} became a hole of its own, though they log "
            "different units. If several rows make one hole, set HOLE_FIELD to the column that says so."
        )


def _warn_of_unknown_picks(picks: Picks, monitor: Monitor) -> None:
    says_nothing = (picks.status == UNKNOWN).all(axis=1)
    advice = "Check the columns' roles in the log or in OUTPUT_COLUMNS, and the problems that are listed."
    if says_nothing.all():
        monitor.warn(f"Every pick is unknown, so nothing can be modelled. {advice}")
    elif not np.any(picks.thickness > 0):
        monitor.warn(f"No pick has a thickness above zero. {advice}")
    elif not np.any(picks.status == INTERSECTED) and np.sum(picks.status == PARTIAL) >= _MIN_HOLES:
        statement = "No hole passes right through a seam, so every thickness is only a lower bound."
        monitor.warn(Notice(statement, advice=advice, weight=Weight.MAJOR))
    elif says_nothing.mean() > 1 / 2 and len(says_nothing) >= _MIN_HOLES:
        monitor.warn(f"In {says_nothing.sum():,} of the {len(says_nothing):,} holes every pick is unknown. {advice}")


def _warn_of_absurd_thicknesses(picks: Picks, monitor: Monitor) -> None:
    cases = []
    for seam, thickness in zip(picks.seams, picks.thickness.T, strict=True):
        if not np.any(thickness > 0):
            continue
        median = float(np.median(thickness[thickness > 0]))
        if not _MIN_USUAL_THICKNESS <= median <= _max_usual_thickness(seam):
            cases.append(f"{seam} ({readable(median)} m)")
    if cases:
        statement = f"The median thickness is hard to believe for {first_few(cases)}."
        advice = "Check DEPTH_UNIT, DECIMAL_MARK, and which columns are the top and the base."
        monitor.warn(Notice(statement, advice=advice, weight=Weight.GRAVE))


def _warn_of_round_depths(intervals: Intervals, monitor: Monitor) -> None:
    """Nobody logs to the nearest 5 m, but many do to the nearest 5 cm or 5 ft."""
    base = intervals.base[intervals.has_depths]
    if len(base) < _MIN_ROUND_INTERVALS or np.median(base) < _MIN_ROUND_DEPTH:
        return
    round_share = np.mean(base % 5 == 0)
    if round_share >= _MIN_ROUND_SHARE:
        statement = (
            f"The depths are read as metres, but {round_share:.0%} of them are multiples of five, as centimetres and "
            "feet often are."
        )
        monitor.warn(Notice(statement, advice="DEPTH_UNIT says which they are.", weight=Weight.GRAVE))


def _max_usual_thickness(seam: str) -> float:
    words = words_of(seam)
    if len(words) == 1 and words[0] in WORDS_FOR_PEAT:
        return _MAX_USUAL_PEAT
    return _MAX_USUAL_COAL if len(words) == 1 and words[0] in _COAL else _MAX_USUAL_THICKNESS


def _warn_of_dropped_levels(table: LogTable, monitor: Monitor) -> None:
    """Where one column gave all the intervals, another that speaks of a top, base or thickness may complete them."""
    used_roles = {role.partition(" of ")[0] for role in table.used_columns}
    lacking = {role for role in INTERVAL_ROLES if role not in used_roles and not table.settings.has_no_column(role)}
    if len(lacking) < 2 or table.stacks_thicknesses:
        return
    dropped = []
    for column, name in enumerate(table.names):
        meanings = meaning_of(name).meanings
        may_place_seam = "thickness" in used_roles and "depth" in meanings and "other" not in meanings
        is_unused = column not in table.used_columns.values()
        if is_unused and (may_place_seam or not lacking.isdisjoint(meanings)) and table.is_numeric(column):
            dropped.append(name)
    if dropped:
        monitor.warn(
            f"In {table.title}, {quoted_names(dropped)} may describe the intervals, but is not used. TOP_FIELD, "
            "BASE_FIELD or THICKNESS_FIELD can name it."
        )


def _warn_of_dropped_directions(table: LogTable, monitor: Monitor) -> None:
    """Dips beside the intervals may be the hole's or the beds', so they are not used unasked."""
    if "dip" in table.used_columns or not table.has("dip") or not table.has("azimuth"):
        return
    column = table.best_columns("dip")[0]
    angles = np.abs(table.sheet.first_numbers(column))
    if np.any((angles > 0) & (angles < 90)):
        monitor.warn(
            f'"{table.names[column]}" in {table.title} is not used, and the holes are taken as vertical. If it is the '
            "dip of the holes, give that table as SURVEYS too."
        )


def _warn_of_dropped_vertical_depths(table: LogTable, monitor: Monitor) -> None:
    """Holes with no directions are taken as vertical, which a column of true vertical depths may disprove."""
    top = table.used_columns.get("top")
    if top is None or is_vertical_depth(table.names[top]):
        return
    hole = table.first_holes()
    follows = hole[1:] == hole[:-1]
    along_hole = np.abs(np.diff(table.sheet.first_numbers(top)))
    for column, name in enumerate(table.names):
        if not is_vertical_depth(name) or "base" in meaning_of(name).meanings:
            continue
        has_digits = any(character.isdigit() for text in table.labels(column).texts for character in text)
        if has_digits and not np.isfinite(table.sheet.first_numbers(column)).any():
            monitor.warn(
                f'In {table.title}, "{name}" has no plain numbers, so the holes are taken as vertical and '
                f'"{table.names[top]}" is used. If they deviate, write its numbers like -1234.5.'
            )
            return
        vertical = np.abs(np.diff(table.sheet.first_numbers(column)))
        is_known = follows & np.isfinite(along_hole + vertical)
        if along_hole[is_known].sum() > _MAX_LENGTH_OVER_VERTICAL * vertical[is_known].sum():
            monitor.warn(
                f"In {table.title}, the tops are a mean {readable(along_hole[is_known].mean())} apart by "
                f'"{table.names[top]}", which is used, and {readable(vertical[is_known].mean())} by "{name}". The '
                "holes are not vertical: give SURVEYS, or set TOP_FIELD to the vertical depths."
            )
            return
