"""One table from a folder that has a log file for each hole, or from a workbook that has a sheet for each.

Columns are joined by their names and units, never by their places.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..files.sheets.ags import HOLE_ID
from ..files.sheets.cells import Cell, Row, SheetRows, Sheets, text_of
from ..files.sheets.columns import TableChoices, candidate_columns, folded, quoted_names, simplified_name
from ..files.sheets.header import find_header
from ..files.sheets.name_words import meaning_of
from ..files.sheets.numbers import evident_marks, is_number, to_number
from ..files.sheets.reading import SheetReader
from ..files.sheets.sheet import Sheet
from ..monitor import Monitor
from ..notices import Notice, counted, first_few
from ..units import split_unit
from .column_names import columns_named_like
from .titled_monitor import TitledMonitor

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".ags", ".parquet")
"""A file with such a name must be read. Any other may be a photograph or a note."""
_VAGUE_ID_NAMES = ("id", "name", "nome", "nombre", "nr", "no", "number", "code")
_MIN_HOLE_SHEETS = 3
_WORD_BREAK = re.compile(r"([\s_.-]+)")


@dataclass
class _HoleFile:
    """One sheet of one file."""

    title: str
    stem: str
    """The name, of the file or of the sheet, that may hold the hole's id."""
    columns: dict[str, list[Cell]]
    """By name, in the form that ``folded`` gives."""
    names: dict[str, str]
    row_numbers: list[int]
    title_facts: dict[str, Cell]
    """What the lines above the header say of the hole, by the name of the column that each becomes."""


def read_hole_files(
    paths: Sequence[Path], reader: SheetReader, user_id: str, known_ids: Sequence[Collection[str]], monitor: Monitor
) -> Sheets:
    """Return the files as one sheet, or as one for each name of a sheet where they are workbooks of several.

    ``user_id`` is what the user called the column of hole ids. ``known_ids`` has the folded texts of each column of
    the other tables, against which the files' names are matched.
    """
    ags_texts, files_of_sheet = _read_files(paths, reader, monitor)
    if ags_texts and files_of_sheet:
        others = dict.fromkeys(file.title for files in files_of_sheet.values() for file in files)
        raise InputError(f"The folder has AGS files, and also {first_few(list(others))}. Give a pattern such as *.ags.")
    if ags_texts:
        return reader.ags_sheets(ags_texts)
    if not files_of_sheet:
        raise InputError("The folder has no file with a table that has a header. Folders within it are not read.")
    sheets: Sheets = {}
    for name, files in files_of_sheet.items():
        if collars := _file_of_collars(files):
            files.remove(collars)
            sheets[collars.title] = _joined([collars], monitor)
            known_ids = [*known_ids, *map(folded_texts, collars.columns.values())]
            name = name or "logs"
        _give_ids(files, user_id, known_ids, monitor)
        sheets[name] = _joined(files, monitor)
    return sheets


def join_hole_sheets(sheets: Sheets, reader: SheetReader, user_id: str, monitor: Monitor) -> Sheets:
    """Return a workbook in which the sheets that are each one hole's log have become one sheet.

    Such sheets have a column of bases and none of hole ids, and there are several.
    """
    user_names = set(map(folded, reader.user_names))
    logs = {}
    for name, sheet in sheets.items():
        index = find_header(sheet.rows, reader.choices) if len(sheets) > 1 else None
        if index is None or sheet.is_hidden or not any(map(_has_numbers, sheet.rows[index + 1 :])):
            continue
        header = list(map(text_of, sheet.rows[index][1]))
        has_ids = any(map(_is_id_name, header)) or any(folded(column) == folded(user_id) for column in header if column)
        if columns_named_like(header, "base") and not has_ids:
            logs[name] = frozenset(map(folded, header)), index
    header_counts = Counter(header for header, _ in logs.values())
    if max(header_counts.values(), default=0) < _MIN_HOLE_SHEETS or not user_names.isdisjoint(map(folded, logs)):
        return sheets
    files = []
    for name, (_, index) in logs.items():
        title = f'sheet "{name}"'
        sheet_monitor = TitledMonitor(monitor, title)
        for warning in sheets[name].warnings:
            sheet_monitor.warn(warning)
        table = Sheet(sheets[name].rows, reader.choices, sheet_monitor)
        files.append(_hole_file(title, name, table, _title_facts(sheets[name].rows[:index])))
    others = {name: sheet for name, sheet in sheets.items() if name not in logs}
    known_ids = [folded_texts([cell for _, cells in sheet.rows for cell in cells]) for sheet in others.values()]
    _give_ids(files, user_id, known_ids, monitor)
    return others | {f"logs of {files[0].stem} to {files[-1].stem}": _joined(files, monitor)}


