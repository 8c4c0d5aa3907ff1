import pytest

from isopach.engine import Grid, InputError
from isopach.engine.space.grid import default_cell_size, round_size


def test_grids_snap_outward_and_anchor_at_the_north_west():
    assert Grid.snapped((101, 207, 349, 451), 50, 25) == Grid(100, 475, 50, 25, 5, 11)
    assert Grid.snapped((0.3, 0.6, 0.9, 1.2), 0.1, 0.1).shape == (6, 6)
    assert Grid.anchored((101, 207, 349, 451), 50, 25) == Grid(101, 451, 50, 25, 5, 10)
    assert [round_size(size) for size in (0.001, 0.3, 7, 249, 250)] == [0.001, 0.25, 5, 200, 250]
    assert default_cell_size(460, 1e10, (0, 0, 1e5, 1e5)) == 200
    with pytest.raises(InputError, match="try 100"):
        Grid.snapped((0, 0, 1e5, 1e5), 0.001, 0.001)
