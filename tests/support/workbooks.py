"""Small workbooks, written out by hand from the standards of XLSX, ODS and XLS."""

import struct
import zipfile
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr


class Formatted(NamedTuple):
    """A number with an XLSX format, and the text that an ODS file stores for it."""

    number: float
    code: str
    shown: str


class Formula(NamedTuple):
    """With no ``result``, it is stored as a program that cannot calculate stores it."""

    text: str
    result: float | None = None


@dataclass
class Page:
    rows: list
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    is_hidden: bool = False


def write_zip(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return str(path)


def workbook(path, **pages):
    """Write an XLSX or ODS file, by the path's extension. Each page is a ``Page`` or its rows."""
    pages = {name: page if isinstance(page, Page) else Page(page) for name, page in pages.items()}
    return write_zip(path, xlsx_members(pages) if path.suffix == ".xlsx" else ods_members(pages))


def _relations(targets):
    items = (f'<Relationship Id="{key}" Type="http://x/{kind}" Target="{path}"/>' for key, kind, path in targets)
    return f"<Relationships>{''.join(items)}</Relationships>"


@dataclass
class _XlsxCells:
    codes: list = field(default_factory=list)

    def __call__(self, cell):
        if isinstance(cell, Formatted):
            self.codes.append(cell.code)
            return f'<c s="{len(self.codes)}"><v>{cell.number}</v></c>'
        if isinstance(cell, Formula):
            return f"<c><f>{cell.text}</f><v>{cell.result or 0}</v></c>"
        if isinstance(cell, str):
            return f'<c t="inlineStr"><is><t>{escape(cell)}</t></is></c>'
        return f"<c><v>{cell}</v></c>"


def xlsx_members(pages):
    members = {"_rels/.rels": _relations([("r", "officeDocument", "xl/workbook.xml")])}
    cell_xml = _XlsxCells()
    entries = ""
    for name, page in pages.items():
        entries += f'<sheet name="{name}" id="{name}" state="{"hidden" if page.is_hidden else "visible"}"/>'
        columns = "".join(f'<col min="{column}" max="{column}" hidden="1"/>' for column in page.hidden_columns)
        rows = ""
        for number, cells in enumerate(page.rows, 1):
            rows += (
                f'<row r="{number}" hidden="{int(number in page.hidden_rows)}">{"".join(map(cell_xml, cells))}</row>'
            )
        members[f"xl/{name}.xml"] = f"<worksheet><cols>{columns}</cols><sheetData>{rows}</sheetData></worksheet>"
    members["xl/workbook.xml"] = f'<workbook><sheets>{entries}</sheets><calcPr fullCalcOnLoad="1"/></workbook>'
    parts = [(name, "worksheet", f"{name}.xml") for name in pages]
    members["xl/_rels/workbook.xml.rels"] = _relations([*parts, ("s", "styles", "styles.xml")])
    numbered = list(enumerate(cell_xml.codes, 164))
    formats = "".join(f'<numFmt numFmtId="{number}" formatCode={quoteattr(code)}/>' for number, code in numbered)
    styles = "".join(f'<xf numFmtId="{number}"/>' for number, _ in numbered)
    members["xl/styles.xml"] = f"<styleSheet><numFmts>{formats}</numFmts><cellXfs><xf/>{styles}</cellXfs></styleSheet>"
    return members


def _ods_cell(cell):
    if isinstance(cell, Formatted):
        kind = "percentage" if cell.code.endswith("%") else "float"
        return f'<table-cell value-type="{kind}" value="{cell.number}"><p>{escape(cell.shown)}</p></table-cell>'
    if isinstance(cell, Formula):
        shown = "" if cell.result is None else f"<p>{cell.result}</p>"
        return (
            f'<table-cell formula="of:={cell.text}" value-type="float" value="{cell.result or 0}">{shown}</table-cell>'
        )
    if isinstance(cell, str):
        return f'<table-cell value-type="string"><p>{escape(cell)}</p></table-cell>'
    return f'<table-cell value-type="float" value="{cell}"><p>{cell}</p></table-cell>'


def ods_members(pages):
    def visibility(is_hidden):
        return f'visibility="{"collapse" if is_hidden else "visible"}"'

    content = '<automatic-styles><style name="hidden"><table-properties display="false"/></style></automatic-styles>'
    for name, page in pages.items():
        content += f'<table name="{name}" style-name="{"hidden" if page.is_hidden else "plain"}">'
        for column in range(1, len(page.rows[0]) + 1):
            content += f"<table-column {visibility(column in page.hidden_columns)}/>"
        for number, cells in enumerate(page.rows, 1):
            content += (
                f"<table-row {visibility(number in page.hidden_rows)}>{''.join(map(_ods_cell, cells))}</table-row>"
            )
        content += "</table>"
    return {"content.xml": f"<document-content>{content}</document-content>"}


def old_workbook(path, **pages):
    """Write an Excel 97 file: BIFF8 records, as the one stream of a compound file."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def start(kind):
        return record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 0, 0, 0))

    strings = []
    bodies = []
    for rows in pages.values():
        body = start(0x10) + record(0x200, struct.pack("<IIHHH", 0, len(rows), 0, max(map(len, rows)), 0))
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if isinstance(cell, str):
                    body += record(0xFD, struct.pack("<HHHI", row, column, 0, len(strings)))
                    strings.append(struct.pack("<HB", len(cell), 1) + cell.encode("utf-16-le"))
                else:
                    body += record(0x203, struct.pack("<HHHd", row, column, 0, cell))
        bodies.append(body + record(0xA))

    def preamble(offset):
        records = start(5) + record(0x42, struct.pack("<H", 1200))
        for name, body in zip(pages, bodies, strict=True):
            records += record(0x85, struct.pack("<IHBB", offset, 0, len(name), 0) + name.encode())
            offset += len(body)
        return records + record(0xFC, struct.pack("<II", len(strings), len(strings)) + b"".join(strings)) + record(0xA)

    path.write_bytes(_compound_file(preamble(len(preamble(0))) + b"".join(bodies)))
    return str(path)


def _compound_file(stream):
    """Sector 0 is the allocation table, 1 the directory, and the rest the stream."""
    free, end = -1, -2
    sector_count = max(8, -(-len(stream) // 512))

    def entry(name, kind, child, first, size):
        title = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiII", title, len(title), kind, 1, free, free, child, first, size, 0)

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H6x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<10i", 0, 1, 1, 0, 4096, end, 0, end, 0, 0)
    chain = [-3, end, *range(3, sector_count + 2), end]
    table = struct.pack(f"<{len(chain)}i", *chain)
    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, 512 * sector_count)
    sectors = (header.ljust(512, b"\xff"), table.ljust(512, b"\xff"), directory.ljust(512, b"\0"))
    return b"".join(sectors) + stream.ljust(512 * sector_count, b"\0")
