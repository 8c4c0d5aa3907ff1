"""An estimator comes back from a file with the same numbers, and without a search for any parameter."""

import inspect

import geology
import numpy as np
import pytest
from model_files import forbid_searches
from textbook import Recorder, scattered

from isopach.engine import (
    HOS,
    SLI,
    CDNKriging,
    Controls,
    Grid,
    InputError,
    OrdinaryKriging,
    Variogram,
    VariogramSpec,
    controlled,
    volume_error,
)
from isopach.engine.model_file import estimators
from isopach.engine.model_file.archive import open_archive, write_archive
from isopach.engine.model_file.rasters import RasterCollection, StoredRaster
from isopach.engine.space.geometry import rectangle, to_region
from isopach.engine.space.support import Support

METHODS = (SLI, OrdinaryKriging, CDNKriging, HOS)
POINTS, VALUES = scattered(90)
GRID = Grid(0, 1000, 50, 50, 20, 20)


def reloaded(estimator, grid, path, monkeypatch):
    rasters = RasterCollection(grid, to_region(rectangle(grid.bounds)), False)
    fields = estimators.estimator_fields(estimator, rasters, Recorder())
    write_archive({"surface": fields, "rasters": rasters.fields(Recorder())}, path / "m.isopach", Recorder())
    forbid_searches(monkeypatch)
    with open_archive(path / "m.isopach") as record:
        stored = [StoredRaster(entry) for entry in record.records("rasters")]
        return estimators.estimator_from(record.record("surface"), stored, Recorder())


def assert_same(estimator, grid, path, monkeypatch, tolerance=0.0):
    targets = grid.centres()[::7]
    support = Support(targets, np.ones(len(targets)))

    def numbers(model):
        predicted = model.predict(targets, monitor=Recorder())
        left_out = model.leave_one_out(monitor=Recorder())
        error = volume_error(model, float(np.nansum(predicted.mean)), support, Recorder())
        return {**predicted.layers, "left out": left_out.mean, "left out std": left_out.std, "volume error": error}

    expected = numbers(estimator)
    loaded = reloaded(estimator, grid, path, monkeypatch)
    actual = numbers(loaded)
    assert actual.keys() == expected.keys()
    for name in expected:
        np.testing.assert_allclose(actual[name], expected[name], rtol=tolerance, atol=tolerance, err_msg=name)
    parameters = loaded.parameters()
    for name, value in estimator.parameters().items():
        assert parameters[name] == (value if isinstance(value, str) else pytest.approx(value, rel=1e-6))
    assert loaded.is_flat_ == estimator.is_flat_


@pytest.mark.parametrize("transform", ["none", "logarithm", "square root"])
@pytest.mark.parametrize("method", METHODS)
def test_each_method_and_transform_gives_the_very_same_numbers(method, transform, tmp_path, monkeypatch):
    values = np.maximum(VALUES - np.quantile(VALUES, 0.05), 0)
    fitted = controlled(method(), Controls(), transform).fit(POINTS, values, Recorder())
    assert_same(fitted, GRID, tmp_path, monkeypatch)


@pytest.mark.parametrize(
    "make",
    [
        lambda: SLI(energy="curvature", kernel="best", azimuth=30.0, trend=1),
        lambda: SLI(energy="fgc", std_method="conditional"),
        lambda: OrdinaryKriging(Variogram.matern(1, 300, 0.1, shape=1.5, azimuth=40, ratio=0.5), None),
        lambda: OrdinaryKriging(VariogramSpec("spherical", nugget=0.01), 12, 400.0, "kriging"),
        lambda: CDNKriging(trend="linear", prior_mean=[2.0], prior_std=[3.0]),
        lambda: HOS(estimator="series", threshold=2.0),
        lambda: HOS(directions=4, order=6, is_tuned=False),
    ],
)
def test_settings_are_kept(make, tmp_path, monkeypatch):
    assert_same(make().fit(POINTS, VALUES, Recorder()), GRID, tmp_path, monkeypatch)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "values", [np.full(90, 2.0), np.random.default_rng(1).normal(5, 1, 90)], ids=["equal", "noise"]
)
def test_a_flat_map_stays_flat(method, values, tmp_path, monkeypatch):
    fitted = method().fit(POINTS, values, Recorder())
    assert fitted.is_flat_
    assert_same(fitted, GRID, tmp_path, monkeypatch)


@pytest.mark.parametrize("method", [SLI, OrdinaryKriging])
def test_the_inflation_between_survey_lines_is_kept(method, tmp_path, monkeypatch):
    x, y = np.meshgrid(np.linspace(0, 1000, 150), np.linspace(50, 950, 5))
    points = np.column_stack([x.ravel(), y.ravel()])
    values = 5 + np.sin(points[:, 0] / 90) + np.cos(points[:, 1] / 70)
    fitted = method().fit(points, values, Recorder())
    assert fitted._variance_inflation is not None
    assert_same(fitted, GRID, tmp_path, monkeypatch)


@pytest.mark.parametrize(
    ("method", "transform", "ground"),
    [
        *((method, "none", geology.everything) for method in METHODS),
        (OrdinaryKriging, "logarithm", geology.everything),
        (SLI, "square root", geology.pinching),
        (OrdinaryKriging, "none", geology.faulted),
        (OrdinaryKriging, "none", geology.stopped_short),
    ],
)
def test_controls_give_the_same_numbers(method, transform, ground, tmp_path, monkeypatch):
    case = ground(1, holes=70)
    fitted = controlled(method(), case.controls, transform).fit(case.points, case.values, Recorder())
    assert_same(fitted, geology.GRID, tmp_path, monkeypatch, tolerance=1e-8)


def test_every_argument_of_a_method_is_stored():
    for method, readers in estimators._METHODS.values():
        assert set(inspect.signature(method).parameters) - {"cache"} == set(readers)


def test_a_method_from_elsewhere_is_refused(tmp_path, monkeypatch):
    class Mine(SLI):
        pass

    with pytest.raises(InputError, match="Mine is none of Isopach's own methods"):
        reloaded(Mine().fit(POINTS, VALUES, Recorder()), GRID, tmp_path, monkeypatch)
