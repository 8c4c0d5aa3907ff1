"""The geology of picks, from logs through to volumes."""

import pytest
from log_tables import COLLARS, imported, picks
from public_data import shared
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis_tools import UTM, run


def case(name, collars, intervals=None, **parameters):
    folder = shared(f"cases/{name}/{collars}").parent
    if intervals:
        parameters["INTERVALS"] = folder / intervals
    return run("importlogs", COLLARS=folder / collars, CRS=crs_of(folder), OUTPUT_PROBLEMS="memory:", **parameters)


def crs_of(folder):
    lease = folder / "lease.geojson"
    return QgsVectorLayer(str(lease)).crs().authid() if lease.exists() else UTM


def model(name, layer, **parameters):
    lease = shared(f"cases/{name}") / "lease.geojson"
    if lease.exists():
        parameters["BOUNDARY"] = lease
    return run("modelseams", INPUT=layer, PIXEL_SIZE=20, **parameters)


def test_fully_logged_holes_with_no_peat_are_barren(tmp_path):
    result = case("logs/barren-unknown", "collars.csv", "logs.csv", LITHOLOGIES="peat", OUTPUT=tmp_path / "p.gpkg")
    assert {row["status"] for row in result.rows()} == {"intersected", "absent"}
    assert model("logs/barren-unknown", result["OUTPUT"])["VOLUME"] == pytest.approx(184_000, rel=0.05)


@pytest.mark.parametrize("table", ["tops.csv", "wide.csv"])
def test_a_unit_above_a_blank_top_has_no_thickness(table):
    found = picks(case("logs/blank-top", table))
    assert {row["thickness"] for (_, seam), row in found.items() if seam == "A"} == {10, None}
    assert [found["H04", seam]["status"] for seam in "ABC"] == ["unknown", "unknown", "intersected"]
    assert found["H04", "A"]["roof"] == 400


def test_blanks_taken_as_zeros_are_told_again_in_the_report(tmp_path):
    name = "logs/blank-is-absent"
    result = case(name, "holes.csv", LEVELS=1, OUTPUT=tmp_path / "p.gpkg")
    warning = "A has 18 (mean thickness 0.5 m with them and 1 m without"
    assert warning in result.warnings
    study = model(name, result["OUTPUT"], SEAMS="A", REPORT=tmp_path / "report.html")
    assert study["VOLUME"] == pytest.approx(0.5e6, rel=0.05)
    assert warning in (tmp_path / "report.html").read_text("utf-8")
    result = case(name, "holes.csv", LEVELS=1, MISSING_SEAMS=1, OUTPUT=tmp_path / "q.gpkg")
    study = model(name, result["OUTPUT"], SEAMS="A")
    assert study["VOLUME"] == pytest.approx(1e6, rel=0.01)
    assert "MISSING_SEAMS" not in study.warnings


def test_a_collars_dip_is_the_first_survey():
    surveys = shared("cases/logs/collar-dip/surveys.csv")
    found = picks(case("logs/collar-dip", "collars.csv", "intervals.csv", SURVEYS=surveys))
    assert [found[hole, "A"]["roof"] for hole in ("H1", "H2")] == pytest.approx([400.23, 400.23], abs=0.005)


@pytest.mark.parametrize(("name", "keys"), [("logs/dip-no-azimuth", {}), ("logs/dip-from-vertical", {"DIPS": 2})])
def test_inclined_holes_give_the_true_volume(name, keys, tmp_path):
    result = case(name, "collars.csv", "intervals.csv", OUTPUT=tmp_path / "p.gpkg", **keys)
    assert model(name, result["OUTPUT"])["VOLUME"] == pytest.approx(2e6, rel=0.01)


def test_a_dip_that_may_be_from_the_vertical_is_refused():
    with pytest.raises(QgsProcessingException, match="Set DIPS"):
        case("logs/dip-from-vertical", "collars.csv", "intervals.csv")


def test_a_level_hole_is_unknown_and_an_upward_one_is_followed(tmp_path):
    result = case("logs/flat-hole", "collars.csv", "logs.csv", OUTPUT=tmp_path / "p.gpkg")
    found = picks(result)
    assert (found["FLAT", "A"]["status"], found["FLAT", "A"]["thickness"]) == ("unknown", None)
    assert [found["UP", "A"][name] for name in ("roof", "floor", "thickness")] == pytest.approx([72, 68, 4], abs=0.01)
    study = run("modelseams", INPUT=result["OUTPUT"], PIXEL_SIZE=2)
    assert study["VOLUME"] == pytest.approx(4 * study["AREA"], rel=0.005)


def test_coallog_shares_intervals_by_percentage_and_keeps_its_horizons():
    result = case("logs/coallog", "Headers.csv", "Lithology.csv", LITHOLOGIES="CO")
    names = ("seam", "thickness", "parting", "BHWE_depth", "Borehole_Type")
    assert {tuple(row[name] for name in names) for row in result.rows()} == {("A", 2.2, 0.8, 20, "PC")}
    assert "overlap" not in result.warnings


@pytest.mark.parametrize(
    ("name", "tables", "unit"), [("peat", ["logs.csv"], "Peat"), ("made-ground", ["collars.csv", "logs.csv"], "FILL")]
)
def test_a_unit_at_the_surface_is_intersected(name, tables, unit):
    assert {row["status"] for row in case(f"stacks/{name}", *tables).rows() if row["seam"] == unit} == {"intersected"}


def test_a_roof_is_the_collar_less_the_depth():
    study = model(
        "stacks/depth-with-collar", shared("cases/stacks/depth-with-collar/picks.csv"), OUTPUT_ROOF="TEMPORARY_OUTPUT"
    )
    assert study.raster("OUTPUT_ROOF").mean() == pytest.approx(260)


def test_a_slipped_density_is_named_and_left_out():
    study = model("stacks/density-slip", shared("cases/stacks/density-slip/picks.csv"))
    assert study["TONNAGE"] == pytest.approx(2.7e6, rel=0.01)
    assert "(13.5 t/m³)" in study.warnings


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "csv", "shp"])
def test_plies_survive_or_their_loss_is_noticed(suffix, tmp_path):
    log = "Hole,From,To,Seam\nH2,20,21,A\nH2,23,24,A\nH3,15,16,A\nH3,16.25,17,A\n"
    log += "".join(f"H1,{depth},{depth}.75,A\n" for depth in range(10, 50))
    result = imported(tmp_path, COLLARS, log, SECTIONS=1, MAX_PARTING=0.3, OUTPUT=tmp_path / f"picks.{suffix}")
    assert picks(result)["H2", "A"]["plies"] == "0 to 1; 3 to 4"
    warnings = run("modelseams", INPUT=result["OUTPUT"], PIXEL_SIZE=20).warnings
    assert ("do not add up to their thickness and parting: A in H1." in warnings) == (suffix == "shp")
    assert warnings.count("do not add up") == (suffix == "shp")
