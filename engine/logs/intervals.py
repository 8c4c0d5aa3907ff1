"""The intervals of a long or a wide table, as depths along the hole."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.sheets.columns import listed, simplified
from ..files.sheets.numbers import is_blank
from ..seams.picks import TOUCHING
from ..units import ThicknessUnit, length_unit
from .holes import Holes
from .levels import are_elevations, named_kind
from .table import LogTable

Labels = tuple[list[str], Array]
"""Distinct texts, and each interval's among them."""
Columns = dict[str, list[int]]


@dataclass(frozen=True)
class Intervals:
    """In metres, with NaN for none. ``length`` may be known without the depths, and be less than they span."""

    table: LogTable
    row: Array
    hole: Array
    top: Array
    base: Array
    length: Array
    datum: Array
    """For each hole, the elevation from which depths count: its collar, if that is known."""
    were_elevations: bool
    names: Labels | None = None
    lithologies: Labels | None = None
    quality: dict[str, Array] = field(default_factory=dict)
    is_wide: bool = False

    @property
    def is_placed(self) -> Array:
        return self.base >= self.top

    def report(self, chosen: Array, problem: str, action: str, detail: Callable[[int], str] | None = None) -> None:
        """``chosen`` is a mask of intervals, or their places."""
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        cases = (self.table.case(self.row[i], (detail or self.describe)(i)) for i in places.tolist())
        self.table.problems.add(self.table.title, problem, action, cases)

    def describe(self, place: int) -> str:
        name = self.names[0][self.names[1][place]] if self.names else ""
        return f"{name} from {self.top[place]:.6g} to {self.base[place]:.6g} m".replace(" nan ", " ? ").strip()


def read_long(table: LogTable, holes: Holes, of_row: Array, units: tuple[ThicknessUnit, ThicknessUnit]) -> Intervals:
    """A row an interval. ``units`` are those of depths and of elevations."""
    found = {role: table.find(role) for role in ("top", "base", "thickness")}
    plain = [name for name in table.names if simplified(name) in ("depth", "md")]
    if plain and found["top"] is found["base"] is None and not table.named("total"):
        raise InputError(
            f'In {table.title}, "{plain[0]}" could be the top or the base of each interval. Set TOP_FIELD or '
            "BASE_FIELD to it, or DEPTH_FIELD if it is the total depth."
        )
    if set(found.values()) == {None}:
        raise InputError(
            f"In {table.title}, no columns are named like a top, a base or a thickness. They are "
            f"{listed(table.names)}. Set TOP_FIELD and BASE_FIELD."
        )
    rows = np.flatnonzero(of_row >= 0)
    columns = {role: [column] for role, column in found.items() if column is not None}
    return _as_depths(table, holes, rows, of_row[rows], rows * 0, [columns], units)


def read_wide(
    table: LogTable, holes: Holes, of_row: Array, seams: dict[str, Columns], units: tuple[ThicknessUnit, ThicknessUnit]
) -> Intervals:
    """A row a hole, and columns for each seam."""
    for seam, roles in seams.items():
        for role, columns in roles.items():
            # A table may give each level both ways.
            roles[role] = columns = [i for i in columns if named_kind(table.names[i]) is not True] or columns
            if len(columns) > 1:
                names = listed([table.names[i] for i in columns])
                raise InputError(f"In {table.title}, {names} could each be the {role} of {seam}. Rename one.")
            table.used[f"{role} of {seam}"] = columns[0]
            if length_unit(seam) and not table.names[columns[0]].endswith((")", "]")):
                table.sheet.units[columns[0]] = None
    rows = np.flatnonzero(of_row >= 0)
    seam_of = np.repeat(np.arange(len(seams)), len(rows))
    rows = np.tile(rows, len(seams))
    read = _as_depths(table, holes, rows, of_row[rows], seam_of, list(seams.values()), units)
    quality: dict[str, Array] = {}
    spelt: dict[str, str] = {}
    for number, roles in enumerate(seams.values()):
        for name in (name for name in roles if name not in ("top", "base", "thickness")):
            values = quality.setdefault(spelt.setdefault(name.casefold(), name), np.full(len(rows), np.nan))
            values[seam_of == number] = table.read(roles[name][0]).numbers[rows[seam_of == number]]
    # A cell that holds a word or a code says that something is there, though not what.
    kept = np.zeros(len(rows), bool)
    for number, roles in enumerate(seams.values()):
        for column in (i for role in ("top", "base", "thickness") for i in roles.get(role, ())):
            texts, text_of_row = table.texts(column)
            kept |= (seam_of == number) & ~np.array(list(map(is_blank, texts)))[text_of_row[rows]]
    parts = {name: getattr(read, name)[kept] for name in ("row", "hole", "top", "base", "length")}
    quality = {name: values[kept] for name, values in quality.items()}
    return replace(read, **parts, names=(list(seams), seam_of[kept]), quality=quality, is_wide=True)


