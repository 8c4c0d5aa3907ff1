"""Opening the user's files, folders and layers: every sheet of each becomes a log table, and is read once."""

from __future__ import annotations

import os
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files.folders import files_in, is_folder_or_pattern
from ..files.sheets.cells import SheetRows, Sheets, text_of
from ..files.sheets.columns import TableChoices, folded
from ..files.sheets.header import find_header
from ..files.sheets.reading import SheetReader
from ..files.sheets.sheet import Sheet
from ..monitor import Monitor
from .column_names import header_score
from .hole_files import folded_texts, join_hole_sheets, read_hole_files
from .problems import Problems
from .reshaping import split_stacked_tables, with_groups_as_rows
from .settings import LogSettings
from .table import LogTable
from .titled_monitor import TitledMonitor

_MAX_FILES_FOR_HEADERS = 20


class TableSource(NamedTuple):
    """Where a table comes from. A text file has one sheet, whose name is empty."""

    path: str
    sheet: str


@dataclass
class TableFiles:
    tables: dict[TableSource, LogTable] = field(default_factory=dict)
    unreadable: dict[TableSource, InputError] = field(default_factory=dict)
    """A sheet of notes is no table. Its error matters only if that sheet is wanted."""


def read_table_files(settings: LogSettings, problems: Problems, monitor: Monitor) -> TableFiles:
    reader = _sheet_reader(settings)
    files = TableFiles()
    # Folders come last, since the names of their files are matched to the hole ids of the other tables.
    for path in sorted(dict.fromkeys(settings.files.values()), key=is_folder_or_pattern):
        file_title = Path(path).name if os.path.exists(path) or "*" in path else path
        try:
            if is_folder_or_pattern(path):
                sheets = _read_folder(path, reader, files, settings, monitor)
            else:
                sheets = join_hole_sheets(reader.sheets(path, monitor), reader, settings.columns.get("id", ""), monitor)
                sheets = split_stacked_tables(sheets)
        except InputError as error:
            raise InputError(f"{file_title}: {error}") from error
        for name, content in _without_hidden_copies(sheets, reader, monitor).items():
            title = f'sheet "{name}"' if name else file_title
            sheet_monitor = TitledMonitor(monitor, title)
            try:
                sheet = Sheet(content.rows, reader.choices, sheet_monitor)
                sheet = with_groups_as_rows(sheet, reader.choices, sheet_monitor)
            except InputError as error:
                files.unreadable[TableSource(path, name)] = InputError(f"In {title}: {error}")
                continue
            for warning in content.warnings:
                sheet_monitor.warn(warning)
            table = LogTable(sheet, title, settings, problems, monitor)
            table.path = path
            files.tables[TableSource(path, name)] = table
    return files


def read_headers(settings: LogSettings) -> dict[str, list[str]]:
    """Return the names of the columns of each sheet of the collars' file, from its first rows alone."""
    reader = replace(_sheet_reader(settings), reads_head_only=True)
    path = settings.files["collars"]
    monitor = Monitor().quiet()
    if is_folder_or_pattern(path):
        sheets = read_hole_files(files_in(path)[:_MAX_FILES_FOR_HEADERS], reader, "", [], monitor)
    else:
        sheets = reader.sheets(path, monitor)
    headers = {}
    for name, content in sheets.items():
        try:
            headers[name] = list(filter(None, Sheet(content.rows, reader.choices, monitor).names))
        except InputError:
            headers[name] = []
    return headers


def _sheet_reader(settings: LogSettings) -> SheetReader:
    user_columns = [name.strip() for names in settings.columns.values() for name in names.split(";")]
    choices = TableChoices(
        x=settings.columns.get("x"),
        y=settings.columns.get("y"),
        mark=settings.mark,
        geographic=settings.geographic,
        header_score=partial(header_score, user_columns),
        is_in_area=settings.is_in_area,
    )
    user_names = [*user_columns, *settings.sheets.values(), *settings.lithologies]
    return SheetReader(choices, settings.encoding, settings.host_reader, user_names)


def _read_folder(path: str, reader: SheetReader, files: TableFiles, settings: LogSettings, monitor: Monitor) -> Sheets:
    """Read the folder's files, but for those that are given as tables of their own."""
    given = {Path(other).resolve() for other in settings.files.values()}
    paths = [file for file in files_in(path) if file.resolve() not in given]
    known_ids: list[Collection[str]] = []
    for table in files.tables.values():
        known_ids += map(folded_texts, table.sheet.columns)
    return read_hole_files(paths, reader, settings.columns.get("id", ""), known_ids, monitor)


def _without_hidden_copies(sheets: Sheets, reader: SheetReader, monitor: Monitor) -> Sheets:
    """Leave out each hidden sheet that has a visible one's columns, as a backup does, unless the user named it."""
    if not any(sheet.is_hidden for sheet in sheets.values()):
        return sheets
    user_names = set(map(folded, reader.user_names))
    headers = {name: _header_keys(sheet, reader.choices) for name, sheet in sheets.items()}
    visible_headers = [headers[name] for name, sheet in sheets.items() if headers[name] and not sheet.is_hidden]
    kept = {}
    for name, sheet in sheets.items():
        header = headers[name]
        if not sheet.is_hidden or not header or folded(name) in user_names:
            kept[name] = sheet
        elif any(header <= visible or visible <= header for visible in visible_headers):
            monitor.info(f'The hidden sheet "{name}" has the columns of a visible one, and is not used.')
        else:
            monitor.warn(f'The sheet "{name}" is hidden. It is used like the others, if its columns fit.')
            kept[name] = sheet
    return kept


def _header_keys(sheet: SheetRows, choices: TableChoices) -> set[str]:
    index = find_header(sheet.rows, choices)
    return set() if index is None else {folded(text_of(cell)) for cell in sheet.rows[index][1] if cell != ""}
