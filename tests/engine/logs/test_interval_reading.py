import pytest

from isopach.engine.units import length_unit


@pytest.mark.parametrize(
    "log",
    [
        "Hole,From,To,Seam\nH1,10,12,A\nH1,12,60,B",
        "Hole,From,Thickness,Seam\nH1,10,2,A\nH1,12,48,B",
        "Hole,Base depth,Thickness,Seam\nH1,12,2,A\nH1,60,48,B",
        "Hole,From,Seam\nH1,12,B\nH1,10,A",
        "Hole,Base depth,Seam\nH1,10,\nH1,12,A\nH1,60,B",
        "Hole,Depth from,Depth to,Seam\nH1,-10,-12,A\nH1,-12,-60,B",
        "Hole,TOP_A,THICK_A,TOP_B,THICK_B\nH1,10,2,12,48",
        "Hole,A roof,A floor,B roof,B floor\nH1,90,88,88,40",
    ],
)
def test_long_and_wide_forms_of_one_log_give_the_same_picks(log, import_logs):
    picks = import_logs(log).picks
    assert [(picks["H1", seam]["roof"], picks["H1", seam]["floor"]) for seam in "AB"] == [(90, 88), (88, 40)]


def test_a_thickness_less_than_the_span_is_net_and_a_greater_one_is_ignored(import_logs):
    picks = import_logs("Hole,From,To,Thickness,Seam\nH1,10,13,2,A\nH2,20,23,4,A").picks
    assert [(picks[hole, "A"]["thickness"], picks[hole, "A"]["parting"]) for hole in ("H1", "H2")] == [(2, 1), (3, 0)]


def test_in_a_wide_table_zeros_and_zero_words_are_absent_and_other_words_unknown(import_logs):
    rows = "H1,0,0,100,10,2,12\nH2,9,0,100,0,0,\nH3,0,9,100,nil,,\nH4,9,9,100,lost,,"
    picks = import_logs(None, "Hole,X,Y,Z,DEPTH_A,THICK_A,ASH_A\n" + rows, zero_words=("nil",)).picks
    assert [pick["status"] for pick in picks.values()] == ["intersected", "absent", "absent", "unknown"]
    assert picks["H1", "A"]["ASH"] == 12


def test_depths_in_feet_hang_from_collars_in_metres(import_logs):
    pick = import_logs(depth_unit=length_unit("ft"), elevation_unit=length_unit("m")).picks["H1", "A"]
    assert (pick["roof"], pick["thickness"]) == pytest.approx((100 - 3.048, 0.6096))


@pytest.mark.parametrize(
    "log",
    [
        "Hole,Roof,Floor (ft),Seam\nH1,91.44,290,A",
        "Hole,Roof,Floor,Seam\nH1,300 ft,290 ft,A",
        "Hole,Floor RL (ft),Thickness,Seam\nH1,290,10,A",
    ],
)
def test_an_elevation_that_states_its_unit_anywhere_is_converted_once(log, import_logs):
    units = {"depth_unit": length_unit("ft"), "elevation_unit": length_unit("m")}
    pick = import_logs(log, are_elevations=True, **units).picks["H1", "A"]
    assert (pick["roof"], pick["floor"]) == pytest.approx((91.44, 88.392))
