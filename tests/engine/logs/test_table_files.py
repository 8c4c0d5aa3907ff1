"""Every parser, given damaged input, ends in a result or an InputError."""

import contextlib
import math
import random
import re

import pytest
from ags_files import AGS_3, AGS_4
from textbook import Recorder
from workbooks import Formatted, Formula, Page, ods_members, workbook, write_zip, xlsx_members

from isopach.engine import InputError
from isopach.engine.files.sheets.columns import TableChoices
from isopach.engine.files.sheets.drillholes import read_drill_holes
from isopach.engine.files.sheets.lengths import read_lengths
from isopach.engine.files.sheets.numbers import number_list
from isopach.engine.files.sheets.reading import read_rows
from isopach.engine.logs.problems import Problems
from isopach.engine.logs.settings import LogSettings
from isopach.engine.logs.table_files import read_headers, read_table_files

TRIALS = 150
TEXTS = {
    "csv": 'Holes\nhole,x,y,thickness\n,m,m,ft\nA,1,2,"3,5"\nB,4,5,6\nC,7,8,nil\n',
    "spaces": "# x y thickness (m)\n1 2 3.5\n4 5 6\n7 8 9\n",
    "gslib": "Title\n3\nx\ny\nthickness\n1 2 3\n4 5 6\n",
    "ags4": AGS_4 + "GROUP,HORN\nHEADING,LOCA_ID,HORN_TOP,HORN_BASE,HORN_ORNT,HORN_INCL\nDATA,BH1,0,3,45,70\n",
    "ags3": AGS_3,
}
ROWS = [
    ["x", "y", "thickness"],
    [1, 2, Formatted(3, '0" ft"', "3 ft")],
    [4, Formula("2+3"), Formatted(0.6, "0%", "60%")],
]
PAGES = {"Holes": Page(ROWS, hidden_rows=(2,), hidden_columns=(1,)), "Old": Page(ROWS, is_hidden=True)}
SCRAPS = [
    "",
    '"',
    ",",
    ";",
    "\t",
    "\n",
    "\r",
    " ",
    "\0",
    "-",
    "*",
    "%",
    "é",
    "²",
    "1e999",
    "nan",
    "-1",
    "9" * 30,
    "<CONT>",
]


def damaged(text, generator):
    """Cut the text short, or lose, repeat or replace up to three pieces of it."""
    if generator.random() < 0.1:
        return text[: generator.randrange(len(text))]
    pieces = re.findall(r"\w+|\W", text) if generator.random() < 0.7 else text.splitlines(keepends=True)
    for _ in range(generator.randint(1, 3)):
        pieces[generator.randrange(len(pieces))] = generator.choice(
            [generator.choice(SCRAPS), generator.choice(pieces)]
        )
    return "".join(pieces)


def is_read(path):
    """Read the path as logs and as drill holes. Any exception but InputError fails the test."""
    monitor = Recorder()
    if path.is_file():
        with contextlib.suppress(InputError):
            read_drill_holes(read_rows(str(path), TableChoices(), monitor), TableChoices(), monitor)
    try:
        return bool(read_table_files(LogSettings({"collars": str(path)}), Problems(monitor), monitor).tables)
    except InputError:
        return False


@pytest.mark.parametrize("kind", TEXTS)
def test_damaged_text(kind, tmp_path):
    generator = random.Random(1)
    path = tmp_path / "table"
    outcomes = set()
    for _ in range(TRIALS):
        encoding = generator.choice(["utf-8", "cp1252", "utf-16"])
        path.write_bytes(damaged(TEXTS[kind], generator).encode(encoding))
        outcomes.add(is_read(path))
    assert outcomes == {True, False}


@pytest.mark.parametrize("members_of", [xlsx_members, ods_members])
def test_damaged_workbooks(members_of, tmp_path):
    generator = random.Random(2)
    path = tmp_path / "book"
    outcomes = set()
    for trial in range(2 * TRIALS):
        members = members_of(PAGES)
        name = generator.choice(list(members))
        if trial % 3 == 0:
            members[name] = damaged(members[name], generator)
        elif trial % 3 == 1:  # the XML stays well formed
            value = generator.choice(list(re.finditer(r'(?<==")[^"]*|(?<=<v>)[^<]*', members[name])))
            members[name] = members[name][: value.start()] + generator.choice(SCRAPS) + members[name][value.end() :]
        write_zip(path, members)
        if trial % 3 == 2:
            data = bytearray(path.read_bytes())
            data[generator.randrange(len(data))] = generator.randrange(256)
            path.write_bytes(data)
        outcomes.add(is_read(path))
    assert outcomes == {True, False}


def test_damaged_folders(tmp_path):
    generator = random.Random(3)
    log = "Hole: H\nEasting: 10\nNorthing: 20\nFrom,To,Seam\n0,1.5,A\n1.5,3,B\n"
    outcomes = set()
    for _ in range(TRIALS):
        for name in ("log_1.csv", "log_2.csv", "log_3.txt"):
            text = damaged(log, generator) if generator.random() < 0.5 else log
            (tmp_path / name).write_text(text, encoding="utf-8")
        outcomes.add(is_read(tmp_path))
    assert outcomes == {True, False}


def test_damaged_numbers():
    generator = random.Random(4)
    for _ in range(10 * TRIALS):
        cells = [damaged(text, generator) for text in ("1,250.5", "4 ft 6 1/2 in", "21.7%", "-3e2 cm")]
        with contextlib.suppress(InputError):
            assert all(map(math.isfinite, number_list(cells[0], "KEY")))
        with contextlib.suppress(InputError):
            lengths = read_lengths(cells, "depth", "")
            for row, cell in enumerate(cells):
                assert math.isfinite(lengths.numbers[row]) != (row in lengths.words) or not cell.strip()


@pytest.mark.parametrize("name", ["logs.xlsx", "logs.ods"])
def test_a_hidden_backup_is_no_rival_and_other_hidden_cells_are_named(name, tmp_path):
    collars = [["hole", "x", "y"], ["A", 1, 2]]
    intervals = Page([["hole", "from", "to"], ["A", 1, 2]], hidden_rows=(2,), is_hidden=True)
    path = workbook(tmp_path / name, Old=Page(collars, is_hidden=True), Collars=collars, Logs=intervals)
    monitor = Recorder()
    files = read_table_files(LogSettings({"collars": path}), Problems(monitor), monitor)
    assert [source.sheet for source in files.tables] == ["Collars", "Logs"]
    assert '"Logs" is hidden' in monitor.warnings[0]
    assert 'In sheet "Logs": 1 row is hidden' in monitor.warnings[1]


def test_headers_come_from_the_first_rows_alone(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("Title\nhole,from,to\n" + "A,1,2\n" * 30_000 + 'B,"open,2\n' + "A,1,2\n" * 5)
    assert read_headers(LogSettings({"collars": str(path)})) == {"": ["hole", "from", "to"]}


def test_columns_may_be_named_in_field_lines(import_logs):
    names = ("wellid non-numeric", "x", "y", "z", "top feet", "base feet", "seam")
    lines = ["# Type: scattered data", *(f"# Field: {number} {name}" for number, name in enumerate(names, 1)), "# End:"]
    text = "\n".join([*lines, 'W1\t0\t0\t100\t10\t20\t"Main seam"', 'W2 50 0 100 10 30 "Main seam"'])
    assert import_logs(None, text).picks["W2", "Main seam"]["thickness"] == pytest.approx(6.096)
    with pytest.raises(InputError, match="fixed width"):
        import_logs(None, text.replace("Field: 2", "Field: 9"))
