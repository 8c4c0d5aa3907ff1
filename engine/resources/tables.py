"""The tables of a resource statement: the summary, the list of classes, and the matrix of Circular 891.

Rows are worked out in one way for a thickness raster and for a stack. They differ in the columns that they show,
whose keys and order are released.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..stats.error_bar import ErrorBar
from ..table import Column, Table, distinct_names
from ..units import Unit
from .account import Account
from .basis import ReportingBasis
from .classes import class_names
from .limits import Deduction
from .statement import TOTAL, Entry, Statement
from .steps import DRY, MASS, VOLUME, WET

_POLYGON = Column("name", "Polygon", str)
_SEAM = Column("seam", "Seam", str)
_RELIABILITY = Column("reliability", "Reliability", str)
_THICKNESS_CLASS = Column("class", "Thickness", str)
_OVERBURDEN_CLASS = Column("overburden", "Overburden", str)
_DENSITY = Column("density_t_m3", "Density (t/m³)")


class _Quantity(NamedTuple):
    title: str
    dimension: str
    """A key of ``Basis.units``."""


_STACK_QUANTITIES = {
    "area": _Quantity("Area", "area"),
    "thickness": _Quantity("Mean thickness", "thickness"),
    "volume": _Quantity("Volume", "volume"),
    "volume_std": _Quantity("± one std", "volume"),
    "volume_lower": _Quantity("Volume, lower", "volume"),
    "volume_upper": _Quantity("Volume, upper", "volume"),
    "tonnage": _Quantity("Tonnage", "mass"),
    "tonnage_std": _Quantity("± one std", "mass"),
    "tonnage_lower": _Quantity("Tonnage, lower", "mass"),
    "tonnage_upper": _Quantity("Tonnage, upper", "mass"),
    "recoverable": _Quantity("Recoverable", "mass"),
    "reserve_base": _Quantity("Within reserve base limits", "mass"),
    "waste": _Quantity("Waste", "volume"),
    "eroded": _Quantity("Eroded", "area"),
    "thin": _Quantity("Too thin", "area"),
    "deep": _Quantity("Too deep", "area"),
    "strip": _Quantity("Strip ratio too high", "area"),
    "ash": _Quantity("Too much ash", "area"),
    "nodata": _Quantity("No data", "area"),
    "excluded": _Quantity("Excluded", "area"),
}
"""The released columns of numbers, in the order of a stack's summary. Its key gains the unit, as in area_m2."""

_QUANTITIES = _STACK_QUANTITIES | {
    "volume_expected": _Quantity("Expected volume", "volume"),
    "tonnage_expected": _Quantity("Expected tonnage", "mass"),
    "dry_volume": _Quantity("Above the water table", "volume"),
    "wet_volume": _Quantity("Below the water table", "volume"),
    "dry_tonnage": _Quantity("Above the water table", "mass"),
    "wet_tonnage": _Quantity("Below the water table", "mass"),
    "gross_volume": _Quantity("Roof to floor, before any limit", "volume"),
}
_EXPECTED_KEYS = ("volume_expected", "tonnage_expected")
_WATER_KEYS = ("dry_volume", "wet_volume", "dry_tonnage", "wet_tonnage")

_INTERVAL_KEYS = ("volume_lower", "volume_upper", "tonnage_lower", "tonnage_upper")
_RASTER_KEYS = (
    *("area", "thickness", "volume", "volume_std", "tonnage", "tonnage_std", "recoverable"),
    *("thin", "excluded", "nodata"),
    *_INTERVAL_KEYS,
)
_CLASS_KEYS = ("area", "volume", "tonnage", "recoverable")

_STACK_DEDUCTIONS = {
    "eroded": (Deduction.ERODED,),
    "thin": (Deduction.TOO_THIN,),
    "deep": (Deduction.TOO_DEEP,),
    "strip": (Deduction.STRIP_RATIO,),
    "ash": (Deduction.ASH,),
}
_RASTER_DEDUCTIONS = {"thin": (Deduction.TOO_THIN,), "deep": (Deduction.TOO_DEEP, Deduction.STRIP_RATIO)}

