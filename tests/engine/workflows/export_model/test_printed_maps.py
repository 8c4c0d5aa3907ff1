"""The paper and scale, the smoothed areas and the feathered contours of a printed map."""

import numpy as np
import pytest
from rasterio.features import rasterize
from rasterio.transform import Affine

from isopach.engine import Grid, Monitor
from isopach.engine.space.contour_levels import ContourLevels
from isopach.engine.space.contours import Contour, Isopachs
from isopach.engine.workflows.export_model.feathering import feather
from isopach.engine.workflows.export_model.paper import PAPER_SIZES, choose_paper, round_map_scale
from isopach.engine.workflows.export_model.smooth_areas import SmoothAreas


@pytest.mark.parametrize(
    ("least", "in_feet", "scale"),
    [(4100, False, 5000), (5000, False, 5000), (7600, False, 10_000), (5900, True, 6000), (23_000, True, 24_000)],
)
def test_a_scale_is_the_next_round_one(least, in_feet, scale):
    assert round_map_scale(least, in_feet) == scale


def test_any_ground_fits_its_map_and_fills_much_of_it():
    random = np.random.default_rng(0)
    for name in [None, *PAPER_SIZES] * 20:
        width, height, spacing = 10 ** random.uniform(1, 5.5, 3)
        paper, scale = choose_paper(width, height, spacing, bool(random.integers(2)), name)
        fill = max(1000 * width / scale / paper.map.width, 1000 * height / scale / paper.map.height)
        assert 0.6 < fill < 1
        if name is None and not 0.5 < width / height < 2:
            assert paper.is_landscape == (width > height)


def test_the_paper_grows_until_the_holes_can_be_labelled():
    names = [choose_paper(6000, 4000, spacing, in_feet=False)[0].name for spacing in (1000, 140, 95, 10)]
    assert names == ["A3", "A2", "A1", "A0"]
    assert choose_paper(6000, 4000, 1000, in_feet=True)[0].name == "ANSI B"


@pytest.mark.parametrize("shape", [(1, 7), (30, 40), (5, 600)])
def test_a_smooth_area_holds_the_centres_of_its_cells_and_no_others(shape):
    cells = np.random.default_rng(1).random(shape) < 0.5
    grid = Grid(1000, 5000, 10, 4, shape[1], shape[0])
    area = SmoothAreas(grid, np.ones(shape, bool)).area_of(cells, Monitor())
    np.testing.assert_array_equal(rasterize([area], shape, transform=Affine(10, 0, 1000, 0, -4, 5000)), cells)


def test_contours_are_left_out_only_where_they_crowd():
    grid = Grid(0, 10, 1, 1, 10, 10)
    slope = np.where(np.arange(10) < 5, 0.1, 2.0)  # by row: lines are 10 apart in the north, and 0.5 in the south
    cells = slope[:, None] * (np.arange(10) - 4.5)
    line = np.column_stack([np.full(10, 5.0), 9.5 - np.arange(10)])
    contours = Isopachs(ContourLevels((1, 5), 1.0), [Contour(1, line), Contour(5, line)])
    ordinary, index = feather(contours, cells, grid, min_gap=1).contours
    np.testing.assert_array_equal(ordinary.vertices, line[:5])
    np.testing.assert_array_equal(index.vertices, line)
