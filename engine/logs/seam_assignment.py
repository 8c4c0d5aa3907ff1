"""Which intervals make which seam: by name, by lithology, or by both."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.sheets.columns import folded, quoted_names
from ..files.sheets.numbers import is_blank
from ..notices import counted, first_few
from ..seams.order import top_down
from ..seams.picks import MAX_SEAMS
from .intervals import Intervals
from .overlaps import sort_order, sweep_down
from .picking_settings import parse_seam_entry
from .spelling import (
    matches_lithology,
    report_excluded_lithologies,
    spelling_key,
    warn_of_mixed_lithologies,
    warn_of_similar_seam_names,
)
from .table import Labels, LogTable
from .working_sections import THICKNESS_TOLERANCE

NO_SEAM = -1
UNCORRELATED = -2
"""In place of a seam: the interval is of one, but nothing tells which."""
_MAX_INTERVALS_A_HOLE_UNNAMED = 1.5
"""A table with more intervals a hole, on average, probably has a column of names that was not found."""
_COAL = {"coal", "co", "lignite", "anthracite", "carvao", "carbon", "charbon", "kohle", "braunkohle", "batubara"}
_WORDS_FOR_NO_SEAM = {
    *("?", "none", "unknown", "unnamed", "undefined", "uncorrelated", "unassigned", "not named", "no seam"),
    *("nao consta", "sin nombre", "inconnu", "unbekannt", "overburden", "interburden", "parting", "waste"),
}


@dataclass(frozen=True)
class SeamAssignment:
    seams: list[str]
    seam: Array
    """Of each interval: an index into ``seams``, ``NO_SEAM`` or ``UNCORRELATED``."""
    is_net: Array
    """Whether each interval counts in its seam's thickness, and not as parting."""
    is_ordered: bool
    """Whether ``seams`` run from the top down."""
    seam_of_name: dict[str, int]
    """By each logged name, folded."""


def assign_seams(intervals: Intervals, max_parting: float | None) -> SeamAssignment:
    """Give each interval its seam. The seams run from the top down, unless the user gave their order."""
    is_net = _has_seam_lithology(intervals)
    if intervals.seam_names is None:
        return _assign_without_names(intervals, is_net, max_parting)
    assignment = _assign_by_name(intervals, intervals.seam_names, is_net)
    return assignment if assignment.is_ordered else _in_stratigraphic_order(intervals, assignment)


def _has_seam_lithology(intervals: Intervals) -> Array:
    """Return whether each interval is one of LITHOLOGIES. If that is unset all are, or with no seam names all coal."""
    table = intervals.table
    wanted = table.settings.lithologies
    if intervals.lithologies is None:
        if wanted:
            raise InputError(f"LITHOLOGIES is set, but no column of {table.title} holds them. Set LITHOLOGY_FIELD.")
        return np.ones(len(intervals.row), bool)
    lithologies, lithology = intervals.lithologies
    if not wanted:
        if intervals.seam_names is not None:
            return np.ones(len(intervals.row), bool)
        wanted = _coal_lithologies(table, lithologies)
    # A word that is logged just so, star and all, is a code and no pattern.
    logged_keys = np.array(list(map(spelling_key, lithologies)))
    matches = {word: logged_keys == spelling_key(word) for word in wanted}
    for word in wanted:
        if "*" in word and not matches[word].any():
            matches[word] = np.array([matches_lithology(text, word) for text in lithologies])
            matched = [lithologies[index] for index in np.flatnonzero(matches[word])]
            table.monitor.info(f'"{word}" matches {len(matched):,} lithologies: {quoted_names(matched)}.')
    if missing := [word for word in matches if not matches[word].any()]:
        message = (
            f"LITHOLOGIES has {quoted_names(missing)}, which no interval has. "
            f"The lithologies are {quoted_names(lithologies)}."
        )
        if len(missing) == len(matches):
            raise InputError(message)
        table.monitor.warn(message)
    return np.any(list(matches.values()), axis=0)[lithology]


