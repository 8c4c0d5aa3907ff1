"""Model seams in QGIS, and the overburden of a resource table."""

import math
import shutil

import numpy as np
import pytest
import rasterio
from checkout import ROOT
from jobs import POINTS, VALUES, outcome
from public_data import shared
from qgis.core import QgsProcessingException, QgsProcessingModelAlgorithm
from qgis_tools import (
    ORIGIN,
    UTM,
    algorithm,
    box,
    holes,
    memory_layer,
    polygons,
    qgis_process,
    raster,
    reprojected,
    run,
)
from reports import Report
from seam_layers import CELLS, X, layer_of, model, planar
from stacks import picks_of

RASTERS = ("OUTPUT", "OUTPUT_STD", "OUTPUT_ROOF", "OUTPUT_FLOOR", "OUTPUT_OVERBURDEN", "OUTPUT_STRIP_RATIO")
VOLUME = 2 * 820e3 + 3e6


@pytest.fixture
def dem(tmp_path):
    return raster(tmp_path / "dem.tif", 100 + 0.02 * CELLS)


@pytest.mark.parametrize(("method", "name"), list(enumerate(["sli", "ordinarykriging", "cdnkriging", "hos"], 1)))
def test_one_seam_equals_the_interpolator(method, name):
    both = {"PIXEL_SIZE": 25, "OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_STD": "TEMPORARY_OUTPUT", "DENSITY": 1.3}
    alone = run(name, INPUT=holes(), FIELD="thickness", **both)
    stacked = run("modelseams", INPUT=layer_of(picks_of(POINTS, 100.0, {"A": (50.0, VALUES)})), METHOD=method, **both)
    for key in ("OUTPUT", "OUTPUT_STD"):
        np.testing.assert_array_equal(stacked.raster(key), alone.raster(key))
    for key in ("VOLUME", "VOLUME_STD", "VOLUME_LOWER", "TONNAGE", "AREA", "CELLS", "SAMPLES"):
        assert stacked[key] == pytest.approx(alone[key], rel=1e-5), key


def test_one_seam_with_barren_and_short_holes_equals_the_interpolator():
    values = np.maximum(VALUES - np.quantile(VALUES, 0.2), 0)
    short = np.arange(len(X)) % 9 == 0
    short &= values > 0
    picks = picks_of(POINTS, 100.0, {"A": (50.0, values)})
    picks = [row | {"status": "partial"} if is_short else row for row, is_short in zip(picks, short, strict=True)]
    both = {"PIXEL_SIZE": 25, "OUTPUT": "TEMPORARY_OUTPUT"}
    layer = holes(POINTS, values, short=1.0 * short)
    alone = run("ordinarykriging", INPUT=layer, FIELD="thickness", ZEROS=1, MINIMUM_FIELD="short", **both)
    np.testing.assert_array_equal(run("modelseams", INPUT=layer_of(picks), **both).raster(), alone.raster())


def test_a_fault_between_two_planes():
    roof = 50 - 0.03 * X - 15 * (X > 500)
    fault = memory_layer(
        "LineString", [f"LINESTRING({ORIGIN[0] + 500} {ORIGIN[1]}, {ORIGIN[0] + 500} {ORIGIN[1] + 1000})"]
    )
    result = model(layer_of(picks_of(POINTS, 100.0, {"A": (roof, 2.0)})), FAULTS=fault, OUTPUT_ROOF="TEMPORARY_OUTPUT")
    x = np.tile(np.arange(10, 1000, 20), (50, 1))
    np.testing.assert_allclose(result.raster("OUTPUT_ROOF"), 50 - 0.03 * x - 15 * (x > 500), atol=0.5)


def test_every_output(dem, tmp_path):
    names = ("<b>A", "=B")
    targets = memory_layer("Point", [f"POINT({ORIGIN[0] + 400} {ORIGIN[1] + 77})", None], roof=["x", "y"])
    outputs = {key: tmp_path / f"{key}.tif" for key in (*RASTERS, "OUTPUT_RELIABILITY", "OUTPUT_PRESENCE")}
    outputs |= dict.fromkeys(("OUTPUT_POINTS", "OUTPUT_CLASSES", "OUTPUT_CONTOURS"), "memory:")
    result = model(
        layer_of(planar(names)[::-1]),
        DEM=dem,
        TARGETS=targets,
        REPORT=tmp_path / "r.html",
        CONTOUR_INTERVAL=1,
        **outputs,
    )
    assert result["VOLUME"] == pytest.approx(VOLUME)
    for key in RASTERS:
        with rasterio.open(result[key]) as file:
            assert file.descriptions == names
    assert [list(row.values()) for row in result.rows("OUTPUT_POINTS")] == [
        ["x", names[0], *map(pytest.approx, (98, 96, 2, 0, 10))],
        ["x", names[1], *map(pytest.approx, (76, 73, 3, 0, 32))],
        *(["y", name, *[None] * 5] for name in names),
    ]
    lines = {(f["seam"], f["level"]): f.geometry().boundingBox() for f in result.layer("OUTPUT_CONTOURS").getFeatures()}
    assert lines[names[0], 1].center().x() == pytest.approx(ORIGIN[0] + 180)
    page = (tmp_path / "r.html").read_text()
    assert (page.count("<img"), page.count("<b>A")) == (4, 0)
    assert "The total assumes" in page


