import math

import pytest

from isopach.engine import InputError
from isopach.engine.files.sheets.numbers import decimal_mark, number_list, to_number


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (["7.5", "1,250.5", "1,250", "-.5", "1e3"], [7.5, 1250.5, 1250, -0.5, 1000]),
        ([" 7,5 ", "1 250,5", "1.250,5", "1,250", "1\u00a0250", "−2,0"], [7.5, 1250.5, 1250.5, 1.25, 1250, -2]),
        (["7.125", "8.250"], [7.125, 8.25]),
        (["0,125", "8,250"], [0.125, 8.25]),
        (["1'250.5", "12,34,567.5"], [1250.5, 1234567.5]),
        (["n/a", "", "inf", "1_0", "<0.5", "1e999", "3 4", "1.2.3"], [math.nan] * 8),
    ],
)
def test_the_decimal_mark_is_decided_once_a_column(column, expected):
    mark = decimal_mark(column, "t", "")
    assert [to_number(text, mark) for text in column] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(("column", "elsewhere"), [(["1,250", "7"], None), (["7.5", "7,5"], None), (["1.250"], ",")])
def test_an_ambiguous_column_is_refused(column, elsewhere):
    with pytest.raises(InputError, match="ambiguous"):
        decimal_mark(column, "t", "", elsewhere)


def test_a_number_list_takes_commas_spaces_or_semicolons():
    assert number_list("0.7, 1.5 3", "K") == number_list("0,7; 1,5; 3", "K") == (0.7, 1.5, 3)
    with pytest.raises(InputError, match="K must be numbers"):
        number_list("thin, thick", "K")
