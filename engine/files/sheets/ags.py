"""The holes, strata and inclinations of AGS files, as sheets with the plain names that other tables have."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from ...errors import InputError
from ...notices import Notice, counted
from ...units import METRES, length_unit
from .ags_groups import Group, read_groups
from .cells import Cell, Quantity, Row, SheetRows, Sheets, text_of
from .principal_types import principal_type

HOLE_ID = "Hole ID"
_EMPTY_FIELDS = ("-", "null")
_PRINCIPAL_TYPE = "Principal type"
_ID_HEADINGS = ("LOCA_ID", "HOLE_ID")
_HOLE_GROUPS = ("LOCA", "HOLE")
_STANDARD_GROUPS = (*_HOLE_GROUPS, "GEOL", "HORN", "ABBR")
_LENGTH_HEADING = re.compile(r"\w+_(NATE|NATN|GL|FDEP|LOCX|LOCY|LOCZ|TOP|BASE)")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)", re.ASCII)
_DEGREES_MINUTES_SECONDS = re.compile(r"([+-]?)(\d{1,3}):(\d\d?):(\d\d?(?:\.\d*)?)\s*([NSEW]?)", re.ASCII)
_PIT_TYPES = re.compile(r"TP|IP|OP|TT|PIT|TRENCH", re.IGNORECASE)
_VERTICAL = 90.0
_MIN_USUAL_INCLINATION = 45
_LEVEL_TAKEN_AS_VERTICAL = (
    "there is an inclination of 0, which in the AGS standard is level. A pit, or a hole with no bearing, is taken as "
    "vertical all the same"
)
_NEARLY_LEVEL = (
    f"there is an inclination under {_MIN_USUAL_INCLINATION}°. It is read from the horizontal, as the AGS standard "
    "says. Correct the file if they are steep"
)
_BEND_LENGTH = 0.01
"""A hole keeps one direction down to this far above the depth at which it takes the next."""

_Fields = dict[str, Cell]


@dataclass
class _Table:
    """All groups of one name. Lengths are numbers, in the unit that ``units`` has for their heading."""

    records: list[tuple[int, _Fields]] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    """For every heading: the symbol of its unit of length, or ""."""
    warnings: list[str] = field(default_factory=list)

    def add(self, group: Group) -> None:
        stated_units = dict(zip(group.headings, group.units, strict=False))
        units = {heading: _unit_symbol(heading, stated_units.get(heading, "")) for heading in group.headings}
        for heading, symbol in units.items():
            self.units.setdefault(_key(heading), symbol)
        for number, record in group.records:
            fields: _Fields = {}
            for heading, text in record.items():
                cell = _number(text) if units[heading] else text.strip()
                if str(cell).casefold() in _EMPTY_FIELDS:
                    cell = ""
                if isinstance(cell, float) and units[heading] != self.units[_key(heading)]:
                    cell = Quantity(cell, units[heading])
                fields[_key(heading)] = cell
            self.records.append((number, fields))

    def count(self, heading: str) -> int:
        """Return the number of rows that have something other than zero under the heading."""
        return sum(fields.get(heading, "") not in ("", 0.0) for _, fields in self.records)

    def sheet(self, plain_names: dict[str, str], user_names: Collection[str]) -> SheetRows:
        """Return the filled columns, those with ``plain_names`` first. A heading that the user named stays as it is."""
        headings = [*plain_names, *(heading for heading in self.units if heading not in plain_names)]
        headings = [heading for heading in headings if any(fields.get(heading, "") != "" for _, fields in self.records)]
        header: list[Cell] = []
        for heading in headings:
            unit = self.units.get(heading, "")
            if heading == HOLE_ID:
                header.append(next((name for name in _ID_HEADINGS if name in user_names), HOLE_ID))
            elif heading in plain_names and heading not in user_names:
                header.append(f"{plain_names[heading]} ({unit})" if unit else plain_names[heading])
            else:
                header.append(heading)
                self._state_unit_in_cells(heading)
        rows: list[Row] = [(number, [fields.get(key, "") for key in headings]) for number, fields in self.records]
        return SheetRows([(0, header), *rows], tuple(self.warnings))

    def _state_unit_in_cells(self, heading: str) -> None:
        unit = self.units.get(heading, "")
        if unit not in ("", METRES.symbol):
            for _, fields in self.records:
                cell = fields.get(heading)
                if type(cell) is float:
                    fields[heading] = Quantity(cell, unit)


def read_ags(texts: Sequence[str], user_names: Collection[str] = ()) -> Sheets:
    """Return the sheets of one or more AGS files: the holes, the strata and, for holes that bend, their directions.

    ``user_names`` are the sheets, columns and lithologies that the user named. Such a group is a sheet too, and such a
    heading keeps its name.
    """
    user_names = {name.upper() for name in user_names}
    tables: dict[str, _Table] = {}
    hole_group = ""
    for text in texts:
        for group in read_groups(text, {*_STANDARD_GROUPS, *user_names}):
            if group.name in _HOLE_GROUPS:
                hole_group = hole_group or group.name
                group = _with_prefix(group, hole_group)
            if group.records:
                tables.setdefault(group.name, _Table()).add(group)
    legend = _legend_descriptions(tables.pop("ABBR", _Table()))
    directions = tables.pop("HORN", _Table())
    holes = tables.pop(hole_group, None)
    if holes is None and "GEOL" not in tables:
        raise InputError("This AGS file has no holes (the group LOCA or HOLE) and no strata (the group GEOL).")

    sheets: Sheets = {}
    if holes:
        names = _hole_names(holes, hole_group)
        bends = _add_directions(holes, hole_group, directions)
        if "GEOL" not in tables:
            holes.warnings.append("The AGS file has no strata (the group GEOL).")
        sheets[hole_group] = holes.sheet(names | {"Azimuth": "Azimuth", "Dip": "Dip"}, user_names)
        if bends:
            sheets["HORN"] = SheetRows([(0, [HOLE_ID, "Depth (m)", "Azimuth", "Dip"]), *bends])
    for name, table in tables.items():
        if name == "GEOL" and not (HOLE_ID in table.units and table.units.keys() & {"GEOL_TOP", "GEOL_BASE"}):
            raise InputError("The AGS group GEOL lacks the heading of the hole's id, or GEOL_TOP and GEOL_BASE.")
        names = {HOLE_ID: HOLE_ID, f"{name}_TOP": "From", f"{name}_BASE": "To"}
        if name == "GEOL":
            names |= _strata_names(table, legend, user_names)
        sheets[name] = table.sheet(names, user_names)
    return sheets


def _with_prefix(group: Group, name: str) -> Group:
    """Return AGS 3's group of holes as AGS 4's or the reverse, so that files of both versions make one table."""

    def renamed(heading: str) -> str:
        return re.sub(f"^{group.name}_", f"{name}_", heading)

    records = [(number, {renamed(key): text for key, text in record.items()}) for number, record in group.records]
    return Group(name, list(map(renamed, group.headings)), group.units, records)


def _key(heading: str) -> str:
    return HOLE_ID if heading in _ID_HEADINGS else heading


def _unit_symbol(heading: str, stated: str) -> str:
    """Return the unit of a length: the stated one, or else the standard's metres. Other headings have none."""
    if not _LENGTH_HEADING.fullmatch(heading):
        return ""
    return (length_unit(stated) or METRES).symbol


