"""Columns that are found by what they hold, and the account that is given of them."""

import csv
from collections import defaultdict

import numpy as np
import pytest
from log_tables import COLLARS, INTERVALS, check, imported, picks
from public_data import shared
from qgis.core import QgsProcessingException
from qgis_tools import UTM, run


def case(name):
    return shared(f"cases/logs/{name}")


def read(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def reading(result):
    return {(row["table"], row["column"]): row for row in result.rows("OUTPUT_COLUMNS")}


def check_against(result, beds, collars):
    """``beds`` has the top and base of each, by hole and seam."""
    with_thickness = {key: row for key, row in picks(result).items() if row["thickness"]}
    assert with_thickness.keys() == beds.keys()
    for (hole, seam), own in beds.items():
        tops, bases = np.transpose(own)
        expected = collars[hole] - tops.min(), collars[hole] - bases.max(), np.sum(bases - tops)
        row = with_thickness[hole, seam]
        assert [row["roof"], row["floor"], row["thickness"]] == pytest.approx(expected, abs=1e-6), (hole, seam)


def test_the_reading_gives_each_columns_role_unit_and_reason(tmp_path):
    intervals = INTERVALS.replace("From", "From (ft)").replace(",Seam", ",Name,Ash").replace("A\n", "A,9\n")
    result = imported(tmp_path, intervals=intervals, SEAM_FIELD="Name", OUTPUT_COLUMNS="memory:")
    rows = reading(result)
    assert {name: (row["role"], row["unit"]) for (table, name), row in rows.items() if table == "intervals.csv"} == {
        "Hole ID": ("hole id", ""),
        "From (ft)": ("top (depth)", "ft"),
        "To": ("base (depth)", "ft"),
        "Name": ("seam", ""),
        "Ash": ("quality", ""),
    }
    assert rows["intervals.csv", "Name"]["reason"] == "SEAM_FIELD names it"
    assert "100% of the rows" in rows["intervals.csv", "Hole ID"]["reason"]
    assert 'total depth "Depth", in ft: its name; the unit follows' in result.infos


def test_an_id_with_no_usual_name_repeats_with_its_coordinates():
    path = case("id-not-found/logs.csv")
    rows = read(path)
    result = run("importlogs", COLLARS=path, CRS=UTM, LITHOLOGIES="peat")
    beds = defaultdict(list)
    for row in rows:
        if row["lith"] == "peat":
            beds[row["nr"], "peat"].append((float(row["top"]), float(row["bottom"])))
    check_against(result, beds, {row["nr"]: float(row["surface"]) for row in rows})
    assert result["HOLES"] == len({row["nr"] for row in rows})


def test_tops_with_their_own_coordinates_make_one_hole():
    path = case("xy-per-pick/tops.csv")
    result = run("importlogs", COLLARS=path, CRS=UTM)
    assert result["HOLES"] == 7
    assert {(row["seam"], row["thickness"]) for row in result.rows()} == {("A", 40), ("B", 60), ("C", None)}
    places = {(f["hole_id"], f["seam"]): tuple(f.geometry().asPoint()) for f in result.layer().getFeatures()}
    assert places == {(r["well"], r["formation"]): (float(r["easting"]), float(r["northing"])) for r in read(path)}


def test_negative_depths_need_the_users_word():
    files = {"COLLARS": case("negative-depths/collars.csv"), "INTERVALS": case("negative-depths/intervals.csv")}
    with pytest.raises(QgsProcessingException, match=r"340 m below the collar.* 40 m.*LEVELS"):
        run("importlogs", CRS=UTM, **files)
    first = run("importlogs", CRS=UTM, LEVELS=3, **files).rows()[0]
    assert (first["roof"], first["thickness"]) == (260, pytest.approx(1.83))
    assert run("importlogs", CRS=UTM, LEVELS=2, **files).rows()[0]["roof"] == -40


def test_a_header_with_an_empty_cell_and_worded_coordinates_is_read():
    path = case("header-denied/probes.csv")
    expected = [(float(row["UTM_E_32"]), float(row["UTM_N_32"]), float(row["Dybde"])) for row in read(path)]
    layer_of = run("importdrillholes", INPUT=path, FIELD="Dybde", CRS="EPSG:32632")
    assert [(*f.geometry().asPoint(), f["thickness"]) for f in layer_of.layer().getFeatures()] == expected
    mapped = run("ordinarykriging", INPUT=path, FIELD="Dybde", PIXEL_SIZE=100, OUTPUT="TEMPORARY_OUTPUT")
    assert np.nanmean(mapped.raster()) == pytest.approx(np.mean([depth for *_, depth in expected]), rel=0.05)


def test_coallogs_columns_need_no_keys():
    files = {"COLLARS": case("coallog/Headers.csv"), "INTERVALS": case("coallog/Lithology.csv")}
    result = run("importlogs", CRS=UTM, LITHOLOGIES="CO", OUTPUT_COLUMNS="memory:", **files)
    roles = {name: row["role"] for (_, name), row in reading(result).items()}
    expected = {"Borehole_Name": "hole id", "From_Depth": "top (depth)", "Seam": "seam", "Litho_Type": "lithology"}
    assert expected.items() <= roles.items()
    assert "Recov_Thick" not in roles


def test_unnamed_coordinates_are_the_pair_that_lies_in_the_crs(tmp_path):
    path = tmp_path / "holes.csv"
    path.write_text("p,q,r,Thickness\n1,4900000,500000,2\n2,4900100,500300,3\n3,4900400,500100,4\n")
    result = run("importdrillholes", INPUT=path, CRS=UTM)
    assert tuple(next(result.layer().getFeatures()).geometry().asPoint()) == (500000, 4900000)
    assert '"r" is taken as x' in result.warnings
    with pytest.raises(QgsProcessingException, match="Set X_FIELD and Y_FIELD"):
        run("importdrillholes", INPUT=path)


def test_of_two_named_pairs_the_one_in_the_crs_is_taken(tmp_path):
    header, *rows = COLLARS.splitlines()
    lines = [header.replace("X,Y", "X_UTM,Y_UTM") + ",X,Y", *(f"{row},{i}e7,-9e7" for i, row in enumerate(rows))]
    result = imported(tmp_path, "\n".join(lines))
    check(result)
    assert tuple(next(result.layer().getFeatures()).geometry().asPoint()) == (500000, 4900000)


def test_an_x_that_points_north_is_swapped(tmp_path):
    result = imported(tmp_path, COLLARS.replace("X,Y", "Y,X"))
    assert tuple(next(result.layer().getFeatures()).geometry().asPoint()) == (500000, 4900000)
    assert "only swapped" in result.warnings
    with pytest.raises(QgsProcessingException, match="swapped"):
        imported(tmp_path, COLLARS.replace("X,Y", "Northing,Easting"))


def test_the_groups_of_an_ags_file_need_no_keys():
    result = run("importlogs", COLLARS=case("ags/site.ags"), CRS="EPSG:27700")
    assert [(row["seam"], row["roof"], row["thickness"]) for row in result.rows()[:3]] == [
        ("MG", 20, 1),
        ("ALV", 19, 2),
        ("ROCK", 17, 3),
    ]


def test_depths_with_no_unit_are_questioned_in_north_america(tmp_path):
    assert "If they are in feet" in imported(tmp_path, CRS="EPSG:26913").warnings
    assert "If they are in feet" not in imported(tmp_path, CRS="EPSG:26913", DEPTH_UNIT=0).warnings


def test_laterite_as_published():
    folder = shared("data/laterite")
    names = {"COLLARS": "collar", "INTERVALS": "lithology", "SURVEYS": "survey", "SAMPLES": "assay"}
    files = {key: folder / f"{name}.csv" for key, name in names.items()}
    collars = {row["Hole_ID"]: float(row["Z"]) for row in read(files["COLLARS"])}
    beds = defaultdict(list)
    for row in read(files["INTERVALS"]):
        if row["Lithology"] == "LIMO" and row["Hole_ID"] in collars:
            beds[row["Hole_ID"], "LIMO"].append((float(row["From"]), float(row["To"])))
    for choice in ("LITHOLOGIES", "SEAMS"):
        check_against(run("importlogs", CRS="EPSG:32751", **files, **{choice: "LIMO"}), beds, collars)


def test_utrecht_as_published():
    rows = read(path := shared("data/utrecht_logs.csv"))
    beds = defaultdict(list)
    for row in rows:
        if row["lith"] == "V":
            beds[row["nr"], "V"].append((float(row["top"]), float(row["bottom"])))
    result = run("importlogs", COLLARS=path, CRS="EPSG:28992", LITHOLOGIES="V")
    assert result["HOLES"] == 67
    check_against(result, beds, {row["nr"]: float(row["surface"]) for row in rows})
