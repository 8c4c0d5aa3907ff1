"""Checking holes and planning more, in QGIS."""

from pathlib import Path

import numpy as np
import pytest
from jobs import POINTS, VALUES, WKT, job
from qgis.core import QgsProcessingException
from qgis_tools import ORIGIN, box, holes, memory_layer, polygons, reprojected, run
from reports import Report

LEASE = box(0, 0, 1000, 1000)
NAMES = [f"H{row}" for row in range(len(VALUES))]


def spoilt(**factors):
    values = VALUES.copy()
    for name, factor in factors.items():
        values[NAMES.index(name)] *= factor
    return values


def check(layer, **parameters):
    return run("checkholes", INPUT=layer, **{"FIELD": "thickness"} | parameters)


def plan(layer=None, **parameters):
    given = {"INPUT": holes() if layer is None else layer, "FIELD": "thickness", "BOUNDARY": polygons(LEASE)}
    return run("planholes", **given | parameters)


def places(result):
    return np.array([tuple(feature.geometry().asPoint()) for feature in result.layer().getFeatures()]) - ORIGIN


def test_suspects_keep_their_own_fields_and_the_input_is_untouched():
    values = spoilt(H70=10, H90=3.28).tolist()
    values[50] = -999
    values[60] = None
    values[80] = 9999
    layer = memory_layer("Point", [None, *WKT[1:]], hole_id=NAMES, score=list(range(120)), thickness=values)
    result = check(layer, REPORT="TEMPORARY_OUTPUT")
    rows = result.rows()
    assert list(rows[0]) == ["hole_id", "score_2", "thickness", "expected", "score", "reason", "effect_m3"]
    assert [(row["hole_id"], row["score_2"], row["thickness"]) for row in rows] == [
        (f"H{n}", n, values[n]) for n in (80, 50, 70, 90)
    ]
    np.testing.assert_allclose([row["expected"] for row in rows], VALUES[[80, 50, 70, 90]], atol=1.2)
    np.testing.assert_allclose(places(result) + ORIGIN, POINTS[[80, 50, 70, 90]])
    assert (result["SUSPECTS"], result["SAMPLES"]) == (4, 118)
    assert [feature["thickness"] or None for feature in layer.getFeatures()] == values
    assert "<td>H70</td>" in Path(result["REPORT"]).read_text("utf-8")
    assert "could not" not in result.warnings
    assert check(layer, MISSING_VALUE=-999)["SUSPECTS"] == 3


@pytest.mark.parametrize("unit", [0, 1])
def test_the_effect_is_what_leaving_the_hole_out_does_to_the_volume(unit):
    values = spoilt(H90=10)
    given = {"BOUNDARY": polygons(LEASE), "THICKNESS_UNIT": unit}
    (row,) = check(holes(POINTS, values), **given).rows()
    model = {"MODEL": 2, "NUGGET": 0.05, "PARTIAL_SILL": 5, "RANGE": 2000, "VOLUME_ERROR": False} | given
    kept = np.arange(120) != 90
    with_it, without = (
        job("ordinarykriging", layer, **model)["VOLUME"]
        for layer in (holes(POINTS, values), holes(POINTS[kept], values[kept]))
    )
    assert row["effect_m3"] == pytest.approx(with_it - without, rel=0.15)


@pytest.mark.parametrize("extension", ["gpkg", "csv", "shp"])
def test_clean_holes_give_an_empty_layer(extension, tmp_path):
    result = check(holes(), OUTPUT=tmp_path / f"a.{extension}", REPORT=tmp_path / "a.html")
    assert (result.rows(), result["VOLUME_EFFECT"], result.warnings) == ([], 0, "")
    assert "None of the 120 holes" in (tmp_path / "a.html").read_text("utf-8")


def test_a_sheet_degrees_and_z(tmp_path):
    values = spoilt(H70=0.1)
    rows = [
        f"{name};{x:.2f};{y:.2f};{value:.2f}".replace(".", ",")
        for name, (x, y), value in zip(NAMES, POINTS, values, strict=True)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["Hole;East;North;Thick", *rows, "code;500001;4900001;-999"]))
    assert [row["Hole"] for row in check(tmp_path / "a.csv").rows()] == ["code", "H70"]
    in_z = memory_layer(
        "PointZ", [f"POINT Z({x} {y} {z})" for (x, y), z in zip(POINTS, values, strict=True)], Hole=NAMES
    )
    for layer, field in ((reprojected(holes(POINTS, values, Hole=NAMES), "EPSG:4326"), "thickness"), (in_z, "Z")):
        assert [row["Hole"] for row in check(layer, FIELD=field).rows()] == ["H70"]


