"""Which two columns of a table are its coordinates: by their names, and by whether they lie in the area of work."""

from __future__ import annotations

from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from .columns import COORDINATE_PAIRS, candidate_columns, find_column, quoted_names, worded_coordinate_pairs
from .name_words import meaning_of
from .sheet import Sheet

_MIN_UNNAMED_COORDINATE = 10_000
"""A smaller number under an unknown name is likelier a depth or a count than a projected coordinate."""
_MAX_UNNAMED_DEGREES = 10
"""Unnamed degrees spread no further than this."""
_MAX_UNNAMED_COLUMNS = 8


class CoordinateColumns(NamedTuple):
    x: int
    y: int
    in_degrees: bool
    """Whether they are named longitude and latitude."""
    reason: str
    is_guess: bool = False
    """Whether the names say nothing of it, or something else."""


def has_coordinate_names(sheet: Sheet) -> bool:
    """Return whether the user's names, or the table's, give a pair of coordinates."""
    return bool(_usual_roles(sheet) or _worded_pairs(sheet))


def find_coordinates(sheet: Sheet, monitor: Monitor) -> CoordinateColumns:
    """Return the columns of x and y: the user's, or else the best named pair that lies in the area, or else any."""
    choices = sheet.choices
    if choices.x or choices.y:
        return _user_pair(sheet)
    tiers = _named_pairs(sheet)
    pair = _pair_in_area(sheet, tiers) if choices.is_in_area else None
    if pair is None and tiers:
        pair = _only_pair(sheet, tiers[0])
    if pair is None:
        raise InputError(
            f"No columns are named like coordinates. They seem to be {quoted_names(sheet.names)}. Set X_FIELD and "
            "Y_FIELD."
        )
    if pair.is_guess:
        _warn_of_guess(sheet, pair, monitor)
    return pair


def with_x_as_northing(sheet: Sheet, pair: CoordinateColumns, monitor: Monitor) -> CoordinateColumns:
    """Swap a pair named x and y that lies in the area only so. In many national grids x points north."""
    is_chosen = sheet.choices.x or sheet.choices.y
    says_compass = not meaning_of(sheet.names[pair.x]).meanings.isdisjoint({"east", "longitude"})
    swapped = CoordinateColumns(pair.y, pair.x, False, "only swapped do they lie in the area of the CRS", True)
    if is_chosen or says_compass or _lies_in_area(sheet, pair) or not _lies_in_area(sheet, swapped):
        return pair
    _warn_of_guess(sheet, swapped, monitor)
    return swapped


def _warn_of_guess(sheet: Sheet, pair: CoordinateColumns, monitor: Monitor) -> None:
    monitor.warn(
        f'"{sheet.names[pair.x]}" is taken as x, to the east, and "{sheet.names[pair.y]}" as y: {pair.reason}. Set '
        "X_FIELD and Y_FIELD if that is wrong."
    )


def unnamed_pairs(sheet: Sheet) -> list[CoordinateColumns]:
    """Return the pairs of columns, with names that mean nothing else, whose numbers lie in the area."""
    if not sheet.choices.is_in_area:
        return []
    columns = [column for column in range(len(sheet.names)) if _may_be_coordinate(sheet, column)]
    reason = "their numbers lie in the area of the CRS or the boundary"
    pairs = [CoordinateColumns(x, y, False, reason, True) for x, y in permutations(columns[:_MAX_UNNAMED_COLUMNS], 2)]
    pairs = [pair for pair in pairs if _lies_in_area(sheet, pair)]
    return [pair for pair in pairs if abs(pair.x - pair.y) == 1] or pairs


def _usual_roles(sheet: Sheet) -> list[tuple[str, str]]:
    """Return the kinds of pair that the table has under usual names, with the one that suits the CRS first."""
    choices = sheet.choices
    return [
        (x_role, y_role)
        for x_role, y_role in (COORDINATE_PAIRS[::-1] if choices.geographic else COORDINATE_PAIRS)
        if candidate_columns(sheet.names, x_role, choices.x) and candidate_columns(sheet.names, y_role, choices.y)
    ]


def _user_pair(sheet: Sheet) -> CoordinateColumns:
    x_role, y_role = next(iter(_usual_roles(sheet)), COORDINATE_PAIRS[0])
    x = find_column(sheet.names, x_role, sheet.choices.x, "X_FIELD")
    y = find_column(sheet.names, y_role, sheet.choices.y, "Y_FIELD")
    if x is None or y is None or x == y:
        raise InputError("X_FIELD and Y_FIELD must be two different columns.")
    return _pair(sheet, x, y, "X_FIELD and Y_FIELD name them")


