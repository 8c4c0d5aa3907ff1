import numpy as np
import pytest
from shapely.geometry import Point, box

from isopach.engine import Grid, InputError
from isopach.engine.simulation.nodes import Nodes, block_grid, point_grid
from isopach.engine.space.geometry import to_region

MAP = Grid(500_000.0, 4_000_600.0, 2.0, 1.5, 300, 400)
DISC = Point(500_300, 4_000_300).buffer(280)
REGIONS = [to_region(DISC.intersection(box(500_101, 4_000_000, 500_140, 4_000_600))), None, to_region(DISC)]


@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize("size", [1.3, 6.0, 17.7])
def test_every_polygon_keeps_its_mapped_area_and_each_node_a_cell_of_its_own_ground(size, fractional):
    nodes = Nodes.covering(Grid.anchored(MAP.bounds, size, size), MAP, REGIONS, fractional)
    areas = [0 if region is None else region.coverage(MAP, fractional).sum() * 3 for region in REGIONS]
    np.testing.assert_allclose(nodes.areas.sum(axis=1).A1, areas, rtol=1e-6)
    offsets = np.abs(nodes.places - nodes.grid.centres(nodes.rows, nodes.columns))
    assert np.all(offsets <= size / 2 + np.array([1.0, 0.75]))
    columns, rows = ((nodes.places - [MAP.west, MAP.north]) // [2.0, -1.5]).astype(int).T
    assert REGIONS[-1].coverage(MAP, fractional)[rows, columns].all()


@pytest.mark.parametrize("count", [4000, 100_000])
def test_a_fine_map_is_joined_and_a_coarse_one_split_to_give_enough_nodes(count):
    grid = point_grid(Grid.anchored(MAP.bounds, 4, 4), REGIONS[-1], count)
    assert count / 2 <= DISC.area / grid.cell_area < 2 * count


def test_a_sliver_of_a_map_does_not_make_the_grid_huge():
    grid = point_grid(MAP, to_region(box(500_000, 4_000_000, 500_004, 4_000_600)), 100_000)
    assert grid.rows * grid.columns < 500_000


def test_blocks_are_whole_numbers_of_nodes_and_too_many_are_refused():
    grid, across = block_grid(MAP, REGIONS[-1], 4000, 25.0, 1)
    assert (across, grid.cell_width, grid.cell_height) == (5, 5.0, 5.0)
    with pytest.raises(InputError, match="BLOCK_SIZE"):
        block_grid(MAP, REGIONS[-1], 4000, 1e-300, 1)
    whole, across = block_grid(MAP, REGIONS[-1], 4000, 1e300, 1)
    assert whole.shape == (across, across)
