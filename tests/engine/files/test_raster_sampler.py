import numpy as np
import pytest

from isopach.engine import Grid
from isopach.engine.files.raster_sampler import sample
from isopach.engine.files.raster_source import RasterSource
from isopach.engine.files.raster_writer import RasterWriter


def sampled(cells, points, folder):
    """Sample a raster of 10 m cells whose south-west corner is at the origin."""
    cells = np.array(cells, float)
    rows, columns = cells.shape
    path = str(folder / "raster.tif")
    with RasterWriter(path, Grid(0, 10 * rows, 10, 10, columns, rows)) as writer:
        writer.write_whole(cells)
    with RasterSource(path) as source:
        return sample(source, np.array(points, float))


def test_bilinear_interpolation_matches_a_hand_calculation(tmp_path):
    # u = 0.25 and v = 0.5, so z = 0.375 × 1 + 0.125 × 2 + 0.375 × 3 + 0.125 × 8.
    assert sampled([[1, 2], [3, 8]], [[7.5, 10]], tmp_path) == pytest.approx([2.75])


def test_bilinear_interpolation_of_a_plane_is_exact_out_to_the_edge(tmp_path):
    x, y = np.meshgrid([5, 15, 25, 35], [25, 15, 5])
    points = np.random.default_rng(0).uniform([0, 0], [40, 30], (200, 2))
    assert sampled(3 + 2 * x - y, points, tmp_path) == pytest.approx(3 + 2 * points[:, 0] - points[:, 1])


def test_a_corner_with_no_data_takes_the_value_of_the_cell_that_holds_the_point(tmp_path):
    beside_the_gap, in_the_gap, off_the_raster = sampled(
        [[1, 2], [3, np.nan]], [[7.5, 12.5], [15, 5], [21, 15]], tmp_path
    )
    assert beside_the_gap == pytest.approx(0.5625 * 1 + 0.1875 * 2 + 0.1875 * 3 + 0.0625 * 1)
    assert np.isnan(in_the_gap)
    assert np.isnan(off_the_raster)
