import numpy as np
import pytest
from public_data import shared
from qgis.core import QgsProcessingException
from qgis_tools import INTERPOLATORS, ORIGIN, box, holes, polygons, qgis_process, raster, ring, run
from rasterio.transform import Affine

X, Y = ORIGIN
WEDGE = np.tile((np.arange(200) + 0.5) * 0.05, (200, 1))  # from 0 to 10 m over 1,000 m


@pytest.fixture
def wedge(tmp_path):
    return raster(tmp_path / "wedge.tif", WEDGE)


def test_agrees_with_qgis_on_a_whole_raster_with_nodata_scale_and_offset(tmp_path):
    cells = np.random.default_rng(0).integers(0, 900, (300, 170)).astype("int16")
    cells[40:90, 10:150] = -1
    path = raster(tmp_path / "r.tif", cells, scale=0.01, offset=0.5, nodata=-1)
    ours = run("resourcevolume", INPUT=path)
    native = run("native:rastersurfacevolume", INPUT=path, BAND=1, LEVEL=0, METHOD=0)
    assert (ours["VOLUME"], ours["AREA"], ours["CELLS"]) == pytest.approx(
        (native["VOLUME"], native["AREA"], native["PIXEL_COUNT"]), rel=1e-6
    )
    assert ours["NODATA_AREA"] == 50 * 140 * 25


@pytest.mark.parametrize("name", INTERPOLATORS)
@pytest.mark.parametrize("edges", [0, 1])
def test_agrees_with_each_interpolator_on_its_output(name, edges):
    shared_keys = {"BOUNDARY": polygons(ring((3, 8), (990, 40), (400, 985))), "EDGE_CELLS": edges, "FIELD": "thickness"}
    mapped = run(name, INPUT=holes(), PIXEL_SIZE=7, **shared_keys)
    counted = run("resourcevolume", INPUT=mapped["OUTPUT"], HOLES=holes(), **shared_keys)
    for key in ("VOLUME", "AREA", "CELLS", "MEAN_THICKNESS", "VOLUME_STD"):
        assert counted[key] == pytest.approx(mapped[key], rel=1e-6)


def test_a_wedge_with_a_minimum_classes_an_exclusion_and_recovery(wedge):
    rules = {
        "MIN_THICKNESS": 2,
        "THICKNESS_CLASSES": "1, 2, 5",
        "EXCLUSIONS": polygons(box(-50, 0, 2000, 250)),
        "RECOVERY": 80,
    }
    result = run("resourcevolume", INPUT=wedge, DENSITY=1.5, OUTPUT_CLASSES="memory:", **rules)
    volume = 750 * (10**2 - 2**2) * 50
    assert (result["VOLUME"], result["TONNAGE"], result["RECOVERABLE_TONNAGE"]) == pytest.approx(
        (volume, 1.5 * volume, 1.2 * volume)
    )
    assert (result.rows()[0]["thin_m2"], result.rows()[0]["excluded_m2"]) == pytest.approx((150_000, 250_000))
    classes = {row["class"]: row["volume_m3"] for row in result.rows("OUTPUT_CLASSES")}
    assert classes == pytest.approx({"2 to 5 m": 750 * (25 - 4) * 50, "5 m or more": 750 * (100 - 25) * 50})


def test_the_rings_around_one_hole(tmp_path):
    path = raster(tmp_path / "flat.tif", np.full((1100, 1100), 2, "float32"), Affine(10, 0, X - 5500, 0, -10, Y + 5500))
    result = run(
        "resourcevolume",
        INPUT=path,
        HOLES=holes([ORIGIN], [2.0]),
        OUTPUT_CLASSES="memory:",
        OUTPUT_RELIABILITY="TEMPORARY_OUTPUT",
    )
    circles = np.pi * (1609.344 * np.array([0, 0.25, 0.75, 3])) ** 2
    areas = [row["area_m2"] for row in result.rows("OUTPUT_CLASSES")]
    assert areas == pytest.approx([*np.diff(circles), 11_000**2 - circles[-1]], rel=0.003)
    assert np.bincount(result.raster("OUTPUT_RELIABILITY").astype(int).ravel())[1:] * 100 == pytest.approx(areas)
    edited = run(
        "resourcevolume", INPUT=path, HOLES=holes([ORIGIN], [2.0]), MEASURED_DISTANCE=1000, OUTPUT_CLASSES="memory:"
    )
    assert edited.rows("OUTPUT_CLASSES")[0]["area_m2"] == pytest.approx(np.pi * 1e6, rel=0.003)


