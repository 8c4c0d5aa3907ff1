import json
from pathlib import Path

import numpy as np
import pytest
from public_data import shared
from qgis.core import QgsProcessingException
from qgis_tools import run

TEMPORARY = "TEMPORARY_OUTPUT"


def case(name, file):
    return str(shared(f"cases/stacks/{name}/{file}"))


def totals(result, key="OUTPUT_TABLE"):
    return {row["seam"]: row for row in result.rows(key) if row["name"] == "Total"}


@pytest.fixture(scope="module")
def two_seams(qgis_application, tmp_path_factory):
    """The arguments of Model seams, and its model with no limit."""
    folder = tmp_path_factory.mktemp("two_seams")
    picks = run("importdrillholes", INPUT=case("strip-ratio", "picks.csv"), CRS="EPSG:32613", OUTPUT=folder / "p.gpkg")
    given = {"INPUT": picks["OUTPUT"], "DEM": case("strip-ratio", "dem.tif"), "PIXEL_SIZE": 50}
    given["BOUNDARY"] = case("strip-ratio", "lease.geojson")
    return given, run("modelseams", **given, OUTPUT_MODEL=folder / "pit.isopach")["OUTPUT_MODEL"]


def test_a_seam_above_the_pit_floor_is_not_booked_as_waste(two_seams):
    given, model = two_seams
    for result in (
        run("modelseams", **given, MAX_STRIP_RATIO=8),
        run("stateresource", MODEL_FILE=model, MAX_STRIP_RATIO=8),
    ):
        total = totals(result)["Total"]
        assert result["VOLUME"] == pytest.approx(6e6)
        assert total["waste_m3"] / total["volume_m3"] == pytest.approx(6.83, abs=0.005)


def test_a_deep_ply_does_not_count_for_lying_under_a_shallow_one(tmp_path):
    logs = case("depth-by-top-ply", "logs.csv")
    picks = run("importlogs", COLLARS=logs, LITHOLOGIES="coal", CRS="EPSG:32616", OUTPUT=TEMPORARY)
    given = {"INPUT": picks.layer(), "BOUNDARY": case("depth-by-top-ply", "lease.geojson"), "PIXEL_SIZE": 50, "RANK": 4}
    modelled = run("modelseams", **given, MAX_DEPTH=50, OUTPUT_MODEL=tmp_path / "plies.isopach")
    assert modelled["TONNAGE"] == pytest.approx(1.29e6, rel=0.01)
    stated = run("stateresource", MODEL_FILE=modelled["OUTPUT_MODEL"])
    for key in ("TONNAGE", "VOLUME_EXPECTED", "VOLUME_LOWER", "VOLUME_UPPER"):
        assert stated[key] == pytest.approx(modelled[key])
    assert stated["VOLUME_EXPECTED"] == pytest.approx(1e6, rel=0.02)


def test_exclusions_by_seam_a_surface_and_every_output(two_seams, tmp_path):
    def strip(west, seam):
        ring = [[west, 4900000], [west + 100, 4900000], [west + 100, 4901000], [west, 4901000], [west, 4900000]]
        return {
            "type": "Feature",
            "properties": {"worked": seam},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    crs = {"type": "name", "properties": {"name": "EPSG:32613"}}
    features = [strip(500000, None), strip(500200, "A"), strip(500400, "")]
    (tmp_path / "worked.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )
    result = run(
        "stateresource",
        MODEL_FILE=two_seams[1],
        EXCLUSIONS=tmp_path / "worked.geojson",
        EXCLUSION_SEAM_FIELD="worked",
        WATER_SURFACE=case("strip-ratio", "dem.tif"),
        DENSITIES="A = 1.4; B = 1.5",
        RECOVERY=90,
        REALIZATIONS=40,
        OUTPUT=TEMPORARY,
        OUTPUT_RELIABILITY=TEMPORARY,
        OUTPUT_CLASSES=TEMPORARY,
        OUTPUT_DEDUCTIONS=TEMPORARY,
        REPORT=tmp_path / "report.html",
    )
    tonnage = 0.7 * 4e6 * 1.4 + 0.8 * 2e6 * 1.5
    assert (result["TONNAGE"], result["RECOVERABLE_TONNAGE"]) == pytest.approx((tonnage, 0.9 * tonnage))
    assert (result["VOLUME_DRY"], result["VOLUME_WET"]) == pytest.approx((0, 4.4e6))
    assert np.nansum(result.raster("OUTPUT")) * 2500 == pytest.approx(2.8e6)
    rows = [row for row in result.rows("OUTPUT_DEDUCTIONS") if (row["name"], row["seam"]) == ("Total", "Total")]
    assert [row["volume_m3"] for row in rows] == pytest.approx([6e6, -1.2e6, -0.4e6, -0.44e6, 3.96e6])
    report = Path(result["REPORT"]).read_text("utf-8")
    assert "From gross to net" in report
    assert "<img" in report


def test_a_field_with_no_layer_and_an_impossible_density_are_refused(two_seams):
    with pytest.raises(QgsProcessingException, match="field of EXCLUSIONS"):
        run("stateresource", MODEL_FILE=two_seams[1], EXCLUSION_SEAM_FIELD="seam")
    with pytest.raises(QgsProcessingException, match="no deposit has"):
        run("stateresource", MODEL_FILE=two_seams[1], DENSITY=1400)
