"""Every setting of an import, given or found, in the words of a report."""

from __future__ import annotations

from pathlib import PurePath

from ...logs.column_names import ROLE_TITLES
from ...logs.settings import LogSettings
from ...logs.table import LogTable
from ...table import Table
from .picks import PickedSeams
from .units import LogUnits


def describe_settings(
    tables: dict[str, LogTable], columns: Table, units: LogUnits, picked: PickedSeams
) -> tuple[tuple[str, str], ...]:
    """Return pairs of a title and a value. ``columns`` is the table of the columns as read. No file has its path."""
    settings = tables["collars"].settings
    entries = [(kind.title(), _source(table)) for kind, table in tables.items()]

    uses: dict[str, list[str]] = {}
    for table, column, role, unit, _ in columns.rows:
        in_unit = f" in {unit}" if unit else ""
        uses.setdefault(table, []).append(f'{role} "{column}"{in_unit}')
    entries += [(f"Columns of {table}", "; ".join(phrases)) for table, phrases in uses.items()]

    depth_unit = str(units.depth) if units.is_stated else f"{units.depth}, assumed"
    entries += [
        ("Unit of depths, where a column states none", depth_unit),
        ("Unit of elevations, where a column states none", str(units.elevation)),
        ("Seams, from the top down", "; ".join(settings.seams or picked.picks.seams)),
        ("Order of the seams", "given" if settings.seams else "found from the holes"),
        ("Units that lie at the surface", "; ".join(picked.surface_units) or "none"),
        ("Logged length of the seams that the picks hold", picked.length_account),
    ]
    return (*entries, *_picking_rules(settings, units), *_reading_rules(settings))


def _source(table: LogTable) -> str:
    name = PurePath(table.path).name
    return f"{name}, {table.title}" if table.title.startswith("sheet ") else table.title


def _picking_rules(settings: LogSettings, units: LogUnits) -> list[tuple[str, str]]:
    def limit(length: float | None) -> str:
        return "no limit" if length is None else f"{units.depth_in_metres(length):.6g} m"

    missing_seams = "absent where the hole passed its level" if settings.infers_missing_seams else "unknown"
    return [
        ("Lithologies that count", "; ".join(settings.lithologies) or "none chosen"),
        ("Thickest parting within a working section", limit(settings.max_parting)),
        ("Thinnest working section", limit(settings.min_section)),
        ("Working sections that count", "every one" if settings.keeps_every_section else "the thickest"),
        ("A seam that a hole does not log", missing_seams),
    ]


def _reading_rules(settings: LogSettings) -> list[tuple[str, str]]:
    """Return those that the user set. The others leave it to the tables."""
    without_column = [ROLE_TITLES.get(role, role) for role in settings.columns if settings.has_no_column(role)]
    rules = {
        "Codes for an absent seam": "; ".join(settings.absent_codes),
        "Words for a thickness of zero": "; ".join(settings.zero_words),
        "Code for a missing value": "" if settings.missing_value is None else f"{settings.missing_value:g}",
        "Negative depths": "read without their sign" if settings.negative_depths else "",
        "Dips": {None: "", False: "from the horizontal", True: "from the vertical"}[settings.dips_from_vertical],
        "Density that weights the qualities": settings.density,
        "Decimal mark": {None: "", ".": "point", ",": "comma"}[settings.mark],
        "Code page": settings.encoding,
        "Set to no column": "; ".join(without_column),
    }
    return [(title, value) for title, value in rules.items() if value]
