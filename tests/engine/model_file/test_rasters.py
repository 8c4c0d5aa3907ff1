"""A stored DEM or covariate gives the values of the original."""

from functools import partial

import numpy as np
import pytest
import rasterio
from model_files import document
from shapely.geometry import Point
from textbook import Recorder

from isopach.engine import Grid, InputError
from isopach.engine.files.raster_field import RasterField, RasterLevels
from isopach.engine.files.raster_source import RasterSource
from isopach.engine.model_file import rasters
from isopach.engine.model_file.archive import open_archive, write_archive
from isopach.engine.space.geometry import to_region

GRID = Grid(400, 600, 10, 10, 20, 20)
CIRCLE = Point(500, 500).buffer(90)
RANDOM = np.random.default_rng(0)
HOLES = np.vstack([RANDOM.uniform(350, 650, (30, 2)), [[90_000.0, 500.0]]])
ANYWHERE = RANDOM.uniform(380, 620, (500, 2))


def stored(function, folder, monitor=None):
    collection = rasters.RasterCollection(GRID, to_region(CIRCLE), False)
    assert collection.add(function, "The DEM", HOLES[:10]) == collection.add(function, "The DEM", HOLES[10:]) == 0
    write_archive({"rasters": collection.fields(monitor or Recorder())}, folder / "m.isopach", Recorder())
    with open_archive(folder / "m.isopach") as record:
        return rasters.StoredRaster(record.records("rasters", 1)[0]), document(folder / "m.isopach")["rasters"][0]


@pytest.fixture
def opener(tmp_path):
    """A rough raster of 3 m cells from (0, 0) to (1200, 1200), with a gap."""
    cells = np.random.default_rng(1).normal(100, 5, (400, 400)).astype(np.float32)
    cells[225:232, 160:170] = -9999
    profile = {"width": 400, "height": 400, "count": 1, "dtype": "float32", "nodata": -9999}
    with rasterio.open(tmp_path / "dem.tif", "w", transform=rasterio.Affine(3, 0, 0, 0, -3, 1200), **profile) as file:
        file.write(cells, 1)
    return partial(RasterSource, str(tmp_path / "dem.tif"))


def test_a_raster_is_copied_only_as_far_as_needed_and_is_the_same_everywhere(opener, tmp_path):
    for original in (RasterLevels(opener, 0.3048, "DEM"), RasterField(opener, "A covariate")):
        copy, entry = stored(original, tmp_path)
        points = np.vstack([ANYWHERE, HOLES, GRID.centres()])
        assert np.isnan(original(GRID.centres())).any()
        np.testing.assert_array_equal(copy(points), original(points))
        assert max(entry["raster"]["cells"]["shape"]) < 120
        assert entry["raster"]["cells"]["type"] == "float32"
        assert np.isnan(copy(np.array([[1000.0, 1000.0]])))


def test_a_raster_in_another_crs_keeps_its_transform(opener, tmp_path):
    def to_raster(points):
        return points @ [[0.8, 0.6], [-0.6, 0.8]] + 2e-5 * points**2 + [400, -200]

    original = RasterLevels(opener, 1.0, "DEM", to_raster)
    copy, entry = stored(original, tmp_path)
    assert "transform" in entry["raster"]
    np.testing.assert_allclose(copy(ANYWHERE), original(ANYWHERE), atol=1e-8)
    again, _ = stored(copy, tmp_path)
    np.testing.assert_allclose(again(ANYWHERE), original(ANYWHERE), atol=1e-8)


def test_too_fine_a_raster_is_kept_at_the_cell_centres_with_a_note(opener, tmp_path, monkeypatch):
    monkeypatch.setattr(rasters, "MAX_COPIED_CELLS", 1000)
    original = RasterLevels(opener, 1.0, "DEM")
    monitor = Recorder()
    copy, _ = stored(original, tmp_path, monitor)
    points = np.vstack([HOLES, GRID.centres()])
    np.testing.assert_allclose(copy(points), original(points), atol=1e-10)
    assert any("Between them it will be interpolated" in note for note in monitor.notes)


def test_a_function_is_the_same_at_the_holes_and_the_cell_centres(tmp_path):
    def hills(points):
        return 50 * np.sin(points[:, 0] / 100) * np.cos(points[:, 1] / 100)

    copy, _ = stored(hills, tmp_path)
    np.testing.assert_array_equal(copy(HOLES), hills(HOLES))
    np.testing.assert_allclose(copy(GRID.centres()), hills(GRID.centres()), atol=1e-10)
    inside = np.clip(ANYWHERE, 405, 595)
    # The error of bilinear interpolation is at most h² / 8 × the second derivative, along each axis.
    np.testing.assert_allclose(copy(inside), hills(inside), atol=2 * 10**2 / 8 * 50 / 100**2)


@pytest.mark.parametrize("gradient", [(0, 0), (0.02, -0.3)])
def test_a_plane_holds_everywhere(gradient, tmp_path):
    copy, entry = stored(lambda points: 120 + points @ gradient, tmp_path)
    assert "plane" in entry
    assert copy(np.array([[-5000.0, 8000.0]])) == pytest.approx(120 - 5000 * gradient[0] + 8000 * gradient[1])


def test_a_function_that_fails_beyond_the_boundary_is_kept_inside_it(tmp_path):
    def bowl(points):
        distances = np.linalg.norm(points - 500, axis=1)
        if len(points) > len(HOLES) and distances.max() > 91:
            raise ValueError("out of bounds")
        return distances

    copy, _ = stored(bowl, tmp_path)
    assert copy(np.array([[505.0, 505.0], [405.0, 405.0]])) == pytest.approx([50**0.5, np.nan], nan_ok=True)


def test_a_code_for_no_data_in_the_copy_is_still_refused(tmp_path):
    cells = np.full((100, 100), 100, np.float32)
    cells[59, 41] = -32768
    profile = {"width": 100, "height": 100, "count": 1, "dtype": "float32"}
    with rasterio.open(tmp_path / "d.tif", "w", transform=rasterio.Affine(10, 0, 0, 0, -10, 1000), **profile) as file:
        file.write(cells, 1)
    copy, _ = stored(RasterLevels(partial(RasterSource, str(tmp_path / "d.tif")), 1.0, "DEM"), tmp_path)
    with pytest.raises(InputError, match="looks like a code for no data"):
        copy(np.array([[415.0, 405.0]]))
