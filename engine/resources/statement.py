"""The resource tables: one row a polygon, and tonnage by class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from ..arrays import Array
from ..stats.error_bar import ErrorBar
from ..table import Column, Table
from ..units import Unit
from .classes import class_names
from .tally import Rules, Tally

CLASS_LABELS = [
    Column("reliability", "Reliability", str),
    Column("class", "Thickness", str),
    Column("overburden", "Overburden", str),
]
CLASS_AMOUNTS = [
    ("area", "Area", "area"),
    ("volume", "Volume", "volume"),
    ("tonnage", "Tonnage", "mass"),
    ("recoverable", "Recoverable", "mass"),
]


@dataclass
class Entry:
    """One polygon, or the total. Areas are in m²."""

    name: str
    tally: Tally
    excluded_area: float = 0.0
    outside_area: float = 0.0
    """Beyond the raster's edge."""
    error: ErrorBar | None = None
    """Of the volume."""

    @property
    def volume_std(self) -> float | None:
        return None if self.error is None else self.error.std

    @property
    def nodata_area(self) -> float:
        return self.tally.nodata_area + self.outside_area


@dataclass(frozen=True)
class Statement:
    entries: list[Entry]
    """The polygons, then the total, in which overlaps count once."""
    rules: Rules
    density: float | None
    recovery: float
    units: dict[str, Unit]
    confidence: float = 0.95

    @property
    def total(self) -> Entry:
        return self.entries[-1]

    def tonnage(self, volume: float | None) -> float | None:
        return None if self.density is None or volume is None else volume * self.density

    def limits(self, entry: Entry) -> tuple[float | None, float | None]:
        """Of the volume's interval."""
        return (None, None) if entry.error is None else entry.error.interval(self.confidence)

    def summary(self) -> Table:
        columns = [
            ("area", "Area", "area"),
            ("thickness", "Mean thickness", "thickness"),
            ("volume", "Volume", "volume"),
        ]
        columns += [
            ("volume_std", "± one std", "volume"),
            ("tonnage", "Tonnage", "mass"),
            ("tonnage_std", "± one std", "mass"),
        ]
        columns += [("recoverable", "Recoverable", "mass"), ("thin", "Too thin", "area")]
        columns += [("excluded", "Excluded", "area"), ("nodata", "No data", "area")]
        columns += [
            (f"{key}_{end}", f"{key.capitalize()}, {end} {100 * self.confidence:g} % limit", kind)
            for key, kind in (("volume", "volume"), ("tonnage", "mass"))
            for end in ("lower", "upper")
        ]
        columns += [("deep", "Too deep", "area")] if self.rules.cover else []
        rows = []
        for entry in self.entries:
            area = entry.tally.area
            volume = entry.tally.volume
            std = entry.volume_std
            amounts = [area, volume / area if area else None, volume, std, self.tonnage(volume), self.tonnage(std)]
            amounts += [
                self.tonnage(volume * self.recovery),
                entry.tally.thin_area,
                entry.excluded_area,
                entry.nodata_area,
            ]
            limits = self.limits(entry)
            deep = [entry.tally.deep_area] if self.rules.cover else []
            rows.append(([entry.name], [*amounts, *limits, *map(self.tonnage, limits), *deep]))
        return amounts_table(self.units, [Column("name", "Polygon", str)], columns, rows)

    def by_class(self) -> Table:
        rows = []
        for entry in self.entries:
            for place, names in classes(self.rules, self.units).items():
                volume = float(entry.tally.volumes[place])
                masses = self.tonnage(volume), self.tonnage(volume * self.recovery)
                rows.append(([entry.name, *names], [float(entry.tally.areas[place]), volume, *masses]))
        labels = [Column("name", "Polygon", str), *CLASS_LABELS[: 3 if self.rules.cover else 2]]
        return amounts_table(self.units, labels, CLASS_AMOUNTS, rows)

    def matrix(self) -> Table:
        """Of the total's tonnage, or without a density its volume."""
        amounts = self.total.tally.volumes * (self.density or 1)
        return class_matrix(amounts, self.rules, self.units, "volume" if self.density is None else "mass")


