"""The cells of an XLSX workbook, with their types."""

from __future__ import annotations

import datetime
import posixpath
import re
from zipfile import ZipFile

from .cells import Cell, SparseSheet
from .markup import Element, elements

_BUILT_IN_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_FORMAT_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general', re.IGNORECASE)
"""The parts of a number format whose letters are no codes for days, months and so on."""
_MAX_DATE_SERIAL = 2.9e6
"""In days. Dates end with the year 9999."""
_SECONDS_A_DAY = 86400


def read_xlsx(archive: ZipFile) -> dict[str, SparseSheet]:
    """Return the workbook's worksheets by name."""
    workbook = next(path for kind, path in _relations(archive, "").values() if kind == "officeDocument")
    relations = _relations(archive, workbook)
    path_of_kind = dict(relations.values())
    strings = [_string(item) for item in _read_part(archive, path_of_kind.get("sharedStrings"), "si")]
    reader = _SheetReader(strings, _date_styles(archive, path_of_kind.get("styles")), _epoch(archive, workbook))
    sheets = {}
    for sheet in _read_part(archive, workbook, "sheet"):
        name = sheet.attributes["name"]
        kind, path = relations[sheet.attributes["id"]]
        if kind == "worksheet":
            sheets[name] = reader.read(archive, path)
    return sheets


class _SheetReader:
    def __init__(self, strings: list[str], date_styles: set[int], epoch: datetime.datetime) -> None:
        self._strings = strings
        self._date_styles = date_styles
        self._epoch = epoch

    def read(self, archive: ZipFile, path: str) -> SparseSheet:
        sheet = SparseSheet()
        row = 0
        with archive.open(path) as stream:
            for element in elements(stream, "row", "mergeCell"):
                if element.tag == "mergeCell":
                    corners = element.attributes["ref"].split(":")
                    sheet.merged.append(_row_and_column(corners[0]) + _row_and_column(corners[-1]))
                    continue
                row = int(element.attributes.get("r", row + 1))
                column = 0
                for cell in element.children("c"):
                    column = _row_and_column(cell.attributes["r"])[1] if "r" in cell.attributes else column + 1
                    sheet.put(row, column, self._cell_value(cell))
        return sheet

    def _cell_value(self, cell: Element) -> Cell:
        """A cell's type is n for a number, s a shared string, str a formula's text, b a boolean, and d a date."""
        kind = cell.attributes.get("t", "n")
        stored = "".join(value.text() for value in cell.children("v")).strip()
        if kind == "inlineStr":
            return "".join(map(_string, cell.children("is")))
        if not stored:
            # A program that writes a formula may leave its result for a spreadsheet to work out.
            return "" if kind == "str" else "".join(f"={formula.text()}" for formula in cell.children("f"))
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return "TRUE" if stored == "1" else "FALSE"
        if kind == "d" and "-" in stored:
            return _date_if_midnight(datetime.datetime.fromisoformat(stored[:19]))
        if kind != "n":
            return stored
        number = float(stored)
        has_date_style = int(cell.attributes.get("s", 0)) in self._date_styles
        if not has_date_style or not 0 <= number < _MAX_DATE_SERIAL:
            return number
        moment = self._epoch + datetime.timedelta(seconds=round(number * _SECONDS_A_DAY))
        return moment.time().isoformat() if number < 1 else _date_if_midnight(moment)


def _date_if_midnight(moment: datetime.datetime) -> datetime.date:
    return moment.date() if moment.time() == datetime.time() else moment


def _epoch(archive: ZipFile, workbook: str) -> datetime.datetime:
    """Return the day from which the workbook counts its dates."""
    properties = _read_part(archive, workbook, "workbookPr")
    if any(element.attributes.get("date1904") in ("1", "true") for element in properties):
        return datetime.datetime(1904, 1, 1)
    return datetime.datetime(1899, 12, 30)


def _date_styles(archive: ZipFile, path: str | None) -> set[int]:
    """Return the styles that make a number a date: those whose format has days, months, years, hours or seconds."""
    is_date = dict.fromkeys(_BUILT_IN_DATE_FORMATS, True)
    format_of_style = []
    for group in _read_part(archive, path, "numFmts", "cellXfs"):
        for custom in group.children("numFmt"):
            code = _FORMAT_LITERALS.sub("", custom.attributes["formatCode"])
            is_date[int(custom.attributes["numFmtId"])] = bool(re.search("[dmyhs]", code, re.IGNORECASE))
        format_of_style += [int(style.attributes.get("numFmtId", 0)) for style in group.children("xf")]
    return {style for style, number_format in enumerate(format_of_style) if is_date.get(number_format)}


def _relations(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Return the kind and the path of each part that this one refers to, by its id."""
    folder, name = posixpath.split(part)
    relations = {}
    for element in _read_part(archive, posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
        kind = element.attributes["Type"].rpartition("/")[2]
        path = posixpath.normpath(posixpath.join(folder, element.attributes["Target"])).lstrip("/")
        relations[element.attributes["Id"]] = kind, path
    return relations


def _read_part(archive: ZipFile, path: str | None, *tags: str) -> list[Element]:
    if path not in archive.namelist():
        return []
    with archive.open(str(path)) as stream:
        return list(elements(stream, *tags))


def _string(item: Element) -> str:
    """Return the text of a string and of its formatted runs, with escapes such as _x000D_ undone."""
    runs = [item, *item.children("r")]
    text = "".join(piece.text() for run in runs for piece in run.children("t"))
    return re.sub("_x(00[0-9A-Fa-f]{2})_", lambda escape: chr(int(escape[1], 16)), text).strip()


def _row_and_column(reference: str) -> tuple[int, int]:
    """Return (3, 28) for "AB3"."""
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), column
