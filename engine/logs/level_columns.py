"""Which columns are the tops and bases of a long table: the pair that chains down a hole."""

from __future__ import annotations

from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.sheets.columns import quoted_names, simplified_name
from ..files.sheets.name_words import columns_worded_like, meaning_of, words_of
from ..notices import Notice, Weight
from .levels import level_kind_of_name
from .table import LogTable
from .wide import INTERVAL_ROLES, overburden_column

_TOLERANCE = 0.011
"""In the table's unit: levels that are rounded to two decimals meet within this."""
_MIN_CHAINED_SHARE = 0.5
_MIN_LINKS = 3
_CLEAR_MAJORITY = 0.9
_MAX_COLUMNS_TRIED = 24
_MIN_ROWS_A_FULL_LOG = 2.5
_MIN_DISTINCT_LEVEL_SHARE = 0.75
_MIN_SAMPLES_A_UNIT = 5
_WORDS_FOR_A_PICKED_TOP = {"md", "tvd", "tmd", "pick"}


class _Chain(NamedTuple):
    top: int
    base: int
    share: float
    """Of the rows that follow another of their hole, those that start where it ends."""
    are_depths: bool


def infer_levels(table: LogTable, collars: LogTable, is_surveyed: bool) -> None:
    """Settle the top and the base where the names do not. ``is_surveyed`` says that the holes have directions."""
    hole = table.first_holes()
    _take_elevation_that_varies_as_top(table, collars, hole)
    tops = table.best_columns("top")
    bases = table.best_columns("base")
    if len(tops) == len(bases) == 1 and not _mixes_kinds(table, tops[0], bases[0]):
        return
    if chain := _best_chain(table, hole, tops, bases):
        _take_chain(table, chain, is_named=chain.top in tops and chain.base in bases)
        return
    if tops and bases:
        return
    _take_level_that_chains_with_thickness(table, hole)
    _take_loosely_named(table, hole)
    _take_ordered_pair(table, hole)
    if not table.has("top") and not table.has("base"):
        _settle_lone_depth(table, collars, hole, is_surveyed)
    if not table.has("top") and not table.has("base") and table.has("thickness"):
        _settle_stacking(table, collars, hole)
        overburden = overburden_column(table)
        if overburden is not None and len(np.unique(hole)) == len(hole):
            table.infer("top", overburden, "the overburden reaches down to the seam")


def has_unnamed_levels(table: LogTable) -> bool:
    """Return whether any two columns follow each other down the holes, as tops and bases do."""
    free = _free_columns(table)
    hole = table.first_holes()
    return bool(_chains(table, np.zeros_like(hole), free, free) or _ordered_pairs(table, hole))


def _mixes_kinds(table: LogTable, top: int, base: int) -> bool:
    return {level_kind_of_name(table.names[column]) for column in (top, base)} == {"depth", "elevation"}


def _free_columns(table: LogTable) -> list[int]:
    """Return the columns of numbers that the user has given no role, and that do not place or name the hole."""
    taken = table.coordinate_candidates() | set(table.best_columns("id"))
    for role in table.settings.columns:
        taken.update(table.user_columns(role))
    columns = [column for column in range(len(table.names)) if column not in taken]
    columns = [column for column in columns if "other" not in meaning_of(table.names[column]).meanings]
    return [column for column in columns if table.is_numeric(column)][:_MAX_COLUMNS_TRIED]


def _best_chain(table: LogTable, hole: Array, tops: list[int], bases: list[int]) -> _Chain | None:
    """Return the chain that has the most of the named columns, in depths if there is one."""
    if table.settings.has_no_column("top") or table.settings.has_no_column("base"):
        return None
    free = _free_columns(table)
    chains = _chains(table, hole, table.user_columns("top") or free, table.user_columns("base") or free)
    if tops or bases:
        chains = [chain for chain in chains if chain.top in tops or chain.base in bases]
    if not chains:
        return None

    def rank(chain: _Chain) -> tuple[bool, int, bool]:
        named_count = (chain.top in tops) + (chain.base in bases)
        return chain.are_depths, named_count, table.sheet.units[chain.top] is not None

    best = max(chains, key=lambda chain: (rank(chain), chain.share))
    for rival in chains:
        is_as_likely = rank(rival) == rank(best) and rival.share > _CLEAR_MAJORITY * best.share
        if is_as_likely and not _is_same_reading(table, best, rival):
            names = [table.names[column] for column in (best.top, best.base, rival.top, rival.base)]
            raise InputError(
                f"In {table.title}, {quoted_names(names[:2])} and {quoted_names(names[2:])} could each be the top and "
                "the base. Set TOP_FIELD and BASE_FIELD."
            )
    return best


