from isopach.engine.files.sheets.cells import Quantity
from isopach.engine.files.sheets.number_formats import meaning_of_format, with_shown_unit

MEANINGS = {
    '0.00" ft"': "ft",
    r"0.0\ \f\t": "ft",
    '#,##0.0 "cm";[Red]-0.0 "cm"': "cm",
    'General" m bgl"': "m",
    r"0.0\'": "ft",
    r"0.0\"": "in",
    "0.00 [$ft]": "ft",
    '0.0" m"_)': "m",
    "0.0%": "%",
    '0.0" %"': "",
    '0.0," km"': "",
    '0.0"M"': "",
    '0" m²"': "",
    '0" m/s"': "",
    '"BH"000': "",
    "#,##0.00": "",
    "0.00E+00": "",
    "dd/mm/yyyy": "date",
}


def test_the_meaning_of_each_format():
    assert {code: meaning_of_format(code) for code in MEANINGS} == MEANINGS


def test_the_unit_that_a_cell_shows():
    assert with_shown_unit(2.853, "2,85 ft") == Quantity(2.853, "ft")
    assert [type(with_shown_unit(2.85, shown)) for shown in ("2.85", "2.85 €", "BH3")] == [float] * 3