def test_a_study_lists_the_worst_suspects():
    result = job("estimateresource", holes(POINTS, spoilt(H90=10)), METHOD=2, REPORT="TEMPORARY_OUTPUT")
    page = Path(result["REPORT"]).read_text("utf-8")
    assert f"Slipped decimal point: {VALUES[90]:.4g} would fit" in page
    report = Report(result["REPORT"])
    assert "disagrees with its neighbours. That raises the volume" in report.answer
    assert "See Suspect holes." in report.appendix


def test_a_plan_stays_inside_and_starts_from_the_error_of_kriging():
    excluded = polygons(box(600, -10, 1010, 1010))
    result = plan(COUNT=30, EXCLUSIONS=excluded, REPORT="TEMPORARY_OUTPUT")
    assert ((places(result) > 0) & (places(result) < [600, 1000])).all()
    assert [row["order"] for row in result.rows()] == list(range(1, 31))
    errors = [result["VOLUME_STD"], *(row["std_m3"] for row in result.rows())]
    assert (np.diff(errors) < 0).all()
    assert errors[-1] == result["VOLUME_STD_AFTER"]
    kriged = job("ordinarykriging", BOUNDARY=polygons(box(0, 0, 600, 1000)), PIXEL_SIZE=5)
    assert (result["VOLUME"], result["VOLUME_STD"]) == pytest.approx((kriged["VOLUME"], kriged["VOLUME_STD"]), rel=0.01)
    assert "Drill-spacing study" in Path(result["REPORT"]).read_text("utf-8")
    assert result.warnings == ""


def test_ground_with_no_access_gets_no_hole_and_still_counts():
    free = plan()
    result = plan(NO_ACCESS=polygons(box(400, -100, 2000, 2000)))
    assert (places(result)[:, 0] < 400).all()
    assert (result["VOLUME"], result["VOLUME_STD"]) == (free["VOLUME"], free["VOLUME_STD"])
    assert free["VOLUME_STD_AFTER"] < result["VOLUME_STD_AFTER"] < result["VOLUME_STD"]
    assert "room for only" in plan(NO_ACCESS=polygons(f"{LEASE}, {box(100, 100, 130, 130)}")).warnings


def test_undrilled_ground_comes_first():
    west = POINTS[:, 0] - ORIGIN[0] < 500
    assert (places(plan(holes(POINTS[west], VALUES[west]), COUNT=4))[:, 0] > 600).all()


def test_a_target_stops_the_plan_at_the_first_hole_that_meets_it():
    now = plan(COUNT=1)
    share = 100 * now["VOLUME_STD"] / now["VOLUME"]
    *_, before, last = plan(TARGET_ERROR=0.7 * share).rows()
    assert last["std_pct"] <= 0.7 * share < before["std_pct"]
    short = plan(TARGET_ERROR=0.7 * share, COUNT=2)
    assert (short["PLANNED"], "TARGET_ERROR is not reached" in short.warnings) == (2, True)
    met = plan(TARGET_ERROR=2 * share, REPORT="TEMPORARY_OUTPUT")
    assert (met.rows(), met["VOLUME_STD_AFTER"], met.warnings) == ([], met["VOLUME_STD"], "")


def test_feet_and_no_crs_give_the_same_plan():
    foot = 1200 / 3937
    metric = plan()
    corners = ", ".join(
        f"{x / foot} {y / foot}" for x, y in ORIGIN + 1000 * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    )
    grid = 'LOCAL_CS["Mine",UNIT["US survey foot",0.304800609601219],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
    feet = plan(
        holes(POINTS / foot, VALUES / 0.3048, f"WKT:{grid}"),
        BOUNDARY=polygons(f"({corners})", crs=f"WKT:{grid}"),
        THICKNESS_UNIT=1,
    )
    for other in (feet, plan(holes(crs=""), BOUNDARY=polygons(LEASE, crs=""))):
        for key in ("VOLUME", "VOLUME_STD", "VOLUME_STD_AFTER"):
            assert other[key] == pytest.approx(metric[key], rel=0.02)