def _is_same_reading(table: LogTable, first: _Chain, second: _Chain) -> bool:
    """Return whether two pairs give the same bases, once their stated units are applied."""
    metres = []
    for column in (first.base, second.base):
        unit = table.sheet.units[column]
        metres.append(table.sheet.first_numbers(column) * (unit.metres or 1 if unit else 1))
    return bool(np.allclose(metres[0], metres[1], rtol=0.01, atol=0.05, equal_nan=True))


def _chains(table: LogTable, hole: Array, tops: list[int], bases: list[int]) -> list[_Chain]:
    follows = hole[1:] == hole[:-1]
    chains = []
    varying = [column for column in dict.fromkeys([*tops, *bases]) if not table.is_constant_in_holes(column, hole)]
    for upper, lower in permutations(varying, 2):
        first = table.sheet.first_numbers(upper)
        second = table.sheet.first_numbers(lower)
        can_link = follows & np.isfinite(second[:-1]) & np.isfinite(first[1:])
        links = can_link & (np.abs(first[1:] - second[:-1]) <= _TOLERANCE) & (first[:-1] != second[:-1])
        rises = np.sum(second > first)
        falls = np.sum(second < first)
        keeps_direction = max(rises, falls) > _CLEAR_MAJORITY * (rises + falls)
        if links.sum() < max(_MIN_LINKS, _MIN_CHAINED_SHARE * can_link.sum()) or not keeps_direction:
            continue
        share = links.sum() / can_link.sum()
        # Depths that are listed from the bottom up fall from row to row too, but only to zero.
        if falls > rises and _most_holes_reach_zero(second, hole):
            chains.append(_Chain(lower, upper, share, are_depths=True))
        else:
            chains.append(_Chain(upper, lower, share, are_depths=bool(rises > falls)))
    return [chain for chain in chains if chain.top in tops and chain.base in bases]


def _most_holes_reach_zero(levels: Array, hole: Array) -> bool:
    return not np.any(levels < 0) and len(np.unique(hole[levels == 0])) > len(np.unique(hole)) / 2


def _take_chain(table: LogTable, chain: _Chain, is_named: bool) -> None:
    reason = f"{chain.share:.0%} of the intervals start where the one before ends"
    table.infer("top", chain.top, reason)
    table.infer("base", chain.base, reason)
    if not is_named and chain.share < _CLEAR_MAJORITY:
        table.note_guess("top")
        table.note_guess("base")


def _take_level_that_chains_with_thickness(table: LogTable, hole: Array) -> None:
    """Take a top or a base, and a thickness, by which each interval starts where the one before ends."""
    follows = hole[1:] == hole[:-1]
    has_level = table.has("top") or table.has("base")
    if (has_level and table.has("thickness")) or any(map(table.settings.has_no_column, INTERVAL_ROLES)):
        return
    thicknesses = table.best_columns("thickness") or _columns_with_a_word_for(table, {"thickness", "length"})
    chains = []
    for role in ("top", "base"):
        levels = table.best_columns(role) if has_level else _columns_with_a_word_for(table, {role, "depth"})
        for level, thickness in product(levels, thicknesses):
            lengths = table.sheet.first_numbers(thickness)
            expected_steps = lengths[:-1] if role == "top" else lengths[1:]
            misfit = np.abs(np.diff(table.sheet.first_numbers(level)) - expected_steps)
            links = np.sum(follows & (misfit <= _TOLERANCE) & (expected_steps > 0))
            if level != thickness and links >= max(_MIN_LINKS, _CLEAR_MAJORITY * follows.sum()):
                chains.append((role, level, thickness))
    # Intervals that are all alike chain as tops and as bases.
    if len(chains) == 1:
        ((role, level, thickness),) = chains
        reason = "with the thickness, each interval starts where the one before ends"
        table.infer(role, level, reason)
        table.infer("thickness", thickness, f"with the {role}, each interval starts where the one before ends")


def _columns_with_a_word_for(table: LogTable, meanings: set[str]) -> list[int]:
    """Return the columns of numbers that have one of the meanings, whatever else their names say."""
    taken = {column for role in table.settings.columns for column in table.user_columns(role)}
    columns = [column for column, name in enumerate(table.names) if meanings & meaning_of(name).meanings]
    return [column for column in columns if column not in taken and table.is_numeric(column)][:_MAX_COLUMNS_TRIED]


