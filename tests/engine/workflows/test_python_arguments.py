"""The Python calls check their inputs as the algorithms do."""

import inspect

import numpy as np
import pytest
from shapely.geometry import box
from textbook import Recorder, scattered

from isopach.engine import InputError, estimate_resource, load_model

POINTS, VALUES = scattered(40)
QUICK = {"coordinates": POINTS, "values": VALUES, "boundary": box(200, 200, 800, 800), "cell_size": 50}
WRONG_ANYWHERE = (object(), "much", ["much"], {"a": "b"}, 1j, [[1, 2], [3]], np.ones((2, 2, 2, 2)))
WRONG_NUMBERS = {
    "density": (np.nan, -1, "1.3", True),
    "cell_size": (np.nan, 0, (1, 2, 3), "20"),
    "extent": ((0, 0, 1), (800, 0, 200, 900), (0, 0, np.inf, 1), 5),
    "min_thickness": (np.nan, -1),
    "thickness_classes": (1.0, [1, np.nan], None),
    "distances": ((1, 2), (1, 2, np.nan), None),
    "recovery": (80, np.nan, None),
    "confidence": (95, np.nan, None),
    "fractional": ("false", np.nan, None, 2),
    "method": (0,),
    "crs": (4326, 1.5, ""),
    "covariates": ({"a": 5}, {"a": lambda points: 5.0}, {"a": lambda points: ["x"] * len(points)}),
    "faults": (5, [5], [None]),
    "boundary": (5, {"type": "Polygon"}, {"type": "Polygon", "coordinates": [["a"]]}),
}


def study(**options):
    return estimate_resource(**QUICK | {"monitor": Recorder()} | options)


@pytest.mark.parametrize("argument", inspect.signature(estimate_resource).parameters)
def test_a_bad_type_or_number_in_any_argument_is_an_input_error(argument):
    for value in (*WRONG_ANYWHERE, *WRONG_NUMBERS.get(argument, ())):
        with pytest.raises(InputError):
            study(**{argument: value})


@pytest.mark.parametrize("no", [np.nan, None, "no", 0.0])
def test_nan_in_is_minimum_is_not_true(no):
    flags = [1.0 if row < 3 else no for row in range(40)]
    samples = study(is_minimum=flags, method="Ordinary kriging")._result.deposit.samples
    assert sorted(samples.values[samples.is_minimum]) == sorted(VALUES[:3])


def test_a_masked_value_is_no_value():
    values = np.ma.masked_greater(np.where(np.arange(40) < 2, 9999, VALUES), 1000)
    assert any("Skipped 2 sample(s)" in warning for warning in study(values=values).warnings)


def test_degrees_are_questioned_and_metres_are_not():
    degrees = POINTS / 1e4 + [-105, 44]
    for crs in (None, "EPSG:32613"):
        warnings = study(coordinates=degrees, boundary=None, cell_size=0.005, crs=crs).warnings
        assert any("look like degrees" in warning for warning in warnings)
    assert not any("degrees" in warning for warning in study().warnings)


def test_metres_under_a_crs_in_feet_are_questioned():
    for unit, is_questioned in (("m", True), ("ft", False)):
        warnings = study(crs="EPSG:2222", thickness_unit=unit).warnings
        assert any("The crs is in feet" in warning for warning in warnings) == is_questioned


def test_a_bad_path_is_an_input_error(tmp_path):
    result = study()
    (tmp_path / "file").write_text("kept")
    calls = (result.save, result.save_rasters, result.save_table, result.save_report, result.save_model, load_model)
    for call in calls:
        for path in (None, 3, b"a.csv", "a\0.csv", tmp_path / "file" / "below"):
            with pytest.raises(InputError):
                call(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]