def test_few_noisy_or_skewed_holes_still_get_a_plan_and_hopeless_ones_a_reason():
    random = np.random.default_rng(0)
    noise = holes(ORIGIN + random.uniform(0, 1000, (200, 2)), random.normal(8, 1, 200))
    result = plan(noise, COUNT=200)
    assert result["VOLUME_STD_AFTER"] / result["VOLUME_STD"] == pytest.approx(0.5**0.5, rel=0.1)
    result = plan(holes(POINTS[-3:], VALUES[-3:]), REPORT="TEMPORARY_OUTPUT")
    assert 0 < result["VOLUME_STD_AFTER"] < 0.6 * result["VOLUME_STD"]
    assert "could not" not in result.warnings
    skewed = np.exp(VALUES - 8)
    assert np.mean([row["expected"] for row in plan(holes(POINTS, skewed), TRANSFORM=1).rows()]) > 2 * skewed.mean()
    assert "set TRANSFORM here too" in plan(holes(POINTS, skewed), COUNT=1).warnings
    hopeless = {
        "All values are equal": {"INPUT": holes(POINTS, 0 * VALUES + 2)},
        "cover all of the boundary": {"EXCLUSIONS": polygons(LEASE)},
        "NO_ACCESS covers all": {"NO_ACCESS": polygons(LEASE)},
        "must be a length": {"THICKNESS_UNIT": 4},
        "not above zero": {"INPUT": holes(POINTS, -VALUES)},
    }
    for words, changes in hopeless.items():
        with pytest.raises(QgsProcessingException, match=words):
            plan(**changes)


def fault(*corners):
    return memory_layer("LineString", [f"LINESTRING({', '.join(f'{x} {y}' for x, y in ORIGIN + corners)})"])


def test_no_suspect_is_explained_by_a_fault_a_short_hole_or_a_pinch_out():
    values = spoilt(H70=0.2, H90=0, H100=10)
    short = ["yes" if name == "H70" else "" for name in NAMES]
    layer = holes(
        np.vstack([POINTS, ORIGIN + np.array([1020, 500])]), [*values, 16], id=[*NAMES, "East"], short=[*short, ""]
    )
    assert {row["id"] for row in check(layer).rows()} == {"H70", "H90", "H100", "East"}
    result = check(
        layer, FAULTS=fault((1005, -500), (1005, 1500)), MINIMUM_FIELD="short", ZEROS=1, REPORT="TEMPORARY_OUTPUT"
    )
    assert [row["id"] for row in result.rows()] == ["H100"]
    assert "1 hole has under three neighbours" in result.warnings
    assert result["SAMPLES"] == 119
    with pytest.raises(QgsProcessingException, match="MINIMUM_FIELD is the thickness field itself"):
        check(layer, MINIMUM_FIELD="thickness")


def test_a_plan_goes_first_to_an_undrilled_fault_block_and_to_short_holes():
    east, north = (POINTS - ORIGIN).T
    kept = north < 930
    faults = memory_layer(
        "LineString",
        [
            next(fault(*ends).getFeatures()).geometry().asWkt()
            for ends in (((-50, 935), (1050, 935)), ((-50, 500), (1050, 500)))
        ],
    )
    thrown = holes(POINTS[kept], (VALUES + 6 * (north > 500))[kept])
    result = plan(thrown, FAULTS=faults, COUNT=3, REPORT="TEMPORARY_OUTPUT")
    assert places(result)[0, 1] > 935
    kriged = job("ordinarykriging", thrown, FAULTS=faults, BOUNDARY=polygons(LEASE), PIXEL_SIZE=5)
    assert result["VOLUME_STD"] == pytest.approx(kriged["VOLUME_STD"], rel=0.02)
    assert result["VOLUME_STD_AFTER"] < 0.7 * result["VOLUME_STD"]

    short = east > 700
    result = plan(holes(POINTS, np.where(short, 1, VALUES), short=1.0 * short), MINIMUM_FIELD="short", COUNT=3)
    assert (places(result)[:, 0] > 700).all()


def test_a_plan_avoids_barren_ground_and_honours_a_zero_edge():
    east = POINTS[:, 0] - ORIGIN[0]
    lens = np.maximum(VALUES / 8 * (600 - east) / 100, 0)
    assert (places(plan(holes(POINTS, lens), ZEROS=1, COUNT=8))[:, 0] < 680).all()
    dome = VALUES * np.prod(np.sin(np.pi * (POINTS - ORIGIN) / 1000), axis=1)
    result = plan(holes(POINTS, dome), ZERO_EDGE=True, COUNT=5, REPORT="TEMPORARY_OUTPUT")
    assert 0 < result["VOLUME_STD_AFTER"] < result["VOLUME_STD"]
    assert "could not" not in result.warnings
