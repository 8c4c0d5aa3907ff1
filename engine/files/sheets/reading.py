"""The rows of a text file or a workbook.

Workbooks are read here because no reader that every QGIS has will do. GDAL gives a column one type, so it loses
either the leading zeros of ids or the difference between a number and text; it knows nothing of merged cells.
"""

from __future__ import annotations

import io
import zipfile
import zlib
from pathlib import Path
from xml.parsers.expat import ExpatError

from ...errors import InputError
from ...monitor import Monitor
from .cells import Row
from .columns import TableChoices
from .header import find_header
from .layouts import rows_of_text
from .ods import read_ods
from .text import decode
from .xlsx import read_xlsx

_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ZIP_SIGNATURE = b"PK\x03\x04"


def read_sheets(path: str, choices: TableChoices, monitor: Monitor, encoding: str = "") -> dict[str, list[Row]]:
    """Return the rows of each sheet, by name. A text file is one sheet with no name.

    The format is told by the file's content, since exports often carry the wrong extension.
    """
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Close it in other programs.") from error
    if data.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError("This is an old Excel file, or one with a password. Save it as XLSX or CSV.")
    if data.startswith(_ZIP_SIGNATURE):
        return _read_workbook(path, data)
    text = decode(data, encoding or None, monitor)
    return {"": rows_of_text(text, choices, monitor)}


def read_rows(path: str, choices: TableChoices, monitor: Monitor, sheet: str = "", encoding: str = "") -> list[Row]:
    """Return the rows of a text file, or of one sheet of a workbook."""
    sheets = read_sheets(path, choices, monitor, encoding)
    if "" in sheets:
        return sheets[""]
    name = _choose_sheet(sheets, sheet, choices)
    monitor.info(f'The sheet is "{name}".')
    return sheets[name]


def _choose_sheet(sheets: dict[str, list[Row]], user_sheet: str, choices: TableChoices) -> str:
    """Return the sheet that the user named, or else the one with coordinates, or else the longest."""
    all_names = ", ".join(f'"{name}"' for name in sheets)
    if user_sheet:
        for name in sheets:
            if name.casefold() == user_sheet.casefold():
                return name
        raise InputError(f'SHEET is "{user_sheet}", but the sheets are {all_names}.')
    with_header = [name for name, rows in sheets.items() if find_header(rows, choices) is not None]
    if len(with_header) > 1:
        raise InputError(f"More than one sheet has coordinates. Set SHEET to one of {all_names}.")
    return with_header[0] if with_header else max(sheets, key=lambda name: len(sheets[name]))


def _read_workbook(path: str, data: bytes) -> dict[str, list[Row]]:
    damaged = InputError(f"{path} is not a readable XLSX or ODS workbook. Save it again as XLSX or CSV.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            is_ods = "content.xml" in archive.namelist()
            sheets = read_ods(archive) if is_ods else read_xlsx(archive)
    except (zipfile.BadZipFile, zlib.error, ExpatError, ValueError, LookupError, RuntimeError, StopIteration) as error:
        raise damaged from error
    if not sheets:
        raise damaged
    return {name: sheet.rows() for name, sheet in sheets.items()}
