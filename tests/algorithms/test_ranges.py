"""Under a limit, the interval and the expected amount come from realisations."""

from pathlib import Path

import numpy as np
import pytest
from public_data import shared
from qgis_tools import box, holes, polygons, run
from seam_layers import model


def test_a_seam_that_is_too_thin_on_the_map_has_the_interval_of_its_thick_holes(tmp_path):
    """Half the holes log 1.4 m and half 0.4 m, so that about 0.7e6 m³ is over 1 m thick."""
    case = shared("cases/stacks/cutoff-zero-interval")
    picks = tmp_path / "picks.gpkg"
    run("importlogs", COLLARS=case / "holes.csv", CRS="EPSG:32616", LEVELS=1, OUTPUT=picks)
    given = {"BOUNDARY": case / "lease.geojson", "MIN_THICKNESS": 1, "DENSITY": 1.5, "REPORT": tmp_path / "r.html"}
    result = run("modelseams", INPUT=picks, OUTPUT_TABLE="TEMPORARY_OUTPUT", **given)
    thin, _, total = result.rows("OUTPUT_TABLE")[-3:]
    assert thin["volume_m3"] == 0
    assert 0.3e6 < thin["volume_lower_m3"] < 0.7e6 < thin["volume_upper_m3"] < 1.1e6
    assert thin["volume_expected_m3"] == pytest.approx(0.7e6, rel=0.15)
    for key in ("expected", "lower", "upper"):
        assert thin[f"tonnage_{key}_t"] == pytest.approx(1.5 * thin[f"volume_{key}_m3"])
        assert result[f"VOLUME_{key.upper()}"] == pytest.approx(total[f"volume_{key}_m3"])
    assert result["VOLUME"] == pytest.approx(3e6, rel=0.02)
    assert "from 200 realisations" in result.infos
    assert "Expected tonnage" in Path(result["REPORT"]).read_text()


def test_an_exact_stack_under_a_limit_of_depth_has_no_doubt():
    """The seams' roofs lie at depths of 0.05 x − 10 and 0.05 x + 12, so the lower one is 30 m deep at x = 360."""
    result = model(MAX_DEPTH=30, PIXEL_SIZE=4, OUTPUT_TABLE="TEMPORARY_OUTPUT")
    lower_seam = result.rows("OUTPUT_TABLE")[-2]
    for key in ("volume_m3", "volume_expected_m3", "volume_lower_m3", "volume_upper_m3"):
        assert lower_seam[key] == pytest.approx(3 * 360 * 1000, rel=1e-3)


def test_with_no_limit_nothing_is_simulated():
    result = model(MIN_THICKNESS=0, OUTPUT_TABLE="TEMPORARY_OUTPUT")
    assert result["VOLUME_EXPECTED"] is None
    assert result["VOLUME_LOWER"] is not None
    assert "volume_expected_m3" not in result.rows("OUTPUT_TABLE")[0]


def test_one_seam_is_simulated_and_its_raster_says_what_its_interval_leaves_out(tmp_path):
    layer = holes()
    cutoff = float(np.median([feature["thickness"] for feature in layer.getFeatures()]))
    halves = polygons(box(0, 0, 500, 1000), box(500, 0, 1000, 1000))
    given = {"BOUNDARY": halves, "FIELD": "thickness", "MIN_THICKNESS": cutoff, "REPORT": tmp_path / "r.html"}
    result = run("estimateresource", INPUT=layer, METHOD=2, PIXEL_SIZE=20, OUTPUT=tmp_path / "t.tif", **given)
    thickness = result.raster()
    assert result["VOLUME"] == pytest.approx(400 * thickness[thickness >= cutoff].sum())
    assert result["VOLUME_LOWER"] < result["VOLUME_EXPECTED"] < result["VOLUME_UPPER"]
    west, east, total = (row["volume_expected_m3"] for row in result.rows("OUTPUT_TABLE"))
    assert west + east == pytest.approx(total)

    of_raster = run("resourcevolume", INPUT=result["OUTPUT"], HOLES=layer, **given)
    assert "takes the counted ground as given" in of_raster.infos
    assert all("takes the counted ground as given" in row["interval_note"] for row in of_raster.rows())
    assert "takes the counted ground as given" in Path(of_raster["REPORT"]).read_text()
    uncut = run("resourcevolume", INPUT=result["OUTPUT"], HOLES=layer, FIELD="thickness")
    assert "interval_note" not in uncut.rows()[0]
