"""Stacks that follow real deposits, from their logs to their volumes. Each is one example of a kind."""

import numpy as np
import pytest
from public_data import shared
from qgis.core import QgsProcessingException, QgsRasterLayer
from qgis_tools import run

TEMPORARY = "TEMPORARY_OUTPUT"


def case(name, file):
    return str(shared(f"cases/stacks/{name}/{file}"))


def volumes(result):
    return {row["seam"]: row["volume_m3"] for row in result.rows("OUTPUT_TABLE") if row["name"] == "Total"}


def test_a_flat_floor_under_a_rough_roof_is_the_datum():
    logs = case("floor-misses-holes", "logs.csv")
    picks = run("importlogs", COLLARS=logs, LITHOLOGIES="coal", CRS="EPSG:32616", OUTPUT=TEMPORARY)
    lease = case("floor-misses-holes", "lease.geojson")
    result = run("modelseams", INPUT=picks.layer(), BOUNDARY=lease, PIXEL_SIZE=10, OUTPUT_FLOOR=TEMPORARY)
    np.testing.assert_allclose(result.raster("OUTPUT_FLOOR"), 100, atol=1e-3)


def test_made_ground_is_not_eroded_by_the_hollows_between_its_holes():
    dem = case("made-ground", "dem.asc")
    tables = {"COLLARS": case("made-ground", "collars.csv"), "INTERVALS": case("made-ground", "logs.csv")}
    picks = run("importlogs", **tables, CRS=QgsRasterLayer(dem).crs(), OUTPUT=TEMPORARY)
    result = run("modelseams", INPUT=picks.layer(), DEM=dem, PIXEL_SIZE=5, OUTPUT_TABLE=TEMPORARY)
    assert volumes(result)["FILL"] == pytest.approx(160_000)
    assert volumes(result)["SAND"] == pytest.approx(4 * 160_000)


def test_peat_has_the_volume_and_the_error_that_kriging_gives():
    picks = run("importlogs", COLLARS=case("peat", "logs.csv"), SEAMS="Peat", CRS="EPSG:32616", OUTPUT=TEMPORARY)
    both = {"INPUT": picks.layer(), "BOUNDARY": case("peat", "lease.geojson"), "PIXEL_SIZE": 10}
    stacked = run("modelseams", **both)
    kriged = run("ordinarykriging", FIELD="thickness", **both)
    assert stacked["VOLUME"] == pytest.approx(1.978e6, rel=1e-3)
    assert (stacked["VOLUME"], stacked["VOLUME_STD"]) == pytest.approx((kriged["VOLUME"], kriged["VOLUME_STD"]), 1e-3)


def test_inclined_holes_in_an_anticline_give_the_vertical_thickness():
    tables = {"COLLARS": case("fold-inclined", "collars.csv"), "INTERVALS": case("fold-inclined", "intervals.csv")}
    picks = run("importlogs", **tables, CRS="EPSG:32613", OUTPUT=TEMPORARY)
    result = run("modelseams", INPUT=picks.layer(), BOUNDARY=case("fold-inclined", "lease.geojson"), PIXEL_SIZE=20)
    assert result["VOLUME"] == pytest.approx(2e6, rel=0.01)
    # The holes log 1.72 m on average, square to limbs that dip at 30°.
    assert result["VOLUME"] == pytest.approx(1.72e6 / np.cos(np.radians(30)), rel=1e-3)
    assert "corrected for the dip" in result.infos


def test_a_dem_with_an_unflagged_margin_of_zeros_is_refused_until_it_is_flagged():
    picks = run("importdrillholes", INPUT=case("dem-zero-margin", "picks.csv"), CRS="EPSG:32613", OUTPUT=TEMPORARY)
    given = {"DEM": case("dem-zero-margin", "dem.tif"), "BOUNDARY": case("dem-zero-margin", "lease.geojson")}
    with pytest.raises(QgsProcessingException, match=r"exactly 0 over .* MISSING_VALUE"):
        run("modelseams", INPUT=picks.layer(), **given)
    flagged = run("modelseams", INPUT=picks.layer(), MISSING_VALUE=0, **given)
    assert "The DEM has no value over" in flagged.warnings
