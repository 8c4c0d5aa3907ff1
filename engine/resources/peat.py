"""What a peat survey states: the area that is at least so deep, and the carbon."""

from __future__ import annotations

from ..table import Column, Table
from ..units import FOOT, Unit
from .classes import unit_of_breaks
from .statement import Statement

PEAT_DEPTHS = (0.3, 0.5, 1.0, 1.5, 2.0, 3.0)
US_PEAT_DEPTHS = tuple(feet * FOOT for feet in (1, 2, 3, 5, 10))
"""The thresholds where no thickness classes are given, in metres."""

_HECTARES = Unit("ha", "ha", 1e4)


def carbon(statement: Statement) -> float | None:
    """In tonnes: volume × dry bulk density × carbon fraction."""
    tonnage = statement.amounts().tonnage
    fraction = statement.basis.carbon_fraction
    return None if tonnage is None or fraction is None else tonnage * fraction


def depth_table(statement: Statement) -> Table:
    """For each seam, all that counts, and then the ground where the seam is at least as thick as each class limit."""
    basis = statement.basis
    account = statement.total.account
    breaks = basis.classification.thickness_breaks
    depth_unit = unit_of_breaks(breaks, basis.units["thickness"])
    names = ["All", *(f"{metres / depth_unit.size:.4g} {depth_unit.symbol} or more" for metres in breaks)]
    area_unit = basis.units["area"] if basis.us_units else _HECTARES
    quantities = [
        ("area", "Area", area_unit, account.areas),
        ("volume", "Volume", basis.units["volume"], account.volumes),
    ]
    if statement.has_density:
        quantities.append(("tonnage", "Tonnage", basis.units["mass"], account.masses))
        if basis.carbon_fraction is not None:
            quantities.append(("carbon", "Carbon", basis.units["mass"], account.masses * basis.carbon_fraction))

    columns = [Column("seam", "Seam", str), Column("depth", "Depth of peat", str)]
    columns += [Column(f"{key}_{unit.suffix}", f"{title} ({unit.symbol})") for key, title, unit, _ in quantities]
    rows = []
    for seam, seam_name in enumerate(statement.seams or [""]):
        for first_class, name in enumerate(names):
            numbers = [float(amounts[seam, :, first_class:].sum()) / unit.size for _, _, unit, amounts in quantities]
            rows.append([seam_name, name, *numbers])
    table = Table(columns, rows)
    return table if len(statement.seams) > 1 else table.without("seam")