def _number(text: str) -> Cell:
    """The standard's decimal mark is a point, so 1.250 is not ambiguous. Other text is left as it is."""
    text = text.strip()
    return float(text) if _PLAIN_NUMBER.fullmatch(text) else text


def _hole_names(holes: _Table, group: str) -> dict[str, str]:
    """Choose the coordinates that most holes have: the national grid's, a local grid's, or degrees."""
    pairs = (("NATE", "NATN"), ("LOCX", "LOCY"), ("LON", "LAT"))
    x, y = max(((f"{group}_{x}", f"{group}_{y}") for x, y in pairs), key=lambda pair: holes.count(pair[0]))
    is_in_degrees = x.endswith("LON")
    for _, fields in holes.records:
        if is_in_degrees:
            fields[x] = _degrees(str(fields.get(x, "")))
            fields[y] = _degrees(str(fields.get(y, "")))
        if fields.get(x) == 0 and fields.get(y) == 0 and not x.endswith("LOCX"):  # written for "not surveyed"
            fields[x] = fields[y] = ""
    if not holes.count(x):
        raise InputError(f"No hole of this AGS file has coordinates. Fill in {group}_NATE and {group}_NATN.")
    if x.endswith("LOCX"):
        holes.warnings.append(f"The coordinates are {x} and {y}, which the AGS standard keeps for a local grid.")
    level = max((f"{group}_GL", f"{group}_LOCZ"), key=holes.count)
    return {
        HOLE_ID: HOLE_ID,
        x: "Longitude" if is_in_degrees else "Easting",
        y: "Latitude" if is_in_degrees else "Northing",
        level: "Ground level",
        f"{group}_FDEP": "Final depth",
    }


