import numpy as np
from shapely.geometry import Point, Polygon, box

from isopach.engine import Grid
from isopach.engine.space.cell_mask import CellMask
from isopach.engine.space.geometry import to_region

GRID = Grid(0, 300, 10, 10, 40, 30)
ROWS, COLUMNS = np.indices(GRID.shape).reshape(2, -1)


def test_a_mask_is_the_coverage_of_an_area_with_holes_that_overhangs_the_grid():
    area = Point(200, 150).buffer(230).difference(box(105, 55, 205, 155)).difference(Point(300, 200).buffer(40))
    assert np.array_equal(CellMask(area, GRID).holds(ROWS, COLUMNS), to_region(area).coverage(GRID).ravel() == 1)


def test_an_empty_area_holds_no_cell():
    assert not CellMask(Polygon(), GRID).holds(ROWS, COLUMNS).any()
