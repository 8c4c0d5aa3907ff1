"""Parents and their daughters, against shares worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from stacks import QUIET, picks_of

from isopach.engine import InputError, model_seams
from isopach.engine.seams.picks import ABSENT, INTERSECTED, PARTIAL, UNKNOWN
from isopach.engine.seams.reading import Selection
from isopach.engine.seams.split_recognition import daughters_by_name, warn_of_split
from isopach.engine.seams.splits import read_split_picks
from isopach.engine.workflows.common.run_log import RunLog

POINTS = np.array([(x, y) for x in range(0, 1001, 200) for y in range(0, 601, 200)], float)
X = POINTS[:, 0]
IS_SPLIT = X > 500


def split_seam(names=("B", "B1", "B2"), parent_roof=50.0, **others):
    """4 m of seam under a roof at 50 m. In the east it is 1 m over 3 m, with a wedge of stone between."""
    wedge = np.maximum(X - 400, 0) / 100
    layers = [(parent_roof, 4.0 * ~IS_SPLIT), (50.0, 1.0 * IS_SPLIT), (49 - wedge, 3.0 * IS_SPLIT)]
    return picks_of(POINTS, 100.0, {"A": (80.0, 1.0), **dict(zip(names, layers, strict=True)), **others})


def changed(rows, hole, seam, **fields):
    return [row | fields if (row["hole_id"], row["seam"]) == (hole, seam) else row for row in rows]


def read(rows, splits="", **selection):
    keys = dict.fromkeys(key for row in rows for key in row if key not in "xy")
    columns = {key: [row.get(key) for row in rows] for key in keys}
    log = RunLog(QUIET)
    places = np.array([(row["x"], row["y"]) for row in rows])
    picks, found = read_split_picks(places, columns, Selection(**selection), splits, 1.0, log)
    return picks, [str(split) for split in found], " ".join(log.warnings)


@pytest.mark.parametrize("splits", ["", "B = B1 + B2", "b=b2+B1", "B = B + B1 + B2"])
def test_a_parent_is_shared_as_in_the_split_holes(splits):
    picks, found, warnings = read(split_seam(), splits)
    assert (picks.seams, found) == (["A", "B1", "B2"], ["B = B1 + B2"])
    assert (picks.status == INTERSECTED).all()
    np.testing.assert_allclose(picks.thickness, np.tile([1, 1, 3], (24, 1)))
    np.testing.assert_allclose(picks.roof[~IS_SPLIT, 1:], np.tile([50, 49], (12, 1)))
    np.testing.assert_allclose(picks.floor[~IS_SPLIT, 1:], np.tile([49, 46], (12, 1)))
    assert not picks.parting.any()
    assert ("SPLITS=none" in warnings) == (not splits)


def test_splits_can_be_turned_off():
    picks, found, warnings = read(split_seam(), "None")
    assert (set(picks.seams), found, warnings) == ({"A", "B", "B1", "B2"}, [], "")


def test_the_shares_are_those_of_nearby_holes():
    is_split = (X <= 200) | (X >= 800)
    upper = np.where(X < 500, 1.0, 3.0) * is_split
    layers = {"B": (50.0, 4.0 * ~is_split), "B1": (50.0, upper), "B2": (45.0, (4 - upper) * is_split)}
    picks, _, _ = read(picks_of(POINTS, 100.0, layers))
    assert picks.thickness[X == 400, 0].max() < 1.5
    assert picks.thickness[X == 600, 0].min() > 2.5
    np.testing.assert_allclose(picks.thickness.sum(axis=1), 4)


@pytest.mark.parametrize("splits", ["", "B = B1 + B2; B2 = B2a + B2b"])
def test_nested_splits(splits):
    layers = {
        "B": (50.0, 4.0 * (X < 300)),
        "B1": (50.0, 1.0 * (X > 300)),
        "B2": (48.0, 3.0 * ((X > 300) & (X < 700))),
        "B2a": (48.0, 2.0 * (X > 700)),
        "B2b": (45.0, 1.0 * (X > 700)),
    }
    picks, found, _ = read(picks_of(POINTS, 100.0, layers), splits)
    assert found == ["B2 = B2a + B2b", "B = B1 + B2a + B2b"]
    np.testing.assert_allclose(picks.thickness, np.tile([1, 2, 1], (24, 1)))
    np.testing.assert_allclose(picks.roof[[0, 8]], [[50, 49, 47], [50, 48, 46]])


def test_qualities_and_plies_follow():
    """The upper quarter of 4 m of coal is the first ply and half of the second."""
    rows = changed(split_seam(), "H0", "B", ash=12.0, parting=0.7, floor=45.3, plies="0 to 0.5, 0.7 to 1.7, 2.2 to 4.7")
    rows = changed(rows, "H1", "B", parting=0.8, floor=45.2)
    picks, _, _ = read(rows, quality=("ash",))
    assert picks.quality["ash"][0, 1:].tolist() == [12, 12]
    assert picks.plies.texts() == {(0, 1): "0 to 0.5, 0.7 to 1.2", (0, 2): "0 to 0.5, 1 to 3.5"}
    np.testing.assert_allclose(picks.parting[:2, 1:], [[0.2, 0.5], [0.2, 0.6]])
    np.testing.assert_allclose(picks.floor[0, 1:], [48.8, 45.3])


def test_an_inclined_hole_meets_the_daughters_at_their_own_places():
    picks, _, _ = read(changed(split_seam(), "H0", "B", hole_dip=-45.0, hole_azim=90.0, log_length=4 * 2**0.5))
    np.testing.assert_allclose(picks.points[0, 1:], [[-1.5, 0], [0.5, 0]], atol=1e-9)
    np.testing.assert_allclose(picks.logged_length[0, 1:], np.array([1, 3]) * 2**0.5)


def test_a_hole_that_ends_in_the_parent_bounds_each_daughter():
    picks, _, _ = read(changed(split_seam(), "H0", "B", status="partial", thickness=2.0, floor=48.0))
    assert picks.status[0, 1:].tolist() == [PARTIAL, PARTIAL]
    np.testing.assert_allclose(picks.thickness[0, 1:], [0.5, 1.5])
    np.testing.assert_allclose([*picks.roof[0, 1:], *picks.floor[0, 1:]], [50, np.nan, np.nan, np.nan])


def test_rows_that_are_missing_take_the_parent_s_status():
    rows = [row for row in split_seam() if row["status"] == "intersected"]
    picks, _, _ = read(changed(rows, "H0", "B", status="absent", thickness=0.0, roof=None, floor=None))
    assert picks.status[0, 1:].tolist() == [ABSENT, ABSENT]
    assert picks.thickness[0, 1:].tolist() == [0, 0]
    assert (picks.status[1:] == INTERSECTED).all()


def test_a_parent_beside_a_daughter_is_never_dropped_in_silence():
    rows = changed(split_seam(), "H0", "B1", status="intersected", thickness=1.0, roof=53.0, floor=52.0)
    picks, _, warnings = read(rows, "B = B1 + B2")
    assert "beside one of its daughters in 1 hole, where that pick of B is left out: H0" in warnings
    assert picks.status[0, 1:].tolist() == [INTERSECTED, UNKNOWN]
    assert "logged with them in H0" in read(rows)[2]


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        (split_seam(parent_roof=20.0), "m below their level"),
        (split_seam(M=(48.5, 0.2 * IS_SPLIT)), "M lies between them"),
        (split_seam(("B", "B1", "C")), "B and B1 are named alike"),
    ],
)
def test_unclear_cases_are_warned_of_and_left(rows, doubt):
    picks, found, warnings = read(rows)
    assert "B" in picks.seams
    assert not found
    assert doubt in warnings


def test_seams_of_their_own_draw_no_warning():
    assert read(picks_of(POINTS, 100.0, {"B": (50.0, 1.0), "B1": (40.0, 1.0), "B2": (30.0, 1.0)}))[1:] == ([], "")


def test_names():
    names = ["B", "Bonito", "Bonito Superior", "Pré-Bonito", "Lower Bonito", "B1", "B12", "BU", "1", "12", "1a"]
    expected = {"B": ["B1", "BU"], "B1": ["B12"], "1": ["1a"], "Bonito": ["Lower Bonito", "Bonito Superior"]}
    assert daughters_by_name(names) == expected


@pytest.mark.parametrize("splits", ["", "B = B1 + B2"])
@pytest.mark.parametrize(
    ("seams", "expected"), [("A B", "A B1 B2"), ("B2", "B2"), ("A B1 B B2", "A B1 B2"), ("B2 B", "B1 B2"), ("A", "A")]
)
def test_seams_may_name_the_parent_or_some_daughters(seams, expected, splits):
    picks, _, _ = read(split_seam(), splits, seams=tuple(seams.split()))
    assert picks.seams == expected.split()
    assert (picks.status == INTERSECTED).all()


@pytest.mark.parametrize(
    ("splits", "message"),
    [
        ("B = B1 + B3", "SPLITS has B3"),
        ("Z = B1 + B2", "SPLITS has Z"),
        ("B = B1", "two or more daughters"),
        ("B", "two or more daughters"),
        ("B = B1 + B2; B = A + B1", "twice"),
        ("B = B1 + B2; B1 = B + A", "daughter of itself"),
    ],
)
def test_bad_splits_are_refused(splits, message):
    with pytest.raises(InputError, match=message):
        read(split_seam(), splits)


@pytest.mark.parametrize("seed", range(5))
def test_sharing_keeps_the_coal_the_stone_and_the_contacts(seed):
    random = np.random.default_rng(seed)
    is_split = random.random(24) < 0.5
    layers = {f"B{i}": (50.0 - 4 * i, random.uniform(0.1, 3, 24) * is_split) for i in (1, 2, 3)}
    rows = picks_of(POINTS, 100.0, {"B": (45.0, random.uniform(1, 9, 24) * ~is_split), **layers})
    rows = [row | {"parting": 0.3, "floor": row["floor"] - 0.3} if row["thickness"] else row for row in rows]
    logged, _, _ = read(rows, "none", seams=("B",))
    picks, _, _ = read(rows, "B = B1 + B2 + B3")
    merged = replace(picks, **{name: getattr(picks, name)[~is_split] for name in ("roof", "floor", "thickness")})
    np.testing.assert_allclose(merged.thickness.sum(axis=1), logged.thickness[~is_split, 0])
    np.testing.assert_allclose(picks.parting[~is_split].sum(axis=1), 0.3)
    np.testing.assert_array_equal(merged.floor[:, :-1], merged.roof[:, 1:])
    np.testing.assert_allclose(merged.floor[:, -1], logged.floor[~is_split, 0])


def test_the_model_of_a_split_seam_has_its_volume_and_no_stone_where_it_is_merged():
    study = model_seams(split_seam(), 100.0, cell_size=50, monitor=QUIET)
    volumes = {row["seam"]: row["volume_m3"] for row in study.table.records()}
    assert (volumes["B1"], volumes["B2"]) == pytest.approx((600e3, 1800e3))
    assert study.splits == {"B": ["B1", "B2"]}
    stone = study.raster("floor")[1] - study.raster("roof")[2]
    assert np.abs(stone[:, :6]).max() < 0.05
    assert stone[:, -1] == pytest.approx(5.75, abs=0.3)


def test_no_more_is_mined_than_a_daughter_holds():
    rows = changed(split_seam(), "H0", "B", parting=0.5, floor=45.5, mined=4.5, sections=1, plies="0 to 3, 3.5 to 4.5")
    np.testing.assert_allclose(read(rows)[0].mined[0, 1:], [1, 3.5])


@pytest.mark.parametrize(("seam", "warning"), [("A", ""), ("B", "log B1 or B2."), ("B2", "log B.")])
def test_one_seam_of_a_split_is_not_mapped_in_silence(seam, warning):
    rows = split_seam()
    names = ["A", "B", "B1", "B2"]
    statuses = np.array([INTERSECTED if row["thickness"] else ABSENT for row in rows])
    log = RunLog(QUIET)
    warn_of_split(names, np.repeat(range(4), 24), np.tile(POINTS, (4, 1)), statuses, names.index(seam), log)
    assert len(log.warnings) == bool(warning)
    assert warning in "".join(log.warnings)


def test_only_the_blanks_that_stay_zeros_are_warned_of():
    rows = changed(split_seam(), "H23", "B1", status="absent", thickness=0.0, roof=None, floor=None)
    rows = [row | {"was_blank": int(row["status"] == "absent")} for row in rows]
    warnings = read(rows)[2]
    assert "taken as absent: B1 has 1 (" in warnings
    assert "B2 has" not in warnings
    assert "B has" not in warnings