def classes(rules: Rules, units: dict[str, Unit]) -> dict[tuple[int, ...], list[str]]:
    """The names of each class, by its place in a tally."""
    axes = [dict(enumerate(rules.reliabilities)), _thickness_classes(rules, units), _depth_classes(rules, units)]
    named = axes if rules.cover else axes[:2]
    return {place: [axis[i] for axis, i in zip(named, place, strict=False)] for place in product(*axes)}


def class_matrix(amounts: Array, rules: Rules, units: dict[str, Unit], kind: str) -> Table:
    """As Circular 891 lays it out: overburden and reliability down, and thickness across."""
    unit = units[kind]
    across = _thickness_classes(rules, units)
    amounts = amounts[:, list(across)] / unit.size
    rows = []
    if rules.cover and len(across) == 1 and len(rules.reliabilities) > 1:
        return _depth_by_reliability(amounts[:, 0].T, rules, units, unit)
    for k, depth in _depth_classes(rules, units).items():
        for i, reliability in enumerate(rules.reliabilities):
            if not rules.cover or amounts[i, :, k].any():
                rows.append(([depth, reliability], amounts[i, :, k]))
    if len(rows) != 1:
        rows.append((["Total", "" if rules.cover else "Total"], amounts.sum(axis=(0, 2))))
    shown = slice(0 if rules.cover else 1, 2)
    kept = slice(None) if len(across) > 1 else slice(-1, None)
    columns = [Column(title, f"{title} ({unit.symbol})") for title in [*across.values(), "Total"][kept]]
    cells = [[*names[shown], *[*row, row.sum()][kept]] for names, row in rows]
    return Table([*[CLASS_LABELS[2], CLASS_LABELS[0]][shown], *columns], cells)


def amounts_table(
    units: dict[str, Unit],
    labels: list[Column],
    amounts: list[tuple[str, str, str]],
    rows: Sequence[tuple[Sequence[str], Sequence[float | None]]],
) -> Table:
    """``amounts`` has each column's key, title and kind of unit. The rows' numbers are in m, m², m³ and tonnes."""
    own = [units[kind] for _, _, kind in amounts]
    columns = [
        Column(f"{key}_{u.suffix}", f"{title} ({u.symbol})") for (key, title, _), u in zip(amounts, own, strict=True)
    ]
    converted = [
        [*names, *(None if value is None else value / unit.size for value, unit in zip(values, own, strict=True))]
        for names, values in rows
    ]
    return Table(labels + columns, converted)


def _depth_by_reliability(amounts: Array, rules: Rules, units: dict[str, Unit], unit: Unit) -> Table:
    """With one thickness class there is room for the reliabilities across."""
    rows = [[name, *row, row.sum()] for name, row in zip(_depth_classes(rules, units).values(), amounts, strict=True)]
    columns = [Column(name, f"{name.capitalize()} ({unit.symbol})") for name in (*rules.reliabilities, "total")]
    total = ["Total", *amounts.sum(axis=0), amounts.sum()]
    return Table([CLASS_LABELS[2], *columns], [*(row for row in rows if row[-1]), total])


def _thickness_classes(rules: Rules, units: dict[str, Unit]) -> dict[int, str]:
    """Those that reach above the minimum."""
    first = 0 if rules.minimum is None else sum(limit <= rules.minimum * (1 + 1e-9) for limit in rules.breaks)
    return dict(list(enumerate(class_names(rules.breaks, rules.metres, units["thickness"])))[first:])


def _depth_classes(rules: Rules, units: dict[str, Unit]) -> dict[int, str]:
    return dict(enumerate(class_names(rules.cover.breaks if rules.cover else (), 1.0, units["thickness"])))
