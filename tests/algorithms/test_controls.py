"""The geological controls through real QGIS."""

import json
from pathlib import Path

import geology
import numpy as np
import pytest
import rasterio
from jobs import MAPPERS, POINTS, VALUES, every_mapper, job, plain, refused
from public_data import shared
from qgis_tools import ORIGIN, box, holes, memory_layer, polygons, qgis_process, raster, reprojected, ring, run, saved
from scipy.spatial import cKDTree

from isopach.engine import Grid

EVERY = (*MAPPERS, "crossvalidate")
X, Y = (POINTS - ORIGIN).T
SQUARE = box(0, 0, 1000, 1000)
CENTRES = Grid(0, 1000, 5, 5, 200, 200).centres()
WAVES = (np.sin(CENTRES[:, 0] / 23) * np.cos(CENTRES[:, 1] / 31)).reshape(200, 200)
FOLLOWING = VALUES + 3 * np.sin(X / 23) * np.cos(Y / 31)


def fault(crs="EPSG:32613"):
    layer = memory_layer(
        "LineString", [f"LINESTRING({ORIGIN[0] + 600} {ORIGIN[1] - 50}, {ORIGIN[0] + 600} {ORIGIN[1] + 1050})"]
    )
    return reprojected(layer, crs)


def error(result):
    return result["CV_RMSE"] if "CV_RMSE" in result else np.nanmean(result.raster("OUTPUT_STD"))


def spread(name):
    return {"OUTPUT_STD": "TEMPORARY_OUTPUT"} if name == "simulate" else {}


@pytest.mark.parametrize("name", EVERY)
def test_every_algorithm_honours_a_fault_in_any_crs(name):
    layer = holes(values=VALUES + 15 * (X > 600))
    result = job(name, layer, FAULTS=fault("EPSG:4326"), **spread(name))
    assert error(result) < 0.7 * error(job(name, layer, **spread(name)))
    if name != "crossvalidate":
        steps = np.abs(np.diff(result.raster(), axis=1))
        assert np.nanmedian(np.nanmax(steps[5:-5], axis=1)) == pytest.approx(15, abs=1.5)


@pytest.mark.parametrize("name", EVERY)
def test_every_algorithm_honours_a_covariate(name, tmp_path):
    layer = holes(values=FOLLOWING)
    result = job(name, layer, COVARIATES=[raster(tmp_path / "waves.tif", WAVES)], **spread(name))
    assert error(result) < 0.6 * error(job(name, layer, **spread(name)))


@every_mapper
def test_every_mapper_honours_short_holes(name):
    short = np.arange(len(VALUES)) % 3 == 0
    result = job(name, holes(values=np.where(short, VALUES / 3, VALUES), short=short * 1.0), MINIMUM_FIELD="short")
    assert result["VOLUME"] == pytest.approx(plain(name)["VOLUME"], rel=0.02)
    assert "40 of the 120 sites stopped inside the seam" in result.infos
    assert result.get("CV_MAE", 0) < 0.7


@pytest.mark.parametrize("name", [name for name in MAPPERS if name != "simulate"])
def test_pinch_outs_give_the_presence_and_the_area_of_seam(name):
    layer = holes(values=np.maximum(600 - X, 0) / 100 + (X < 600) * (VALUES - 8).clip(0) / 20)
    square = polygons(SQUARE)
    result = job(name, layer, ZEROS=1, BOUNDARY=square, OUTPUT_PRESENCE="TEMPORARY_OUTPUT")
    presence = result.raster("OUTPUT_PRESENCE")
    assert presence[:, :20].min() > 0.5
    assert presence[:, 30:].max() < 0.5
    assert result["SEAM_AREA"] == pytest.approx(presence.sum() * 25**2, rel=1e-6)
    assert result["SEAM_AREA"] == pytest.approx(600_000, rel=0.05)
    assert "set ZEROS" not in result.infos


def test_the_log_suggests_pinch_outs_only_for_zeros_that_lie_together():
    assert "set ZEROS" in job("sli", holes(values=VALUES * (X < 700))).infos
    assert "set ZEROS" not in job("sli", holes(values=VALUES * (np.arange(120) % 6 > 0))).infos
    assert plain("sli")["SEAM_AREA"] is None


