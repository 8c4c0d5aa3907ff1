"""The cells of an OpenDocument spreadsheet, with their types."""

from __future__ import annotations

import datetime
from zipfile import ZipFile

from .cells import Cell, SparseSheet
from .markup import Element, elements


def read_ods(archive: ZipFile) -> dict[str, SparseSheet]:
    sheets: dict[str, SparseSheet] = {}
    sheet = SparseSheet()
    row = 1
    with archive.open("content.xml") as stream:
        for element in elements(stream, "table-row", markers=("table",)):
            if element.tag == "table":
                sheet = sheets.setdefault(element.attributes.get("name", ""), SparseSheet())
                row = 1
                continue
            rows = int(element.attributes.get("number-rows-repeated", 1))
            column = 1
            for cell in element.children("table-cell", "covered-table-cell"):
                columns = int(cell.attributes.get("number-columns-repeated", 1))
                value = _value(cell)
                for down in range(rows if value != "" else 0):
                    for across in range(columns):
                        sheet.put(row + down, column + across, value)
                height, width = (int(cell.attributes.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
                if height * width > 1:
                    sheet.merged.append((row, column, row + height - 1, column + width - 1))
                column += columns
            row += rows
    return sheets


def _value(cell: Element) -> Cell:
    attributes = cell.attributes
    shown = "\n".join(map(_text, cell.children("p"))).strip()
    kind = attributes.get("value-type")
    if kind in ("float", "percentage", "currency") and not shown.startswith(("#", "Err:")):
        return float(attributes["value"])
    if kind == "date":
        stored = attributes["date-value"]
        return datetime.datetime.fromisoformat(stored[:19]) if "T" in stored else datetime.date.fromisoformat(stored)
    return shown or attributes.get("string-value") or attributes.get("formula", "") * (kind is None)


def _text(part: Element | str) -> str:
    if isinstance(part, str):
        return part
    if part.tag in ("s", "tab", "line-break"):
        return {"s": " " * int(part.attributes.get("c", 1)), "tab": "\t", "line-break": "\n"}[part.tag]
    return "" if part.tag == "annotation" else "".join(map(_text, part.content))
