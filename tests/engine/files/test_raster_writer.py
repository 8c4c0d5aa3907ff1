import numpy as np
import rasterio
from rasterio.env import get_gdal_config

from isopach.engine import Grid
from isopach.engine.files.raster_writer import RasterWriter
from isopach.engine.space.region import tiles


def test_tiles_land_in_place_and_unwritten_ones_are_nodata(tmp_path):
    grid = Grid(0, 500, 1, 1, 400, 500)
    cells = np.random.default_rng(0).random((500, 400), np.float32)
    cells[:128, :128] = cells[300, 7] = np.nan
    with RasterWriter(str(tmp_path / "r.tif"), grid, tags={"METHOD": "é"}) as writer:
        for tile in list(tiles(grid))[1:]:
            writer.write(tile, cells[tile.rows, tile.columns])
    with rasterio.open(tmp_path / "r.tif") as file:
        np.testing.assert_array_equal(file.read(1, masked=True).filled(np.nan), cells)
        assert (file.tags()["METHOD"], file.profile["compress"]) == ("é", "deflate")


def test_a_large_raster_borrows_a_small_cache_and_gives_it_back(tmp_path):
    before = get_gdal_config("GDAL_CACHEMAX")
    grid = Grid(0, 0, 1, 1, 8000, 8000)
    with RasterWriter(str(tmp_path / "a.tif"), grid):
        with RasterWriter(str(tmp_path / "b.tif"), grid):
            pass
        assert get_gdal_config("GDAL_CACHEMAX") <= 64 * 2**20
    assert get_gdal_config("GDAL_CACHEMAX") == before