def folded_texts(cells: Sequence[Cell]) -> set[str]:
    return {folded(text_of(cell)) for cell in set(cells)}


def _read_files(
    paths: Sequence[Path], reader: SheetReader, monitor: Monitor
) -> tuple[list[str], dict[str, list[_HoleFile]]]:
    """Return the texts of the AGS files, and the others by the name of their sheet, which is "" for an only one."""
    ags_texts = []
    files_of_sheet: dict[str, list[_HoleFile]] = {}
    passed_over = []
    for path in paths:
        monitor.check()
        file_monitor = TitledMonitor(monitor, path.name)
        try:
            content = reader.content(str(path), file_monitor)
            if isinstance(content, str):
                reader.ags_sheets([content])  # so that a fault is named with its file
                ags_texts.append(content)
                continue
            tables = _tables_of_file(path, content, reader.choices, file_monitor)
        except InputError as error:
            if path.suffix.lower() in _TABLE_SUFFIXES:
                raise InputError(f"In {path.name}: {error}") from error
            passed_over.append(f"{path.name} ({str(error).partition('. ')[0].rstrip('.')})")
            continue
        if not tables:
            passed_over.append(f"{path.name} (It has no table)")
        for name, file in tables.items():
            files_of_sheet.setdefault(folded(name) if len(tables) > 1 else "", []).append(file)
    if passed_over:
        monitor.warn(
            Notice(f"{counted(len(passed_over), 'file', 'is', 'are')} in the folder but not used.", names=passed_over)
        )
    return ags_texts, files_of_sheet


def _tables_of_file(path: Path, sheets: Sheets, choices: TableChoices, monitor: Monitor) -> dict[str, _HoleFile]:
    """Return the sheets that have a header and rows. Those that have only words are notes."""
    tables = {}
    for name, sheet in sheets.items():
        header_index = find_header(sheet.rows, choices)
        body = sheet.rows[header_index or 0 :]
        has_numbers = any(map(_has_numbers, body))
        if sheet.is_hidden:
            monitor.warn(f'The hidden sheet "{name}" is not used.')
        elif has_numbers and header_index is not None:
            for warning in sheet.warnings:
                monitor.warn(warning)
            facts = _title_facts(sheet.rows[:header_index])
            tables[name] = _hole_file(path.name, path.stem, Sheet(sheet.rows, choices, monitor), facts)
        elif has_numbers and len(sheets) == 1:
            raise InputError("It has no header, so its columns cannot be joined to those of the other files.")
    return tables


def _has_numbers(row: Row) -> bool:
    return any(is_number(cell) or text_of(cell)[:1].isdigit() for cell in row[1])


def _hole_file(title: str, stem: str, sheet: Sheet, title_facts: dict[str, Cell]) -> _HoleFile:
    file = _HoleFile(title, stem, {}, {}, sheet.row_numbers.tolist(), title_facts)
    for name, unit, cells in zip(sheet.names, sheet.units, sheet.columns, strict=True):
        if unit and not split_unit(name)[1]:
            name = f"{name} ({unit.symbol})"
        if folded(name) in file.columns and cells != file.columns[folded(name)]:
            raise InputError(f'Two columns are called "{name}", so they cannot be joined to those of the other files.')
        _set_column(file, name, _without_decimal_commas(cells))
    for name, cell in title_facts.items():
        if name != HOLE_ID and folded(name) not in file.columns:
            _set_column(file, name, [cell] * len(file.row_numbers))
    return file


