"""Messages in US units, against the units' definitions."""

import pytest

from isopach.engine.us_text import in_us_units


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        ("It lies 30.48 m deep.", "It lies 100 ft deep."),
        ("H1 (+3.0 m), H2 (-0.6 m)", "H1 (+9.84 ft), H2 (-1.97 ft)"),
        ("from 3 to 6 m", "from 9.84 to 19.7 ft"),
        ("1.233 million ± 123,300 m³", "999.6 ± 99.96 acre-feet"),
        ("2.59 km² within 1.609 km", "640 acres within 0.9998 miles"),
        ("907.2 t at 1 t/m³", "1,000 short tons at 62.4 lb/ft³"),
        ("a ratio of 1.0001 m³/t", "a ratio of 1.1867 yd³ a short ton"),
    ],
)
def test_metric_quantities_are_converted(metric, expected):
    assert in_us_units(metric) == expected


@pytest.mark.parametrize("text", ["3 more holes", "12 tables", "hole B12 m", 'the field "top 5 m"', "4 ft and 12 %"])
def test_other_text_is_left_alone(text):
    assert in_us_units(text) == text


def test_a_name_that_looks_like_a_quantity_stays_a_name():
    assert in_us_units("The 2 m Seam is 2 m thick.", ["2 m Seam", "A"]) == "The 2 m Seam is 6.56 ft thick."