@pytest.mark.parametrize("edges", [0, 1])
def test_classes_and_adjoining_polygons_add_up(wedge, edges):
    parts = polygons(
        ring((0, 0), (1000, 0), (1000, 1000)),
        ring((0, 0), (502.5, 502.5), (0, 502.5)),
        ring((0, 502.5), (502.5, 502.5), (1000, 1000), (0, 1000)),
    )
    given = {"HOLES": holes(), "FIELD": "thickness", "RANK": 2, "MEASURED_DISTANCE": 40, "OUTPUT_CLASSES": "memory:"}
    result = run("resourcevolume", INPUT=wedge, BOUNDARY=parts, EDGE_CELLS=edges, **given)
    *each, total = result.rows()
    assert sum(row["volume_m3"] for row in each) == pytest.approx(total["volume_m3"]) == 5e6
    assert all(row["volume_std_m3"] > 0 for row in each)
    for row in (*each, total):
        classes = [part for part in result.rows("OUTPUT_CLASSES") if part["name"] == row["name"]]
        assert len(classes) == 4 * 6
        assert sum(part["tonnage_t"] for part in classes) == pytest.approx(row["tonnage_t"])


def test_ground_without_data_and_overlaps_are_reported(wedge):
    result = run(
        "resourcevolume",
        INPUT=wedge,
        BOUNDARY=polygons(box(800, 0, 1300, 1000), box(700, 0, 900, 100), NAME=["East", "Pit"]),
    )
    assert [row["nodata_m2"] for row in result.rows()] == pytest.approx([300_000, 0, 300_000])
    assert "no data, and is missing from the volume: East." in result.warnings
    assert "overlap by 10,000 m²" in result.warnings


@pytest.mark.parametrize(("unit", "metres"), [(0, 1), (1, 0.3048), (2, 0.0254), (3, 0.01)])
def test_thickness_units(wedge, unit, metres):
    result = run("resourcevolume", INPUT=wedge, THICKNESS_UNIT=unit)
    assert (result["VOLUME"], result["MEAN_THICKNESS"], result.rows()[0]["thickness_m"]) == pytest.approx(
        (5e6 * metres, 5, 5 * metres)
    )


@pytest.mark.parametrize(
    ("rank", "density", "tons_an_acre_foot"), [(1, 1.47, 2000), (2, 1.32, 1800), (3, 1.30, 1770), (4, 1.29, 1750)]
)
def test_us_units_and_ranks(tmp_path, rank, density, tons_an_acre_foot):
    """A square mile in survey feet, 10 ft thick. The tons an acre-foot are the trade's round figures."""
    path = raster(tmp_path / "mile.tif", np.full((10, 10), 10.0), Affine(528, 0, 7e5, 0, -528, 1.3e6), "EPSG:3736")
    result = run("resourcevolume", INPUT=path, THICKNESS_UNIT=1, RANK=rank, TABLE_UNITS=1)
    (row,) = result.rows()
    assert result["AREA"] == pytest.approx((5280 * 1200 / 3937) ** 2, rel=1e-9)
    assert (row["area_acres"], row["thickness_ft"], row["volume_acre_ft"]) == pytest.approx((640, 10, 6400), rel=1e-5)
    assert row["tonnage_short_tons"] / 6400 == pytest.approx(tons_an_acre_foot, rel=0.004)
    assert (
        result["TONNAGE"]
        == pytest.approx(density * result["VOLUME"])
        == row["tonnage_short_tons"] * 2000 * 0.45359237e-3
    )


def test_true_cell_areas_in_degrees_and_web_mercator(tmp_path):
    def zone(latitude):
        """Area of the WGS 84 ellipsoid from the equator, for one degree of longitude."""
        e = 0.0818191908426
        s = np.sin(np.radians(latitude))
        return np.pi * 6378137**2 * (1 - e * e) * (s / (1 - (e * s) ** 2) + np.arctanh(e * s) / e) / 360

    def northing(latitude):
        return 6378137 * np.arcsinh(np.tan(np.radians(latitude)))

    width = 6378137 * np.radians(1) / 600
    height = (northing(46) - northing(44)) / 700
    for crs, transform in (
        ("EPSG:4326", Affine(1 / 600, 0, 3, 0, -2 / 700, 46)),
        ("EPSG:3857", Affine(width, 0, 1800 * width, 0, -height, northing(46))),
    ):
        path = raster(tmp_path / f"{crs[5:]}.tif", np.ones((700, 600)), transform, crs)
        hole = holes([[3.5, 45]], [1.0], "EPSG:4326")
        result = run("resourcevolume", INPUT=path, HOLES=hole, OUTPUT_CLASSES="memory:", REPORT="TEMPORARY_OUTPUT")
        assert result["VOLUME"] == pytest.approx(zone(46) - zone(44), rel=1e-6)
        assert sum(row["area_m2"] for row in result.rows("OUTPUT_CLASSES")[:3]) == pytest.approx(
            np.pi * 4828.032**2, rel=0.01
        )