def _degrees(text: str) -> Cell:
    """Read decimal degrees, or the standard's 51:28:52.498."""
    match = _DEGREES_MINUTES_SECONDS.fullmatch(text)
    if not match:
        return _number(text)
    sign, degrees, minutes, seconds, hemisphere = match.groups()
    size = int(degrees) + int(minutes) / 60 + float(seconds) / 3600
    return -size if sign == "-" or hemisphere in ("S", "W") else size


def _add_directions(holes: _Table, group: str, directions: _Table) -> list[Row]:
    """Give the collars an azimuth and a dip if any hole is inclined, and return the surveys of those that bend."""
    runs_of_hole: dict[Cell, list[tuple[int, _Fields]]] = {}
    for number, run in sorted(directions.records, key=lambda record: _metres(record[1], "HORN_TOP", directions)):
        runs_of_hole.setdefault(run.get(HOLE_ID, ""), []).append((number, run))
    surveys: list[Row] = []
    ids_of_doubt: dict[str, list[str]] = {}
    for line, hole in holes.records:
        hole_id = hole.get(HOLE_ID, "")
        whole_hole = {"HORN_ORNT": hole.get(f"{group}_ORNT", ""), "HORN_INCL": hole.get(f"{group}_INCL", "")}
        is_pit = bool(_PIT_TYPES.fullmatch(str(hole.get(f"{group}_TYPE", ""))))
        stations: list[Row] = []
        for number, run in runs_of_hole.get(hole_id, [(line, whole_hole)]):
            azimuth, dip, doubt = _direction(run, is_pit)
            if doubt:
                ids_of_doubt.setdefault(doubt, []).append(text_of(hole_id))
            top = _metres(run, "HORN_TOP", directions)
            base = _metres(run, "HORN_BASE", directions) - _BEND_LENGTH
            depths = (top, base) if base > top else (top,)
            stations += [(number, [hole_id, depth, azimuth, dip]) for depth in depths]
        hole["Azimuth"], hole["Dip"] = stations[0][1][2:]
        if len({tuple(cells[2:]) for _, cells in stations}) > 1:
            surveys += stations
    if all(hole["Dip"] == -_VERTICAL for _, hole in holes.records):
        for _, hole in holes.records:
            del hole["Azimuth"], hole["Dip"]
    for heading in (f"{group}_ORNT", f"{group}_INCL"):
        holes.units.pop(heading, None)
    for doubt, ids in ids_of_doubt.items():
        distinct_ids = list(dict.fromkeys(ids))
        holes.warnings.append(Notice(f"In {counted(len(distinct_ids), 'hole')} {doubt}.", names=distinct_ids))
    return surveys


