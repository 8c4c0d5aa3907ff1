import pytest

from isopach.engine.space.frame import Frame

LOG = "Hole,From,To,Seam\nH1,10,12,A\nH1,13,14,A"


def test_an_inclined_hole_gives_vertical_thickness_and_a_moved_pick(import_logs):
    result = import_logs(LOG, "Hole,X,Y,Z,TD,Azimuth,Dip\nH1,1000,2000,100,60,90,-30")
    values = [result.picks["H1", "A"][name] for name in ("roof", "floor", "thickness", "parting", "hole_end")]
    assert values == pytest.approx([95, 93, 1.5, 0.5, 70])
    assert result.points[0, 0] == pytest.approx([1000 + 12 * 3**0.5 / 2, 2000])


def test_drift_in_degrees_uses_the_ellipsoid(import_logs):
    """At 45° a degree of longitude is 78,847 m, and one of latitude 111,132 m."""
    collars = "Hole,Lon,Lat,Z,TD,Azimuth,Dip\nH1,10,45,100,60,45,-45"
    result = import_logs(LOG, collars, frame=Frame(geographic=True))
    assert result.points[0, 0] - [10, 45] == pytest.approx([6 / 78_847, 6 / 111_132], rel=1e-5)
