"""The cells of an OpenDocument spreadsheet, with their types."""

from __future__ import annotations

import datetime
from zipfile import ZipFile

from .cells import Cell, SparseSheet
from .markup import Element, elements


def read_ods(archive: ZipFile) -> dict[str, SparseSheet]:
    """Return the workbook's sheets by name."""
    sheets: dict[str, SparseSheet] = {}
    sheet = SparseSheet()
    row = 1
    with archive.open("content.xml") as stream:
        for element in elements(stream, "table-row", markers=("table",)):
            if element.tag == "table":
                sheet = sheets.setdefault(element.attributes.get("name", ""), SparseSheet())
                row = 1
            else:
                row += _put_row(sheet, row, element)
    return sheets


def _put_row(sheet: SparseSheet, row: int, element: Element) -> int:
    """Store the cells of a row, and return how many rows it stands for: equal rows and cells are written once."""
    row_repeats = int(element.attributes.get("number-rows-repeated", 1))
    column = 1
    for cell in element.children("table-cell", "covered-table-cell"):
        column_repeats = int(cell.attributes.get("number-columns-repeated", 1))
        value = _cell_value(cell)
        if value != "":  # an empty cell may be repeated a million times
            for down in range(row_repeats):
                for across in range(column_repeats):
                    sheet.put(row + down, column + across, value)
        height = int(cell.attributes.get("number-rows-spanned", 1))
        width = int(cell.attributes.get("number-columns-spanned", 1))
        if height * width > 1:
            sheet.merged.append((row, column, row + height - 1, column + width - 1))
        column += column_repeats
    return row_repeats


def _cell_value(cell: Element) -> Cell:
    attributes = cell.attributes
    shown = "\n".join(map(_shown_text, cell.children("p"))).strip()
    kind = attributes.get("value-type")
    is_error = shown.startswith(("#", "Err:"))
    if kind in ("float", "percentage", "currency") and not is_error:
        return float(attributes["value"])
    if kind == "date":
        stored = attributes["date-value"]
        return datetime.datetime.fromisoformat(stored[:19]) if "T" in stored else datetime.date.fromisoformat(stored)
    if text := shown or attributes.get("string-value"):
        return text
    # A formula with no type was never calculated.
    return attributes.get("formula", "") if kind is None else ""


def _shown_text(part: Element | str) -> str:
    if isinstance(part, str):
        return part
    if part.tag == "s":
        return " " * int(part.attributes.get("c", 1))
    if part.tag == "tab":
        return "\t"
    if part.tag == "line-break":
        return "\n"
    if part.tag == "annotation":
        return ""
    return "".join(map(_shown_text, part.content))
