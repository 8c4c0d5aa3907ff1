"""A, B and C have their tops at 10, 20 and 30 m in H1 and H3."""

import pytest

TOPS = "Hole,Formation,Top\nH1,A,10\nH1,B,20\nH1,C,30\nH3,A,10\nH3,B,20\nH3,C,30\n"
WIDE = "Hole,A_{0}_depth,B_{0}_depth,C_{0}_depth\nH1,10,20,30\nH3,10,20,30\n"


def statuses(result):
    return [result.picks["H2", seam]["status"] for seam in "ABC"]


@pytest.mark.parametrize(
    ("log", "expected"),
    [
        (TOPS + "H2,C,30\nH2,B,\nH2,A,10", ["unknown", "unknown", "partial"]),
        (TOPS + "H2,A,10\nH-2,B,20\nH2,C,30", ["unknown", "unknown", "partial"]),
        (TOPS + "H2,A,10\nH2,C,30", ["intersected", "absent", "partial"]),
        (WIDE.format("top") + "H2,10,,30", ["unknown", "unknown", "partial"]),
        (WIDE.format("top") + "H2,10,20,", ["intersected", "unknown", "unknown"]),
        (WIDE.format("top") + "H2,55,65,", ["intersected", "partial", "not reached"]),
        (WIDE.format("base") + "H2,10,,30", ["intersected", "unknown", "unknown"]),
    ],
)
def test_no_unit_takes_the_thickness_of_a_blank_one(log, expected, import_logs):
    assert statuses(import_logs(log)) == expected


def test_a_missing_row_is_a_blank_where_missing_seams_are_unknown(import_logs):
    result = import_logs(TOPS + "H2,A,10\nH2,C,30", infers_missing_seams=False)
    assert statuses(result) == ["unknown", "unknown", "partial"]
    assert result.picks["H2", "A"]["roof"] == 100


@pytest.mark.parametrize("code", ["NP", "n p", "-1.0"])
def test_a_code_for_absent_is_no_blank(code, import_logs):
    for log in (WIDE.format("top") + f"H2,10,{code},30", TOPS + f"H2,A,10\nH2,B,{code}\nH2,C,30"):
        result = import_logs(log, absent_codes=("np", "-1"), infers_missing_seams=False)
        assert statuses(result) == ["intersected", "absent", "partial"]
        assert result.picks["H2", "A"]["thickness"] == 20
        assert result.problems == []


def test_a_coded_seam_that_is_expected_above_the_collar_is_eroded(import_logs):
    log = "Hole,From,To,Seam\nH1,10,12,A\nH1,40,42,B\nH3,15,17,A\nH3,45,47,B\nH2,eroded,,A\nH2,5,7,B"
    assert import_logs(log, absent_codes=("eroded",)).picks["H2", "A"]["status"] == "above collar"


def test_a_top_with_no_base_counts_in_the_order(import_logs):
    tops = "Hole,Top,Seam\nH1,10,A\nH1,30,C\nH1,40,D\nH2,10,A\nH2,20,B\nH2,,C\nH2,40,D"
    assert import_logs(tops).seams == ["A", "B", "C", "D"]


def test_a_hole_of_unknown_depth_that_ends_in_the_lithology_gives_a_lower_bound(import_logs):
    logs = {"H1": "clay gravel clay gravel", "H2": "clay gravel gravel clay", "H3": "clay clay clay gravel"}
    rows = [f"{hole},{top},{rock}" for hole, rocks in logs.items() for top, rock in enumerate(rocks.split())]
    collars = "Hole,X,Y,Z\nH1,0,0,100\nH2,400,0,100\nH3,0,400,100"
    picks = import_logs("\n".join(["Hole,Top,Lithology", *rows]), collars, lithologies=("gravel",)).picks
    outcomes = [(pick["status"], pick["roof"], pick["thickness"]) for pick in picks.values()]
    assert outcomes[:2] == [("partial", 99, 1), ("intersected", 99, 2)]
    assert outcomes[2][:2] == ("unknown", 97)
    assert picks["H1", "gravel"]["floor"] == picks["H1", "gravel"]["hole_end"] == 97


@pytest.mark.parametrize(("first_top", "status"), [(300, "unknown"), (0, "absent")])
def test_blanks_above_the_first_top_are_zeros_only_if_it_is_at_the_collar(import_logs, first_top, status):
    cover = first_top / 3
    rows = [f"H{hole},{100 * hole},{7 * hole**2},{cover},{cover + 200},{cover + 300}" for hole in range(6)]
    table = "\n".join(["Hole,X,Y,Top A,Top B,Top C", *rows, f"H6,250,50,,{first_top},400"])
    assert import_logs(None, table).picks["H6", "A"]["status"] == status


def test_a_last_top_ends_a_hole_of_elevations_with_no_collar_too(import_logs):
    tops = ((50, "A"), (45, "B"), (37, "B"))
    rows = [f"H{hole},{1000 * hole},{70 * hole**2},{z + hole},{seam}" for hole in range(4) for z, seam in tops]
    picks = import_logs(None, "\n".join(["Hole,X,Y,Z,Seam", *rows])).picks
    assert [(picks["H1", seam]["status"], picks["H1", seam]["thickness"]) for seam in "AB"] == [
        ("intersected", 5),
        ("partial", 8),
    ]


def tops_with_a_late_start(header, level):
    """Six wells through A, B and C, at depths of 800, 810 and 820. The log of W0 starts at B."""
    rows = [
        f"W{well},{100 * well},{10 * well**2},{level(depth)},{unit}"
        for well in range(6)
        for depth, unit in ((800, "A"), (810, "B"), (820, "C"))
        if (well, unit) != (0, "A")
    ]
    return "\n".join([f"Well,X,Y,{header},Formation", *rows])


@pytest.mark.parametrize(("header", "level"), [("Top depth", abs), ("Z", lambda depth: -depth)])
def test_a_unit_above_the_first_top_of_a_long_table_is_unknown(import_logs, header, level):
    result = import_logs(None, tops_with_a_late_start(header, level))
    assert result.picks["W0", "A"]["status"] == "unknown"
    assert result.picks["W0", "B"]["thickness"] == 10
