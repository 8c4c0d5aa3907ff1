"""Workbooks written out by hand from the standards, with what spreadsheets put in them."""

import datetime

import pytest
from textbook import Recorder
from workbooks import Formatted, Page, write_zip, xlsx_members

from isopach.engine import InputError
from isopach.engine.files.sheets.cells import Quantity
from isopach.engine.files.sheets.columns import TableChoices
from isopach.engine.files.sheets.reading import read_rows


def rows_of(path, **members):
    return read_rows(write_zip(path, members), TableChoices(), Recorder())


def relations(**targets):
    items = (f'<Relationship Id="{kind}" Type="http://x/{kind}" Target="{path}"/>' for kind, path in targets.items())
    return f"<Relationships>{''.join(items)}</Relationships>"


@pytest.mark.parametrize(
    ("epoch", "day"), [("", datetime.date(2000, 1, 1)), ('date1904="1"', datetime.date(2004, 1, 2))]
)
def test_the_cells_of_an_xlsx_file(epoch, day, tmp_path):
    cells = (
        '<c t="s"><v>0</v></c><c s="1"><v>36526</v></c><c s="2"><v>2.5E-1</v></c><c t="e"><v>#DIV/0!</v></c>'
        '<c><f>A1*2</f></c><c r="H3" t="str"><f>A1</f><v>007</v></c><c t="b"><v>1</v></c>'
    )
    members = {
        "_rels/.rels": relations(officeDocument="xl/book.xml"),
        "xl/book.xml": f'<workbook xmlns:r="r"><workbookPr {epoch}/><sheet name="S" r:id="worksheet"/></workbook>',
        "xl/_rels/book.xml.rels": relations(worksheet="/xl/s.xml", sharedStrings="t.xml", styles="f.xml"),
        "xl/t.xml": "<sst><si><r><t>DH</t></r><r><t>1</t></r><rPh><t>reading aid</t></rPh></si></sst>",
        "xl/f.xml": '<s><numFmts><numFmt numFmtId="164" formatCode="[Red]0.0 &quot;m&quot;"/></numFmts>'
        '<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></s>',
        "xl/s.xml": f'<x:w xmlns:x="x"><x:row r="3">{cells}</x:row></x:w>',
    }
    expected = ["DH1", day, Quantity(0.25, "m"), "#DIV/0!", "=A1*2", "007", "TRUE"]
    assert rows_of(tmp_path / "a.xlsx", **members) == [(3, expected)]


def test_text_under_a_format_with_a_unit_is_named(tmp_path):
    members = xlsx_members({"S": Page([["x", "y"], [1, Formatted(0.25, "0%", "")]])})
    members["xl/S.xml"] = members["xl/S.xml"].replace('s="1"', 's="1" t="str"')
    monitor = Recorder()
    assert read_rows(write_zip(tmp_path / "a.xlsx", members), TableChoices(), monitor)[1] == (2, [1, "0.25"])
    assert "is not applied: B2." in monitor.warnings[0]


def test_the_cells_of_an_ods_file(tmp_path):
    rows = (
        '<table-row><table-cell number-columns-spanned="2"><p>a<s c="2"/><span>b</span></p></table-cell>'
        '<covered-table-cell/><table-cell number-columns-repeated="16000"/></table-row>'
        '<table-row number-rows-repeated="2"><table-cell value-type="float" value="2.835" number-columns-repeated="2">'
        '<p>2,8</p></table-cell></table-row><table-row number-rows-repeated="1048000"><table-cell/></table-row>'
    )
    sheet = rows_of(tmp_path / "a.ods", **{"content.xml": f'<d><table name="S">{rows}</table></d>'})
    assert sheet == [(1, ["a  b", "a  b"]), (2, [2.835, 2.835]), (3, [2.835, 2.835])]


@pytest.mark.parametrize("content", ['<d><table name="S"><table-row>', '<!DOCTYPE d [<!ENTITY e "x">]><d><table/></d>'])
def test_a_broken_workbook_is_refused(content, tmp_path):
    with pytest.raises(InputError, match="not a readable"):
        rows_of(tmp_path / "a.ods", **{"content.xml": content})
