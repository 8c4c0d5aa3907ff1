"""The cells of an XLSX workbook, with their types."""

from __future__ import annotations

import datetime
import posixpath
import re
from typing import IO
from zipfile import ZipFile

from .cells import PER_CENT, Cell, Quantity, SparseSheet, per_cent
from .markup import Element, elements
from .number_formats import BUILT_IN_MEANINGS, DATE, meaning_of_format
from .numbers import is_number

_MAX_DATE_SERIAL = 2.9e6
"""In days. Dates end with the year 9999."""
_SECONDS_A_DAY = 86400


def read_xlsx(archive: ZipFile, max_rows: int | None = None) -> dict[str, SparseSheet]:
    """Return the workbook's worksheets by name, each with at most ``max_rows`` filled rows."""
    workbook = next(path for kind, path in _relations(archive, "").values() if kind == "officeDocument")
    relations = _relations(archive, workbook)
    reader = _SheetReader(archive, workbook, dict(relations.values()))
    sheets = {}
    for entry in _read_part(archive, workbook, "sheet"):
        kind, path = relations[entry.attributes["id"]]
        if kind == "worksheet":
            sheet = reader.read(path, max_rows)
            sheet.is_hidden = entry.attributes.get("state") in ("hidden", "veryHidden")
            sheets[entry.attributes["name"]] = sheet
    return sheets


class _SheetReader:
    def __init__(self, archive: ZipFile, workbook: str, path_of_kind: dict[str, str]) -> None:
        self._archive = archive
        self._strings = [_string(item) for item in _read_part(archive, path_of_kind.get("sharedStrings"), "si")]
        self._style_meanings = _style_meanings(archive, path_of_kind.get("styles"))
        properties = _read_part(archive, workbook, "workbookPr", "calcPr")
        counts_from_1904 = any(_is_set(element, "date1904") for element in properties)
        self._epoch = datetime.datetime(1904, 1, 1) if counts_from_1904 else datetime.datetime(1899, 12, 30)
        self._awaits_calculation = any(_is_set(element, "fullCalcOnLoad") for element in properties)

    def read(self, path: str, max_rows: int | None) -> SparseSheet:
        sheet = SparseSheet()
        formulas: dict[tuple[int, int], str] = {}
        row = 0
        with _open_part(self._archive, path) as stream:
            for element in elements(stream, "row", "mergeCell", "col"):
                if element.tag == "row":
                    row = int(element.attributes.get("r", row + 1))
                    self._put_row(sheet, row, element, formulas)
                elif element.tag == "mergeCell":
                    corners = element.attributes["ref"].split(":")
                    sheet.merged.append(_row_and_column(corners[0]) + _row_and_column(corners[-1]))
                elif _is_set(element, "hidden"):
                    first = int(element.attributes["min"])
                    sheet.hidden_columns.append(range(first, int(element.attributes["max"]) + 1))
                if len(sheet.cells) == max_rows:
                    break
        _undo_placeholder_results(sheet, formulas)
        return sheet

    def _put_row(self, sheet: SparseSheet, row: int, element: Element, formulas: dict[tuple[int, int], str]) -> None:
        """Store a row's cells, and add to ``formulas`` those whose results may be placeholders."""
        if _is_set(element, "hidden"):
            sheet.hidden_rows.add(row)
        column = 0
        for cell in element.children("c"):
            column = _row_and_column(cell.attributes["r"])[1] if "r" in cell.attributes else column + 1
            value = self._cell_value(cell)
            if isinstance(value, str) and self._meaning(cell) not in ("", DATE) and _is_bare_number(value):
                sheet.unformatted.append((row, column))
            may_be_uncalculated = value == "" or self._awaits_calculation
            formula = _formula_text(cell) if may_be_uncalculated else ""
            if formula and value == "" and cell.attributes.get("t") != "str":
                value = formula
                sheet.uncalculated.append((row, column))
            elif formula and self._awaits_calculation:
                formulas[row, column] = formula
            sheet.put(row, column, value)

    def _cell_value(self, cell: Element) -> Cell:
        """A cell's type is n for a number, s a shared string, str a formula's text, b a boolean, and d a date."""
        kind = cell.attributes.get("t", "n")
        stored = "".join(value.text() for value in cell.children("v")).strip()
        if kind == "inlineStr":
            return "".join(map(_string, cell.children("is")))
        if not stored:
            return ""
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return "TRUE" if stored == "1" else "FALSE"
        if kind == "d" and "-" in stored:
            return _date_if_midnight(datetime.datetime.fromisoformat(stored[:19]))
        if kind != "n":
            return stored
        return self._formatted(float(stored), self._meaning(cell))

    def _meaning(self, cell: Element) -> str:
        return self._style_meanings.get(int(cell.attributes.get("s", 0)), "")

    def _formatted(self, number: float, meaning: str) -> Cell:
        if meaning == PER_CENT:
            return per_cent(number)
        if meaning != DATE:
            return Quantity(number, meaning) if meaning else number
        if not 0 <= number < _MAX_DATE_SERIAL:
            return number
        moment = self._epoch + datetime.timedelta(seconds=round(number * _SECONDS_A_DAY))
        return moment.time().isoformat() if number < 1 else _date_if_midnight(moment)