def test_frames_and_units(dem, tmp_path):
    assert model(reprojected(layer_of(planar()), "EPSG:4326"), DEM=dem)["VOLUME"] == pytest.approx(VOLUME, rel=1e-4)
    in_feet = raster(tmp_path / "feet.tif", (100 + 0.02 * CELLS) / 0.3048)
    assert model(DEM=in_feet, DEM_UNIT=1)["VOLUME"] == pytest.approx(VOLUME)
    assert "seems to be in feet" in model(DEM=in_feet).warnings
    local = model(
        layer_of(planar(), ""),
        DEM=raster(tmp_path / "local.tif", 100 + 0.02 * CELLS, crs=""),
        BOUNDARY=polygons(box(0, 0, 1000, 1000), crs=""),
    )
    assert local["VOLUME"] == pytest.approx(VOLUME)
    feet = "+proj=utm +zone=13 +datum=WGS84 +units=ft"
    wider = raster(
        tmp_path / "wide.tif", 99 + 0.022 * CELLS, rasterio.Affine(5.5, 0, ORIGIN[0] - 50, 0, -5.5, ORIGIN[1] + 1050)
    )
    moved = model(reprojected(layer_of(planar()), f"PROJ:{feet}"), DEM=wider, EDGE_CELLS=1, PIXEL_SIZE=30)
    assert (moved["VOLUME"], moved["AREA"]) == pytest.approx((VOLUME, 1e6), rel=1e-3)
    coded = raster(tmp_path / "coded.tif", np.where(CELLS > 900, -9999, 100 + 0.02 * CELLS))
    assert "MISSING_VALUE" in outcome(model, DEM=coded)
    assert model(DEM=coded, MISSING_VALUE=-9999)["NODATA_AREA"] == pytest.approx(1e5)
    far = raster(tmp_path / "far.tif", CELLS.copy(), rasterio.Affine(5, 0, 400_000, 0, -5, 4_000_000))
    assert "DEM has no value inside" in outcome(model, DEM=far)
    assert "Import logs" in outcome(model, holes())


def test_every_number_ends_in_a_result_or_a_refusal_that_names_a_parameter():
    chosen = algorithm("modelseams")
    layer = layer_of([row for row in planar() if int(row["hole_id"][1:]) < 8])
    keys = [each.name() for each in chosen.parameterDefinitions()]
    for definition in (each for each in chosen.parameterDefinitions() if each.type() == "number"):
        key = definition.name()
        least, most, _ = definition.metadata()["range"]
        for value in (0, -1, 1e-320, 2e9, 1e300, math.nan, math.inf, "3,5", least, most):
            result = outcome(model, layer, **{"PIXEL_SIZE": 100, "OUTPUT_CONTOURS": "memory:", key: value})
            if isinstance(result, str):
                assert "Traceback" not in result, (key, value, result)
                assert any(word in result for word in keys), (key, value, result)
            else:
                assert least <= value <= most or value == 0
                assert 0 <= result["VOLUME"] < math.inf, (key, value)


def test_no_output_replaces_an_input_and_a_failure_leaves_nothing(dem, tmp_path):
    picks = shutil.copy(ROOT / "tests/fixtures/picks-0.2.0.geojson", tmp_path / "picks.geojson")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    chosen = algorithm("modelseams")
    for definition in chosen.destinationParameterDefinitions():
        if definition.type() != "fileDestination":  # which is refused by its extension
            place, source = (picks, "INPUT") if definition.type() == "sink" else (dem, "DEM")
            assert source in outcome(run, "modelseams", INPUT=picks, DEM=dem, **{definition.name(): place})
    assert "MAX_ASH" in outcome(model, DEM=dem, OUTPUT=tmp_path / "t.tif", OUTPUT_TABLE=tmp_path / "t.csv", MAX_ASH=3)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_picks_of_this_release_are_still_read():
    """Level seams 2, 1.5 and 3 m thick, with roofs at 90, 70 and 50 m. The fixture has every status and field."""
    path = ROOT / "tests/fixtures/picks-0.2.0.geojson"
    result = run("modelseams", INPUT=path, PIXEL_SIZE=10, QUALITY_FIELDS="ash", TARGETS=path, OUTPUT_POINTS="memory:")
    assert result["SEAM_ORDER"] == "Upper;Middle;Lower"
    met = [
        row for row in result.rows("OUTPUT_POINTS") if row["seam"] == row["seam_2"] and row["status"] == "intersected"
    ]
    assert len(met) == 38
    for row in met:
        # The inclined hole meets each seam at another place, between which the surfaces are estimates.
        assert row["roof"] == pytest.approx(row["roof_2"], abs=0.1 if row["drift_x"] else 1e-5)
    lower = result.rows("OUTPUT_TABLE")[-2]
    assert [lower[key] for key in ("thickness_m", "density_t_m3", "ash")] == pytest.approx([3, 1.4, 12], abs=1e-3)