def _coal_lithologies(table: LogTable, lithologies: list[str]) -> tuple[str, ...]:
    coals = tuple(text for text in lithologies if spelling_key(text) in _COAL)
    if not coals:
        raise InputError(
            f"{table.title} has no seam names. Set SEAM_FIELD, or set LITHOLOGIES to those that make the seam, "
            f"among {quoted_names(lithologies)}."
        )
    table.monitor.warn(
        f"There are no seam names, so the seam is all {quoted_names(coals)}. LITHOLOGIES can name others."
    )
    return coals


def _assign_by_name(intervals: Intervals, names: Labels, is_net: Array) -> SeamAssignment:
    """A "key" is a folded name, which several spellings may share."""
    table = intervals.table
    keys, key_of_text = factorised(list(map(folded, names.texts)))
    key_of_interval = key_of_text[names.codes]
    spellings_of_key: list[list[str]] = [[] for _ in keys]
    commonest_first = np.argsort(-np.bincount(names.codes, minlength=len(names.texts)), kind="stable")
    for text in commonest_first.tolist():
        spellings_of_key[key_of_text[text]].append(names.texts[text])

    if table.settings.seams:
        seams, seam_of_name = _user_seams(table, names.texts, keys)
    elif len(keys) > MAX_SEAMS:
        raise InputError(
            f"The seam column of {table.title} has {len(keys):,} names, past the limit of {MAX_SEAMS}. Set "
            "SEAM_FIELD to another column, or to none to go by LITHOLOGIES, or list those that are wanted in SEAMS."
        )
    else:
        seam_keys = _keys_that_are_seams(intervals, keys, key_of_interval, is_net)
        seams = [spellings_of_key[key][0] for key in seam_keys]
        seam_of_name = {keys[key]: number for number, key in enumerate(seam_keys)}
    for spellings in spellings_of_key:
        if len(spellings) > 1 and folded(spellings[0]) in seam_of_name:
            table.monitor.warn(f"{quoted_names(spellings)} differ only in case or encoding, and are taken as one seam.")

    seam = np.array([seam_of_name.get(name, NO_SEAM) for name in keys])[key_of_interval]
    if not np.any((seam >= 0) & is_net):
        raise InputError(f"No interval of {table.title} belongs to a seam. Check SEAM_FIELD, SEAMS and LITHOLOGIES.")
    _report_lithologies(intervals, names, seam, is_net)
    if not table.settings.seams:
        warn_of_similar_seam_names(seams, seam, intervals.hole, table.monitor)
    return SeamAssignment(seams, seam, is_net, is_ordered=bool(table.settings.seams), seam_of_name=seam_of_name)


def _report_lithologies(intervals: Intervals, names: Labels, seam: Array, is_net: Array) -> None:
    """Report where the seam names and the lithologies disagree."""
    if intervals.lithologies is None:
        return
    lithologies, lithology = intervals.lithologies
    wanted = intervals.table.settings.lithologies
    monitor = intervals.table.monitor
    if wanted:
        is_nameless = np.array([is_blank(text) for text in names.texts])[names.codes]
        intervals.report(is_nameless & is_net, "One of LITHOLOGIES with no seam name", "It is in no seam.")
        report_excluded_lithologies(lithologies, lithology[(seam >= 0) & ~is_net], wanted, monitor)
    else:
        warn_of_mixed_lithologies(lithologies, lithology[seam >= 0], monitor)


def _user_seams(table: LogTable, logged_names: list[str], keys: list[str]) -> tuple[list[str], dict[str, int]]:
    """Return the seams of SEAMS, and the seam of each folded name. "B = B1 + B2" makes one seam of several names."""
    seams: list[str] = []
    seam_of_name: dict[str, int] = {}
    for number, entry in enumerate(table.settings.seams):
        name, parts = (entry, [entry]) if folded(entry) in keys else parse_seam_entry(entry)
        if missing := [part for part in parts if folded(part) not in keys]:
            raise InputError(
                f"SEAMS has {quoted_names(missing)}, which no interval has. The names are "
                f"{quoted_names(logged_names)}. SEAM_FIELD can name another column. For a unit with columns of its "
                "own, set it to none, and name those in TOP_FIELD and BASE_FIELD."
            )
        for key in map(folded, [name, *parts]):
            if seam_of_name.setdefault(key, number) != number:
                raise InputError(f'SEAMS has "{key}" twice.')
        seams.append(name)
    if unlisted := [name for name in logged_names if folded(name) not in seam_of_name and not is_blank(name)]:
        table.monitor.info(f"Not in SEAMS, and so left out: {first_few(unlisted)}.")
    return seams, seam_of_name