def _without_decimal_commas(cells: list[Cell]) -> list[Cell]:
    """Read a column's numbers now if its mark is plainly a comma, since that of other files may be a point."""
    marks = evident_marks(cell for cell in cells if isinstance(cell, str))
    if "," not in marks or "." in marks:
        return cells
    numbers = [to_number(cell, ",") if isinstance(cell, str) else math.nan for cell in cells]
    return [cell if math.isnan(number) else number for cell, number in zip(cells, numbers, strict=True)]


def _set_column(file: _HoleFile, name: str, cells: list[Cell]) -> None:
    file.columns[folded(name)] = cells
    file.names[folded(name)] = name


def _title_facts(rows: Sequence[Row]) -> dict[str, Cell]:
    """Return the hole's id, coordinates, elevation and depth from lines such as "Easting: 500100" above the header."""
    facts: dict[str, Cell] = {}
    for _, cells in rows:
        parts: list[Cell] = []
        for cell in cells:
            parts += (
                [part.strip("# ") for part in re.split("[:=]", cell, maxsplit=1)] if isinstance(cell, str) else [cell]
            )
        parts = [part for part in parts if part != ""]
        for label, value in zip(map(text_of, parts), parts[1:], strict=False):
            is_coordinate = any(candidate_columns([label], role) for role in ("x", "y", "longitude", "latitude"))
            is_level = columns_named_like([label], "elevation") or columns_named_like([label], "total")
            if (is_coordinate or is_level) and re.match(r"[+-]?\d", text_of(value)):
                facts.setdefault(label, value)
            elif _is_id_name(label) and simplified_name(label) not in (*_VAGUE_ID_NAMES, "site"):
                facts.setdefault(HOLE_ID, value)
    return facts


def _is_id_name(name: str) -> bool:
    return bool(columns_named_like([name], "id"))


def _file_of_collars(files: list[_HoleFile]) -> _HoleFile | None:
    """Return the one file that has coordinates and no intervals, where the others have no coordinates."""
    placed = []
    for file in files:
        names = list(file.names.values())
        if candidate_columns(names, "x") or candidate_columns(names, "longitude"):
            placed.append(file)
    is_alone = len(placed) == 1 and len(files) > 1
    return placed[0] if is_alone and not columns_named_like(list(placed[0].names.values()), "base") else None


def _give_ids(files: list[_HoleFile], user_id: str, known_ids: Sequence[Collection[str]], monitor: Monitor) -> None:
    """Give each file that has no hole ids the one above its header, or else the one in its name."""
    id_names = [_id_column(file, user_id) for file in files]
    common_name = next(filter(None, id_names), HOLE_ID)
    ids_in_names = _ids_in_names([file.stem for file in files], known_ids)
    named_after_file = []
    files_of_id: dict[Cell, list[str]] = {}
    for file, id_name, id_in_name in zip(files, id_names, ids_in_names, strict=True):
        cells: list[Cell] = file.columns.pop(folded(id_name)) if id_name else []
        ids = set(cells) - {""}
        if not ids and HOLE_ID not in file.title_facts:
            named_after_file.append(f'"{id_in_name}" for {file.title}')
        if len(ids) <= 1:
            hole_id = ids.pop() if ids else file.title_facts.get(HOLE_ID, id_in_name)
            cells = [hole_id] * len(file.row_numbers)
            files_of_id.setdefault(hole_id, []).append(file.title)
        file.columns = {folded(common_name): cells} | file.columns
        _set_column(file, common_name, cells)
    if named_after_file:
        holes = counted(len(named_after_file), "hole", "is named after its", "are named after their")
        monitor.info(f"{holes} file or sheet: {first_few(named_after_file)}.")
    for hole_id, names in files_of_id.items():
        if len(names) > 1:
            monitor.warn(f'The files {first_few(names)} are all of the hole "{text_of(hole_id)}". Is one a copy?')


