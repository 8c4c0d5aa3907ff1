import numpy as np
import pytest

from isopach.engine.files.sheets.lengths import read_lengths
from isopach.engine.units import METRES, split_unit


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("2.00 m", 2),
        ("2,5m", 2.5),
        ("135 cm", 1.35),
        ("4'6\"", 54 * 0.0254),
        ("4′ 6″", 54 * 0.0254),
        ("4' - 6 1/2\"", 54.5 * 0.0254),
        ("4 ft 6 in", 54 * 0.0254),
        ("4.5'", 54 * 0.0254),
        ('54"', 54 * 0.0254),
        ("4.5 Feet", 54 * 0.0254),
        ("1'250.5", 1250.5),
    ],
)
def test_a_length_with_its_unit(text, metres):
    assert read_lengths([text], "c", "").in_unit(METRES) == pytest.approx([metres])


@pytest.mark.parametrize("text", ["<0.1", "> 2 m", "2-3 m", "2 kg", "2 m?", "2+", "~2", "nil", "2 m/s", "1.2.3"])
def test_anything_else_is_a_word(text):
    lengths = read_lengths([text, 1.5, None], "c", "")
    np.testing.assert_array_equal(lengths.in_unit(METRES), [np.nan, 1.5, np.nan])
    assert lengths.words == {0: text}


@pytest.mark.parametrize("name", ["thickness", "Seam in pit", "thick_min", "Ash (%)", "rate (cm/yr)", "margin"])
def test_names_that_state_no_length(name):
    assert split_unit(name)[1] is None
