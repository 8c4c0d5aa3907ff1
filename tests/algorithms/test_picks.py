"""The geology of picks, from logs through to volumes."""

import csv
import json
from collections import defaultdict

import numpy as np
import pytest
from checkout import ROOT
from log_tables import COLLARS, imported, picks
from public_data import shared
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis_tools import UTM, run
from textbook import Recorder

from isopach.engine.seams.reading import Selection, read_picks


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
    assert ("spread evenly from roof to floor: A in H1." in warnings) == (suffix == "shp")
    assert warnings.count("do not add up") == (suffix == "shp")


def summed_by_hand(name, hole, top, base, lithology, wanted):
    """Returns each hole's summed length of one lithology, and its last lithology. A repeated row counts once."""
    lengths = defaultdict(set)
    last_rock = {}
    with shared(name).open() as file:
        for row in csv.DictReader(file):
            last_rock[row[hole]] = row[lithology]
            if row[lithology] == wanted:
                lengths[row[hole]].add((float(row[top]), float(row[base])))
    return {hole: sum(base - top for top, base in lengths[hole]) for hole in last_rock}, last_rock


@pytest.mark.parametrize("unit", ["SOIL", "LIMO", "SAP"])
def test_each_unit_of_a_real_laterite_is_its_summed_rows(unit):
    lengths, last_rock = summed_by_hand("data/laterite/lithology.csv", "Hole_ID", "From", "To", "Lithology", unit)
    tables = {"COLLARS": shared("data/laterite/collar.csv"), "INTERVALS": shared("data/laterite/lithology.csv")}
    rows = run("importlogs", LITHOLOGIES=unit, **tables).rows()
    assert len(rows) == 249
    for row in rows:
        hole = row["hole_id"]
        status = "partial" if last_rock[hole] == unit else "intersected" if lengths[hole] else "absent"
        assert (row["status"], row["thickness"]) == (status, pytest.approx(lengths[hole])), hole


def test_real_holes_with_no_peat_are_barren_unless_they_stop_above_it():
    lengths, _ = summed_by_hand("data/utrecht_logs.csv", "nr", "top", "bottom", "lith", "V")
    rows = run("importlogs", COLLARS=shared("data/utrecht_logs.csv"), HOLE_FIELD="nr", LITHOLOGIES="V").rows()
    assert len(rows) == 67
    for row in rows:
        if row["collar"] - row["hole_end"] < 1.5 and not lengths[row["hole_id"]]:
            assert row["status"] == "not reached"
        else:
            assert row["thickness"] == pytest.approx(lengths[row["hole_id"]])


def test_the_picks_with_plies_and_directions_are_still_read():
    """Synthetic level seams with roofs at 90 and 70 m. Lower has two working sections, and DH09 is inclined."""
    path = ROOT / "tests/fixtures/picks-0.3.0.geojson"
    features = json.loads(path.read_text("utf-8"))["features"]
    columns = {name: [feature["properties"][name] for feature in features] for name in features[0]["properties"]}
    points = np.array([feature["geometry"]["coordinates"] for feature in features])
    stored = read_picks(points, columns, Selection(), Recorder())
    assert stored.seams == ["Upper", "Lower"]
    assert list(stored.quality) == ["density"]
    assert stored.hole_columns["kind"] == ["core"] * 5 + ["chip"] * 4
    assert stored.plies.texts()[0, 1] == "0 to 1, 1.2 to 2; 5.7 to 6.6"
    np.testing.assert_allclose(stored.mined[:, 1], 2.9)
    np.testing.assert_allclose(stored.direction[8, 0], [0.75**0.5, 0, 0.5], atol=1e-9)
    assert stored.logged_length[8].tolist() == [4, 5.4]
    assert np.argwhere(stored.was_blank).tolist() == [[2, 0]]

    study = run("modelseams", INPUT=path, SEAMS="Lower", PIXEL_SIZE=10)
    assert study["VOLUME"] == pytest.approx(2.7 * study["AREA"], rel=1e-4)
    assert study["TONNAGE"] == pytest.approx(1.4 * study["VOLUME"])