_Numbers = dict[str, float | None]
"""A row's numbers by their keys in ``_QUANTITIES``, in m, m², m³ and tonnes."""


def summary_table(statement: Statement) -> Table:
    """A row for each entry. In a stack, an entry has a row for each seam and then one for them all."""
    if not statement.by_seam:
        keys = (*_RASTER_KEYS, "deep") if statement.basis.classification.by_overburden else _RASTER_KEYS
        rows = [([entry.name], _summary_numbers(statement, entry, 0)) for entry in statement.entries]
        return _with_further_columns(statement, _table(statement, [_POLYGON], keys, rows), rows)

    rows = []
    means = []
    for entry in statement.entries:
        for seam, name in [*enumerate(statement.seams), (None, TOTAL)]:
            rows.append(([entry.name, name], _summary_numbers(statement, entry, seam)))
            means.append(_means(statement, entry.account, () if seam is None else (seam,)))
    table = _table(statement, [_POLYGON, _SEAM], list(_STACK_QUANTITIES), rows)
    return _with_further_columns(statement, _with_means(statement, table, means), rows)


def class_table(statement: Statement) -> Table:
    """A row for each entry, seam and class. A raster lists every class, and a stack those that hold something."""
    names_of_class = _names_of_classes(statement.basis)
    labels = [_RELIABILITY, _THICKNESS_CLASS]
    if statement.basis.classification.by_overburden:
        labels.append(_OVERBURDEN_CLASS)

    rows = []
    if not statement.by_seam:
        for entry in statement.entries:
            for index, names in names_of_class.items():
                rows.append(([entry.name, *names], _class_numbers(statement, entry.account, (0, *index))))
        return _table(statement, [_POLYGON, *labels], _CLASS_KEYS, rows)

    means = []
    for entry in statement.entries:
        for index in map(tuple, np.argwhere(entry.account.areas > 0).tolist()):
            names = [entry.name, statement.seams[index[0]], *names_of_class[index[1:]]]
            rows.append((names, _class_numbers(statement, entry.account, index)))
            means.append(_means(statement, entry.account, index))
    table = _table(statement, [_POLYGON, _SEAM, *labels], _CLASS_KEYS, rows)
    return _with_means(statement, table, means)


def class_matrix(statement: Statement, seam: int | None = None) -> Table:
    """The total's tonnage, or with no density its volume, in one seam or in all.

    It is laid out as in Circular 891: overburden and reliability down, and thickness across.
    """
    basis = statement.basis
    classification = basis.classification
    unit = basis.units["mass" if statement.has_density else "volume"]
    thickness_names = thickness_classes(basis)
    masses = statement.total.account.masses
    amounts = masses.sum(axis=0) if seam is None else masses[seam]
    amounts = amounts[:, list(thickness_names)] / unit.size
    if classification.by_overburden and classification.by_reliability and len(thickness_names) == 1:
        return _overburden_by_reliability(amounts[:, 0].T, basis, unit)

    rows = []
    for k, overburden in overburden_classes(basis).items():
        for i, reliability in enumerate(classification.reliabilities):
            if not classification.by_overburden:
                rows.append(([reliability], amounts[i, :, k]))
            elif amounts[i, :, k].any():
                rows.append(([overburden, reliability], amounts[i, :, k]))
    if len(rows) != 1:
        total_names = [TOTAL, ""] if classification.by_overburden else [TOTAL]
        rows.append((total_names, amounts.sum(axis=(0, 2))))

    labels = [_OVERBURDEN_CLASS, _RELIABILITY] if classification.by_overburden else [_RELIABILITY]
    if len(thickness_names) == 1:
        titles = [TOTAL]
        cells = [[*names, row.sum()] for names, row in rows]
    else:
        titles = [*thickness_names.values(), TOTAL]
        cells = [[*names, *row, row.sum()] for names, row in rows]
    columns = [Column(title, f"{title} ({unit.symbol})") for title in titles]
    return Table(labels + columns, cells)


