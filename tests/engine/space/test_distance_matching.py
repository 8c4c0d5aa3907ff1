import numpy as np
import pytest
from scipy.spatial import cKDTree
from textbook import scattered

from isopach.engine import Grid, Monitor, Region
from isopach.engine.space.distance_matching import match_distances, random_cells
from isopach.engine.space.thinning import Thinning

LINES = Grid(0, 1000, 4, 125, 250, 8).centres()
SQUARE = Region.box((0, 0, 1000, 1000))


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


@pytest.mark.parametrize("points", [LINES, scattered(1500)[0]], ids=["lines", "clusters"])
def test_held_out_sites_are_as_far_from_the_rest_as_the_cells_are(points):
    cells = random_cells(SQUARE)
    gaps = match_distances(thinning(points), cells, Monitor())
    reached = []
    for site, fold in zip(gaps.sites, gaps.folds, strict=True):
        kept = gaps.kept[fold - 1] if fold else np.arange(len(points)) != site
        reached.append(np.linalg.norm(points[kept] - points[site], axis=1).min())
    shares = [0.5, 0.75, 0.95]
    wanted = np.quantile(cKDTree(points).query(cells)[0], shares)
    np.testing.assert_allclose(np.quantile(np.repeat(reached, gaps.counts), shares), wanted, rtol=0.3)


def test_cells_fill_the_part_of_the_region_in_the_window():
    cells = random_cells(Region([[[(0, 0), (900, 0), (0, 900)]]]), (0, 300, 2000, 2000))
    assert cells.mean(axis=0) == pytest.approx([200, 500], abs=8)


@pytest.mark.parametrize("layout", ["grid", "pairs", "roads"])
@pytest.mark.parametrize("step", [0.1, 0.3048, 1.0])
def test_rounded_logs_and_barren_patches_are_no_contours_however_they_are_drilled(layout, step):
    scatter = scattered(600)[0]
    layouts = {"grid": Grid(0, 1000, 20, 40, 50, 25).centres(), "pairs": np.vstack([scatter, scatter + 0.5])}
    points = layouts.get(layout, Grid(0, 1000, 10, 125, 100, 8).centres())
    thickness = np.maximum(0.5 + np.sin(points[:, 0] / 170) + np.cos(points[:, 1] / 230), 0)
    assert not thinning(points, np.round(thickness / step) * step).on_contour.any()