def test_south_up_rasters_work_and_rotated_ones_are_refused(tmp_path):
    south_up = raster(tmp_path / "s.tif", WEDGE.T.copy(), Affine(5, 0, X, 0, 5, Y))
    assert run("resourcevolume", INPUT=south_up, BOUNDARY=polygons(box(0, 0, 1000, 500)))[
        "MEAN_THICKNESS"
    ] == pytest.approx(2.5)
    with pytest.raises(QgsProcessingException, match="rotated"):
        run("resourcevolume", INPUT=raster(tmp_path / "r.tif", WEDGE, Affine(5, 1, X, 1, -5, Y)))


def test_simulate_gives_what_its_realisations_show():
    outputs = {"OUTPUT_REALIZATIONS": "TEMPORARY_OUTPUT", "OUTPUT_CURVE": "memory:"}
    given = {
        "INPUT": holes(),
        "FIELD": "thickness",
        "PIXEL_SIZE": 20,
        "REALIZATIONS": 19,
        "MIN_THICKNESS": 8,
        "DENSITY": 1.3,
    }
    result = run("simulate", **given, **outputs)
    fields = np.array([result.raster("OUTPUT_REALIZATIONS", band) for band in range(1, 20)])
    volumes = np.sort(400 * np.nansum(fields * (fields >= 8), axis=(1, 2)))
    assert [result[f"VOLUME_{key}"] for key in ("LOW", "MEDIAN", "HIGH")] == pytest.approx(
        volumes[[1, 9, 17]], rel=1e-5
    )
    np.testing.assert_allclose(
        np.nan_to_num(result.raster("OUTPUT_PROBABILITY")), np.mean(fields >= 8, axis=0), atol=1e-6
    )
    curve = {row["cutoff"]: row["tonnage_median_t"] for row in result.rows("OUTPUT_CURVE")}
    assert curve[8] == pytest.approx(result["TONNAGE_MEDIAN"])
    assert list(curve.values()) == sorted(curve.values(), reverse=True)
    assert run("simulate", **given)["VOLUME"] == result["VOLUME"] != run("simulate", **given, SEED=2)["VOLUME"]


def test_the_whole_study_is_its_parts():
    given = {
        "INPUT": holes(),
        "FIELD": "thickness",
        "PIXEL_SIZE": 20,
        "BOUNDARY": polygons(box(0, 0, 500, 1000), box(500, 0, 1000, 1000)),
    }
    study = run("estimateresource", **given, METHOD=1, OUTPUT_DIFFERENCE="TEMPORARY_OUTPUT")
    sli = run("sli", **given)
    kriging = run("ordinarykriging", **given)
    assert study["METHOD_USED"] == "SLI"
    assert (study["VOLUME"], study["VOLUME_STD"], study["CV_MAE"]) == pytest.approx(
        (sli["VOLUME"], sli["VOLUME_STD"], sli["CV_MAE"])
    )
    np.testing.assert_allclose(study.raster("OUTPUT_DIFFERENCE"), sli.raster() - kriging.raster(), atol=1e-6)
    assert len(study.rows("OUTPUT_TABLE")) == 3
    best = run("estimateresource", **given, OUTPUT=None, REPORT=None)
    assert best["METHOD_USED"] == run("crossvalidate", INPUT=holes(), FIELD="thickness")["BEST_METHOD"]


def test_the_whole_study_of_oise_needs_three_parameters():
    layer = f"delimitedtext://file://{shared('data/oise_thickness.csv')}?delimiter=;&xField=X&yField=Y&crs=EPSG:2154"
    result = qgis_process(
        "isopach:estimateresource", INPUT=layer, FIELD="Thickness", BOUNDARY=shared("data/oise_boundary.geojson")
    )
    assert {"OUTPUT", "OUTPUT_STD", "OUTPUT_TABLE", "REPORT"} <= set(result)
    assert result["AREA"] == pytest.approx(345.62e6, rel=0.002)
    assert 0 < result["VOLUME_STD"] < 0.1 * result["VOLUME"]


def test_the_example_field_has_the_volume_that_it_states():
    made = run("exampledata", HOLES=400, SCALE=0.3, OUTPUT_TRUTH="TEMPORARY_OUTPUT")
    counted = run("resourcevolume", INPUT=made["OUTPUT_TRUTH"], BOUNDARY=made.layer("OUTPUT_BOUNDARY"), EDGE_CELLS=1)
    assert (counted["VOLUME"], counted["AREA"]) == pytest.approx((made["TRUE_VOLUME"], made["AREA"]), rel=1e-6)
    assert min(row["thickness"] for row in made.rows()) >= 0
    assert (
        made.rows()
        == run("exampledata", HOLES=400, SCALE=0.3).rows()
        != run("exampledata", HOLES=400, SCALE=0.3, SEED=2).rows()
    )