def _overburden_by_reliability(amounts: Array, basis: ReportingBasis, unit: Unit) -> Table:
    """The matrix for one class of thickness, which leaves room for the reliabilities across."""
    overburden_names = overburden_classes(basis).values()
    rows = [[name, *row, row.sum()] for name, row in zip(overburden_names, amounts, strict=True) if row.sum()]
    rows.append([TOTAL, *amounts.sum(axis=0), amounts.sum()])
    keys = (*basis.classification.reliabilities, "total")
    columns = [Column(key, f"{key.capitalize()} ({unit.symbol})") for key in keys]
    return Table([_OVERBURDEN_CLASS, *columns], rows)


def _summary_numbers(statement: Statement, entry: Entry, seam: int | None) -> _Numbers:
    account = entry.account
    amounts = statement.amounts(entry, seam)
    numbers: _Numbers = {
        "area": amounts.area,
        "thickness": amounts.mean_thickness,
        "volume": amounts.volume,
        "tonnage": amounts.tonnage,
        "recoverable": amounts.recoverable_tonnage,
        "volume_expected": amounts.volume_expected,
        "tonnage_expected": amounts.tonnage_expected,
        "nodata": entry.nodata_area,
        "excluded": entry.excluded_area,
    }
    if amounts.volume_error:
        volume_errors = _std_and_interval(amounts.volume_error, statement.confidence)
        numbers.update(zip(("volume_std", "volume_lower", "volume_upper"), volume_errors, strict=True))
        if amounts.tonnage_error:
            if seam is None or account.realised is not None:
                tonnage_errors = _std_and_interval(amounts.tonnage_error, statement.confidence)
            else:  # one density scales the whole error bar, which spares a second search for its quantiles
                density = float(statement.densities(account)[seam])
                tonnage_errors = [volume * density for volume in volume_errors]
            numbers.update(zip(("tonnage_std", "tonnage_lower", "tonnage_upper"), tonnage_errors, strict=True))
    for part in (DRY, WET):
        if part in account.steps:
            of_seams = account.steps[part] if seam is None else account.steps[part][:, [seam]]
            numbers[f"{part.name}_volume"] = float(of_seams[VOLUME].sum())
            numbers[f"{part.name}_tonnage"] = float(of_seams[MASS].sum()) if statement.has_density else None
    if statement.basis.rank:
        masses = account.reserve_base_masses
        numbers["reserve_base"] = float(masses.sum() if seam is None else masses[seam])
    numbers["gross_volume"] = float(account.gross_volumes.sum() if seam is None else account.gross_volumes[seam])
    if seam is None:
        numbers["waste"] = account.waste
    else:
        deductions = _STACK_DEDUCTIONS if statement.by_seam else _RASTER_DEDUCTIONS
        for key, reasons in deductions.items():
            numbers[key] = account.deducted_area(*reasons, seam=seam)
    return numbers


def _std_and_interval(error: ErrorBar, confidence: float) -> list[float]:
    return [error.std, *error.interval(confidence)]


def _class_numbers(statement: Statement, account: Account, index: tuple[int, ...]) -> _Numbers:
    numbers: _Numbers = {"area": account.areas.item(index), "volume": account.volumes.item(index)}
    if statement.has_density:
        tonnage = account.masses.item(index)
        numbers["tonnage"] = tonnage
        numbers["recoverable"] = (tonnage + account.mining_masses.item(index)) * statement.basis.recovery
    return numbers


def _means(statement: Statement, account: Account, index: tuple[int, ...]) -> list[float | None]:
    """The density, and each quality weighted by mass, in the part of an account's arrays at ``index``."""
    volume = float(account.volumes[index].sum())
    mass = float(account.masses[index].sum())
    means = [mass / volume if statement.has_density and volume else None]
    for quality_masses in account.quality_masses:
        mean = float(quality_masses[index].sum()) / mass if mass else np.nan
        means.append(None if np.isnan(mean) else mean)
    return means