def _keys_that_are_seams(intervals: Intervals, keys: list[str], key_of_interval: Array, is_net: Array) -> list[int]:
    """Leave out words for no seam, and names that lie on both sides of other seams in most of their holes."""
    named = [key for key in np.unique(key_of_interval[is_net]).tolist() if not is_blank(keys[key])]
    rejected = [key for key in named if spelling_key(keys[key]) in _WORDS_FOR_NO_SEAM]
    down_holes = sort_order(intervals.hole, intervals.top)
    down_holes = down_holes[(is_net & intervals.has_depths)[down_holes]]
    # One at a time, since the names that a scattered one interrupts look scattered too.
    while True:
        remaining = down_holes[np.isin(key_of_interval[down_holes], list(set(named) - set(rejected)))]
        scattered = _most_scattered_key(intervals.hole[remaining], key_of_interval[remaining], len(keys))
        if scattered is None:
            break
        rejected.append(scattered)
    intervals.report(
        np.isin(key_of_interval, rejected) & is_net,
        "A name that stands for no one seam",
        "It is in no seam. List it in SEAMS if it is one.",
    )
    return [key for key in named if key not in rejected]


def _most_scattered_key(hole: Array, key: Array, key_count: int) -> int | None:
    """Of the names that recur below others in two or more holes, and in most of theirs, return the worst.

    The intervals must be in order down each hole.
    """
    if not len(hole):
        return None
    hole_and_key = hole * key_count + key
    starts_run = np.append(True, np.diff(hole_and_key) != 0)
    distinct, run_counts = np.unique(hole_and_key[starts_run], return_counts=True)
    distinct_key = distinct % key_count
    holes_with_key = np.bincount(distinct_key, minlength=key_count)
    holes_with_recurrence = np.bincount(distinct_key, weights=run_counts > 1, minlength=key_count)
    recurrences = np.bincount(distinct_key, weights=run_counts - 1, minlength=key_count)
    is_scattered = (holes_with_recurrence >= 2) & (2 * holes_with_recurrence > holes_with_key)
    if not is_scattered.any():
        return None
    return int(np.argmax(np.where(is_scattered, recurrences, 0)))


def _in_stratigraphic_order(intervals: Intervals, assignment: SeamAssignment) -> SeamAssignment:
    """Renumber the seams from the top down, by the elevations of their middles, or of the one level that is known."""
    used = (assignment.seam >= 0) & assignment.is_net & ~(intervals.base < intervals.top)
    picks = intervals.hole[used], assignment.seam[used]
    tops, bases = np.full((2, len(intervals.datum), len(assignment.seams)), np.nan)
    np.fmin.at(tops, picks, np.fmin(intervals.top, intervals.base)[used])
    np.fmax.at(bases, picks, np.fmax(intervals.top, intervals.base)[used])
    levels = np.nan_to_num(intervals.datum)[:, None] - (tops + bases) / 2
    if np.isnan(levels).all() and not intervals.is_wide:
        np.fmax.at(levels, picks, -intervals.row[used])  # thicknesses alone are listed from the top down
    order = top_down(levels)
    order = _with_unplaced_seams(order, np.isfinite(tops).any(axis=0), assignment.seams, intervals.table)
    new_number = np.append(np.argsort(order), NO_SEAM)  # the index NO_SEAM finds this last element
    return SeamAssignment(
        seams=[assignment.seams[seam] for seam in order],
        seam=new_number[assignment.seam],
        is_net=assignment.is_net,
        is_ordered=True,
        seam_of_name={name: int(new_number[seam]) for name, seam in assignment.seam_of_name.items()},
    )


