"""Errors planted in synthetic stacks are found and named, and sound holes are left alone."""

import numpy as np
import pytest
from planted_picks import ERRORS, FOOT, QUIET, coalfield, drilled, findings_of, plant_and_check, raise_collar, rename
from shapely.geometry import LineString
from textbook import Recorder

from isopach.engine.seams.checking.cover import review_cover
from isopach.engine.seams.checking.holes import Setting, check_levels
from isopach.engine.seams.picks import ABSENT

HOLE = 27
ORIGIN = np.array([500_000, 4_000_000])


def stack(noise=1.0, throw=0.0, hills=5.0):
    """Four dipping seams of 1, 3, 2 and 4 m in 64 holes, and the ground. The eastern half is thrown down."""
    random = np.random.default_rng(0)
    points = 200.0 * np.indices((8, 8)).reshape(2, -1).T + noise * random.uniform(-40, 40, (64, 2))
    east, north = points.T
    top = 300 - 0.05 * east + 0.01 * north - throw * (east > 700)
    roof = top[:, None] - [0, 15, 35, 50] + noise * random.normal(0, 0.4, (64, 4))
    thickness = [1, 3, 2, 4] + noise * random.normal(0, 0.1, (64, 4))
    ground = (372 + hills * np.sin(east / 400) * np.cos(north / 500)).round(2)
    return drilled(ORIGIN + points, ground, roof, thickness), ground


def only_finding(picks, dem=None, **setting):
    (finding,) = findings_of(picks, dem, **setting)
    assert finding.hole == HOLE
    return finding


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("has_dem", [False, True])
def test_a_wrong_collar_is_measured_and_its_neighbours_are_not_blamed(noise, has_dem):
    picks, ground = stack(noise)
    dem = ground if has_dem else None
    assert findings_of(picks, dem) == []
    raise_collar(picks, HOLE, 17)  # about the spacing of the seams
    finding = only_finding(picks, dem)
    assert (finding.kind, finding.seams, finding.logged) == ("collar", (), ground[HOLE] + 17)
    assert finding.expected == pytest.approx(ground[HOLE], abs=1.5)
    assert "too high" in finding.reason
    assert "all 4 seams" in finding.reason


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda collar: collar / FOOT, "Feet for metres"),
        (lambda collar: collar / 10, "Slipped decimal point"),
        (lambda collar: -collar, "Wrong sign"),
        (lambda collar: 0, "missing value"),
        (lambda collar: collar + 360, "Two digits swapped"),
        (lambda collar: collar - 100, "One wrong digit"),
    ],
)
def test_the_slip_of_a_collar_is_named(slip, words):
    picks, ground = stack()
    raise_collar(picks, HOLE, slip(ground[HOLE]) - ground[HOLE])
    assert words in only_finding(picks).reason


def test_a_collar_off_the_dem_over_seams_that_fit_is_told_from_seams_off_under_a_collar_that_fits():
    picks, ground = stack()
    dug = ground - 12 * (np.arange(64) == HOLE)
    assert "12.0 m above the DEM, but the seams fit" in only_finding(picks, dug).reason
    picks.roof[HOLE] -= 8
    picks.floor[HOLE] -= 8
    finding = only_finding(picks, ground)
    assert finding.kind == "depth"
    assert finding.reason.startswith("The collar fits the DEM, but all 4 seams lie about")


def test_a_dem_on_another_datum_is_one_warning_and_no_finding():
    picks, ground = stack()
    monitor = Recorder()
    assert check_levels(picks, Setting(ground - 30), 4.0, monitor) == []
    assert "30.0 m above the DEM" in monitor.warnings[0]


def test_swapped_coordinates():
    picks, _ = stack()
    picks.points[HOLE] = picks.points[HOLE, :, ::-1]
    finding = only_finding(picks)
    assert finding.kind == "coordinates"
    assert "x and y are swapped" in finding.reason


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize(
    ("names", "words"),
    [
        ({1: 2, 2: 1}, "Names swapped: from the top down the hole logs C, B, where the order is B, C"),
        ({0: 1, 1: 2, 2: 3}, "Whole sequence shifted: each pick is named as a lower seam. B, C, D fit as A, B, C"),
        ({1: 0, 2: 1, 3: 2}, "named as a higher seam. A, B, C fit as B, C, D"),
        ({2: 1}, "Miscorrelated: B fits the level and thickness of C"),
    ],
)
def test_miscorrelated_seams_get_their_right_names(noise, names, words):
    picks, _ = stack(noise)
    rename(picks, HOLE, names)
    finding = only_finding(picks)
    assert finding.kind == "correlation"
    assert dict(zip(finding.likely_seams, finding.seams, strict=True)) == names
    assert words in finding.reason


