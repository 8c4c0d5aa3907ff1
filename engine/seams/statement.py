"""The resource tables of a stack: by polygon and seam, and by class."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..resources.statement import CLASS_AMOUNTS, CLASS_LABELS, amounts_table, class_matrix, classes
from ..stats.error_bar import ErrorBar
from ..table import Column, Table, distinct_names
from ..units import Unit
from .ledger import AREA, FATES, MASS, QUALITIES, RESERVE_BASE, VOLUME, Account, Limits
from .volume_errors import VolumeErrors

TOTAL = "Total"
_LEFT_OUT = {"eroded": "Eroded", "thin": "Too thin", "deep": "Too deep", "strip": "Strip ratio too high"}
_LEFT_OUT |= {"ash": "Too much ash", "nodata": "No data"}
_LABELS = [Column("name", "Polygon", str), Column("seam", "Seam", str)]


@dataclass(frozen=True)
class Entry:
    name: str
    account: Account
    excluded_area: float
    outside_area: float
    """Beyond the edge of the grid."""
    errors: VolumeErrors | None


@dataclass(frozen=True)
class Line:
    """One seam of an entry, or all of them. In m², m³ and tonnes."""

    area: float
    volume: float
    tonnage: float | None
    volume_error: ErrorBar | None
    tonnage_error: ErrorBar | None


@dataclass(frozen=True)
class SeamStatement:
    entries: list[Entry]
    """The polygons, then the total, in which overlaps count once."""
    seams: list[str]
    qualities: list[str]
    limits: Limits
    has_density: bool
    correlations: Array
    recovery: float
    units: dict[str, Unit]
    confidence: float

    @property
    def total(self) -> Entry:
        return self.entries[-1]

    def line(self, entry: Entry, seam: int | None = None, correlations: Array | None = None) -> Line:
        """With no ``seam``, of them all."""
        areas, volumes, masses = entry.account.amounts[[AREA, VOLUME, MASS]].sum(axis=(2, 3, 4))
        densities = np.divide(
            masses, volumes, out=np.full(len(masses), masses.sum() / (volumes.sum() or 1)), where=volumes > 0
        )
        bars: list[ErrorBar | None] = [None, None]
        if entry.errors and seam is None:
            between = self.correlations if correlations is None else correlations
            bars = [entry.errors.total(factors, between) for factors in (np.ones(len(volumes)), densities)]
        elif entry.errors and seam is not None:
            bars = [entry.errors.seams[seam].scaled(factor) for factor in (1.0, densities[seam])]
        area, part = (entry.account.area, slice(None)) if seam is None else (areas[seam], slice(seam, seam + 1))
        mass, mass_bar = (float(masses[part].sum()), bars[1]) if self.has_density else (None, None)
        return Line(float(area), float(volumes[part].sum()), mass, bars[0], mass_bar)

    def summary(self) -> Table:
        columns = [("area", "Area", "area"), ("thickness", "Mean thickness", "thickness")]
        for key, kind in (("volume", "volume"), ("tonnage", "mass")):
            columns += [(key, key.capitalize(), kind), (f"{key}_std", "± one std", kind)]
            columns += [
                (f"{key}_{end}", f"{end.capitalize()} {100 * self.confidence:g} % limit", kind)
                for end in ("lower", "upper")
            ]
        columns += [("recoverable", "Recoverable", "mass"), ("reserve_base", "Within reserve base limits", "mass")]
        columns += [("waste", "Waste", "volume"), *((key, title, "area") for key, title in _LEFT_OUT.items())]
        columns += [("excluded", "Excluded", "area")]
        rows = []
        sums = []
        for entry in self.entries:
            account = entry.account
            for seam in (*range(len(self.seams)), None):
                line = self.line(entry, seam)
                part = slice(None) if seam is None else slice(seam, seam + 1)
                sums.append(account.amounts[:, part].sum(axis=(1, 2, 3, 4)))
                numbers: list[float | None] = [line.area, line.volume / line.area if line.area else None]
                for amount, bar in ((line.volume, line.volume_error), (line.tonnage, line.tonnage_error)):
                    numbers += [amount, *((bar.std, *bar.interval(self.confidence)) if bar else (None,) * 3)]
                numbers += [line.tonnage and line.tonnage * self.recovery]
                numbers += [float(sums[-1][RESERVE_BASE]) if self.limits.rank else None]
                numbers += [account.waste if seam is None else None]
                left_out = {
                    key: None if seam is None else float(account.fates[seam, FATES.index(key)]) for key in _LEFT_OUT
                }
                left_out["nodata"] = self.nodata_area(entry)
                names = entry.name, TOTAL if seam is None else self.seams[seam]
                rows.append((names, [*numbers, *left_out.values(), entry.excluded_area]))
        return self._with_means(amounts_table(self.units, _LABELS, columns, rows), sums)

    def by_class(self) -> Table:
        """Only the classes that hold something."""
        named = classes(self.limits.rules, self.units)
        rows = []
        sums = []
        for entry in self.entries:
            for seam, *place in np.argwhere(entry.account.amounts[AREA] > 0).tolist():
                sums.append(entry.account.amounts[(slice(None), seam, *place)])
                area, volume, mass = sums[-1][[AREA, VOLUME, MASS]].tolist()
                masses = (mass, mass * self.recovery) if self.has_density else (None, None)
                rows.append(([entry.name, self.seams[seam], *named[tuple(place)]], [area, volume, *masses]))
        return self._with_means(amounts_table(self.units, [*_LABELS, *CLASS_LABELS], CLASS_AMOUNTS, rows), sums)

    def matrix(self, seam: int | None = None) -> Table:
        masses = self.total.account.amounts[MASS]
        amounts = masses.sum(axis=0) if seam is None else masses[seam]
        return class_matrix(amounts, self.limits.rules, self.units, "mass" if self.has_density else "volume")

    def nodata_area(self, entry: Entry) -> float:
        return float(entry.account.fates[:, FATES.index("nodata")].max()) + entry.outside_area

    def _with_means(self, table: Table, sums: list[Array]) -> Table:
        """The density, and each quality by mass."""
        keys = distinct_names(self.qualities, [*(column.key for column in table.columns), "density_t_m3"])
        columns = [Column("density_t_m3", "Density (t/m³)"), *map(Column, keys, self.qualities)]
        rows = []
        for row, amounts in zip(table.rows, sums, strict=True):
            density = amounts[MASS] / amounts[VOLUME] if self.has_density and amounts[VOLUME] else np.nan
            means = [density, *(amounts[QUALITIES:] / (amounts[MASS] or np.nan))]
            rows.append([*row, *(None if np.isnan(mean) else float(mean) for mean in means)])
        return Table([*table.columns, *columns], rows)