def _table(
    statement: Statement, labels: list[Column], keys: Sequence[str], rows: Sequence[tuple[list[str], _Numbers]]
) -> Table:
    """Lays out rows of names and numbers in the statement's units. A number that a row lacks is None."""
    units = {key: statement.basis.units[_QUANTITIES[key].dimension] for key in keys}
    columns = [
        Column(f"{key}_{unit.suffix}", f"{_title(statement, key)} ({unit.symbol})") for key, unit in units.items()
    ]
    cells = []
    for names, numbers in rows:
        row: list[str | float | None] = list(names)
        for key, unit in units.items():
            number = numbers.get(key)
            row.append(None if number is None else number / unit.size)
        cells.append(row)
    return Table(labels + columns, cells)


def _title(statement: Statement, key: str) -> str:
    title = _QUANTITIES[key].title
    if key not in _INTERVAL_KEYS:
        return title
    if statement.by_seam:  # the limits stand beside their amount, so need not name it
        title = "Lower" if key.endswith("lower") else "Upper"
    return f"{title} {100 * statement.confidence:g} % limit"


def _with_means(statement: Statement, table: Table, means: list[list[float | None]]) -> Table:
    columns = [*table.columns, _DENSITY]
    quality_keys = distinct_names(statement.qualities, [column.key for column in columns])
    columns += [
        Column(key, quality_title(statement, name)) for key, name in zip(quality_keys, statement.qualities, strict=True)
    ]
    return Table(columns, [[*row, *row_means] for row, row_means in zip(table.rows, means, strict=True)])


def _with_further_columns(statement: Statement, table: Table, rows: Sequence[tuple[list[str], _Numbers]]) -> Table:
    """Adds, after the released columns, those that only some limits bring, and a stack's gross volume."""
    keys: list[str] = []
    if statement.is_simulated:
        keys += _EXPECTED_KEYS
    if statement.basis.limits.has_water_table:
        keys += _WATER_KEYS
    if statement.by_seam:
        keys.append("gross_volume")
    further = _table(statement, [], keys, [([], numbers) for _, numbers in rows])
    table = Table(
        [*table.columns, *further.columns], [[*row, *more] for row, more in zip(table.rows, further.rows, strict=True)]
    )
    if statement.range_note and not statement.is_simulated:
        return with_text(table, Column("interval_note", "Note on the interval", str), statement.range_note)
    return table


def quality_title(statement: Statement, name: str) -> str:
    """A quality's name, with its basis where moisture has been brought to that in situ."""
    tonnes = statement.basis.tonnes
    if tonnes.moisture is None:
        return name
    is_in_situ = name in tonnes.quality_bases or name == tonnes.moisture_field
    return f"{name} (in situ)" if is_in_situ else f"{name} (as sampled)"


def with_text(table: Table, column: Column, text: str) -> Table:
    """Adds a last column that has the same text in every row."""
    (key,) = distinct_names([column.key], [taken.key for taken in table.columns])
    return Table([*table.columns, Column(key, column.title, str)], [[*row, text] for row in table.rows])


def _names_of_classes(basis: ReportingBasis) -> dict[tuple[int, ...], list[str]]:
    """The names of each class, by its index of reliability, thickness and overburden."""
    classification = basis.classification
    reliabilities = enumerate(classification.reliabilities)
    combinations = product(reliabilities, thickness_classes(basis).items(), overburden_classes(basis).items())
    names: dict[tuple[int, ...], list[str]] = {}
    for (i, reliability), (j, thickness), (k, overburden) in combinations:
        names[i, j, k] = [reliability, thickness]
        if classification.by_overburden:
            names[i, j, k].append(overburden)
    return names


def thickness_classes(basis: ReportingBasis) -> dict[int, str]:
    """The names, by index, of the classes that reach above the minimum thickness."""
    breaks = basis.classification.thickness_breaks
    minimum = basis.limits.min_thickness
    first = 0 if minimum is None else sum(limit <= minimum * (1 + 1e-9) for limit in breaks)
    names = class_names(breaks, basis.units["thickness"])
    return {index: name for index, name in enumerate(names) if index >= first}


def overburden_classes(basis: ReportingBasis) -> dict[int, str]:
    breaks = basis.classification.overburden_breaks or ()
    return dict(enumerate(class_names(breaks, basis.units["thickness"])))
