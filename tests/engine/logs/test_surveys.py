import numpy as np
import pytest

from isopach.engine.logs.surveys import read_stations
from isopach.engine.units import METRES


def stations_of(table):
    return read_stations(table, np.zeros(len(table), int), METRES, has_depths=True)


@pytest.mark.parametrize(
    ("name", "angle", "from_vertical"), [("Dip", -60, None), ("Dip", 60, None), ("Incl", 30, None), ("Dip", 30, True)]
)
def test_every_dip_convention_gives_one_direction(name, angle, from_vertical, log_table):
    table = log_table(f"Hole,At,Azimuth,{name}\nH1,10,90,{angle}", dips_from_vertical=from_vertical)
    np.testing.assert_allclose(stations_of(table).direction, [[0.5, 0, 3**0.5 / 2]], atol=1e-12)


def test_unusable_stations_are_left_out_and_sharp_doglegs_kept(log_table):
    table = log_table("Hole,At,Azimuth,Dip\nH1,0,,-90\nH1,10,,-80\nH1,20,0,0\nH1,30,0,-55\nH1,40,0,-30")
    assert stations_of(table).depth.tolist() == [0, 30, 40]
    problems = [(row["row"], row["problem"][:8]) for row in table.problems.table().records()]
    assert problems == [(3, "A survey"), (4, "A survey"), (5, "A turn o")]