@every_mapper
def test_the_basin_is_within_three_per_cent_from_its_soundings_and_outline(name):
    features = json.loads(shared("cases/shoreline/depths.geojson").read_text())["features"]
    depths = np.array([[*f["geometry"]["coordinates"], f["properties"]["thickness"]] for f in features])
    soundings = depths[depths[:, 2] != 0]
    shore = depths[depths[:, 2] == 0, :2] - ORIGIN
    given = {"BOUNDARY": polygons(ring(*shore)), "ZERO_EDGE": True, "PIXEL_SIZE": 5}
    result = job(name, holes(soundings[:, :2], soundings[:, 2]), **given)
    assert result["SAMPLES"] == 55
    assert result["VOLUME"] == pytest.approx(395_840, rel=0.03)
    assert abs(result["VOLUME"] - 395_840) < 3 * result["VOLUME_STD"]


@pytest.mark.parametrize("neighbors", [0, 32])
def test_external_drift_from_rasters_equals_gstat(neighbors, tmp_path):
    points, values, columns, held, (means, stds) = geology.meuse_case(2, neighbors)
    grid = Grid(178_500, 333_700, 8, 8, 380, 520)
    crs = "EPSG:28992"
    owner = cKDTree(points).query(grid.centres())[1]
    place = rasterio.Affine(8, 0, 178_500, 0, -8, 333_700)
    files = [
        raster(tmp_path / f"{n}.tif", known[owner].reshape(grid.shape), place, crs) for n, known in columns.items()
    ]
    given = {"MODEL": 1, "NUGGET": 0.05, "PARTIAL_SILL": 0.15, "RANGE": 800, "MAX_NEIGHBORS": neighbors}
    layer, targets = (holes(points[rows], values[rows], crs) for rows in (~held, held))
    rows = job("ordinarykriging", layer, COVARIATES=files, TARGETS=targets, **given).rows("OUTPUT_POINTS")
    assert [row["estimate"] for row in rows] == pytest.approx(means, abs=1e-6)
    assert [row["std"] for row in rows] == pytest.approx(stds, abs=1e-6)


def test_a_covariate_may_be_in_another_crs(tmp_path):
    from osgeo import gdal

    path = raster(tmp_path / "waves.tif", WAVES)
    layer = holes(values=FOLLOWING)
    gdal.Warp(str(tmp_path / "degrees.tif"), path, dstSRS="EPSG:4326", resampleAlg="cubic", dstNodata=-9)
    own, warped = (job("ordinarykriging", layer, COVARIATES=[str(file)]) for file in (path, tmp_path / "degrees.tif"))
    assert np.nanmedian(np.abs(own.raster() - warped.raster())) < 0.02


@pytest.mark.parametrize("name", ["ordinarykriging", "estimateresource", "simulate"])
def test_gaps_in_a_covariate_are_reported_and_never_zero(name, tmp_path):
    path = raster(tmp_path / "cut.tif", np.where(np.arange(200) >= 150, -9, WAVES + 100), nodata=-9)
    result = job(name, holes(values=FOLLOWING), COVARIATES=[path], BOUNDARY=polygons(SQUARE))
    assert np.isnan(result.raster()).tolist() == [[False] * 30 + [True] * 10] * 40
    assert result["SAMPLES"] == np.sum(X < 750)
    assert f'"cut" has no value at {np.sum(X >= 750)} of the 120 sites' in result.warnings
    assert "(25 % of the area) has no value of a covariate" in result.warnings


def test_a_code_in_a_covariate_is_no_value(tmp_path):
    path = raster(tmp_path / "coded.tif", np.where(np.arange(200) >= 150, -9999, WAVES + 100))
    refused("looks like a code", "sli", COVARIATES=[path])
    assert job("sli", COVARIATES=[path], MISSING_VALUE=-9999)["SAMPLES"] == np.sum(X < 750)


def test_neither_a_covariate_nor_the_faults_can_be_overwritten(tmp_path):
    path = raster(tmp_path / "waves.tif", WAVES)
    lines = saved(fault(), tmp_path / "faults.geojson")
    before = [Path(file).read_bytes() for file in (path, lines)]
    refused("COVARIATES", "sli", COVARIATES=[path], OUTPUT=path)
    refused("FAULTS", "sli", FAULTS=lines, OUTPUT_CONTOURS=lines)
    assert [Path(file).read_bytes() for file in (path, lines)] == before