def test_a_wrong_collar_does_not_hide_wrong_names_in_its_hole():
    picks, ground = stack()
    raise_collar(picks, HOLE, 40)
    rename(picks, HOLE, {1: 2, 2: 1})
    assert {(finding.hole, finding.kind) for finding in findings_of(picks, ground)} == {
        (HOLE, "collar"),
        (HOLE, "correlation"),
    }


def test_one_pick_at_a_wrong_depth():
    picks, _ = stack()
    picks.roof[HOLE, 2] += 8
    picks.floor[HOLE, 2] += 8
    finding = only_finding(picks)
    assert (finding.kind, finding.seams) == ("depth", (2,))
    assert finding.logged - finding.expected == pytest.approx(8, abs=1.5)


def test_a_washout_is_no_miscorrelation():
    picks, _ = stack()
    picks.status[HOLE, 1] = ABSENT
    picks.roof[HOLE, 1] = picks.floor[HOLE, 1] = np.nan
    assert findings_of(picks) == []


@pytest.mark.parametrize("trace", [None, 700, 780])
def test_a_fault_is_not_blamed_whether_it_is_mapped_unmapped_or_misplaced(trace):
    picks, _ = stack(throw=17)
    faults = [LineString(ORIGIN + np.array([[trace, -500], [trace, 2000]]))] if trace else []
    assert findings_of(picks, faults=faults) == []
    raise_collar(picks, HOLE, 60)  # beside the fault
    assert only_finding(picks, faults=faults).kind == "collar"


def test_units_that_follow_rugged_ground_are_compared_by_depth():
    picks, _ = stack()
    random = np.random.default_rng(1)
    ground = random.uniform(100, 200, 64)
    thickness = random.normal([1, 8, 4], 0.2, (64, 3))
    picks = drilled(picks.points[:, 0], ground, ground[:, None] - thickness.cumsum(axis=1) + thickness, thickness)
    assert findings_of(picks, ground, cover_count=3) == []
    rename(picks, HOLE, {1: 2, 2: 1})
    assert only_finding(picks, ground, cover_count=3).reason.startswith("Names swapped")


def test_detection_and_false_alarms_in_a_folded_coalfield():
    """The quick form of the benchmark."""
    outcomes = []
    others = 0
    for seed in range(3):
        picks, ground, _ = coalfield(seed)
        found, blamed = plant_and_check(picks, ground, list(ERRORS), seed)
        outcomes.append(found)
        others += blamed
    listed, named = np.mean(outcomes, axis=(0, 1))
    assert listed >= 0.9
    assert named >= 0.8
    assert others <= 4  # 1 %


def test_units_that_often_interfinger_are_no_slips_but_a_few_swaps_are():
    picks, _ = stack()
    for hole in range(0, 64, 9):
        rename(picks, hole, {1: 2, 2: 1})
    assert sorted(finding.hole for finding in findings_of(picks)) == list(range(0, 64, 9))

    picks, ground = stack()
    picks.roof[::9, 2] = picks.roof[::9, 1] + 1  # C has a further ply above B
    monitor = Recorder()
    assert check_levels(picks, Setting(ground), 4.0, monitor) == []
    assert monitor.warnings[0].startswith("B, C overlap or change places in 8 holes")


def test_markers_of_pinched_units_have_no_level_to_check():
    picks, _ = stack()
    picks.thickness[HOLE, 1] = 0.01
    picks.roof[HOLE, 1] = picks.floor[HOLE, 2] - 1
    picks.floor[HOLE, 1] = picks.roof[HOLE, 1] - 0.01
    assert findings_of(picks) == []


def test_buried_seams_that_wrong_collars_made_a_model_take_for_cover_are_not_confirmed():
    picks, _ = stack(hills=40)
    for hole in (HOLE, 45, 10):
        raise_collar(picks, hole, 800)
    assert review_cover(picks, 2, (), QUIET)[1] == 0

    rugged = np.random.default_rng(0).uniform(100, 200, 64)
    draped = drilled(picks.points[:, 0], rugged, rugged[:, None] - [3, 10], np.full((64, 2), 2.0))
    assert review_cover(draped, 2, (), QUIET)[1] == 2


def test_holes_with_no_collar_are_judged_by_their_seams():
    picks, ground = stack()
    picks.collar[[HOLE, 3]] = picks.end[[HOLE, 3]] = np.nan
    assert findings_of(picks, ground) == []
    raise_collar(picks, HOLE, -60)
    assert "all 4 seams lie about" in only_finding(picks, ground).reason


def test_near_sea_level_no_slip_is_guessed():
    picks, _ = stack(hills=0)
    raise_collar(picks, slice(None), -370)
    raise_collar(picks, HOLE, 2 / FOOT - 2)
    picks.collar[:] += np.random.default_rng(0).normal(0, 0.5, 64)
    assert "Feet" not in only_finding(picks).reason
