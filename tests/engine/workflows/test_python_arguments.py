"""The Python calls check their inputs as the algorithms do."""

import inspect

import numpy as np
import pytest
import rasterio.shutil
from shapely.geometry import box
from stacks import picks_of
from textbook import Recorder, scattered

from isopach.engine import InputError, estimate_resource, load_model, model_seams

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


def stack_study(**options):
    picks = picks_of(POINTS, 100.0, {"A": (80 - POINTS[:, 0] / 100, 2.0)})
    return model_seams(**{"picks": picks, "dem": 100, "cell_size": 50, "monitor": Recorder()} | options)


@pytest.mark.parametrize("argument", inspect.signature(model_seams).parameters)
def test_the_same_holds_for_a_stack(argument):
    more = {
        "dem": (np.nan, True, lambda points: points, lambda points: "high"),
        "picks": ({"x": 1, "y": 2}, None),
        "max_depth": (np.nan, -1),
        "max_ash": (101,),
        "honour_holes": ("false",),
    }
    for value in (*WRONG_ANYWHERE, *WRONG_NUMBERS.get(argument, ()), *more.get(argument, ())):
        with pytest.raises(InputError):
            stack_study(**{argument: value})


def write_dem(path, level):
    transform = rasterio.Affine(50, 0, -100, 0, -50, 1100)
    with rasterio.open(path, "w", "GTiff", 24, 24, 1, transform=transform, dtype="float32") as file:
        file.write(np.full((24, 24), level, np.float32), 1)


@pytest.mark.parametrize("through_a_virtual_raster", [False, True])
def test_save_never_replaces_a_file_that_the_study_read(through_a_virtual_raster, tmp_path, monkeypatch):
    write_dem(tmp_path / "roof.tif", 100)
    if through_a_virtual_raster:
        rasterio.shutil.copy(tmp_path / "roof.tif", tmp_path / "dem.vrt", driver="VRT")
    monkeypatch.chdir(tmp_path)
    result = stack_study(dem="dem.vrt" if through_a_virtual_raster else "roof.tif")
    monkeypatch.chdir(tmp_path.parent)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match=r"would overwrite .*roof\.tif, which holds the DEM"):
        result.save(tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_dem_that_has_changed_is_not_saved_in_the_model(tmp_path):
    write_dem(tmp_path / "dem.tif", 100)
    result = stack_study(dem=tmp_path / "dem.tif")
    write_dem(tmp_path / "dem.tif", 90)
    with pytest.raises(InputError, match="The DEM has changed since the study was made"):
        result.save_model(tmp_path / "m.isopach")


@pytest.mark.parametrize("no", [np.nan, None, "no", 0.0])
def test_nan_in_is_minimum_is_not_true(no):
    flags = [1.0 if row < 3 else no for row in range(40)]
    samples = study(is_minimum=flags, method="Ordinary kriging")._result.deposit.samples
    assert sorted(samples.values[samples.is_minimum]) == sorted(VALUES[:3])


def test_a_masked_value_is_no_value():
    values = np.ma.masked_greater(np.where(np.arange(40) < 2, 9999, VALUES), 1000)
    assert any("Skipped 2 samples" in warning for warning in study(values=values).warnings)


def test_degrees_are_questioned_and_metres_are_not():
    degrees = POINTS / 1e4 + [-105, 44]
    for crs in (None, "EPSG:32613"):
        warnings = study(coordinates=degrees, boundary=None, cell_size=0.005, crs=crs).warnings
        assert any("look like degrees" in warning for warning in warnings)
    picks = picks_of(degrees, 100.0, {"A": (80.0, VALUES)})
    assert any("look like degrees" in warning for warning in stack_study(picks=picks, cell_size=0.005).warnings)
    assert not any("degrees" in warning for warning in study().warnings + stack_study().warnings)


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
