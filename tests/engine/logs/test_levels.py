import pytest

from isopach.engine import InputError
from isopach.engine.logs.levels import level_kind_of_name


@pytest.mark.parametrize(
    ("name", "kind"), [("Roof RL", "elevation"), ("top_masl", "elevation"), ("From", "depth"), ("Top", None)]
)
def test_a_name_may_say_depth_or_elevation(name, kind):
    assert level_kind_of_name(name) == kind


def test_depths_and_elevations_give_the_same_picks(import_logs):
    depths = import_logs("Hole,Top,Base,Seam\nH1,10,12,A\nH2,20,23,A\nH3,15,16,A").picks
    elevations = import_logs("Hole,Top,Base,Seam\nH1,90,88,A\nH2,90,87,A\nH3,90,89,A").picks
    for picks in (depths, elevations):
        assert [(pick["floor"], pick["depth"]) for pick in picks.values()] == [(88, 10), (87, 20), (89, 15)]


@pytest.mark.parametrize("top", [10, 90])
def test_a_lone_top_is_read_so_that_it_lies_in_the_hole(top, import_logs):
    assert import_logs(f"Hole,Top,Thickness,Seam\nH1,{top},2,A").picks["H1", "A"]["roof"] == 90


def test_a_top_that_fits_both_readings_needs_the_users_word(import_logs):
    log = "Hole,Top,Thickness,Seam\nH1,45,2,A"
    with pytest.raises(InputError, match="could be depths or elevations"):
        import_logs(log)
    assert import_logs(log, are_elevations=True).picks["H1", "A"]["roof"] == 45
    assert import_logs(log, are_elevations=False).picks["H1", "A"]["roof"] == 55


@pytest.mark.parametrize("as_elevations", [True, False])
def test_the_reading_that_makes_the_seam_smooth_is_taken(as_elevations, import_logs):
    collars = "Hole,X,Y,Z,TD\n"
    log = "Hole,Top,Thickness,Seam\n"
    for i, ground in enumerate([100, 118, 95, 122, 103, 91, 115, 99, 120]):
        collars += f"H{i},{100 * (i % 3)},{100 * (i // 3)},{ground},150\n"
        log += f"H{i},{50 if as_elevations else ground - 50},2,A\n"
    result = import_logs(log, collars)
    assert {pick["roof"] for pick in result.picks.values()} == {50}
    assert "which fit better" in result.warnings
