from shapely.geometry import box

from isopach.engine import Grid
from isopach.engine.resources.cell_geometry import PlanarCells
from isopach.engine.resources.polygons import net_polygon
from isopach.engine.space.geometry import NamedPolygon

LEASE = NamedPolygon("Lease", box(0, 0, 150, 100))
EXTENT = box(0, 0, 100, 100)
CELLS = PlanarCells(Grid(0, 100, 10, 10, 10, 10), 2.0)


def test_ground_is_excluded_first_and_then_outside_the_grid():
    net = net_polygon(LEASE, box(80, -50, 120, 500), EXTENT, CELLS)
    assert (net.region.area, net.excluded_area, net.outside_area) == (11_000, 4 * 4000, 4 * 3000)


def test_a_polygon_that_is_all_excluded_has_no_region():
    net = net_polygon(LEASE, box(-1, -1, 200, 200), EXTENT, CELLS)
    assert (net.region, net.excluded_area, net.outside_area) == (None, 4 * 15_000, 0)


def test_a_sliver_of_rounding_error_is_not_outside():
    assert net_polygon(NamedPolygon("Lease", box(0, 0, 100 + 1e-9, 100)), None, EXTENT, CELLS).outside_area == 0