def _with_unplaced_seams(order: list[int], is_placed: Array, seams: list[str], table: LogTable) -> list[int]:
    """Put each seam that has no depth in any hole just after the one that the table has before it."""
    if is_placed.all() or not is_placed.any():
        return order
    order = [seam for seam in order if is_placed[seam]]
    unplaced = np.flatnonzero(~is_placed).tolist()
    for seam in unplaced:
        order.insert(order.index(seam - 1) + 1 if seam else 0, seam)
    table.monitor.warn(
        f"No hole gives a depth of {first_few([seams[seam] for seam in unplaced])}, so the order is partly the "
        f"table's: {first_few([seams[seam] for seam in order])}. SEAMS can set another."
    )
    return order


def _assign_without_names(intervals: Intervals, is_net: Array, max_parting: float | None) -> SeamAssignment:
    """Make one seam of all net intervals. If SEAMS lists several, they are each hole's groups of plies from the top."""
    table = intervals.table
    settings = table.settings
    if intervals.lithologies is None:
        default_name = "Seam"
        _check_names_were_not_missed(intervals)
    else:
        lithologies, lithology = intervals.lithologies
        default_name = lithologies[lithology[is_net.argmax()]]
        wanted = settings.lithologies or (default_name,)
        if spelling_key(default_name) not in map(spelling_key, wanted):  # it matched a pattern
            default_name = wanted[0].replace("*", " ").strip() or default_name
        report_excluded_lithologies(lithologies, lithology[~is_net], wanted, table.monitor)
    seams = list(settings.seams or [default_name])
    if len(seams) == 1:
        seam = np.where(is_net, 0, NO_SEAM)
    elif max_parting is None:
        raise InputError("No column holds the names in SEAMS. Set SEAM_FIELD, or MAX_PARTING to tell seams apart.")
    else:
        seam = _correlate_by_order(intervals, is_net, len(seams), max_parting)
    seam_of_name = {folded(name): number for number, name in enumerate(seams)}
    return SeamAssignment(seams, seam, is_net, is_ordered=True, seam_of_name=seam_of_name)


def _check_names_were_not_missed(intervals: Intervals) -> None:
    table = intervals.table
    if len(intervals.row) <= _MAX_INTERVALS_A_HOLE_UNNAMED * len(np.unique(intervals.hole)):
        return
    text_columns = [table.names[column] for column in table.unused_text_columns()]
    if text_columns and not table.settings.has_no_column("seam"):
        raise InputError(
            f"In {table.title}, no column is named like a seam or a lithology. Set SEAM_FIELD or LITHOLOGY_FIELD, "
            f"perhaps to one of {quoted_names(text_columns)}. SEAM_FIELD=none makes one seam of all the intervals."
        )
    table.monitor.warn("There are no seam names, so all intervals of a hole are one seam. SEAM_FIELD can name some.")


def _correlate_by_order(intervals: Intervals, is_net: Array, seam_count: int, max_parting: float) -> Array:
    """Number the groups of plies down each hole that has ``seam_count`` of them. Other holes' are uncorrelated."""
    plies = np.flatnonzero(is_net & intervals.has_depths)
    sweep = sweep_down(intervals.hole[plies], intervals.top[plies], intervals.base[plies])
    plies = plies[sweep.order]
    hole = intervals.hole[plies]
    starts_hole = np.isinf(sweep.deepest_base)
    starts_group = intervals.top[plies] - sweep.deepest_base > max_parting + THICKNESS_TOLERANCE
    running_group = np.cumsum(starts_group)
    group_in_hole = running_group - np.maximum.accumulate(np.where(starts_hole, running_group, 0))
    group_counts = np.zeros(len(intervals.datum), int)
    np.maximum.at(group_counts, hole, group_in_hole + 1)
    has_all_seams = group_counts[hole] == seam_count
    intervals.report(
        plies[starts_hole & ~has_all_seams],
        f"A hole with other than {seam_count} groups of plies",
        "They cannot be named by their order, so its seams are unknown.",
        lambda interval: counted(group_counts[intervals.hole[interval]], "group"),
    )
    seam = np.where(is_net, UNCORRELATED, NO_SEAM)
    seam[plies] = np.where(has_all_seams, group_in_hole, UNCORRELATED)
    return seam