def _take_loosely_named(table: LogTable, hole: Array) -> None:
    """Take a name such as "Unit_Top_XY" where it is the only one, and is not the same all down each hole."""
    has_span = (table.has("top") or table.has("base")) and table.has("thickness")
    for role in ("top", "base", "thickness"):
        if has_span or table.has(role) or table.settings.has_no_column(role):
            continue
        if role == "thickness" and table.has("top") and table.has("base"):
            continue
        groups = columns_worded_like(table.names, role, loosely=True)
        columns = [column for group in groups[:1] for column in group if column in _free_columns(table)]
        if role != "thickness":
            columns = [column for column in columns if _differs_from_row_to_row(table, column, hole)]
        if len(columns) == 1 and not table.is_constant_in_holes(columns[0], hole):
            table.infer(role, columns[0], "a word of its name")
            table.note_guess(role)


def _differs_from_row_to_row(table: LogTable, column: int, hole: Array) -> bool:
    """Return whether a hole seldom has one number twice. Levels do not recur, as the classes of "von Post" do."""
    numbers = table.sheet.first_numbers(column)
    known = np.isfinite(numbers)
    distinct_count = len(np.unique(hole[known] + 1j * numbers[known]))
    return distinct_count >= _MIN_DISTINCT_LEVEL_SHARE * known.sum()


def _ordered_pairs(table: LogTable, hole: Array) -> list[int]:
    """Seams do not chain. Return each column after which the next lies between it and the next row's value."""
    follows = hole[1:] == hole[:-1]
    if follows.sum() < _MIN_LINKS:
        return []
    free = _free_columns(table)
    named_tops = table.best_columns("top")
    tops = []
    for column in named_tops or free:
        if column + 1 not in free or table.is_constant_in_holes(column + 1, hole):
            continue
        if not meaning_of(table.names[column + 1]).meanings <= {"total", "depth"}:
            continue
        if not named_tops and not meaning_of(table.names[column]).meanings <= {"depth"}:
            continue
        top = table.sheet.first_numbers(column)
        base = table.sheet.first_numbers(column + 1)
        ends_above_next = (base[:-1] <= top[1:] + _TOLERANCE)[follows]
        if min(np.mean(base > top), ends_above_next.mean()) > _CLEAR_MAJORITY:
            tops.append(column)
    return tops


def _take_ordered_pair(table: LogTable, hole: Array) -> None:
    if table.has("base") or table.has("thickness") or any(map(table.settings.has_no_column, ("top", "base"))):
        return
    tops = _ordered_pairs(table, hole)
    if len(tops) != 1:
        return
    reason = "each interval lies below the one before"
    if not table.has("top"):
        table.infer("top", tops[0], reason)
        table.note_guess("top")
    table.infer("base", tops[0] + 1, reason)
    table.note_guess("base")


def _take_elevation_that_varies_as_top(table: LogTable, collars: LogTable, hole: Array) -> None:
    """Formation tops may be points with an x, a y and a z. That z is not the collar's."""
    elevations = table.best_columns("elevation")
    if len(elevations) != 1 or table.user_columns("elevation") or table.has("top") or table.has("base"):
        return
    has_several_a_hole = len(hole) > len(np.unique(hole))
    if not has_several_a_hole or table.is_constant_in_holes(elevations[0], hole):
        return
    if _best_chain(table, hole, [], []) or (table is not collars and table.best_columns("depth")):
        return
    if not table.settings.has_no_column("top"):
        table.infer("top", elevations[0], "it is an elevation that changes down each hole")
        name = table.names[elevations[0]]
        statement = (
            f'In {table.title}, "{name}" is taken as the top of each unit, but it could be the base. Each thickness '
            "would then belong to the next unit down."
        )
        advice = f'If the points are bases, set BASE_FIELD to "{name}". If they are tops, TOP_FIELD ends this warning.'
        table.monitor.warn(Notice(statement, advice=advice, weight=Weight.GRAVE))