def _as_depths(
    table: LogTable,
    holes: Holes,
    rows: Array,
    hole: Array,
    group: Array,
    groups: list[Columns],
    units: tuple[ThicknessUnit, ThicknessUnit],
) -> Intervals:
    """Each interval is read from its row, and from the columns of its group."""
    levels = [i for roles in groups for role in ("top", "base") for i in roles.get(role, ())]
    top, base, length, stated = np.full((4, len(rows)), np.nan)
    for number, roles in enumerate(groups):
        mine = group == number
        for role, values in (("top", top), ("base", base), ("thickness", length)):
            if role in roles:
                values[mine] = table.metres(roles[role][0], units[0], role == "thickness")[rows[mine]]
        if "top" in roles:
            stated[mine] = table.sheet.units[roles["top"][0]] is not None
            nil = table.sheet.lengths(roles["top"][0])
            zeros = nil.words.keys() - nil.with_zeros(table.settings.zero_words).words.keys()
            length[mine & np.isin(rows, list(zeros)) & np.isnan(length)] = 0
    names = [table.names[i] for i in levels]
    # Zeros throughout say that the seam is not there, and not that it lies at the collar or at sea level.
    is_nil = (top == 0) & (np.nan_to_num(base) == 0) & (np.nan_to_num(length) == 0) & ((base == 0) | (length == 0))
    top[is_nil] = np.nan
    base[is_nil] = np.nan
    length[is_nil] = 0
    is_negative = not np.any((top > 0) | (base > 0)) and np.sum(base < top) > np.sum(base > top)
    if is_negative and not table.settings.are_elevations and (np.any(top == 0) or "depth" in "".join(names).casefold()):
        table.monitor.warn(f"The depths in {table.title} are negative, and are read without their sign.")
        top = np.abs(top)
        base = np.abs(base)
    elevations = bool(levels) and are_elevations(table, names, holes, hole, group, top, base)
    datum = holes.collar
    if elevations:
        factor = np.where(stated == 1, 1, (units[1].metres or 1) / (units[0].metres or 1))
        top = top * factor
        base = base * factor
        highest = np.full(len(datum), np.nan)
        np.fmax.at(highest, hole, np.fmax(top, base + np.nan_to_num(length)))
        datum = np.where(np.isnan(datum), highest, datum)
        top = datum[hole] - top
        base = datum[hole] - base
    if levels:
        table.monitor.info(
            f"The tops and bases of {table.title} are read as {'elevations' if elevations else 'depths'}."
        )
    roles_given = {role for roles in groups for role in roles} & {"top", "base", "thickness"}
    if roles_given in ({"top"}, {"base"}):
        top, base = _chained(table, hole, top, base, holes.total_depth, "top" in roles_given)
    top, base = np.where(np.isnan(top), base - length, top), np.where(np.isnan(base), top + length, base)
    read = Intervals(table, rows, hole, top, base, base - top, datum, elevations)
    exceeds = (length > read.length + 0.02 + 0.01 * np.abs(length)) | (length <= 0) & (read.length > 0.02)
    read.report(
        exceeds & read.is_placed,
        "A thickness that its top and base do not allow",
        "The top and base are used.",
        lambda i: f"{length[i]:.6g} m, {read.describe(i)}",
    )
    is_net = (length < read.length - 0.02 - TOUCHING) & (length > 0)
    read.report(
        is_net,
        "A thickness that is less than its top and base span",
        "It is taken as the net thickness, and the rest as parting.",
        lambda i: f"{length[i]:.6g} m, {read.describe(i)}",
    )
    return replace(read, length=np.where(is_net | np.isnan(read.length), length, read.length))


def _chained(
    table: LogTable, hole: Array, top: Array, base: Array, total: Array, has_tops: bool
) -> tuple[Array, Array]:
    """Where only tops or only bases are given, each unit fills the hole up to the next."""
    level = top if has_tops else base
    order = np.lexsort((level, hole))
    order = order[np.isfinite(level[order])]
    shares_hole = np.diff(hole[order]) == 0
    other = np.full(len(level), np.nan)
    if has_tops:
        other[order] = np.where(np.append(shares_hole, False), np.roll(level[order], -1), total[hole[order]])
    else:
        other[order] = np.where(np.append(False, shares_hole), np.roll(level[order], 1), 0.0)
    given, lacking, key = ("tops", "bases", "BASE") if has_tops else ("bases", "tops", "TOP")
    table.monitor.warn(
        f"{table.title} has {given} but no {lacking} or thicknesses, so each unit is taken to reach the next, with "
        f"nothing between. If that is wrong, set {key}_FIELD or THICKNESS_FIELD."
    )
    return (top, other) if has_tops else (other, base)
