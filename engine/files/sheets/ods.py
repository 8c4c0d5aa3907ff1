"""The cells of an OpenDocument spreadsheet, with their types."""

from __future__ import annotations

import datetime
from zipfile import ZipFile

from .cells import Cell, SparseSheet, per_cent
from .markup import Element, elements
from .number_formats import with_shown_unit

_MAX_REPEATED_CELLS = 2_000_000
"""No table has so many equal cells in one block."""
_MAX_SPACES = 1000


def read_ods(archive: ZipFile, max_rows: int | None = None) -> dict[str, SparseSheet]:
    """Return the workbook's sheets by name, each with about ``max_rows`` filled rows at most."""
    sheets: dict[str, SparseSheet] = {}
    hidden_styles = set()
    sheet = SparseSheet()
    row = 1
    column = 1
    with archive.open("content.xml") as stream:
        # A link to another file, and a chart, keep tables of their own. Taken whole, they are passed over.
        for element in elements(
            stream, "table-row", "table-column", "style", "dde-links", "shapes", markers=("table",)
        ):
            if element.tag == "style" and _hides_sheet(element):
                hidden_styles.add(element.attributes.get("name"))
            elif element.tag == "table":
                sheet = SparseSheet(is_hidden=element.attributes.get("style-name", "") in hidden_styles)
                row = 1
                column = 1
                if not any(mark in element.attributes.get("name", "") for mark in ("'#", "file://")):  # a link's cache
                    sheets[element.attributes.get("name") or f"Sheet{len(sheets) + 1}"] = sheet
            elif element.tag == "table-column":
                repeats = int(element.attributes.get("number-columns-repeated", 1))
                if _is_hidden(element):
                    sheet.hidden_columns.append(range(column, column + repeats))
                column += repeats
            elif element.tag == "table-row" and (max_rows is None or len(sheet.cells) < max_rows):
                row += _put_row(sheet, row, element)
    return sheets


def _hides_sheet(style: Element) -> bool:
    return any(part.attributes.get("display") == "false" for part in style.children("table-properties"))


def _is_hidden(row_or_column: Element) -> bool:
    return row_or_column.attributes.get("visibility") in ("collapse", "filter")


def _put_row(sheet: SparseSheet, row: int, element: Element) -> int:
    """Store the cells of a row, and return how many rows it stands for: equal rows and cells are written once."""
    row_repeats = int(element.attributes.get("number-rows-repeated", 1))
    column = 1
    for cell in element.children("table-cell", "covered-table-cell"):
        column_repeats = int(cell.attributes.get("number-columns-repeated", 1))
        is_uncalculated = _is_uncalculated(cell)
        value = "=" + cell.attributes["formula"].partition("=")[2] if is_uncalculated else _cell_value(cell)
        if value != "":  # an empty cell may be repeated a million times
            if row_repeats * column_repeats > _MAX_REPEATED_CELLS:
                raise ValueError("a cell is repeated over the whole sheet")
            for down in range(row_repeats):
                for across in range(column_repeats):
                    sheet.put(row + down, column + across, value)
                    if is_uncalculated:
                        sheet.uncalculated.append((row + down, column + across))
        height = int(cell.attributes.get("number-rows-spanned", 1))
        width = int(cell.attributes.get("number-columns-spanned", 1))
        if height * width > 1:
            sheet.merged.append((row, column, row + height - 1, column + width - 1))
        column += column_repeats
    if _is_hidden(element) and row in sheet.cells:
        sheet.hidden_rows.update(range(row, row + row_repeats))
    return row_repeats


def _is_uncalculated(cell: Element) -> bool:
    """A formula that was calculated shows its result. One that was not has no value, or a zero in place of one."""
    attributes = cell.attributes
    if "formula" not in attributes or cell.children("p") or attributes.get("value-type") not in (None, "float"):
        return False
    return float(attributes.get("value") or 0) == 0


def _cell_value(cell: Element) -> Cell:
    attributes = cell.attributes
    shown = "\n".join(map(_shown_text, cell.children("p"))).strip()
    kind = attributes.get("value-type")
    is_error = shown.startswith(("#", "Err:")) and shown.strip("#") != ""  # ### is a column that is too narrow
    if kind == "percentage" and not is_error:
        return per_cent(float(attributes["value"]))
    if kind in ("float", "currency") and not is_error:
        return with_shown_unit(float(attributes["value"]), shown)
    if kind == "date":
        stored = attributes["date-value"]
        return datetime.datetime.fromisoformat(stored[:19]) if "T" in stored else datetime.date.fromisoformat(stored)
    return shown or attributes.get("string-value", "")


def _shown_text(part: Element | str) -> str:
    if isinstance(part, str):
        return part
    if part.tag == "s":
        return " " * min(int(part.attributes.get("c", 1)), _MAX_SPACES)
    if part.tag == "tab":
        return "\t"
    if part.tag == "line-break":
        return "\n"
    if part.tag == "annotation":
        return ""
    return "".join(map(_shown_text, part.content))
