import numpy as np
import pytest
from textbook import scattered

from isopach.engine import Grid, Monitor
from isopach.engine.space.thinning import Thinning

LINES = Grid(0, 1000, 4, 125, 250, 8).centres()


def thinning(points, values=None):
    return Thinning(points, np.arange(len(points), dtype=float) if values is None else values, Monitor())


def test_lines_are_told_from_clusters_grids_and_narrow_deposits():
    assert 20 < thinning(LINES).line_spacing < 125
    narrow = np.random.default_rng(0).uniform(0, [20_000, 500], (2000, 2))
    for points in (scattered(2000)[0], Grid(0, 1000, 25, 25, 40, 40).centres(), narrow):
        assert not thinning(points).has_lines


def test_contours_are_told_from_barren_ground_and_rounded_values():
    contours = thinning(LINES, LINES[:, 1])
    assert contours.on_contour.all()
    assert 40 < np.sum(~contours.is_redundant) < 150
    points, values = scattered(2000)
    assert not thinning(points, np.round(np.maximum(values - 8, 0), 1)).on_contour.any()


@pytest.mark.parametrize("layout", ["grid", "pairs", "roads"])
@pytest.mark.parametrize("step", [0.1, 0.3048, 1.0])
def test_rounded_logs_and_barren_patches_are_no_contours_however_they_are_drilled(layout, step):
    scatter = scattered(600)[0]
    layouts = {"grid": Grid(0, 1000, 20, 40, 50, 25).centres(), "pairs": np.vstack([scatter, scatter + 0.5])}
    points = layouts.get(layout, Grid(0, 1000, 10, 125, 100, 8).centres())
    thickness = np.maximum(0.5 + np.sin(points[:, 0] / 170) + np.cos(points[:, 1] / 230), 0)
    assert not thinning(points, np.round(thickness / step) * step).on_contour.any()
