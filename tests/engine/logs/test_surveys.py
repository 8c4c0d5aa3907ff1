import numpy as np
import pytest

from isopach.engine.errors import InputError
from isopach.engine.logs.surveys import read_surveys
from isopach.engine.units import METRES

LOG = "Hole,From,To,Seam\nH1,10,12,A\nH2,10,12,A"


@pytest.mark.parametrize(
    ("name", "angle", "from_vertical"), [("Dip", -60, None), ("Dip", 60, None), ("Incl", 30, None), ("Dip", 30, True)]
)
def test_every_dip_convention_gives_one_direction(name, angle, from_vertical, log_table):
    table = log_table(f"Hole,At,Azimuth,{name}\nH1,10,90,{angle}", dips_from_vertical=from_vertical)
    stations = read_surveys(table, np.zeros(1, int), METRES, has_depths=True).stations()
    np.testing.assert_allclose(stations.direction, [[0.5, 0, 3**0.5 / 2]], atol=1e-12)


def test_small_dips_with_no_sign_are_not_guessed(import_logs):
    with pytest.raises(InputError, match="Set DIPS"):
        import_logs(surveys="Hole,At,Azimuth,Dip\nH1,0,90,20")


def test_unusable_stations_are_left_out_and_sharp_doglegs_kept(import_logs):
    result = import_logs(surveys="Hole,At,Azimuth,Dip\nH1,0,,-90\nH1,10,0,-100\nH1,20,0,0\nH1,30,0,-55\nH1,40,0,-31")
    problems = [(row, problem[:8]) for problem, _, row in result.problems]
    assert problems == [(3, "A survey"), (4, "A level "), (5, "A turn o")]


def test_a_station_with_no_azimuth_takes_the_nearest_in_its_hole(import_logs):
    result = import_logs(LOG, surveys="Hole,At,Azimuth,Dip\nH1,0,,-60\nH1,50,90,-60\nH1,60,95,-60\nH2,0,180,-60")
    assert result.points[0, 0] == pytest.approx([5.5, 0])


def test_a_dip_with_no_azimuth_gives_vertical_depths_under_the_collar(import_logs):
    result = import_logs(LOG, "Hole,X,Y,Z,TD,Dip\nH1,0,0,100,60,-30\nH2,400,0,100,60,-90")
    pick = result.picks["H1", "A"]
    assert [pick[name] for name in ("roof", "thickness", "log_length", "hole_dip")] == pytest.approx([95, 1, 2, -30])
    assert np.isnan(pick["hole_azim"])
    assert result.points[0, 0].tolist() == [0, 0]
    assert result.problems == [("An inclined hole with no azimuth", "H1", 2)]


def test_a_dip_of_the_other_sign_goes_down_where_the_seam_says_so(import_logs):
    collars = "Hole,X,Y,Z,TD,Azimuth,Dip\nH1,0,0,100,60,0,-90\nH2,400,0,100,60,0,90"
    result = import_logs(LOG, collars)
    assert result.picks["H2", "A"]["roof"] == 90
    assert result.problems == [("A dip with the other sign", "H2", 3)]


def test_an_inclination_past_the_level_goes_up(import_logs):
    log = "Hole,From,To,Seam\nH1,10,11,A\nH1,12,16,A"
    result = import_logs(log, surveys="Hole,At,Azimuth,Incl\nH1,0,90,120", dips_from_vertical=True)
    pick = result.picks["H1", "A"]
    assert [pick[name] for name in ("roof", "floor", "thickness", "hole_dip")] == pytest.approx([108, 105, 2.5, 30])
    assert pick["plies"] == "0 to 2, 2.5 to 3"


def test_a_dip_that_changes_from_bed_to_bed_is_not_the_holes(import_logs):
    result = import_logs(None, "Hole,X,Y,Z,From,To,Seam,Dip\nH1,0,0,100,10,12,A,50\nH1,0,0,100,20,22,B,55")
    assert result.picks["H1", "A"]["thickness"] == 2
    assert "not taken as their dip" in result.warnings


def test_azm_is_an_azimuth_and_the_coordinates_that_r_writes_are_x_and_y(import_logs):
    collars = "Hole,coords.x1,coords.x2,Z,TD\nH1,0,20,100,60\nH2,400,0,100,60"
    result = import_logs(LOG, collars, "Hole,AT,AZM,DIP\nH1,0,90,-60")
    assert result.points[0, 0] == pytest.approx([5.5, 20])


def test_a_dip_that_passes_vertical_only_by_rounding_is_vertical(log_table):
    table = log_table("Hole,At,Azimuth,Dip\nH1,0,0,90.000001\nH1,10,0,91")
    assert read_surveys(table, np.zeros(2, int), METRES, has_depths=True).inclination.tolist() == [0]
