import numpy as np
import openpyxl
from openpyxl.utils.escape import unescape

from isopach.engine.files.workbook_writer import write_workbook
from isopach.engine.table import Column, Table


def test_numbers_keep_every_digit_and_text_stays_text(tmp_path):
    texts = ["=A1", "007", "1e5", " 煤层 <&> ", "a\x07b", "_x0041_", "#N/A", "TRUE"]
    numbers = [0.1 + 0.2, np.float64(1.328e9) / 7, np.float32(0.5), np.int64(3), -1e-300, None, np.nan, np.inf]
    table = Table(
        [Column("seam", "=Seam", str), Column("tonnes", "Tonnage (t)")], list(zip(texts, numbers, strict=True))
    )
    write_workbook([("Resource", table)], tmp_path / "a.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "a.xlsx")["Resource"].rows
    assert [(cell.value, cell.data_type) for cell in header] == [("=Seam", "s"), ("Tonnage (t)", "s")]
    assert [(unescape(text.value), text.data_type) for text, _ in rows] == [(text, "s") for text in texts]
    assert [number.value for _, number in rows] == [*numbers[:5], None, None, None]


def test_sheets_have_legal_and_distinct_names(tmp_path):
    titles = ["a/b:[c]?*\\", "'Quoted'", "", "x" * 40, "X" * 41, "History", "Ranges", "ranges", "😀" * 20]
    wide = Table([Column(str(n), str(n)) for n in range(60)], [list(range(60))])
    write_workbook([(title, wide) for title in titles], tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    names = ["a b  c", "Quoted", "Table", "x" * 31, "X" * 27 + " (2)", "History (2)", "Ranges", "ranges (2)", "😀" * 15]
    assert book.sheetnames == names
    assert book["Table"]["BH2"].value == 59
