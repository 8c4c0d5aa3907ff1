import json

import numpy as np
import pytest
from rasterio.features import rasterize
from rasterio.transform import Affine

from isopach.engine import Grid, InputError, Region
from isopach.engine.space.region import tiles


def star(seed):
    """A polygon with a hole, which reaches past the grid below."""
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    rings = [
        50 + np.c_[np.cos(angles), np.sin(angles)] * random.uniform(*radii, (30, 1)) for radii in ((25, 70), (5, 20))
    ]
    return {"type": "Polygon", "coordinates": [[*ring.tolist(), ring[0].tolist()] for ring in rings]}


@pytest.mark.parametrize("seed", range(6))
def test_centres_agree_with_gdal_and_fractions_with_geos(seed):
    from osgeo import ogr

    grid = Grid(0, 100, 3.1, 4.3, 31, 22)
    region = Region.from_geojson(star(seed))
    burnt = rasterize([star(seed)], grid.shape, transform=Affine(3.1, 0, 0, 0, -4.3, 100))
    np.testing.assert_array_equal(region.coverage(grid), burnt)
    polygon = ogr.CreateGeometryFromJson(json.dumps(star(seed)))
    corners = grid.centres()[:, None] + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) * [1.55, 2.15]
    cells = [ogr.CreateGeometryFromJson(json.dumps({"type": "Polygon", "coordinates": [c.tolist()]})) for c in corners]
    areas = [polygon.Intersection(cell).GetArea() if polygon.Intersects(cell) else 0 for cell in cells]
    np.testing.assert_allclose(region.coverage(grid, fractional=True).ravel() * grid.cell_area, areas, atol=1e-7)


def test_a_centre_on_a_shared_edge_belongs_to_one_polygon():
    grid = Grid(0, 10, 1, 1, 10, 10)
    parts = [[(0, 0), (10, 0), (10, 10)], [(0, 0), (4.5, 4.5), (0, 4.5)], [(0, 4.5), (4.5, 4.5), (10, 10), (0, 10)]]
    np.testing.assert_array_equal(sum(Region([[ring]]).coverage(grid) for ring in parts), 1)


def test_tiles_hold_each_inside_cell_once():
    grid = Grid(-30, 130, 0.37, 0.41, 430, 400)
    region = Region.from_geojson(star(0))
    seen = np.zeros(grid.shape)
    for tile in tiles(grid, region, fractional=True):
        rows, columns = tile.cells()
        np.add.at(seen, (rows + tile.rows.start, columns + tile.columns.start), tile.weights[rows, columns])
    assert seen.max() == 1
    assert seen.sum() * grid.cell_area == pytest.approx(region.area, rel=1e-9)


def test_cells_too_small_to_index_are_refused():
    with pytest.raises(InputError, match="too small"):
        Region.box((0, 0, 1e9, 1e9)).coverage(Grid(0, 1, 1e-300, 1e-300, 2, 2))