def _id_column(file: _HoleFile, user_id: str) -> str:
    """Return the name of the column of hole ids, or "". A plain "id" that varies down the file counts its rows."""
    names = list(file.names.values())
    user_keys = {folded(name) for name in user_id.split(";")}
    if given := [name for name in names if name and folded(name) in user_keys]:
        return given[0]
    for group in columns_named_like(names, "id"):
        for column in group:
            name = names[column]
            if simplified_name(name) not in _VAGUE_ID_NAMES and meaning_of(name).meanings != {"id"}:
                return name
            cells = file.columns[folded(name)]
            if len(cells) > 1 and len(set(cells)) == 1:
                return name
    return ""


def _ids_in_names(stems: list[str], known_ids: Sequence[Collection[str]]) -> list[str]:
    """Return the files' names, less as many of the words that they all share as makes most of them known ids.

    "log_BH1_final" and "log_BH2_final" give "BH1" and "BH2" if the collars have those.
    """
    pieces = [_WORD_BREAK.split(stem) for stem in stems]  # words at even places, and what parts them at odd ones
    best = stems
    best_count = 0
    for start in range(0, _shared_length(pieces) + 1, 2):
        for end in range(0, _shared_length([parts[::-1] for parts in pieces]) + 1, 2):
            ids = ["".join(parts[start : len(parts) - end]) for parts in pieces]
            keys = set(map(folded, ids)) - {""}
            count = max((sum(key in known for key in keys) for known in known_ids), default=0)
            if count > best_count:
                best = ids
                best_count = count
    return best


def _shared_length(pieces: list[list[str]]) -> int:
    """Return how many pieces all the lists start with, and one more: the marks after a shared word may differ."""
    for length, same_place in enumerate(zip(*pieces, strict=False)):
        if length % 2 == 0 and len(set(map(folded, same_place))) > 1:
            return length
    return min(map(len, pieces)) - 1


def _joined(files: list[_HoleFile], monitor: Monitor) -> SheetRows:
    """Return the rows of all files under one header.

    A file may have more columns than most, or fewer. One that has both may have renamed a column, and is refused.
    """
    usual_keys, _ = Counter(frozenset(file.columns) for file in files).most_common(1)[0]
    usual = next(file for file in files if file.columns.keys() == usual_keys)
    names = {key: usual.names[key] for key in usual.columns}
    for file in files:
        lacking = [usual.names[key] for key in usual.columns if key not in file.columns]
        extra = [file.names[key] for key in file.columns if key not in usual_keys]
        if lacking and extra:
            raise InputError(
                f"{file.title} has {quoted_names(extra)} where {usual.title} has "
                f"{quoted_names(lacking)}. Give all files the same names and units, or choose among them with a "
                "pattern such as BH*.csv."
            )
        names |= {key: file.names[key] for key in file.columns if key not in names}
    for key, name in names.items():
        if without := [file.title for file in files if key not in file.columns]:
            subject = counted(len(without), "file", "has", "have")
            monitor.warn(Notice(f'{subject} no column "{name}", so it is blank there.', names=without))
        names_beds = columns_named_like([name], "seam") or columns_named_like([name], "lithology")
        blank = [file.title for file in files if key in file.columns and set(file.columns[key]) == {""}]
        if names_beds and 0 < len(blank) < len(files):
            subject = counted(len(blank), "file", "has", "have")
            monitor.warn(Notice(f'{subject} nothing under "{name}".', names=blank))
    rows: list[Row] = [(0, list(names.values()))]
    for file in files:
        blanks: list[Cell] = [""] * len(file.row_numbers)
        columns = [file.columns.get(key, blanks) for key in names]
        rows += zip(file.row_numbers, map(list, zip(*columns, strict=True)), strict=True)
    return SheetRows(rows)
