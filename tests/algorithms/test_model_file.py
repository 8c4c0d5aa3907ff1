"""OUTPUT_MODEL in QGIS, and the reader of MODEL_FILE and SEAM."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from checkout import ROOT
from model_files import document, members
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputString,
)
from qgis.PyQt.QtCore import QDate, QVariant
from qgis_tools import ORIGIN, UTM, Log, box, field_data, holes, memory_layer, polygons, raster, run, saved
from stacks import picks_of

from isopach.algorithms import parameters
from isopach.algorithms.base import IsopachAlgorithm
from isopach.algorithms.host.crs import local_grid
from isopach.algorithms.parameters import geology
from isopach.algorithms.parameters.model_file import model_file
from isopach.engine import load_model
from isopach.engine.units import THICKNESS_UNITS

POINTS, VALUES = field_data(60)


class ModelReader(IsopachAlgorithm):
    """Declares the keys as an algorithm that takes a model does, and keeps what the reader gives."""

    key = "reader"
    title = "Reader"
    group_key = "data"
    about = ("Reads a model file.",)

    def definitions(self):
        shared = [*parameters.area(), *geology.controls(), *parameters.cleaning(), parameters.transform()]
        return [*parameters.samples(optional=True), model_file(), *shared, QgsProcessingOutputString("DONE", "Done")]

    def execute(self, given, outputs, run_log):
        from isopach.algorithms.host.model_file import read_model_file

        self.opened = read_model_file(self, given, run_log, still_used=("PIXEL_SIZE",))
        return {}


def read(**given):
    reader = ModelReader()
    reader.initAlgorithm()
    reader.processAlgorithm(given, QgsProcessingContext(), Log())
    return reader.opened


def estimate(path, layer=None, **given):
    layer = layer or holes(POINTS, VALUES)
    return run("estimateresource", INPUT=layer, FIELD="thickness", PIXEL_SIZE=40, OUTPUT_MODEL=path, **given)


def assert_same_rasters(result, model, keys):
    predicted = model.predict(model.grid.centres())
    for name, key in keys.items():
        for band, values in enumerate(predicted[name], 1):
            cells = result.raster(key, band).ravel()
            assert np.isfinite(cells).sum() > 100
            np.testing.assert_allclose(values[np.isfinite(cells)], cells[np.isfinite(cells)], rtol=1e-6, atol=1e-6)


def rough_raster_in_degrees(path, level):
    """It covers the test field, in longitude and latitude."""
    from rasterio.warp import transform

    (longitude,), (latitude,) = transform(UTM, "EPSG:4326", [ORIGIN[0] + 500], [ORIGIN[1] + 500])
    cells = level + np.random.default_rng(0).normal(0, 1, (200, 200)).astype(np.float32)
    return raster(path, cells, rasterio.Affine(2e-4, 0, longitude - 0.02, 0, -2e-4, latitude + 0.02), "EPSG:4326")


def test_a_model_of_files_needs_none_of_them_and_no_qgis(tmp_path):
    inputs = tmp_path / "confidential"
    inputs.mkdir()
    layer = saved(holes(POINTS, VALUES, hole=[f"H{row}" for row in range(60)]), str(inputs / "holes.gpkg"))
    covariates = [
        raster(inputs / "survey.tif", np.random.default_rng(1).normal(0, 1, (200, 200))),
        rough_raster_in_degrees(inputs / "gravity.tif", 0),
    ]
    boundary = saved(polygons(box(100, 100, 900, 900)), str(inputs / "lease.gpkg"))
    result = estimate(inputs / "m.isopach", layer, COVARIATES=covariates, BOUNDARY=boundary)
    assert result["OUTPUT_MODEL"] == str(inputs / "m.isopach")
    path = shutil.move(result["OUTPUT_MODEL"], tmp_path)
    shutil.rmtree(inputs)

    assert b"confidential" not in members(path)["model.json"]
    model = load_model(path)
    assert_same_rasters(result, model, {"thickness": "OUTPUT", "std": "OUTPUT_STD"})
    assert model.holes.columns["hole"][:2] == ["H0", "H1"]
    assert (model.holes.kinds["fid"], model.holes.kinds["thickness"], model.frame.code) == (int, float, UTM)
    script = (
        "import checkout, sys; sys.modules['qgis'] = sys.modules['osgeo'] = None;"
        f"from isopach.engine import load_model; print(load_model({str(path)!r}).method)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "tests" / "support", text=True)
    assert printed.strip() == result["METHOD_USED"]


@pytest.mark.parametrize("dem_crs", ["the same", "degrees", "none"])
def test_a_stack_gives_its_rasters_again_without_its_dem(dem_crs, tmp_path):
    x, y = (POINTS - ORIGIN).T
    picks = picks_of(POINTS, 100.0, {"A": (112 - 0.03 * x, 1 + VALUES / 10), "B": (85 - 0.03 * x + y / 200, 3.0)})
    places = [f"POINT({row.pop('x')!r} {row.pop('y')!r})" for row in picks]
    layer = memory_layer("Point", places, UTM, "picks", **{key: [row[key] for row in picks] for key in picks[0]})
    dem = None
    if dem_crs == "degrees":
        dem = rough_raster_in_degrees(tmp_path / "dem.tif", 100)
    elif dem_crs == "the same":
        dem = raster(tmp_path / "dem.tif", np.random.default_rng(0).normal(100, 1, (200, 200)))
    keys = {"thickness": "OUTPUT", "std": "OUTPUT_STD", "floor": "OUTPUT_FLOOR", "overburden": "OUTPUT_OVERBURDEN"}
    outputs = dict.fromkeys([*keys.values(), "OUTPUT_MODEL"], "TEMPORARY_OUTPUT")
    result = run("modelseams", INPUT=layer, DEM=dem, PIXEL_SIZE=40, **outputs)
    (tmp_path / "dem.tif").unlink(missing_ok=True)

    whole = read(MODEL_FILE=result["OUTPUT_MODEL"])
    assert (whole.seam, read(MODEL_FILE=result["OUTPUT_MODEL"], SEAM="b").seam) == (None, 1)
    assert_same_rasters(result, whole.model, keys)
    assert ["raster" in entry for entry in document(result["OUTPUT_MODEL"])["rasters"]] == ([True] if dem else [])


def test_a_date_is_kept_as_text(tmp_path):
    layer = holes(POINTS, VALUES)
    layer.dataProvider().addAttributes([QgsField("drilled", QVariant.Date)])
    layer.updateFields()
    layer.dataProvider().changeAttributeValues({1: {layer.fields().indexOf("drilled"): QDate(1998, 3, 4)}})
    model = load_model(estimate(tmp_path / "m.isopach", layer)["OUTPUT_MODEL"])
    assert model.holes.columns["drilled"][:2] == ["1998-03-04", None]


def test_another_extension_is_refused_before_the_work(tmp_path):
    with pytest.raises(QgsProcessingException, match=r"OUTPUT_MODEL must end in \.isopach"):
        estimate(tmp_path / "holes.gpkg")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("crs", [UTM, "EPSG:2222", "", "local"])
def test_the_work_is_in_the_models_crs(crs, tmp_path):
    layer = holes(POINTS, VALUES)
    layer.setCrs(local_grid(THICKNESS_UNITS[1]) if crs == "local" else QgsCoordinateReferenceSystem(crs))
    if crs == "EPSG:2222":
        layer = holes(POINTS - ORIGIN + [700_000, 900_000], VALUES, crs)
    opened = read(MODEL_FILE=estimate(tmp_path / "m.isopach", layer)["OUTPUT_MODEL"])
    assert opened.projection.crs == layer.crs()
    assert opened.projection.frame == opened.model.frame


def test_a_crs_that_python_wrote_is_known_to_qgis():
    opened = read(MODEL_FILE=str(ROOT / "tests/fixtures/model-v1/seam-cdn-logarithm.isopach"))
    assert opened.projection.crs.authid() == "EPSG:32613"


@pytest.fixture(scope="module")
def one_seam(qgis_application, tmp_path_factory):
    return estimate(tmp_path_factory.mktemp("model") / "m.isopach")["OUTPUT_MODEL"]


def test_either_the_input_or_the_model_is_given(one_seam):
    assert read(INPUT=holes(), FIELD="thickness") is None
    untouched_dialog = {
        "FIELD": "thickness",
        "THICKNESS_UNIT": 0,
        "ZERO_EDGE": False,
        "COVARIATES": [],
        "DENSITY": None,
    }
    untouched_dialog["TARGET_CRS"] = QgsCoordinateReferenceSystem()
    assert read(MODEL_FILE=one_seam, PIXEL_SIZE=20, SEAM="Thickness", **untouched_dialog).seam == 0
    for given, message in [
        ({}, "Neither INPUT nor MODEL_FILE"),
        ({"INPUT": holes()}, "FIELD must be set"),
        ({"INPUT": holes(), "MODEL_FILE": one_seam}, "Both INPUT and MODEL_FILE"),
        ({"MODEL_FILE": one_seam, "ZEROS": 1, "DENSITY": 1.3}, "so DENSITY, ZEROS would be ignored"),
        ({"MODEL_FILE": one_seam, "BOUNDARY": polygons(box(0, 0, 9, 9))}, "so BOUNDARY would be ignored"),
        ({"MODEL_FILE": one_seam, "SEAM": "B"}, 'SEAM is "B", and the model has no such seam. It has: thickness'),
        ({"MODEL_FILE": str(ROOT / "metadata.txt")}, "metadata.txt is no Isopach model"),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            read(**given)
