"""Opening the user's files: every sheet of every file becomes a log table, and is read once."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files.sheets.columns import TableChoices
from ..files.sheets.reading import read_sheets
from ..files.sheets.sheet import Sheet
from ..monitor import Monitor
from .column_names import header_score
from .problems import Problems
from .settings import LogSettings
from .table import LogTable


class Source(NamedTuple):
    """Where a table comes from. A text file has one sheet, whose name is empty."""

    path: str
    sheet: str


@dataclass
class TableFiles:
    tables: dict[Source, LogTable] = field(default_factory=dict)
    unreadable: dict[Source, InputError] = field(default_factory=dict)
    """A sheet of notes is no table. Its error matters only if that sheet is wanted."""


def read_table_files(settings: LogSettings, problems: Problems, monitor: Monitor) -> TableFiles:
    choices = _sheet_choices(settings)
    files = TableFiles()
    for path in dict.fromkeys(settings.files.values()):
        try:
            sheets = read_sheets(path, choices, monitor, settings.encoding)
        except InputError as error:
            raise InputError(f"{Path(path).name}: {error}") from error
        for name, rows in sheets.items():
            title = f'sheet "{name}"' if name else Path(path).name
            try:
                sheet = Sheet(rows, choices, _TitledMonitor(monitor, title))
            except InputError as error:
                files.unreadable[Source(path, name)] = InputError(f"In {title}: {error}")
            else:
                files.tables[Source(path, name)] = LogTable(sheet, title, settings, problems, monitor)
    return files


def _sheet_choices(settings: LogSettings) -> TableChoices:
    user_names = [name.strip() for names in settings.columns.values() for name in names.split(";")]
    return TableChoices(
        x=settings.columns.get("x"),
        y=settings.columns.get("y"),
        mark=settings.mark,
        geographic=settings.geographic,
        header_score=partial(header_score, user_names),
    )


class _TitledMonitor(Monitor):
    """Opens each message with the title of the table that it is about."""

    def __init__(self, outer: Monitor, title: str) -> None:
        self._outer = outer
        self._title = title

    def info(self, message: str) -> None:
        self._outer.info(f"In {self._title}: {message}")

    def warn(self, message: str) -> None:
        self._outer.warn(f"In {self._title}: {message}")
