"""Which file or sheet holds the collars, the intervals, the surveys and the samples."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..errors import InputError
from ..files.sheets.cells import Row
from ..files.sheets.columns import Choices, candidates, folded, listed
from ..files.sheets.reading import read_sheets
from ..files.sheets.sheet import Sheet
from ..monitor import Monitor
from ..seams.quality import is_quality
from .column_names import KEYS, header_likeness
from .problems import Problems
from .settings import LogSettings
from .table import LogTable
from .wide import seam_columns

KINDS = ("collars", "intervals", "surveys", "samples")
_SHEET_NAMES = {
    "collars": "collar|header|hole|location|well|boca|colar",
    "intervals": "interval|lith|lito|seam|geol|pick|strat|log",
    "surveys": "survey|devia|desvio",
    "samples": "sample|qual|assay|analy|amostra|muestra",
}
_USUAL_ORDER = {"collars": ("hole id", "x", "y", "z", "total depth"), "intervals": ("hole id", "from", "to", "seam")}


def find_tables(settings: LogSettings, problems: Problems, monitor: Monitor) -> dict[str, LogTable]:
    """By kind. A table that has no file of its own is looked for among the sheets of the others."""
    library = _Library(settings, problems, monitor)
    tables: dict[str, LogTable] = {}
    for kind in KINDS:
        if table := library.choose(kind, list(tables.values())):
            tables[kind] = table
    if "intervals" not in tables:
        if not _has_intervals(collars := tables["collars"]):
            raise InputError(
                f"There are no intervals: the columns of {collars.title} are {listed(collars.names)}. Set INTERVALS "
                "to their file, or TOP_FIELD and BASE_FIELD to their columns."
            )
        tables["intervals"] = collars
    for role, name in settings.columns.items():
        if role in KEYS and folded(name) != "none" and not any(table.named(role) for table in tables.values()):
            names = list(dict.fromkeys(name for table in tables.values() for name in table.names))
            raise InputError(f'{KEYS[role]} is "{name}", but the columns are {listed(names)}.')
    if unused := [table.title for table in library.tables.values() if table not in tables.values()]:
        monitor.info(f"Not used: {', '.join(unused)}.")
    return tables


class _Library:
    """Every sheet of every file, each read once."""

    def __init__(self, settings: LogSettings, problems: Problems, monitor: Monitor) -> None:
        given = [name.strip() for names in settings.columns.values() for name in names.split(";")]
        x = settings.columns.get("x")
        y = settings.columns.get("y")
        likeness = partial(header_likeness, given)
        self._choices = Choices(x, y, mark=settings.mark, geographic=settings.geographic, likeness=likeness)
        self._settings = settings
        self._problems = problems
        self._monitor = monitor
        self.tables: dict[tuple[str, str], LogTable] = {}
        self._unreadable: dict[tuple[str, str], InputError] = {}
        for path in dict.fromkeys(settings.files.values()):
            try:
                sheets = read_sheets(path, self._choices, monitor, settings.encoding)
            except InputError as error:
                raise InputError(f"{Path(path).name}: {error}") from error
            for name, rows in sheets.items():
                self._add(path, name, rows)

    def choose(self, kind: str, taken: list[LogTable]) -> LogTable | None:
        path = self._settings.files.get(kind)
        wanted = self._settings.sheets.get(kind, "")
        key = f"{kind.upper()}_SHEET"
        if wanted.casefold() == "none":
            return None
        places = [place for place in (*self.tables, *self._unreadable) if (place[0] == path if path else place[1])]
        if wanted and any(name for _, name in places):
            if not (found := [place for place in places if folded(place[1]) == folded(wanted)]):
                raise InputError(f'{key} is "{wanted}", but the sheets are {listed([name for _, name in places])}.')
            return self._opened(found[0], kind)
        if path and len(places) == 1:
            return self._opened(places[0], kind)
        free = [place for place in places if place in self.tables and self.tables[place] not in taken]
        found = [place for place in free if _FITS[kind](self.tables[place])]
        for narrower in (
            lambda place: kind != "intervals" or self.tables[place].has("seam"),
            lambda place: re.search(_SHEET_NAMES[kind], place[1], re.IGNORECASE),
        ):
            found = list(filter(narrower, found)) or found
        if len(found) > 1:
            raise InputError(f"The sheets {listed([name for _, name in found])} could each be the {kind}. Set {key}.")
        if not found and path and not (kind == "intervals" and path == self._settings.files["collars"]):
            raise InputError(
                f"No sheet of {Path(path).name} has the columns of {kind}. Set {key} to one of "
                f"{listed([name for _, name in places])}, and name the columns that are not found."
            )
        for place in places:
            if not found and place in self._unreadable and re.search(_SHEET_NAMES[kind], place[1], re.IGNORECASE):
                self._monitor.warn(f"{self._unreadable[place]} It is not used.")
        return self.tables[found[0]] if found else None

    def _add(self, path: str, name: str, rows: list[Row]) -> None:
        title = f'sheet "{name}"' if name else Path(path).name
        try:
            sheet = Sheet(rows, self._choices, _Titled(self._monitor, title))
        except InputError as error:
            self._unreadable[path, name] = InputError(f"In {title}: {error}")
        else:
            self.tables[path, name] = LogTable(sheet, title, self._settings, self._problems, self._monitor)

    def _opened(self, place: tuple[str, str], kind: str) -> LogTable:
        if place in self._unreadable:
            raise self._unreadable[place]
        table = self.tables[place]
        usual = _USUAL_ORDER.get(kind, ())
        has_no_header = all(name.startswith("column_") for name in table.names)
        is_numbered = table.named("x" if kind == "collars" else "top")
        if has_no_header and not is_numbered and len(usual) - 1 <= len(table.names) <= len(usual):
            table.sheet.names = list(usual[: len(table.names)])
            self._monitor.warn(f"{table.title} has no header, so its columns are taken as {listed(table.names)}.")
        return table


class _Titled(Monitor):
    def __init__(self, outer: Monitor, title: str) -> None:
        self._outer = outer
        self._title = title

    def info(self, message: str) -> None:
        self._outer.info(f"In {self._title}: {message}")

    def warn(self, message: str) -> None:
        self._outer.warn(f"In {self._title}: {message}")


def has_coordinates(table: LogTable) -> bool:
    pairs = (("x", "y"), ("longitude", "latitude"))
    return any(all(table.named(a) or candidates(table.names, b) for a, b in zip("xy", p, strict=True)) for p in pairs)


def _has_intervals(table: LogTable) -> bool:
    return table.has("top") or table.has("base") or table.has("thickness") or bool(seam_columns(table))


def _is_log(table: LogTable) -> bool:
    if table.has("seam") or table.has("lithology"):
        return table.has("id") and (_has_intervals(table) or table.has("at")) and not table.has("azimuth")
    return table.has("id") and _has_intervals(table) and (bool(seam_columns(table)) or not _has_quality(table))


def _has_quality(table: LogTable) -> bool:
    wanted = set(map(folded, table.settings.quality))
    return any(is_quality(name) or folded(name) in wanted for name in table.names)


_FITS: dict[str, Callable[[LogTable], bool]] = {
    "collars": has_coordinates,
    "intervals": _is_log,
    "surveys": lambda table: table.has("id") and table.has("azimuth") and table.has("dip"),
    "samples": lambda table: table.has("id") and (table.has("top") or table.has("seam")) and _has_quality(table),
}
