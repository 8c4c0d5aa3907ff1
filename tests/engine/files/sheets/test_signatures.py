import gzip

import pytest
from textbook import Recorder
from workbooks import write_zip

from isopach.engine import InputError
from isopach.engine.files.sheets.columns import TableChoices
from isopach.engine.files.sheets.reading import read_rows
from isopach.engine.files.sheets.signatures import foreign_format

OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
CONTENTS = {
    "LAS well log": b"# exported\r\n~Version Information\r\n VERS. 2.0 :\r\n~A\r\n1 2 3\r\n4 5 6\r\n",
    "PDF": b"%PDF-1.7\n",
    "Access": b"\0\x01\0\0Standard Jet DB\0",
    "GEF": "#GEFID= 1, 1, 0\n#COLUMN= 2\n".encode("utf-16"),
    "XML file": b'\xef\xbb\xbf<?xml version="1.0"?><dispatchDataResponse/>',
    "HTML": b"<html><body><table><tr><td>x",
    "JSON": b'[{"hole": "A", "x": 1}]',
    "PNG": b"\x89PNG\r\n\x1a\n",
    "JPEG": b"\xff\xd8\xff\xe0",
    "gzip": gzip.compress(b"x,y\n"),
    "Parquet": b"PAR1\x15\x04",
    "old Excel": OFFICE + "Workbook".encode("utf-16-le"),
    "Word": OFFICE + "WordDocument".encode("utf-16-le"),
    "password": OFFICE + "EncryptedPackage".encode("utf-16-le"),
    "Word document": {"_rels/.rels": "", "word/document.xml": ""},
    "XLSB": {"_rels/.rels": "", "xl/workbook.bin": ""},
    "OpenDocument text": {"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": ""},
    "ZIP archive": {"holes.csv": "x,y\n"},
}


@pytest.mark.parametrize("name", CONTENTS)
def test_another_format_is_refused_by_its_own_name_whatever_its_extension(name, tmp_path):
    path = tmp_path / "holes.csv"
    if isinstance(CONTENTS[name], dict):
        write_zip(path, CONTENTS[name])
    else:
        path.write_bytes(CONTENTS[name])
    with pytest.raises(InputError, match=f"^This is [^.]*{name}"):
        read_rows(str(path), TableChoices(), Recorder())


@pytest.mark.parametrize("start", ["PAR1", "BM", "II", "MM", "0", "<id>", "LASF", "#hole", "Rar", "{id}", "CDF"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_table_that_starts_like_a_signature_is_still_a_table(start, encoding):
    assert foreign_format(f"{start},x,y\n1,2,3\n".encode(encoding)) is None
