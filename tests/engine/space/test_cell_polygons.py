import numpy as np
import pytest
from shapely.geometry import Point

from isopach.engine import Grid, Monitor
from isopach.engine.space import cell_polygons


@pytest.mark.parametrize("seed", range(4))
def test_each_class_is_valid_and_has_just_its_cells_across_windows(seed, monkeypatch):
    monkeypatch.setattr(cell_polygons, "_WINDOW", 7)
    grid = Grid(500_000.3, 4_000_000.7, 0.3, 1.7, 20, 16)
    classes = np.random.default_rng(seed).choice(3, grid.shape, p=[0.15, 0.6, 0.25]).astype(np.uint8)
    polygons = cell_polygons.polygonize_classes(grid, lambda tile: classes[tile.rows, tile.columns].copy(), Monitor())
    assert list(polygons) == [1, 2]
    for value, polygon in polygons.items():
        assert polygon.is_valid
        assert polygon.area == pytest.approx(np.sum(classes == value) * grid.cell_area)
        assert [polygon.contains(Point(*centre)) for centre in grid.centres()] == list(classes.ravel() == value)
