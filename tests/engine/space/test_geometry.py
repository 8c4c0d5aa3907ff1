import pytest
from shapely.affinity import rotate
from shapely.geometry import Point, Polygon, box

from isopach.engine.space.geometry import close_slivers


@pytest.mark.parametrize("gap", [1e-7, 0.01, 0.9])
@pytest.mark.parametrize("angle", [0, 31])
def test_a_sliver_between_polygons_is_closed(gap, angle):
    parts = rotate(box(0, 0, 500, 1000).union(box(500 + gap, 0, 1000, 1000)), angle, origin=(0, 0))
    closed = close_slivers(parts, 1.0)
    assert closed.geom_type == "Polygon"
    assert closed.length == pytest.approx(4000, abs=0.01)


def test_a_sliver_inside_is_closed_and_an_island_is_kept():
    area = box(0, 0, 1000, 1000).difference(Polygon([(500, 100), (500.2, 500), (500, 900)]))
    closed = close_slivers(area.difference(box(100, 100, 120, 120)), 1.0)
    assert [ring.length for ring in closed.interiors] == pytest.approx([80])


def test_real_gaps_and_sharp_bays_are_left_exactly_as_they_are():
    bay = box(0, 0, 1000, 1000).difference(Polygon([(400, 1000), (500, 300), (600, 1000)]))
    for area in (box(0, 0, 500, 1000).union(box(503, 0, 1000, 1000)), bay, Point(0, 0).buffer(500)):
        assert close_slivers(area, 1.0) is area
