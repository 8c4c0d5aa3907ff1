"""Old Excel workbooks (XLS), which GDAL reads where it was built with FreeXL."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...engine.errors import InputError
from ...engine.files.sheets.cells import Cell, Row, SheetRows, Sheets
from ...engine.files.sheets.signatures import OLD_EXCEL, format_of_file
from .provenance import open_dataset

# Left to itself, GDAL takes a title for the header, and gives each column one type.
_EVERY_CELL_AS_TEXT = {"OGR_XLS_HEADERS": "DISABLE", "OGR_XLS_FIELD_TYPES": "STRING"}
_WARNING = (
    "Of an old Excel workbook only the plain values are read. Formulas may come out blank, 25% comes out as 0.25, "
    "and hidden rows and units in number formats are not seen. If it has any of these, save it as XLSX."
)


def read_old_excel(path: str) -> Sheets | None:
    """Return the sheets of an XLS file. Return None for another format, or where GDAL lacks the driver."""
    if gdal.GetDriverByName("XLS") is None or format_of_file(path) != OLD_EXCEL:
        return None
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copyfile(path, Path(folder) / "workbook.xls")  # the driver goes by the extension
        for option, value in _EVERY_CELL_AS_TEXT.items():
            gdal.SetThreadLocalConfigOption(option, value)
        try:
            sheets = _read_sheets(str(copy))
        finally:
            for option in _EVERY_CELL_AS_TEXT:
                gdal.SetThreadLocalConfigOption(option, None)
    if not sheets:
        raise InputError("This old Excel workbook is empty or damaged, or has a password. Save it as XLSX or CSV.")
    return sheets


def _read_sheets(path: str) -> Sheets:
    dataset = open_dataset(path, gdal.OF_VECTOR)
    layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())] if dataset else []
    return {_decoded(layer.GetName()): SheetRows(_rows(layer), (_WARNING,)) for layer in layers}


def _rows(layer: Any) -> list[Row]:
    rows = []
    for number, feature in enumerate(layer, 1):
        cells = [_cell(feature.GetFieldAsString(index)) for index in range(feature.GetFieldCount())]
        if any(cell != "" for cell in cells):
            rows.append((number, cells))
    return rows


def _cell(text: str | bytes) -> Cell:
    """Return a number for text that is spelt as GDAL spells numbers. An id such as 007 stays text."""
    text = _decoded(text).strip()
    try:
        number = float(text)
    except ValueError:
        return text
    return number if f"{number:.15g}" == text and text[-1].isdigit() else text


def _decoded(text: str | bytes) -> str:
    raw = text if isinstance(text, bytes) else text.encode("utf-8", "surrogateescape")
    return raw.decode("utf-8", "replace")
