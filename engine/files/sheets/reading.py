"""The rows of a text file, an AGS file or a workbook.

Workbooks are read here because no reader that every QGIS has will do. GDAL gives a column one type, so it loses
either the leading zeros of ids or the difference between a number and text; it knows nothing of merged cells.
"""

from __future__ import annotations

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.parsers.expat import ExpatError

from ...errors import InputError
from ...monitor import Monitor
from .ags import read_ags
from .ags_groups import is_ags
from .cells import Row, SheetRows, Sheets
from .columns import TableChoices
from .header import find_header
from .layouts import rows_of_text
from .ods import read_ods
from .signatures import ZIP_SIGNATURE, foreign_format
from .text import decode
from .xlsx import read_xlsx

HostReader = Callable[[str], Sheets | None]
"""Returns the sheets of a layer, or of a file that only the host can read. None where it cannot."""

_WORKBOOK_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    ExpatError,
    ValueError,
    LookupError,
    RuntimeError,
    StopIteration,
    EOFError,
    OSError,
)
_HEAD_ROWS = 400
_HEAD_CHARACTERS = 100_000


@dataclass(frozen=True)
class SheetReader:
    """Reads files of any format that holds tables."""

    choices: TableChoices
    encoding: str = ""
    host_reader: HostReader | None = None
    user_names: Collection[str] = ()
    """The sheets, columns and lithologies that the user named, besides those of ``choices``."""
    reads_head_only: bool = False
    """True where only the headers are wanted."""

    def sheets(self, path: str, monitor: Monitor) -> Sheets:
        """Return the sheets of a file, or of a layer that the host knows by this name."""
        content = self.content(path, monitor)
        return self.ags_sheets([content]) if isinstance(content, str) else content

    def content(self, path: str, monitor: Monitor) -> Sheets | str:
        """As ``sheets``, but return the text of an AGS file, so that several can be read as one."""
        if not os.path.isfile(path) and (sheets := self._ask_host(path)):
            return sheets
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror}). Close it in other programs.") from error
        if file_format := foreign_format(data):
            if sheets := self._ask_host(path):
                return sheets
            raise file_format.refusal()
        if data.startswith(ZIP_SIGNATURE):
            return _read_workbook(path, data, _HEAD_ROWS if self.reads_head_only else None)
        text = decode(data, self.encoding or None, monitor)
        if is_ags(text):
            return text
        if self.reads_head_only and len(text) > _HEAD_CHARACTERS:
            text = text[:_HEAD_CHARACTERS].rpartition("\n")[0]
        return {"": SheetRows(rows_of_text(text, self.choices, monitor))}

    def ags_sheets(self, texts: Sequence[str]) -> Sheets:
        choices = self.choices
        columns = filter(None, (choices.x, choices.y, choices.thickness, choices.top, choices.base))
        return read_ags(texts, [*self.user_names, *columns])

    def _ask_host(self, path: str) -> Sheets | None:
        return self.host_reader(path) if self.host_reader else None


def read_rows(
    path: str,
    choices: TableChoices,
    monitor: Monitor,
    sheet: str = "",
    encoding: str = "",
    host_reader: HostReader | None = None,
) -> list[Row]:
    """Return the rows of a text file, or of one sheet of a workbook."""
    sheets = SheetReader(choices, encoding, host_reader, user_names=[sheet]).sheets(path, monitor)
    name = "" if "" in sheets else _choose_sheet(sheets, sheet, choices)
    if name:
        monitor.info(f'The sheet is "{name}".')
    if sheets[name].is_hidden and not sheet:
        monitor.warn(f'The sheet "{name}" is hidden. It is read, since no other has coordinates.')
    for warning in sheets[name].warnings:
        monitor.warn(warning)
    return sheets[name].rows


def _choose_sheet(sheets: Sheets, user_sheet: str, choices: TableChoices) -> str:
    """Return the sheet that the user named, or else the one with coordinates, or else the longest.

    A hidden sheet, which is often a backup, is no rival to one that the user can see.
    """
    all_names = ", ".join(f'"{name}"' for name in sheets)
    if user_sheet:
        for name in sheets:
            if name.casefold() == user_sheet.casefold():
                return name
        raise InputError(f'SHEET is "{user_sheet}", but the sheets are {all_names}.')
    with_header = [name for name, sheet in sheets.items() if find_header(sheet.rows, choices) is not None]
    likeliest = [name for name in with_header if not sheets[name].is_hidden] or with_header
    if len(likeliest) > 1:
        raise InputError(f"More than one sheet has coordinates. Set SHEET to one of {all_names}.")
    if likeliest:
        return likeliest[0]
    return max(sheets, key=lambda name: (not sheets[name].is_hidden, len(sheets[name].rows)))


def _read_workbook(path: str, data: bytes, max_rows: int | None) -> Sheets:
    damaged = InputError(f"{path} is not a readable XLSX or ODS workbook. Save it again as XLSX or CSV.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            is_ods = "content.xml" in archive.namelist()
            sheets = read_ods(archive, max_rows) if is_ods else read_xlsx(archive, max_rows)
    except _WORKBOOK_FAULTS as error:
        raise damaged from error
    if not sheets:
        raise damaged
    return {name: sheet.compacted() for name, sheet in sheets.items()}