def _direction(run: _Fields, is_pit: bool) -> tuple[Cell, Cell, str]:
    """Return the azimuth of a length of hole, its dip with down negative, and words for any doubt about them.

    The standard measures an inclination down from the horizontal. Many files write 0 for a vertical hole all the same.
    """
    azimuth = _number(str(run.get("HORN_ORNT", "")))
    inclination = _number(str(run.get("HORN_INCL", "")))
    if inclination in ("", _VERTICAL) or str(inclination).casefold().startswith("vert"):
        return 0.0, -_VERTICAL, ""
    if not isinstance(inclination, float):
        return azimuth, inclination, ""
    if inclination == 0 and (is_pit or azimuth in ("", 0.0)):
        return 0.0, -_VERTICAL, _LEVEL_TAKEN_AS_VERTICAL
    return azimuth, -abs(inclination), _NEARLY_LEVEL if abs(inclination) < _MIN_USUAL_INCLINATION else ""


def _metres(fields: _Fields, heading: str, table: _Table) -> float:
    """Return a length in metres, or 0 where there is none."""
    cell = fields.get(heading)
    if not isinstance(cell, float):
        return 0.0
    unit = length_unit(cell.unit if isinstance(cell, Quantity) else table.units[heading]) or METRES
    return float(cell) * (unit.metres or 1)


def _legend_descriptions(abbreviations: _Table) -> dict[Cell, str]:
    entries = [fields for _, fields in abbreviations.records if fields.get("ABBR_HDNG") == "GEOL_LEG"]
    return {fields.get("ABBR_CODE", ""): str(fields.get("ABBR_DESC", "")) for fields in entries}


def _strata_names(strata: _Table, legend: dict[Cell, str], user_names: Collection[str]) -> dict[str, str]:
    """Name the columns of the formation and the lithology.

    Legend codes such as 601 mean little to a user, so the lithology is each stratum's principal type, unless the user
    asked for a code or few strata have a type.
    """
    disputed = []
    for number, fields in strata.records:
        by_legend = principal_type(legend.get(fields.get("GEOL_LEG", ""), ""))
        by_description = principal_type(str(fields.get("GEOL_DESC", "")))
        fields[_PRINCIPAL_TYPE] = by_legend or by_description
        if by_legend and by_description and (by_legend in user_names) != (by_description in user_names):
            disputed.append(f"line {number} ({by_legend}, described as {by_description})")
    formation = next((heading for heading in ("GEOL_GEOL", "GEOL_FORM", "GEOL_GEO2") if strata.count(heading)), "")
    codes = {str(fields.get("GEOL_LEG", "")).upper() for _, fields in strata.records}
    types = {fields[_PRINCIPAL_TYPE] for _, fields in strata.records}
    is_code_wanted = any(name in user_names for name in codes - types - {""})
    if is_code_wanted or 2 * strata.count(_PRINCIPAL_TYPE) < strata.count("GEOL_LEG"):
        return {formation: "Formation", "GEOL_LEG": "Lithology"}
    if disputed:
        statement = (
            f"In {len(disputed):,} of the strata, the legend code and the description disagree on whether it is a "
            "lithology that counts. The code is followed."
        )
        strata.warnings.append(Notice(statement, names=disputed))
    untyped = [f"line {number}" for number, fields in strata.records if not fields[_PRINCIPAL_TYPE]]
    if 0 < len(untyped) < len(strata.records):
        statement = f"{len(untyped):,} of the strata name no one soil or rock, so they have no lithology."
        advice = "LITHOLOGY_FIELD=GEOL_LEG goes by the legend codes."
        strata.warnings.append(Notice(statement, names=untyped, advice=advice))
    return {formation: "Formation", _PRINCIPAL_TYPE: "Lithology"}
