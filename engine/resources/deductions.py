"""The table that goes from the gross amount to the net, with the waste beside it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..table import Column, Table, distinct_names
from . import steps
from .account import Account
from .basis import ReportingBasis
from .quality_words import failure_text
from .statement import TOTAL, Statement
from .steps import FIRST_QUALITY, MASS, VOLUME, WASTE, Step
from .tables import quality_title, with_text

_ROUNDING_SHARE = 1e-10


class _Line(NamedTuple):
    step: str
    kind: str
    """One of gross, deduction, addition and net."""
    description: str
    change: Array
    """As ``Account.steps`` has amounts. For the gross and the net it is all of them."""
    left: Array


def deductions_table(statement: Statement) -> Table:
    """For each polygon and seam, and their totals: what is in place, what each step takes or adds, and the net.

    The gross row and the signed rows under it add up to the net row.
    """
    seams: list[tuple[str, slice]] = [(name, slice(seam, seam + 1)) for seam, name in enumerate(statement.seams)]
    seams.append((TOTAL, slice(None)))
    rows = []
    for entry in statement.entries:
        lines = list(_lines(statement, entry.account))
        for name, chosen in seams:
            for line in lines:
                numbers = _numbers(statement, line.change[:, chosen].sum(axis=1), line.left[:, chosen].sum(axis=1))
                rows.append([entry.name, name, line.step, line.kind, line.description, *numbers])
    return with_basis(Table(_columns(statement), rows), statement)


def with_basis(table: Table, statement: Statement) -> Table:
    """Adds a column that names the basis of the tonnages and the qualities."""
    return with_text(table, Column("basis", "Basis", str), basis_text(statement))


def basis_text(statement: Statement) -> str:
    tonnes = statement.basis.tonnes
    if tonnes.moisture is None:
        parts = [f"tonnes at the density {density_source(statement)}" if statement.has_density else "volume only"]
        if statement.qualities:
            parts.append("qualities as sampled")
        return "; ".join(parts)
    in_situ = [name for name in statement.qualities if name in tonnes.quality_bases or name == tonnes.moisture_field]
    text = f"{', '.join(['tonnes', *in_situ])} in situ at {tonnes.moisture:g} % moisture"
    return text if len(in_situ) == len(statement.qualities) else f"{text}; other qualities as sampled"


def density_source(statement: Statement) -> str:
    """Whether the density was measured, in words that follow "the density"."""
    basis = statement.basis
    measured = [seam for seam in statement.seams_with_measured_density if seam not in basis.tonnes.densities]
    if len(measured) == max(len(statement.seams), 1):
        return "as measured"
    if measured:
        return "as measured in some seams, and as given for the others"
    if basis.rank and basis.density == basis.rank.density and set(basis.tonnes.densities.values()) <= {basis.density}:
        return "as usual for the rank"
    return "as given"


def limit_descriptions(statement: Statement) -> list[str]:
    """What each limit leaves out, whether or not it takes anything from the map."""
    limits = statement.basis.limits
    is_applied = {
        steps.EXCLUSIONS: statement.basis.exclusions is not None,
        steps.SEAM_EXCLUSIONS: bool(limits.seam_exclusions),
        steps.STANDOFF: bool(limits.standoff),
        steps.THICKNESS: limits.min_thickness is not None,
        steps.UPPER_LIMIT: limits.has_upper_limit,
        steps.LOWER_LIMIT: limits.has_lower_limit,
        steps.DEPTH: limits.max_depth is not None,
        steps.ASH: limits.max_ash is not None,
        **{Step(str(limit)): True for limit in limits.quality},
        steps.STRIP_RATIO: limits.max_strip_ratio is not None,
        steps.BATTER: limits.batter is not None,
    }
    return [_description(statement, step) for step, applies in is_applied.items() if applies]


def _lines(statement: Statement, account: Account) -> Iterator[_Line]:
    basis = statement.basis
    nothing = np.zeros((FIRST_QUALITY + len(statement.qualities), len(account.volumes)))
    left = account.steps.get(steps.IN_PLACE, nothing)
    yield _Line(steps.IN_PLACE.name, "gross", "In place", left, left)
    rounding = _ROUNDING_SHARE * np.abs(left)
    for step in statement.total.account.steps:
        if step == steps.IN_PLACE or step.kind == "part":
            continue
        amounts = account.steps.get(step, nothing)
        if step.kind == "mining":
            change = amounts
            left = left + amounts
        else:
            change = np.where(np.abs(amounts - left) <= rounding, 0, amounts - left)
            left = amounts
        kind = "addition" if step in (steps.PARTINGS, steps.DILUTION) else "deduction"
        yield _Line(step.name, kind, _description(statement, step), change, left)
    if basis.recovery < 1:
        recovered = left * basis.recovery
        recovered[WASTE] = np.nan
        description = f"Not recovered, at a recovery of {100 * basis.recovery:g} %"
        yield _Line("recovery", "deduction", description, recovered - left, recovered)
        left = recovered
    is_mined = basis.recovery < 1 or basis.tonnes.has_mining
    yield _Line("net", "net", "Recoverable" if is_mined else "Net", left, left)


def _description(statement: Statement, step: Step) -> str:
    basis = statement.basis
    limits = basis.limits
    tonnes = basis.tonnes

    def length(metres: float | None) -> str:
        return _length(basis, metres or 0)

    upper = ["the upper surface"] if limits.upper_surface else []
    if limits.upper_depth is not None:
        upper.append(f"a depth of {length(limits.upper_depth)}")
    lower = ["the lower surface"] if limits.lower_surface else []
    if limits.lower_level is not None:
        lower.append(f"an elevation of {length(limits.lower_level)}")
    if limits.lower_depth is not None:
        lower.append(f"a depth of {length(limits.lower_depth)}")
    in_waste, in_seam = limits.batter or (0, 0)
    slopes = f"1 in {in_waste:g}" if in_waste else "vertical"
    if in_seam != in_waste:
        slopes += f" in waste, {f'1 in {in_seam:g}' if in_seam else 'vertical'} in the seam"
    ratio_unit = basis.strip_ratio_unit(statement.has_density)
    descriptions = {
        steps.EXCLUSIONS: "Excluded ground",
        steps.SEAM_EXCLUSIONS: "Excluded from single seams",
        steps.STANDOFF: f"Within {length(limits.standoff)} of the boundary",
        steps.THICKNESS: f"Thinner than {length(limits.min_thickness)}",
        steps.UPPER_LIMIT: f"Above {' or '.join(upper)}",
        steps.LOWER_LIMIT: f"Below {' or '.join(lower)}",
        steps.DEPTH: f"Under more than {length(limits.max_depth)} of overburden",
        steps.ASH: f"Over {limits.max_ash or 0:g} % ash",
        steps.STRIP_RATIO: (
            f"Below the pit floor at a strip ratio of {(limits.max_strip_ratio or 0) / ratio_unit.size:.5g} "
            f"{ratio_unit.symbol}"
        ),
        steps.BATTER: f"Under the pit's sloping sides ({slopes})",
        steps.PARTINGS: "Partings inside the working sections",
        steps.LOSS: f"Lost: {length(tonnes.loss)} at each roof and floor",
        steps.DILUTION: f"Rock gained: {length(tonnes.dilution)} at each roof and floor",
    }
    descriptions |= {Step(str(limit)): f"With {failure_text(limit)}" for limit in limits.quality}
    return descriptions[step]


def _length(basis: ReportingBasis, metres: float) -> str:
    unit = basis.units["thickness"]
    return f"{metres / unit.size:.{4 if basis.us_units else 5}g} {unit.symbol}"


def _columns(statement: Statement) -> list[Column]:
    volume = statement.basis.units["volume"]
    mass = statement.basis.units["mass"]
    columns = [
        Column("name", "Polygon", str),
        Column("seam", "Seam", str),
        Column("step", "Step", str),
        Column("kind", "Kind", str),
        Column("description", "From gross to net", str),
        Column(f"volume_{volume.suffix}", f"Volume ({volume.symbol})"),
        Column(f"tonnage_{mass.suffix}", f"Tonnage ({mass.symbol})"),
        Column(f"volume_left_{volume.suffix}", f"Left ({volume.symbol})"),
        Column(f"tonnage_left_{mass.suffix}", f"Left ({mass.symbol})"),
        Column(f"waste_{volume.suffix}", f"Waste to dig ({volume.symbol})"),
        Column("strip_ratio", f"Strip ratio ({statement.basis.strip_ratio_unit(statement.has_density).symbol})"),
    ]
    keys = distinct_names(statement.qualities, [column.key for column in columns])
    titles = [quality_title(statement, name) for name in statement.qualities]
    return [*columns, *map(Column, keys, titles)]


def _numbers(statement: Statement, change: Array, left: Array) -> list[Any]:
    """The waste, the strip ratio and the qualities are of what is left."""
    volume_unit = statement.basis.units["volume"].size
    mass_unit = statement.basis.units["mass"].size if statement.has_density else np.nan
    waste = left[WASTE] if statement.has_depths else np.nan
    mass = left[MASS] if left[MASS] > 0 else np.nan
    numbers = [
        change[VOLUME] / volume_unit,
        change[MASS] / mass_unit,
        left[VOLUME] / volume_unit,
        left[MASS] / mass_unit,
        waste / volume_unit,
        waste / mass / statement.basis.strip_ratio_unit(statement.has_density).size,
        *(left[FIRST_QUALITY:] / mass),
    ]
    return [None if np.isnan(number) else float(number) + 0.0 for number in numbers]
