"""The cells of an XLSX workbook, with their types."""

from __future__ import annotations

import datetime
import posixpath
import re
from zipfile import ZipFile

from .cells import Cell, SparseSheet
from .markup import Element, elements

_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general', re.IGNORECASE)


def read_xlsx(archive: ZipFile) -> dict[str, SparseSheet]:
    book = next(path for kind, path in _relations(archive, "").values() if kind == "officeDocument")
    relations = _relations(archive, book)
    parts = dict(relations.values())
    strings = [_string(item) for item in _read(archive, parts.get("sharedStrings"), "si")]
    is_1904 = any(e.attributes.get("date1904") in ("1", "true") for e in _read(archive, book, "workbookPr"))
    epoch = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30)
    reader = _SheetReader(strings, _date_styles(archive, parts.get("styles")), epoch)
    listed = ((sheet.attributes["name"], *relations[sheet.attributes["id"]]) for sheet in _read(archive, book, "sheet"))
    return {name: reader.read(archive, path) for name, kind, path in listed if kind == "worksheet"}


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
                    sheet.merged.append((*_place(corners[0]), *_place(corners[-1])))
                    continue
                row = int(element.attributes.get("r", row + 1))
                column = 0
                for cell in element.children("c"):
                    column = _place(cell.attributes["r"])[1] if "r" in cell.attributes else column + 1
                    sheet.put(row, column, self._value(cell))
        return sheet

    def _value(self, cell: Element) -> Cell:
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
            return _plain_date(datetime.datetime.fromisoformat(stored[:19]))
        if kind != "n":
            return stored
        number = float(stored)
        if int(cell.attributes.get("s", 0)) not in self._date_styles or not 0 <= number < 2.9e6:
            return number
        moment = self._epoch + datetime.timedelta(seconds=round(number * 86400))
        return moment.time().isoformat() if number < 1 else _plain_date(moment)


def _plain_date(moment: datetime.datetime) -> datetime.date:
    return moment.date() if moment.time() == datetime.time() else moment


def _date_styles(archive: ZipFile, path: str | None) -> set[int]:
    """A date is a number whose style has a format with days, months, years, hours or seconds."""
    is_date = dict.fromkeys(_DATE_FORMATS, True)
    styles = []
    for group in _read(archive, path, "numFmts", "cellXfs"):
        for custom in group.children("numFmt"):
            code = _LITERALS.sub("", custom.attributes["formatCode"])
            is_date[int(custom.attributes["numFmtId"])] = bool(re.search("[dmyhs]", code, re.IGNORECASE))
        styles += [int(style.attributes.get("numFmtId", 0)) for style in group.children("xf")]
    return {place for place, number in enumerate(styles) if is_date.get(number)}


def _relations(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to, by its id."""
    folder, name = posixpath.split(part)
    found = (
        each.attributes for each in _read(archive, posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
    )
    return {
        r["Id"]: (r["Type"].rpartition("/")[2], posixpath.normpath(posixpath.join(folder, r["Target"])).lstrip("/"))
        for r in found
    }


def _read(archive: ZipFile, path: str | None, *tags: str) -> list[Element]:
    if path not in archive.namelist():
        return []
    with archive.open(str(path)) as stream:
        return list(elements(stream, *tags))


def _string(item: Element) -> str:
    text = "".join(piece.text() for run in (item, *item.children("r")) for piece in run.children("t"))
    return re.sub("_x(00[0-9A-Fa-f]{2})_", lambda escape: chr(int(escape[1], 16)), text).strip()


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), column
