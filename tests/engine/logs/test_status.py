"""Level seams, A from 90 to 88 m and B from 70 to 68 m, are known from four holes. A fifth is in their midst."""

import pytest

CORNERS = [(0, 0), (400, 0), (0, 400), (400, 400)]
COLLARS = "Hole,X,Y,Z,TD\n" + "".join(f"H{i},{x},{y},100,60\n" for i, (x, y) in enumerate(CORNERS))
INTERVALS = "Hole,From,To,Seam\n" + "".join(f"H{i},10,12,A\nH{i},30,32,B\n" for i in range(4))


@pytest.mark.parametrize(
    ("collar", "total_depth", "log", "expected"),
    [
        (100, 60, "P,10,12,A\nP,30,32,B", ["intersected", "intersected"]),
        (100, 31, "P,10,12,A\nP,30,31,B", ["intersected", "partial"]),
        (89, 60, "P,0,1,A\nP,19,21,B", ["partial", "intersected"]),
        (100, 60, "P,10,12,A", ["intersected", "absent"]),
        (120, 80, "P,50,52,B", ["absent", "intersected"]),
        (100, 20, "P,10,12,A", ["intersected", "not reached"]),
        (100, 33, "P,10,12,A", ["intersected", "not reached"]),
        (100, "", "P,10,12,A", ["intersected", "unknown"]),
        (80, 60, "P,10,12,B", ["above collar", "intersected"]),
        (100, 60, "P,10,10,A\nP,30,32,B", ["absent", "intersected"]),
        (100, 60, "", ["unknown", "unknown"]),
    ],
)
def test_the_status_follows_from_where_the_hole_starts_and_ends(collar, total_depth, log, expected, import_logs):
    picks = import_logs(INTERVALS + log, COLLARS + f"P,200,200,{collar},{total_depth}").picks
    assert [picks["P", seam]["status"] for seam in "AB"] == expected
    for seam, status in zip("AB", expected, strict=True):
        assert (picks["P", seam]["thickness"] == 0) == (status == "absent")


@pytest.mark.parametrize(("infers_missing_seams", "status"), [(True, "absent"), (False, "unknown")])
def test_a_seam_between_two_logged_seams_is_absent(infers_missing_seams, status, import_logs):
    picks = import_logs(INTERVALS + "H0,20,21,M", COLLARS, infers_missing_seams=infers_missing_seams).picks
    assert picks["H1", "M"]["status"] == status


def test_a_hole_that_logs_no_seam_is_placed_by_its_neighbours(import_logs):
    picks = import_logs(INTERVALS + "P,1,2,soil", COLLARS + "P,200,200,110,32", seams=("A", "B")).picks
    assert [picks["P", seam]["status"] for seam in "AB"] == ["absent", "not reached"]


def test_with_few_holes_a_seam_expected_well_below_the_collar_is_not_eroded(import_logs):
    log = (
        "hole,x,y,elevation,total_depth,from,to,seam\nH1,0,0,250,60,12.0,13.5,A\nH1,0,0,250,60,40.0,42.4,B\n"
        "H2,400,0,255,30,18.0,19.2,A\nH3,0,400,248,39,11.0,12.6,A\nH3,0,400,248,39,38.0,39.0,B\n"
        "H4,400,400,252,60,43.0,45.1,B"
    )
    assert import_logs(None, log).picks["H4", "A"]["status"] == "absent"


@pytest.mark.parametrize("peat_top", [0, 1.5, 3.5])
@pytest.mark.parametrize(("extra_depth", "status"), [(0.5, "absent"), (-0.6, "not reached")])
def test_a_full_log_without_the_lithology_is_barren_once_it_has_passed_it(peat_top, extra_depth, status, import_logs):
    end = peat_top + 1 + extra_depth
    collars = "Hole,X,Y,Z,TD\n" + "".join(f"H{i},{100 * (i % 3)},{100 * (i // 3)},2,6\n" for i in range(6))
    log = "Hole,From,To,Lithology\n"
    for i in range(6):
        log += f"H{i},0,{peat_top},clay\nH{i},{peat_top},{peat_top + 1},peat\nH{i},{peat_top + 1},6,sand\n"
    picks = import_logs(log + f"P,0,{end},clay", collars + f"P,50,50,2,{end}", lithologies=("peat",)).picks
    assert picks["P", "peat"]["status"] == (status if peat_top else "absent")
    assert picks["H0", "peat"]["status"] == "intersected"


def test_blanks_taken_as_zeros_are_marked_and_weighed(import_logs):
    result = import_logs(INTERVALS + "P,10,12,A", COLLARS + "P,200,200,100,60")
    assert [key for key, pick in result.picks.items() if pick["was_blank"]] == [("P", "B")]
    assert "1.6 m with them and 2 m without, which is 25% more volume" in result.warnings
    assert "MISSING_SEAMS" in result.warnings


@pytest.mark.parametrize(
    ("base", "expected"), [(60, ("unknown", pytest.approx(float("nan"), nan_ok=True))), (50, ("absent", 0))]
)
def test_a_formation_is_barren_only_in_a_hole_that_passes_through_it(import_logs, base, expected):
    log = f"Hole,From,To,Seam,Lithology\nH1,40,{base},A,sand\nH2,40,45,A,clay\nH3,40,44,A,clay"
    pick = import_logs(log, lithologies=("clay",)).picks["H1", "A"]
    assert (pick["status"], pick["thickness"]) == expected
