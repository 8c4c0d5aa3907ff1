import pytest

from isopach.engine.resources.limits import QualityLimit
from isopach.engine.resources.quality_words import failure_text


@pytest.mark.parametrize(
    ("name", "comparison", "text"),
    [
        ("ni", ">=", "ni below 1"),
        ("Ni_pct", ">", "Ni at or below 1 %"),
        ("Ash (%)", "<=", "Ash above 1 %"),
        ("S%", "<", "S at or above 1 %"),
        ("Au [g/t]", ">=", "Au below 1 g/t"),
        ("ppm", ">=", "ppm below 1"),
    ],
)
def test_a_limit_is_put_in_words_with_the_unit_of_its_name(name, comparison, text):
    assert failure_text(QualityLimit(name, comparison, 1)) == text