@pytest.mark.parametrize(("name", "seams"), [("ararangua.xlsx", 9), ("kimberlina.csv", 14)])
def test_public_logs_from_the_file_to_the_report(name, seams, tmp_path):
    picks = run("importlogs", COLLARS=shared(f"data/{name}"), OUTPUT=tmp_path / "picks.gpkg")
    outputs = {"REPORT": tmp_path / "r.html"} | dict.fromkeys(("OUTPUT_ROOF", "OUTPUT_FLOOR"), "TEMPORARY_OUTPUT")
    result = run("modelseams", INPUT=picks["OUTPUT"], PIXEL_SIZE=200 if seams == 9 else 1000, **outputs)
    report = Report(tmp_path / "r.html")
    assert report.figures == {"answer": 1, "body": 1, "appendix": 4}
    assert list(report.table("body", "Lower 95 % limit")) == [*result["SEAM_ORDER"].split(";"), "Total"]
    levels = [result.raster(key, band + 1) for band in range(seams) for key in ("OUTPUT_ROOF", "OUTPUT_FLOOR")]
    assert np.nanmax(np.diff(levels, axis=0)) <= 0
    logged = sum(row["thickness"] or 0 for row in picks.rows()) / picks["HOLES"]
    assert result["MEAN_THICKNESS"] == pytest.approx(logged, rel=0.25)


def test_the_example_model_through_qgis_process(tmp_path):
    path = ROOT / "resources/models/logs-to-resource.model3"
    assert (loaded := QgsProcessingModelAlgorithm()).fromFile(str(path))
    assert loaded.validate() == (True, [])
    files = {key: tmp_path / f"{key}.csv" for key in ("collars", "intervals", "samples")}
    files |= {"dem": tmp_path / "dem.tif", "boundary": tmp_path / "boundary.gpkg"}
    made = run(
        "exampledata", SEAMS=2, HOLES=80, SCALE=0.2, **{f"OUTPUT_{key.upper()}": file for key, file in files.items()}
    )
    outputs = {
        "import:picks": "p.gpkg",
        "model:resource": "r.csv",
        "model:thickness": "t.tif",
        "model:strip_ratio": "s.tif",
    }
    qgis_process(path, **files, crs=UTM, lithologies="coal", **{key: tmp_path / name for key, name in outputs.items()})
    total = np.genfromtxt(tmp_path / "r.csv", delimiter=",", names=True)[-1]
    assert total["volume_m3"] == pytest.approx(made["TRUE_VOLUME"], abs=4 * total["volume_std_m3"])


def test_a_resource_table_by_overburden(tmp_path):
    thickness = raster(tmp_path / "t.tif", np.full((200, 200), 2.0))
    coarse = rasterio.Affine(50, 0, ORIGIN[0], 0, -50, ORIGIN[1] + 900)
    depth = raster(tmp_path / "o.tif", np.tile(np.arange(25, 1000, 50) / 10, (18, 1)), coarse)

    def table(**parameters):
        return run("resourcevolume", **{"INPUT": thickness, "OVERBURDEN": depth, "DENSITY": 1.25} | parameters)

    result = table(OVERBURDEN_CLASSES="20;50", MAX_DEPTH=80, OUTPUT_CLASSES="memory:", REPORT=tmp_path / "r.html")
    found = {row["overburden"]: row["tonnage_t"] for row in result.rows("OUTPUT_CLASSES")}
    assert found == pytest.approx({"under 20 m": 2.5 * 180e3, "20 to 50 m": 2.5 * 270e3, "50 m or more": 2.5 * 270e3})
    assert [result.rows()[0][key] for key in ("deep_m2", "nodata_m2")] == pytest.approx([180e3, 100e3])
    assert "no value in OVERBURDEN" in result.warnings
    assert "20 to 50 m" in (tmp_path / "r.html").read_text()
    assert table(MAX_STRIP_RATIO=10)["TONNAGE"] == pytest.approx(2.5 * 225e3)
    assert table(MAX_DEPTH=3.048, OVERBURDEN_UNIT=1)["AREA"] == pytest.approx(90e3)
    for message, parameters in (
        ("Set OVERBURDEN", {"OVERBURDEN": None, "MAX_DEPTH": 5}),
        ("OVERBURDEN_BAND", {"OVERBURDEN_BAND": 2}),
        ("OVERBURDEN_CLASSES", {"OVERBURDEN_CLASSES": "5;2"}),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            table(**parameters)


def test_a_band_of_the_stack_restates_its_resource(dem):
    limits = {"MAX_DEPTH": 30, "DENSITY": 1.3}
    stack = model(DEM=dem, OUTPUT_OVERBURDEN="TEMPORARY_OUTPUT", **limits)
    for band, row in enumerate(stack.rows("OUTPUT_TABLE")[-3:-1], 1):
        again = run("resourcevolume", INPUT=stack["OUTPUT"], OVERBURDEN=stack["OUTPUT_OVERBURDEN"], BAND=band, **limits)
        assert (again["TONNAGE"], again["AREA"]) == pytest.approx((row["tonnage_t"], row["area_m2"]))
