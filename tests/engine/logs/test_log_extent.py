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
