"""Intervals, validation at the map's distances and transforms, as a user of the algorithms meets them."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from jobs import POINTS, VALUES, job, plain, refused
from public_data import shared
from qgis_tools import INTERPOLATORS, ORIGIN, box, holes, polygons, run

pytestmark = pytest.mark.usefixtures("qgis_application")
RASTERS = dict.fromkeys(("OUTPUT", "OUTPUT_STD", "OUTPUT_LOWER", "OUTPUT_UPPER"), "TEMPORARY_OUTPUT")


def case(name, file, algorithm="estimateresource", **parameters):
    report = {"REPORT": None} if algorithm == "estimateresource" else {}
    return run(algorithm, INPUT=shared(f"cases/{name}/{file}"), FIELD="thickness", **RASTERS | report | parameters)


def offsets(result):
    """Of the cell centres from the middle of a case, as x and y rasters."""
    with rasterio.open(result["OUTPUT"]) as file:
        rows, columns = np.mgrid[: file.height, : file.width] + 0.5
        x, y = file.transform * (columns, rows)
    return x - ORIGIN[0], y - ORIGIN[1]


def share_held(result, truth):
    lower = result.raster("OUTPUT_LOWER")
    upper = result.raster("OUTPUT_UPPER")
    return np.mean(((lower <= truth) & (truth <= upper))[np.isfinite(lower)])


def test_the_vertices_of_contours_give_a_cone():
    result = case("contours", "vertices.geojson", PIXEL_SIZE=10, MIN_THICKNESS=1.2)
    truth = 5 - np.hypot(*offsets(result)) / 100
    assert result["VOLUME"] == pytest.approx(1.119e6, rel=0.01)
    assert result["VOLUME_LOWER"] < 1.119e6 < result["VOLUME_UPPER"]
    assert np.nanmean(np.abs(result.raster() - truth)) < 0.02
    assert share_held(result, truth) > 0.9


@pytest.mark.parametrize("name", INTERPOLATORS)
def test_between_contours_every_method_has_an_honest_interval(name):
    result = case("contours", "vertices.geojson", name, PIXEL_SIZE=10)
    assert np.nanmin(result.raster("OUTPUT_STD")) > 0
    assert share_held(result, 5 - np.hypot(*offsets(result)) / 100) > 0.9


@pytest.mark.parametrize("name", [*INTERPOLATORS, "estimateresource"])
def test_an_exact_shore_does_not_outvote_noisy_soundings(name):
    result = case("shoreline", "depths.geojson", name, PIXEL_SIZE=5)
    x, y = offsets(result)
    assert result["VOLUME_LOWER"] < 395_840 < result["VOLUME_UPPER"] < 1.05 * 395_840
    assert share_held(result, 6 * (1 - (x / 300) ** 2 - (y / 140) ** 2)) > 0.9


def test_a_study_of_ash_takes_logarithms_unless_it_is_told_not_to():
    ash = {"name": "ash-fall", "file": "ash.geojson", "PIXEL_SIZE": 2000, "THICKNESS_UNIT": 3}
    result = case(**ash)
    assert result["VOLUME"] == pytest.approx(1.5e8, rel=0.3)
    assert result["VOLUME_LOWER"] < 1.45e8 < result["VOLUME_UPPER"]
    assert np.nanmedian(result.raster()) < 0.1
    assert "every method works on logarithms" in result.warnings
    for untransformed in (case(**ash, TRANSFORM=0), case(**ash, algorithm="ordinarykriging")):
        assert untransformed["VOLUME"] > 3e8
        assert "Set TRANSFORM to the logarithm" in untransformed.warnings


def test_slis_interval_holds_the_logged_values_at_the_holes():
    path = shared("cases/sli-at-holes/holes.gpkg")
    result = run("sli", INPUT=path, FIELD="thickness", TARGETS=path, OUTPUT_POINTS="TEMPORARY_OUTPUT")
    assert sum(row["lower"] <= row["thickness"] <= row["upper"] for row in result.rows("OUTPUT_POINTS")) >= 57


def test_where_the_seam_is_absent_the_standard_deviation_is_not_zero():
    layer = holes(POINTS, np.maximum(VALUES - np.median(VALUES), 0))
    for name in INTERPOLATORS:
        assert np.nanmin(job(name, layer, OUTPUT_STD="TEMPORARY_OUTPUT").raster("OUTPUT_STD")) > 1e-4


def test_the_interval_is_in_the_outputs_the_table_and_the_report():
    table = {"OUTPUT_TABLE": "TEMPORARY_OUTPUT", "REPORT": "TEMPORARY_OUTPUT"}
    result = job("estimateresource", DENSITY=2, CONFIDENCE=90, **table)
    total = result.rows("OUTPUT_TABLE")[-1]
    limits = np.array([result["VOLUME_LOWER"], result["VOLUME_UPPER"]])
    assert (total["volume_lower_m3"], total["volume_upper_m3"]) == pytest.approx(limits)
    assert (total["tonnage_lower_t"], total["tonnage_upper_t"]) == pytest.approx(2 * limits)
    assert plain("estimateresource")["VOLUME_LOWER"] < limits[0] < result["VOLUME"] < limits[1]
    report = Path(result["REPORT"]).read_text("utf-8")
    for words in (
        "90 % range",
        "Upper 90 % limit",
        "the map is out by",
        "Far from the data",
        "Rough ground",
        "near enough to a hole",
    ):
        assert words in report


@pytest.mark.parametrize("transform", [0, 1])
def test_a_raster_with_its_holes_gets_the_interval_of_the_method_that_made_it(transform):
    mapped = job("ordinarykriging", TRANSFORM=transform)
    counted = job("resourcevolume", INPUT=mapped["OUTPUT"], TRANSFORM=transform)
    for key in ("VOLUME_LOWER", "VOLUME_UPPER"):
        assert counted[key] - counted["VOLUME"] == pytest.approx(mapped[key] - mapped["VOLUME"], rel=0.02)


def test_without_the_volumes_error_there_are_no_limits():
    result = job("sli", VOLUME_ERROR=False)
    assert (result["VOLUME_LOWER"], result["VOLUME_UPPER"]) == (None, None)
    assert result["MAP_RMSE"] > result["MAP_MAE"] > 0


@pytest.mark.parametrize("name", ["ordinarykriging", "cdnkriging"])
def test_std_method_says_when_the_kriging_variance_is_calibrated(name):
    given = {"MODEL": 1, "NUGGET": 1, "PARTIAL_SILL": 50, "RANGE": 600}

    def std(**parameters):
        return np.nanmean(job(name, OUTPUT_STD="TEMPORARY_OUTPUT", **parameters).raster("OUTPUT_STD"))

    assert std(**given) == std(**given, STD_METHOD=1) > 3 * std(**given, STD_METHOD=2)
    assert std() == std(STD_METHOD=2) != std(STD_METHOD=1)


def test_the_new_scheme_follows_the_boundary_and_keeps_leave_one_out_beside_it():
    tight = job("crossvalidate", SCHEME=4, OUTPUT_POINTS="TEMPORARY_OUTPUT", REPORT="TEMPORARY_OUTPUT")
    wide = job("crossvalidate", SCHEME=4, BOUNDARY=polygons(box(-300, -300, 1300, 1300)))
    assert tight["CV_MAE"] == plain("crossvalidate")["CV_MAE"]
    assert plain("crossvalidate")["MAP_MAE"] is None
    assert wide["MAP_MAE"] > 1.3 * tight["MAP_MAE"]
    rows = [row for row in tight.rows("OUTPUT_POINTS") if row["method"] == tight["BEST_METHOD"]]
    assert sum(abs(row["error"]) * row["weight"] for row in rows) == pytest.approx(tight["MAP_MAE"])


def test_a_part_of_the_boundary_with_no_hole_is_named_and_its_volume_is_beyond_reach():
    parts = polygons(box(0, 0, 1000, 1000), box(2500, 0, 4500, 1000), Name=["Home", "Outlier"])
    warnings = job("ordinarykriging", BOUNDARY=parts).warnings
    assert "No hole lies in 1 of the 2 parts of the boundary (67 % of its area), such as that of Outlier" in warnings
    assert 60 < int(warnings.split(" % of the volume lies beyond the reach")[0][-2:]) < 72
    assert not plain("ordinarykriging").warnings


def test_negative_values_have_no_logarithm():
    refused("negative, and so without a logarithm", "sli", holes(POINTS, VALUES - 8), TRANSFORM=1)