def _undo_placeholder_results(sheet: SparseSheet, formulas: dict[tuple[int, int], str]) -> None:
    """Put back each formula whose result is only the zero that a program writes when it cannot calculate.

    Such a program marks the workbook to be calculated on loading. It may have been given the results all the same,
    so a zero is believed where most formulas of its column have other results.
    """
    rows_of_column: dict[int, list[int]] = {}
    for row, column in formulas:
        rows_of_column.setdefault(column, []).append(row)
    for column, rows in rows_of_column.items():
        zero_rows = [row for row in rows if _is_zero(sheet.cells.get(row, {}).get(column, ""))]
        if 2 * len(zero_rows) >= len(rows):
            for row in zero_rows:
                sheet.put(row, column, formulas[row, column])
                sheet.uncalculated.append((row, column))


def _is_bare_number(text: str) -> bool:
    return is_number(text) and not text.endswith(PER_CENT)


def _is_zero(cell: Cell) -> bool:
    return isinstance(cell, float) and float(cell) == 0


def _date_if_midnight(moment: datetime.datetime) -> datetime.date:
    return moment.date() if moment.time() == datetime.time() else moment


def _style_meanings(archive: ZipFile, path: str | None) -> dict[int, str]:
    """Return what each style's number format means, as ``meaning_of_format`` gives it."""
    meanings = dict(BUILT_IN_MEANINGS)
    format_of_style = []
    for group in _read_part(archive, path, "numFmts", "cellXfs"):
        for custom in group.children("numFmt"):
            meanings[int(custom.attributes["numFmtId"])] = meaning_of_format(custom.attributes["formatCode"])
        format_of_style += [int(style.attributes.get("numFmtId", 0)) for style in group.children("xf")]
    return {style: meanings.get(number_format, "") for style, number_format in enumerate(format_of_style)}


def _relations(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """Return the kind and the path of each part that this one refers to, by its id."""
    folder, name = posixpath.split(part)
    relations = {}
    for element in _read_part(archive, posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
        kind = element.attributes["Type"].rpartition("/")[2]
        path = posixpath.normpath(posixpath.join(folder, element.attributes["Target"])).lstrip("/")
        relations[element.attributes["Id"]] = kind, path
    return relations


def _open_part(archive: ZipFile, path: str) -> IO[bytes]:
    """Open a part. Their names are not case-sensitive, and some programs write them with backslashes."""
    for name in archive.namelist():
        if name.replace("\\", "/").casefold() == path.casefold():
            return archive.open(name)
    raise KeyError(path)


def _read_part(archive: ZipFile, path: str | None, *tags: str) -> list[Element]:
    try:
        stream = _open_part(archive, path or "")
    except KeyError:
        return []
    with stream:
        return list(elements(stream, *tags))


def _is_set(element: Element, attribute: str) -> bool:
    return element.attributes.get(attribute) in ("1", "true")


def _formula_text(cell: Element) -> str:
    return "".join(f"={formula.text()}" for formula in cell.children("f"))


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