def _settle_lone_depth(table: LogTable, collars: LogTable, hole: Array, is_surveyed: bool) -> None:
    """Tell whether a plain "depth" is each interval's top or its base, or refuse it."""
    depths = [column for column in table.best_columns("depth") if column not in table.user_columns("total")]
    depths = [column for column in depths if not table.is_constant_in_holes(column, hole)]
    if not depths:
        return
    if not is_surveyed:
        vertical = [column for column in _free_columns(table) if words_of(table.names[column])[:1] == ["tvd"]]
        vertical = [column for column in vertical if meaning_of(table.names[column]) == meaning_of("tvd")]
        depths = [*vertical, *depths]
    # Beside the one thickness of each hole, only the plainest name is too doubtful to pass as the total depth.
    has_a_row_a_hole = len(hole) == len(np.unique(hole))
    if has_a_row_a_hole and table.has("thickness") and simplified_name(table.names[depths[0]]) not in ("depth", "md"):
        return
    depth = table.sheet.first_numbers(depths[0])
    role, reason = _role_of_depth(table, collars, hole, depth)
    is_picked = not _WORDS_FOR_A_PICKED_TOP.isdisjoint(words_of(table.names[depths[0]]))
    if not role and is_picked and table.has("seam"):
        role = "top"
        reason = "a pick in a well is the top of its unit"
    is_sampled = not role and _is_sampled_at_even_steps(table, hole, depth)
    if is_sampled:
        role = "top"
        reason = "the log is sampled at even steps, so a contact is out by one step at most"
    is_drillers_log = not role and table.has("lithology") and len(hole) >= _MIN_ROWS_A_FULL_LOG * len(np.unique(hole))
    if is_drillers_log:
        role = "base"
        reason = "a driller notes where each rock ends, and as tops these would leave the first metres unlogged"
    if not role or table.settings.has_no_column(role):
        raise InputError(
            f'In {table.title}, "{table.names[depths[0]]}" could be the top or the base of each interval. Set '
            "TOP_FIELD or BASE_FIELD to it, or DEPTH_FIELD if it is the total depth."
        )
    table.infer(role, depths[0], reason)
    if is_picked or is_sampled or is_drillers_log or len(depths) > 1:
        table.note_guess(role)


def _is_sampled_at_even_steps(table: LogTable, hole: Array, depth: Array) -> bool:
    """Return whether the rows are evenly spaced and a unit has many, as in a wireline log."""
    labels = table.best_columns("seam") or table.best_columns("lithology")
    follows = hole[1:] == hole[:-1]
    steps = np.diff(depth)[follows]
    steps = steps[np.isfinite(steps)]
    if not labels or len(steps) < _MIN_LINKS:
        return False
    is_even = np.mean(np.abs(steps - np.median(steps)) <= _TOLERANCE) >= _CLEAR_MAJORITY
    unit_count = 1 + np.sum(~follows | (np.diff(table.first_codes(labels[0])) != 0))
    return bool(is_even and np.median(steps) > 0 and len(hole) >= _MIN_SAMPLES_A_UNIT * unit_count)


def _role_of_depth(table: LogTable, collars: LogTable, hole: Array, depth: Array) -> tuple[str, str]:
    """Return "top" or "base", and why. Both are empty if nothing tells."""
    follows = hole[1:] == hole[:-1]
    if follows.sum() < _MIN_LINKS:
        return "", ""
    for column in table.best_columns("thickness")[:1]:
        thickness = table.sheet.first_numbers(column)
        as_tops = np.mean((np.abs(np.diff(depth) - thickness[:-1]) <= 2 * _TOLERANCE)[follows])
        as_bases = np.mean((np.abs(np.diff(depth) - thickness[1:]) <= 2 * _TOLERANCE)[follows])
        if as_tops > max(_MIN_CHAINED_SHARE, as_bases / _CLEAR_MAJORITY):
            return "top", "with its thickness it gives the next row's depth"
        if as_bases > max(_MIN_CHAINED_SHARE, as_tops / _CLEAR_MAJORITY):
            return "base", "less its thickness it gives the depth of the row before"
    if _most_holes_reach_zero(depth, hole):
        return "top", "it starts at zero in most holes"
    if _ends_at_total_depth(table, collars, hole, depth):
        return "base", "it ends at the total depth in most holes"
    return "", ""


def _ends_at_total_depth(table: LogTable, collars: LogTable, hole: Array, depth: Array) -> bool:
    deepest = np.full(hole.max() + 1, np.nan)
    np.fmax.at(deepest, hole, depth)
    for column in collars.best_columns("total")[:1]:
        if table is collars and not table.is_constant_in_holes(column, hole):
            return False
        total_depth = table.first_collar_values(collars, column)
        return bool(np.mean(np.abs(total_depth - deepest[hole]) <= 5 * _TOLERANCE) > _MIN_CHAINED_SHARE)
    return False


def _settle_stacking(table: LogTable, collars: LogTable, hole: Array) -> None:
    """Thicknesses alone are a full log if they sum to the total depth, or are of one lithology after another."""
    thickness = np.nan_to_num(table.sheet.first_numbers(table.best_columns("thickness")[0]))
    if len(hole) < _MIN_ROWS_A_FULL_LOG * len(np.unique(hole)) or table.settings.has_no_column("top"):
        return
    fills_holes = _ends_at_total_depth(table, collars, hole, np.bincount(hole, thickness)[hole])
    if fills_holes or (table.has("lithology") and not table.has("seam")):
        table.stacks_thicknesses = True
        table.monitor.warn(
            f"{table.title} has thicknesses but no depths, so each hole's rows are taken to follow each other from the "
            "collar down, with nothing between. If they do not, set TOP_FIELD to none."
        )
