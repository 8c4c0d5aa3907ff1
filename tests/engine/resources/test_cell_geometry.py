import numpy as np
import pytest
from shapely.geometry import box

from isopach.engine import Grid
from isopach.engine.resources.cell_geometry import GeodeticCells, PlanarCells


def test_planar_cells_in_feet_are_given_in_metres():
    cells = PlanarCells(Grid(0, 200, 100, 100, 2, 2), 0.3048)
    assert cells.areas(np.array([0]), np.array([1])) == pytest.approx([929.0304])
    np.testing.assert_allclose(cells.places(np.array([0]), np.array([1])), [[45.72, 45.72]])
    assert cells.area_of(box(0, 0, 100, 100)) == pytest.approx(929.0304)


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (2000, 300)])
def test_geodetic_cells_follow_a_sphere_between_their_nodes(shape):
    grid = Grid(10, 60, 0.005, 0.005, shape[1], shape[0])

    def areas(centres):
        return (0.005 * 111_195) ** 2 * np.cos(np.radians(centres[:, 1]))

    def sinusoidal(centres):
        return 111_195 * np.column_stack([centres[:, 0] * np.cos(np.radians(centres[:, 1])), centres[:, 1]])

    rows, columns = np.random.default_rng(0).integers(0, shape, (100, 2)).T
    cells = GeodeticCells(grid, areas, sinusoidal, lambda geometry: 0.0)
    np.testing.assert_allclose(cells.areas(rows, columns), areas(grid.centres(rows, columns)), rtol=1e-7)
    np.testing.assert_allclose(cells.places(rows, columns), sinusoidal(grid.centres(rows, columns)), atol=0.05)
