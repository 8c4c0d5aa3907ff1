import numpy as np
import pytest

from isopach.engine import InputError
from isopach.engine.resources.circular891 import RANKS
from isopach.engine.resources.classes import Classification, class_names, class_of
from isopach.engine.units import UNIT_SYSTEMS


def test_a_class_includes_its_lower_break():
    assert class_of(np.array([0.69, np.float32(0.7), 1.49, 1.5, 9]), (0.7, 1.5)).tolist() == [0, 1, 1, 2, 2]


def test_reliability_follows_the_quarter_three_quarter_and_three_miles_of_circular_891():
    distances = np.array([0, 402, 403, 1207, 1208, 4828, 4829])
    assert Classification().reliability_at(distances).tolist() == [0, 0, 1, 1, 2, 2, 3]


def test_classes_are_named_in_the_unit_of_the_table():
    metres, feet = (units["thickness"] for units in UNIT_SYSTEMS)
    assert class_names((), metres) == ["all"]
    assert class_names((0.7, 1.5), metres) == ["under 0.7 m", "0.7 to 1.5 m", "1.5 m or more"]
    assert class_names(RANKS[1].thickness_breaks, feet)[:3] == ["under 14 in", "14 to 28 in", "28 to 42 in"]
    assert class_names((0.762, 1.524), feet) == ["under 2.5 ft", "2.5 to 5 ft", "5 ft or more"]
    assert class_names((1.0,), feet) == ["under 3.281 ft", "3.281 ft or more"]


@pytest.mark.parametrize("thickness_breaks", [(), (2, 5)])
@pytest.mark.parametrize("overburden_breaks", [None, (), (1, 4, 8)])
def test_flat_indices_are_those_of_seam_reliability_thickness_and_overburden(thickness_breaks, overburden_breaks):
    rng = np.random.default_rng(0)
    thickness, overburden = rng.uniform(0, 10, (2, 3, 50))
    reliability = rng.integers(0, 4, (3, 50))
    classification = Classification(thickness_breaks, overburden_breaks, by_reliability=True)
    indices = classification.flat_indices(reliability, thickness, overburden)
    expected = [
        np.indices((3, 50))[0],
        reliability,
        np.digitize(thickness, thickness_breaks),
        np.digitize(overburden, overburden_breaks or ()),
    ]
    np.testing.assert_array_equal(np.unravel_index(indices, (3, *classification.shape)), expected)


@pytest.mark.parametrize(
    ("breaks", "message"),
    [
        ({"thickness_breaks": (2, 2)}, "THICKNESS_CLASSES"),
        ({"overburden_breaks": (0, 30)}, "OVERBURDEN_CLASSES"),
        ({"distances": (400, 300, 900)}, "INDICATED_DISTANCE"),
    ],
)
def test_breaks_must_rise(breaks, message):
    with pytest.raises(InputError, match=message):
        Classification(**breaks)
