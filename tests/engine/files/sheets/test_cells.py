"""What a workbook shows its user, and what it hides: in XLSX and ODS alike."""

import pytest
from textbook import Recorder
from workbooks import Formatted, Formula, Page, workbook

from isopach.engine.files.sheets.columns import TableChoices
from isopach.engine.files.sheets.lengths import read_lengths
from isopach.engine.files.sheets.reading import read_rows

HEADER = ["x", "y", "value"]


@pytest.fixture(params=["xlsx", "ods"])
def read(request, tmp_path):
    """Returns the last column as lengths, and the warnings."""

    def read_workbook(sheet="", **pages):
        monitor = Recorder()
        rows = read_rows(workbook(tmp_path / f"book.{request.param}", **pages), TableChoices(), monitor, sheet)
        return read_lengths([cells[-1] for _, cells in rows[1:]], "value", ""), "\n".join(monitor.warnings)

    return read_workbook


def table(*values):
    return [HEADER, *([row, row, value] for row, value in enumerate(values))]


def test_a_per_cent_is_the_number_that_is_shown(read):
    lengths, _ = read(Holes=table(Formatted(0.217, "0.0%", "21.7%"), Formatted(0.07, "0%", "7%"), "30,5 %"))
    assert lengths.numbers.tolist() == [21.7, 7, 30.5]


def test_a_lone_per_cent_among_lengths_is_no_length(read):
    lengths, _ = read(Holes=table(2, 3, Formatted(0.5, "0%", "50%"), "95%"))
    assert lengths.words == {2: "50 %", 3: "95%"}


def test_a_unit_in_a_number_format(read):
    lengths, _ = read(Holes=table(Formatted(2.125, '0.0" ft"', "2.1 ft"), Formatted(2.125, '0" cm"', "2 cm")))
    assert (lengths.numbers.tolist(), lengths.metres_per_unit.tolist()) == ([2.125, 2.125], [0.3048, 0.01])


def test_an_uncalculated_formula_is_no_zero(read):
    lengths, warnings = read(Holes=table(0, Formula("1+1")))
    assert (lengths.numbers[0], lengths.words) == (0, {1: "=1+1"})
    assert "1 formula was never calculated" in warnings
    assert "C3" in warnings


def test_a_calculated_zero_is_zero(read):
    lengths, warnings = read(Holes=table(Formula("1+1", 2), Formula("1-1", 0), Formula("1+2", 3)))
    assert (lengths.numbers.tolist(), warnings) == ([2, 0, 3], "")


def test_hidden_rows_and_columns_are_read_and_counted(read):
    lengths, warnings = read(Holes=Page(table(1, 2, 3), hidden_rows=(2, 4), hidden_columns=(3,)))
    assert lengths.numbers.tolist() == [1, 2, 3]
    assert "2 rows are hidden or filtered out, and read like the others: 2, 4." in warnings
    assert "1 column is hidden, and read like the others: C." in warnings


def test_a_hidden_sheet_is_read_only_if_it_is_named_or_alone(read):
    backup = Page(table(9), hidden_rows=(2,), is_hidden=True)
    lengths, warnings = read(Backup=backup, Holes=table(1))
    assert (lengths.numbers.tolist(), warnings) == ([1], "")
    assert read("backup", Backup=backup, Holes=table(1))[0].numbers.tolist() == [9]
    assert '"Backup" is hidden' in read(Backup=backup, Notes=[["Nothing"]])[1]
