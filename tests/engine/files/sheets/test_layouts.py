import pytest
from textbook import Recorder

from isopach.engine import InputError
from isopach.engine.files.sheets.columns import TableChoices
from isopach.engine.files.sheets.layouts import rows_of_text


def test_spaces_in_names_are_no_delimiter_where_the_data_have_none():
    choices = TableChoices(header_score=lambda names: 3 if "top" in names else int("Hole" in names))
    rows = rows_of_text("Hole,A top depth,B top depth\nH1,10,20\nH2,10,\n", choices, Recorder())
    assert rows[0] == (1, ["Hole", "A top depth", "B top depth"])


def test_a_description_may_have_commas_and_line_breaks():
    description = "Sand, fine, grey,\nwet, loose, with shells"
    rows = rows_of_text(f'x,y,note\n1,2,"{description}"\n3,4,clay\n', TableChoices(), Recorder())
    assert rows[1:] == [(2, ["1", "2", description]), (4, ["3", "4", "clay"])]


@pytest.mark.parametrize("last_note", ["b", 'b"'])
def test_an_open_quotation_mark_swallows_no_rows(last_note):
    with pytest.raises(InputError, match="quotation mark"):
        rows_of_text(f'x,y,note\n1,2,"a\n3,4,a\n5,6,{last_note}\n', TableChoices(), Recorder())
