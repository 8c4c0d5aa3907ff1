import pytest

FULL_LOG = (
    "Hole,From,To,Seam\nH1,0,10,\nH1,10,12,A\nH1,12,30,\nH1,30,32,B\nH1,32,60,\n"
    "H3,0,15,\nH3,15,17,A\nH3,17,35,\nH3,35,37,B\nH3,37,65,\nH2,0,20,\nH2,20,22,A\n"
)


def test_a_full_log_says_nothing_below_its_last_interval(import_logs):
    assert import_logs(FULL_LOG + "H2,22,70,").picks["H2", "B"]["status"] == "absent"
    assert import_logs(FULL_LOG + "H2,22,25,").picks["H2", "B"]["status"] == "not reached"


def test_a_gap_that_could_hold_an_absent_seam_is_reported(import_logs):
    result = import_logs(FULL_LOG + "H2,22,39,\nH2,43,70,")
    assert result.problems == [("A gap in the log where a seam is missing", "H2", 15)]


def test_a_last_top_that_a_sum_of_thicknesses_only_rounds_to_is_still_a_contact(import_logs):
    assert 0.1 + 0.2 > 0.3
    log = "Hole,Top,Thickness,Lithology\nH1,0,0.1,peat\nH1,0.1,0.2,peat\nH1,0.3,,clay"
    result = import_logs(log, "Hole,X,Y\nH1,0,0", lithologies=("peat",))
    assert result.picks["H1", "peat"]["status"] == "intersected"


def test_a_unit_that_may_be_a_nameless_interval_of_a_stratigraphic_log_is_unknown(import_logs):
    whole = [f"H{n},{10 * i},{10 * i + 10},{unit}" for n in (1, 2) for i, unit in enumerate("ABCDE")]
    log = "\n".join(["Hole,From,To,Formation", *whole, "H3,0,20,A", "H3,20,30,C", "H3,30,65,"])
    result = import_logs(log)
    assert [result.picks["H3", unit]["status"] for unit in "BDE"] == ["absent", "unknown", "unknown"]
    assert ("An interval with no name where a unit is missing", "H3", 14) in result.problems
    assert import_logs(log + "F").picks["H3", "D"]["status"] == "absent"


def test_nameless_waste_between_seams_does_not_hide_a_seam(import_logs):
    rows = ["0,10,", "10,12,A", "12,20,", "20,22,B", "22,60,"]
    log = ["Hole,From,To,Seam", *(f"H{n},{row}" for n in (1, 2) for row in rows), "H3,0,25,", "H3,25,27,B", "H3,27,65,"]
    assert import_logs("\n".join(log)).picks["H3", "A"]["status"] == "absent"


@pytest.mark.parametrize(("base", "status"), [(99.97, "partial"), (99.0, "intersected")])
def test_a_log_that_is_short_by_a_rounded_conversion_still_ends_in_its_seam(import_logs, base, status):
    collars = "Hole,X,Y,Z,TD\nH1,0,0,100,100\nH2,400,0,110,100\nH3,0,400,105,100"
    rows = [f"H{hole},0,40,clay\nH{hole},40,{base},sand" for hole in (1, 2, 3)]
    picks = import_logs("\n".join(["Hole,From,To,Lithology", *rows]), collars, lithologies=("sand",)).picks
    assert [pick["status"] for pick in picks.values()] == [status] * 3
