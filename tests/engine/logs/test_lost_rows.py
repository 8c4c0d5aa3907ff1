"""Twelve holes have A. The first six also have B, and DH-07 should have."""

import pytest

PLACES = {f"DH-{i:02}": f"{i % 4}00,{i // 4}00,100,60" for i in range(1, 13)}
COLLARS = "Hole,X,Y,Z,TD\n" + "".join(f"{hole},{place}\n" for hole, place in PLACES.items())
ROWS = [f"{hole},10,12,A" for hole in PLACES] + [f"{hole},30,32,B" for hole in list(PLACES)[:6]]


def unknown_picks(result):
    return [key for key, pick in result.picks.items() if pick["status"] == "unknown"]


@pytest.mark.parametrize(("row", "position"), [("DH-O7,30,32,B", 18), ("HD-07,30,32,B", 18), ("oops,30,32,B", 7)])
def test_the_seam_is_unknown_in_the_hole_with_a_similar_id_or_the_next_row(row, position, import_logs):
    rows = [*ROWS[:position], row, *ROWS[position:]]
    result = import_logs("Hole,From,To,Seam\n" + "\n".join(rows), COLLARS)
    assert ("DH-07", "B") in unknown_picks(result)
    assert result.picks["DH-12", "B"]["status"] == "absent"
    assert "perhaps of DH-07" in result.warnings


def test_a_whole_hole_with_no_collar_changes_no_other(import_logs):
    log = "Hole,From,To,Seam\n" + "\n".join([*ROWS, "DH-13,11,13,A", "DH-13,31,33,B"])
    assert unknown_picks(import_logs(log, COLLARS)) == []


def test_a_row_that_fills_a_gap_in_a_full_log_makes_even_a_logged_seam_unknown(import_logs):
    rows = []
    for hole in PLACES:
        rows += [f"{hole},0,10,shale", f"{hole},10,11,coal", f"{hole},11,13,coal", f"{hole},13,60,shale"]
    rows.remove("DH-07,11,13,coal")
    result = import_logs("Hole,From,To,Lithology\n" + "\n".join([*rows, "X,11,13,coal"]), COLLARS)
    assert unknown_picks(result) == [("DH-07", "coal")]


def test_a_hole_with_no_row_in_a_wide_table_is_unknown(import_logs):
    rows = [f"{hole.replace('07', 'O7')},10,2" for hole in PLACES]
    assert unknown_picks(import_logs("Hole,DEPTH_A,THICK_A\n" + "\n".join(rows), COLLARS)) == [("DH-07", "A")]


def test_a_mistyped_id_beside_its_own_collar_makes_no_zero(import_logs):
    rows = [f"{row[:5]},{PLACES[row[:5]]}{row[5:]}" for row in ROWS] + [f"DH-O7,{PLACES['DH-07']},30,32,B"]
    result = import_logs(None, "Hole,X,Y,Z,TD,From,To,Seam\n" + "\n".join(rows))
    assert unknown_picks(result) == [("DH-07", "B"), ("DH-O7", "A")]
