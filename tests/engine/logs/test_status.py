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


@pytest.mark.parametrize(("judges_missing", "status"), [(True, "absent"), (False, "unknown")])
def test_a_seam_between_two_logged_seams_is_absent(infers_missing_seams, status, import_logs):
    picks = import_logs(INTERVALS + "H0,20,21,M", COLLARS, infers_missing_seams=infers_missing_seams).picks
    assert picks["H1", "M"]["status"] == status


def test_a_hole_that_logs_no_seam_is_placed_by_its_neighbours(import_logs):
    picks = import_logs(INTERVALS + "P,1,2,soil", COLLARS + "P,200,200,110,32", seams=("A", "B")).picks
    assert [picks["P", seam]["status"] for seam in "AB"] == ["absent", "not reached"]