@pytest.mark.parametrize("marks", [("yes", ""), ("TRUE", "false"), ("1", "0"), (2.5, None), ("partial", "intersected")])
def test_short_holes_are_marked_in_any_usual_way(marks, tmp_path):
    flags = [marks[0] if row < 9 else marks[1] for row in range(120)]
    sheet = tmp_path / "holes.csv"
    rows = [f"{x},{y},{z},{flag or ''}" for (x, y), z, flag in zip(POINTS, VALUES, flags, strict=True)]
    sheet.write_text("\n".join(["x,y,thickness,short", *rows]))
    for layer in (holes(short=flags), str(sheet)):
        assert "9 of the 120 sites stopped" in job("sli", layer, MINIMUM_FIELD="short").infos


def test_a_full_hole_outranks_its_short_twin():
    layer = holes(np.vstack([POINTS, POINTS[:5]]), np.append(VALUES, VALUES[:5] / 2), short=[0] * 120 + [1] * 5)
    assert job("sli", layer, MINIMUM_FIELD="short")["VOLUME"] == plain("sli")["VOLUME"]


@pytest.mark.parametrize("scheme", range(5))
def test_no_scheme_scores_a_bound(scheme):
    short = np.arange(120) % 3 == 0
    layer = holes(values=np.where(short, 1, VALUES), short=short * 1.0)
    result = job(
        "crossvalidate", layer, MINIMUM_FIELD="short", SCHEME=scheme, FOLDS=3, REPEATS=2, OUTPUT_POINTS="memory:"
    )
    assert min(row["observed"] for row in result.rows("OUTPUT_POINTS")) > 2
    assert result["CV_MAE"] < 1.5


def test_what_cannot_be_honoured_is_refused(tmp_path):
    refused("Give a BOUNDARY", "sli", ZERO_EDGE=True)
    refused("OUTPUT_PRESENCE needs ZEROS", "sli", OUTPUT_PRESENCE="TEMPORARY_OUTPUT")
    refused("THRESHOLD cannot", "hos", THRESHOLD=8, FAULTS=fault())
    refused('holds "perhaps"', "sli", holes(short=["perhaps"] * 120), MINIMUM_FIELD="short")
    refused('no field "short"', "sli", MINIMUM_FIELD="short")
    refused("Only 0 site", "sli", holes(short=[1] * 120), MINIMUM_FIELD="short")
    refused("FAULTS has no line", "sli", FAULTS=holes())
    refused("COVARIATES", "sli", COVARIATES=[raster(tmp_path / "a.tif", WAVES), str(tmp_path / "lost.tif")])
    far = raster(tmp_path / "far.tif", WAVES, rasterio.Affine(5, 0, 0, 0, -5, 0))
    refused('"far" has a value at only 0', "sli", COVARIATES=[far])


def test_all_controls_work_on_a_local_grid_and_reach_the_report(tmp_path):
    ground = geology.everything(0)
    covariate = ground.controls.covariates["synthetic"](geology.CELLS).reshape(geology.GRID.shape)
    result = run(
        "estimateresource",
        INPUT=holes(ground.points, ground.values, "", short=1.0 * ~ground.controls.is_measured(ground.points)),
        FIELD="thickness",
        BOUNDARY=memory_layer("Polygon", [ground.controls.edge.wkt], ""),
        FAULTS=memory_layer("LineString", [ground.controls.faults[0].wkt], ""),
        COVARIATES=[raster(tmp_path / "a.tif", covariate, rasterio.Affine(50, 0, 0, 0, -50, 3000), "")],
        MINIMUM_FIELD="short",
        ZEROS=1,
        ZERO_EDGE=True,
        PIXEL_SIZE=25,
        REPORT=tmp_path / "report.html",
    )
    assert result["VOLUME_LOWER"] < ground.truth.sum() * 50**2 < result["VOLUME_UPPER"]
    page = Path(result["REPORT"]).read_text()
    for words in (
        "Red lines are faults",
        "triangles stopped inside",
        "barren holes",
        "expected to be present",
        "Slope 1",
    ):
        assert words in page


def test_several_covariates_come_through_qgis_process(tmp_path):
    files = [raster(tmp_path / f"{name}.tif", cells) for name, cells in (("a", WAVES), ("b", WAVES.T.copy()))]
    given = {"INPUT": saved(holes(values=FOLLOWING), tmp_path / "holes.gpkg"), "FIELD": "thickness", "PIXEL_SIZE": 25}
    result = qgis_process("isopach:ordinarykriging", COVARIATES=";".join(files), OUTPUT=tmp_path / "out.tif", **given)
    with rasterio.open(result["OUTPUT"]) as file:
        assert [file.tags()["COVARIATE_1"], file.tags()["COVARIATE_2"]] == ["a", "b"]
        assert float(file.tags()["SLOPE_1"]) == pytest.approx(3, abs=0.3)