def _pair(sheet: Sheet, x: int, y: int, reason: str) -> CoordinateColumns:
    is_longitude = "longitude" in meaning_of(sheet.names[x]).meanings
    is_latitude = "latitude" in meaning_of(sheet.names[y]).meanings
    return CoordinateColumns(x, y, is_longitude and is_latitude, reason)


def _worded_pairs(sheet: Sheet) -> list[CoordinateColumns]:
    pairs = worded_coordinate_pairs(sheet.names)
    numeric = [(x, y) for x, y in pairs if len(_points(sheet, x, y))]
    return [_pair(sheet, x, y, "the words of their names") for x, y in numeric]


def _named_pairs(sheet: Sheet) -> list[list[CoordinateColumns]]:
    """Return the named pairs in tiers: those that suit the CRS first, and of each kind the usual names first."""
    usual = []
    for x_role, y_role in _usual_roles(sheet):
        for x in candidate_columns(sheet.names, x_role):
            usual += [_pair(sheet, x, y, "their names") for y in candidate_columns(sheet.names, y_role)]
    # In "X (north)", as surveyors write it, the compass decides.
    usual = [pair for pair in usual if "north" not in meaning_of(sheet.names[pair.x]).meanings]
    worded = [pair for pair in _worded_pairs(sheet) if not any(pair[:2] == other[:2] for other in usual)]
    if sheet.choices.geographic:
        order = [(usual, True), (usual, False), (worded, True), (worded, False)]
    elif sheet.choices.geographic is None:
        # Longitude and latitude say what the CRS is, which a pair such as "UTM_E_32" does not.
        order = [(usual, False), (usual, True), (worded, False), (worded, True)]
    else:
        order = [(usual, False), (worded, False), (usual, True), (worded, True)]
    tiers = [[pair for pair in pairs if pair.in_degrees == in_degrees] for pairs, in_degrees in order]
    return [tier for tier in tiers if tier]


def _pair_in_area(sheet: Sheet, tiers: list[list[CoordinateColumns]]) -> CoordinateColumns | None:
    """Return the best named pair that lies in the area, or None if none does."""
    if not tiers:
        return _only_pair(sheet, unnamed_pairs(sheet))
    for tier in tiers:
        suitable = [pair for pair in tier if not pair.in_degrees or sheet.choices.geographic is not False]
        if pair := _only_pair(sheet, [pair for pair in suitable if _lies_in_area(sheet, pair)]):
            return pair._replace(reason=f"{pair.reason}, and their numbers lie in the area")
    return None


def _only_pair(sheet: Sheet, pairs: list[CoordinateColumns]) -> CoordinateColumns | None:
    """Return the first pair, and refuse a rival that has other numbers."""
    if not pairs:
        return None
    first = pairs[0]
    for rival in pairs[1:]:
        for key, ours, theirs in (("X_FIELD", first.x, rival.x), ("Y_FIELD", first.y, rival.y)):
            if sheet.columns[ours] != sheet.columns[theirs]:
                names = quoted_names([sheet.names[ours], sheet.names[theirs]])
                raise InputError(
                    f"The columns {names} could each be the {key[0].lower()}. Set X_FIELD and Y_FIELD, or rename one."
                )
    return first


def _points(sheet: Sheet, x: int, y: int) -> Array:
    points = np.column_stack([sheet.first_numbers(x), sheet.first_numbers(y)])
    return points[np.isfinite(points).all(axis=1)]


def _lies_in_area(sheet: Sheet, pair: CoordinateColumns) -> bool:
    points = _points(sheet, pair.x, pair.y)
    is_in_area = sheet.choices.is_in_area
    # An export fills the columns of the systems that it does not use with zeros.
    has_both_axes = np.all(2 * np.count_nonzero(points, axis=0) > len(points))
    if not has_both_axes or not is_in_area:
        return False
    # Longitudes wrap around, so that any easting would pass for one.
    if sheet.choices.geographic and np.median(np.abs(points[:, 0])) > 360:
        return False
    return bool(is_in_area(points))


def _may_be_coordinate(sheet: Sheet, column: int) -> bool:
    # Mine surveyors call a northing in metres a latitude.
    other_meanings = meaning_of(sheet.names[column]).meanings - {"coordinate", "x", "y", "east", "north", "latitude"}
    numbers = sheet.first_numbers(column)
    numbers = numbers[np.isfinite(numbers)]
    if other_meanings or len(np.unique(numbers)) < 2:
        return False
    if not sheet.choices.geographic:
        return bool(np.median(np.abs(numbers)) >= _MIN_UNNAMED_COORDINATE)
    has_many_decimals = np.mean(np.abs(numbers - np.round(numbers, 2)) > 1e-9) > 0.5
    return bool(has_many_decimals and np.ptp(numbers) < _MAX_UNNAMED_DEGREES and np.abs(numbers).max() <= 360)
