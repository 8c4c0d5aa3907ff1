"""Triangulated surfaces, against matplotlib's interpolation and volumes worked by hand."""

import numpy as np
import pytest
from matplotlib.tri import LinearTriInterpolator, Triangulation
from shapely.geometry import LineString, Point, Polygon

from isopach.engine import Grid, Monitor
from isopach.engine.space.tin import MAX_TRIANGLES, clip_tin, triangulate

GRID = Grid(1000, 2000, 10, 7, 90, 70)
X, Y = (GRID.centres() - [1000, 1510]).T.reshape(2, *GRID.shape)


def seam(floor, thickness):
    return np.stack([floor + thickness, floor + 0 * thickness])


def tin_of(levels, faults=(), tolerance=0.1, grid=GRID):
    return triangulate(grid, levels, [np.array(fault, float) for fault in faults], tolerance, Monitor())


def heights(tin, points, surface=0):
    interpolate = LinearTriInterpolator(Triangulation(*tin.points.T, tin.triangles), tin.levels[surface])
    return interpolate(*points.T).filled(np.nan)


@pytest.mark.parametrize("tolerance", [0.05, 1])
def test_the_tolerance_holds_at_every_centre_and_between_them(tolerance):
    random = np.random.default_rng(1)
    spikes = 3 * (random.random(X.shape) < 0.002)
    levels = seam(9 * np.sin(X / 170) * np.cos(Y / 110) + spikes, 2 + np.sin(Y / 90))
    levels[:, 30:] = np.nan
    is_mapped = ~np.isnan(levels[0].ravel())
    centres = GRID.centres()[is_mapped]
    full = tin_of(levels, tolerance=0)
    thinned = tin_of(levels, tolerance=tolerance)
    anywhere = random.uniform([1000, 1790], [1900, 2000], (20_000, 2))
    assert thinned.tolerance <= tolerance
    assert len(thinned.triangles) < 0.9 * len(full.triangles)
    for surface in range(2):
        assert heights(full, centres, surface) == pytest.approx(levels[surface].ravel()[is_mapped])
        assert (
            np.abs(heights(thinned, centres, surface) - levels[surface].ravel()[is_mapped]).max() <= thinned.tolerance
        )
        difference = heights(thinned, anywhere, surface) - heights(full, anywhere, surface)
        assert np.abs(difference).max() <= thinned.tolerance


@pytest.mark.parametrize("seed", range(12))
def test_any_ragged_and_faulted_seam_keeps_its_volume(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(1, 25, 2)
    grid = Grid(0, 0, 3, 5, columns, rows)
    levels = seam(random.normal(0, 5, grid.shape), random.exponential(1, grid.shape))
    levels[:, random.random(grid.shape) < 0.2] = np.nan
    faults = random.uniform([-5, -5 * rows - 5], [3 * columns + 5, 5], (seed % 4, 3, 2))
    tin = tin_of(levels, faults, tolerance=5, grid=grid)
    assert tin.volume() == pytest.approx(15 * np.nansum(levels[0] - levels[1]), rel=0.002)
    assert (tin.areas() > 0).all()
    assert (tin.levels[0] > tin.levels[1]).all()


@pytest.mark.parametrize(
    "ends",
    [
        [(1203, 1400), (1760, 2100)],
        [(1452, 1400), (1452, 2100)],
        [(1455, 1400), (1455, 2100)],
        [(900, 1440), (1800, 2070)],
    ],
    ids=["oblique", "along a column", "through a column's centres", "through a diagonal's centres"],
)
def test_a_faulted_plane_is_two_planes_that_end_on_the_trace(ends):
    (x0, y0), (x1, y1) = ends

    def floor(x, y, side_x, side_y):
        is_raised = (x1 - x0) * (side_y - y0) > (y1 - y0) * (side_x - x0)
        return 0.1 * x - 0.05 * y + 20 * is_raised

    x, y = GRID.centres().T.reshape(2, *GRID.shape)
    tin = tin_of(seam(floor(x, y, x, y), np.full(x.shape, 2.0)), [ends])
    faces = tin.faces(1)
    middles = faces.mean(axis=1, keepdims=True)
    is_inner = (np.abs(middles[:, 0, :2] - [1450, 1755]) < [430, 231]).all(axis=1)
    expected = floor(faces[..., 0], faces[..., 1], middles[..., 0], middles[..., 1])
    assert faces[is_inner, :, 2] == pytest.approx(expected[is_inner])
    trace = LineString(ends)
    assert not any(trace.intersects(Polygon(face).buffer(-1e-6)) for face in faces[is_inner, :, :2])
    assert np.ptp(faces[..., 2] - 0.1 * faces[..., 0] + 0.05 * faces[..., 1], axis=1).max() < 2
    assert tin.volume() == pytest.approx(2 * 900 * 490, rel=1e-3)


def test_a_chosen_tolerance_keeps_a_rough_surface_small():
    grid = Grid(0, 0, 1, 1, 200, 200)
    tin = tin_of(np.random.default_rng(0).normal(0, 0.1, (1, 200, 200)), tolerance=None, grid=grid)
    assert tin.tolerance > 0.01
    assert len(tin.triangles) < 1.2 * MAX_TRIANGLES


def test_a_clipped_surface_fills_just_the_area_with_its_holes():
    area = (
        Point(1450, 1750).buffer(200).difference(Point(1400, 1700).buffer(2)).difference(Point(1650, 1750).buffer(80))
    )
    tin = clip_tin(tin_of(seam(0.1 * X, np.full(X.shape, 3.0))), GRID, area, Monitor())
    assert tin.volume() == pytest.approx(3 * area.area)
    assert tin.levels[1] == pytest.approx(0.1 * (tin.points[:, 0] - 1000))


def test_a_seam_that_is_nowhere_has_no_triangles():
    tin = tin_of(np.full((2, *GRID.shape), np.nan), [[(1203, 1400), (1760, 2100)]])
    assert tin.faces(0).shape == (0, 3, 3)
