import pytest


@pytest.mark.parametrize(
    ("depths", "status", "remark"),
    [
        ("12,10", "unknown", "reversed interval"),
        ("10,", "unknown", "incomplete interval"),
        ("-1,2", "unknown", "above the collar"),
        ("58,60.6", "unknown", "past the hole's end"),
        ("58,60.4", "partial", "past the hole's end"),
    ],
)
def test_a_contradiction_affects_only_its_own_pick(depths, status, remark, import_logs):
    result = import_logs(f"Hole,From,To,Seam\nH1,{depths},A\nH2,20,23,A\nH3,15,16,A")
    assert [pick["status"] for pick in result.picks.values()] == [status, "intersected", "intersected"]
    assert result.picks["H1", "A"]["remark"] == remark
    assert [(hole, row) for _, hole, row in result.problems] == [("H1", 2)]


def test_seams_that_overlap_are_reported_and_those_that_touch_are_not(import_logs):
    result = import_logs("Hole,From,To,Seam\nH1,10,12,A\nH1,11,14,B\nH2,20,23,A\nH2,23,24,B\nH3,15,16,A")
    assert result.problems == [("An overlap of intervals", "H1", 3)]
    assert [result.picks["H1", seam]["thickness"] for seam in "AB"] == [2, 3]
