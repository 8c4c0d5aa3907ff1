"""Tables as the sheets of an Excel workbook, in the Office Open XML format (ECMA-376)."""

from __future__ import annotations

import math
import re
import zipfile
from collections.abc import Sequence
from html import escape
from numbers import Integral, Real
from typing import Any

from ..errors import InputError
from ..table import Table

_MAX_NAME_LENGTH = 31
_MAX_ROWS = 1_048_576
_MAX_CELL_LENGTH = 32_767
_COLUMN_WIDTHS = (12, 60)
"""The least and the greatest, in characters."""
_ROWS_MEASURED = 200
_ILLEGAL_IN_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""What XML cannot hold is written as _x0007_, and so an underscore that would start such a code is too."""

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_SPREADSHEET = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONSHIPS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"

# The indices of the cell formats in _STYLES. Text has the format "@", so that it stays text when it is edited.
_HEADER_STYLE = 1
_TEXT_STYLE = 2
_STYLES = (
    f'<styleSheet xmlns="{_SPREADSHEET}">'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
_MAX_TEXT_FORMAT_LENGTH = 255
"""Excel may show longer text in the format "@" as a row of # signs."""


def write_workbook(sheets: Sequence[tuple[str, Table]], path: str) -> None:
    """Writes each table under its columns' titles. Numbers keep every digit, and no text becomes a formula."""
    names = sheet_names([name for name, _ in sheets])
    for name, table in sheets:
        if len(table.rows) >= _MAX_ROWS:
            raise InputError(f'The table "{name}" has {len(table.rows):,} rows, which no sheet of a workbook can hold.')
    parts = [(f"worksheets/sheet{number}.xml", "worksheet") for number in range(1, len(sheets) + 1)]
    parts.append(("styles.xml", "styles"))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:

        def write(member: str, xml: str) -> None:
            archive.writestr(member, _DECLARATION + xml)

        write("[Content_Types].xml", _content_types([("workbook.xml", "sheet.main"), *parts]))
        write("_rels/.rels", _relationships([("xl/workbook.xml", "officeDocument")]))
        write("xl/workbook.xml", _workbook(names))
        write("xl/_rels/workbook.xml.rels", _relationships(parts))
        write("xl/styles.xml", _STYLES)
        for (member, _), (_, table) in zip(parts, sheets, strict=False):
            write(f"xl/{member}", _worksheet(table))


def sheet_names(titles: Sequence[str]) -> list[str]:
    """Names that Excel accepts: short, without its forbidden characters, and distinct in any letter case."""
    taken = {"history"}  # Excel keeps this one for itself
    names = []
    for title in titles:
        legal = _ILLEGAL_IN_NAME.sub(" ", title)
        name = _shortened(legal, _MAX_NAME_LENGTH)
        number = 1
        while name.casefold() in taken:
            number += 1
            suffix = f" ({number})"
            name = _shortened(legal, _MAX_NAME_LENGTH - len(suffix)) + suffix
        taken.add(name.casefold())
        names.append(name)
    return names


def _shortened(name: str, length: int) -> str:
    """Excel counts in UTF-16, and allows no apostrophe at either end."""
    units = name.strip("' ").encode("utf-16-le")[: 2 * length]
    return units.decode("utf-16-le", "ignore").strip("' ") or "Table"


def _content_types(parts: Sequence[tuple[str, str]]) -> str:
    overrides = "".join(
        f'<Override PartName="/xl/{member}" ContentType="{_CONTENT_TYPE}.{kind}+xml"/>' for member, kind in parts
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relationships(parts: Sequence[tuple[str, str]]) -> str:
    entries = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONSHIPS}/{kind}" Target="{member}"/>'
        for number, (member, kind) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{entries}</Relationships>'


def _workbook(names: Sequence[str]) -> str:
    entries = "".join(
        f'<sheet name="{escape(name)}" sheetId="{number}" r:id="rId{number}"/>' for number, name in enumerate(names, 1)
    )
    return f'<workbook xmlns="{_SPREADSHEET}" xmlns:r="{_RELATIONSHIPS}"><sheets>{entries}</sheets></workbook>'


def _worksheet(table: Table) -> str:
    """The row of titles stays in view."""
    titles = [column.title for column in table.columns]
    letters = [_column_letters(index) for index in range(len(titles))]
    rows = []
    for number, row in enumerate([titles, *table.rows], 1):
        cells = [_cell(f"{letter}{number}", value, number == 1) for letter, value in zip(letters, row, strict=True)]
        rows.append(f'<row r="{number}">{"".join(cells)}</row>')
    widths = []
    for number, values in enumerate(zip(titles, *table.rows[:_ROWS_MEASURED], strict=True), 1):
        longest = max(len(value) for value in values if isinstance(value, str))
        width = min(max(longest + 2, _COLUMN_WIDTHS[0]), _COLUMN_WIDTHS[1])
        widths.append(f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>')
    return (
        f'<worksheet xmlns="{_SPREADSHEET}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{''.join(widths)}</cols><sheetData>{''.join(rows)}</sheetData></worksheet>"
    )


def _cell(place: str, value: Any, is_header: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return f'<c r="{place}" t="b"><v>{int(value)}</v></c>'
    if isinstance(value, Integral):
        return f'<c r="{place}"><v>{int(value)}</v></c>'
    if isinstance(value, Real):
        return f'<c r="{place}"><v>{float(value)!r}</v></c>' if math.isfinite(value) else ""
    text = str(value)
    if len(text) > _MAX_CELL_LENGTH:
        ending = "… (too long for a cell)"
        text = text[: _MAX_CELL_LENGTH - len(ending)] + ending
    style = _HEADER_STYLE if is_header else _TEXT_STYLE
    if len(text) > _MAX_TEXT_FORMAT_LENGTH:
        style = 0
    content = escape(_NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text))
    return f'<c r="{place}" s="{style}" t="inlineStr"><is><t xml:space="preserve">{content}</t></is></c>'


def _column_letters(index: int) -> str:
    """A, B, … Z, AA, AB and so on, from index 0."""
    letters = ""
    number = index + 1
    while number:
        number, remainder = divmod(number - 1, 26)
        letters = chr(ord("A") + remainder) + letters
    return letters
