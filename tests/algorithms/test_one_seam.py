"""Picks of several seams, given to the algorithms that take one."""

import json
from pathlib import Path

import numpy as np
import pytest
from jobs import POINTS, READERS, VALUES, figure, job, refused
from public_data import shared
from qgis_tools import holes, run

EVERY_ALGORITHM = (*READERS, "checkholes", "planholes")


def picks(statuses=("intersected",) * 120, thickness=VALUES, **fields):
    """Seam A with these statuses, over a seam B that is 20 m thick."""
    return holes(
        np.vstack([POINTS, POINTS]),
        [*thickness, *[20.0] * 120],
        seam=["A"] * 120 + ["Lower B"] * 120,
        status=[*statuses, *["intersected"] * 120],
        **fields,
    )


@pytest.mark.parametrize("name", EVERY_ALGORITHM)
def test_picks_of_several_seams_are_refused_with_their_names(name):
    refused("2 seams.*A, Lower B.*SEAM", name, picks())


@pytest.mark.parametrize("name", ["sli", "fitvariogram", "crossvalidate", "resourcevolume"])
def test_the_named_seam_is_as_its_own_holes(name):
    assert figure(job(name, picks(), SEAM=" a")) == figure(job(name))


def test_check_holes_takes_the_named_seam():
    thickness = np.where(np.arange(120) == 7, 90.0, VALUES)
    result = run("checkholes", INPUT=picks(thickness=thickness), FIELD="thickness", SEAM="A", OUTPUT="memory:")
    assert (result.rows()[0]["seam"], result.rows()[0]["thickness"]) == ("A", 90)


def test_statuses_act_as_the_controls_that_they_stand_for():
    x, y = (POINTS - POINTS.min(axis=0)).T
    statuses = np.select([x < 200, y < 150, y > 900], ["absent", "partial", "not reached"], "intersected").tolist()
    statuses[statuses.index("intersected")] = "above collar"
    is_used = ~np.isin(statuses, ["not reached", "above collar"])
    is_absent = np.isin(statuses, ["absent"])
    logged = [None if absent else value for absent, value in zip(is_absent, VALUES, strict=True)]
    result = job("ordinarykriging", picks(statuses, logged), SEAM="A")
    is_short = 1.0 * np.isin(statuses, ["partial"])
    plain = holes(POINTS[is_used], np.where(is_absent, 0, VALUES)[is_used], short=is_short[is_used])
    expected = job("ordinarykriging", plain, MINIMUM_FIELD="short", ZEROS=1)
    assert result["VOLUME"] == expected["VOLUME"]
    assert result["SEAM_AREA"] == expected["SEAM_AREA"] < 0.9 * result["AREA"]
    assert "A is eroded at 1 hole" in result.warnings


def test_an_absent_seam_has_no_roof_or_quality():
    statuses = ["absent"] * 20 + ["partial"] * 10 + ["intersected"] * 90
    layer = picks(statuses, roof=[*(100 + VALUES), *VALUES], ash=[*VALUES, *VALUES])
    assert job("sli", layer, SEAM="A", FIELD="roof", THICKNESS_UNIT=4)["SAMPLES"] == 90
    assert job("sli", layer, SEAM="A", FIELD="ash", THICKNESS_UNIT=4)["SAMPLES"] == 100


def test_secondary_variables_are_of_the_same_seam():
    ash = np.sqrt(np.abs(VALUES)) + np.arange(120) % 3
    chosen = job("hos", picks(ash=[*ash, *ash[::-1]]), SEAM="A", SECONDARY_FIELDS="ash")
    assert chosen["VOLUME"] == job("hos", holes(ash=ash), SECONDARY_FIELDS="ash")["VOLUME"]


def test_a_seam_that_is_not_there():
    refused("the seams of the picks are: A, Lower B", "sli", picks(), SEAM="C")
    refused('no field "seam"', "sli", SEAM="A")


def test_one_bed_under_local_names_is_mapped_with_a_warning():
    result = job("sli", holes(seam=["Anderson", "Wyodak"] * 60, status=["cored"] * 120))
    assert result["VOLUME"] == job("sli")["VOLUME"]
    assert "2 seams, which are mapped as one: Anderson, Wyodak" in result.warnings


def test_partial_picks_of_a_lone_seam_draw_a_warning():
    result = job("sli", holes(seam=["A"] * 120, status=["partial"] * 5 + ["intersected"] * 115))
    assert "5 of the picks are partial" in result.warnings


def test_seams_averaged():
    case = shared("cases/stacks/seams-averaged")
    layer = run("importlogs", COLLARS=case / "holes.csv", LEVELS=1, CRS="EPSG:32616", OUTPUT="TEMPORARY_OUTPUT")
    given = {"BOUNDARY": case / "lease.geojson"}
    refused("A, B.*SEAM", "simulate", layer.layer(), **given)
    for seam, volume in (("A", 1e6), ("B", 3e6)):
        assert job("ordinarykriging", layer.layer(), SEAM=seam, **given)["VOLUME"] == pytest.approx(volume, rel=0.01)


def test_zeros_that_were_blanks_are_still_questioned():
    case = shared("cases/logs/blank-is-absent")
    layer = run("importlogs", COLLARS=case / "holes.csv", LEVELS=1, CRS="EPSG:32616", OUTPUT="TEMPORARY_OUTPUT")
    assert "18 of the picks are taken as absent" in job("sli", layer.layer(), SEAM="A").warnings


def test_a_variogram_file_records_its_seam():
    path = job("fitvariogram", picks(), SEAM="A")["OUTPUT"]
    assert json.loads(Path(path).read_text())["source"]["seam"] == "A"


def test_a_daughter_seam_alone_is_warned_of_its_parent():
    statuses = ["absent"] * 50 + ["intersected"] * 70
    layer = holes(
        np.vstack([POINTS, POINTS]),
        [*VALUES, *VALUES],
        seam=["B1"] * 120 + ["B"] * 120,
        status=[*statuses, *["intersected"] * 50, *["absent"] * 70],
    )
    assert "B1 is missing from holes that log B" in job("fitvariogram", layer, SEAM="B1").warnings
