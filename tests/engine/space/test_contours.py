import sys

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import gaussian_filter
from shapely.geometry import LineString, Point, box

from isopach.engine import Grid, InputError, Monitor
from isopach.engine.controls.inputs import Controls
from isopach.engine.space import contours
from isopach.engine.space.contour_levels import ContourLevels, round_scale
from isopach.engine.space.preview import Preview
from isopach.engine.workflows.common.isopachs import choose_levels, draw_isopachs

GRID = Grid(500_000, 4_901_000, 10, 8, 100, 125)
CENTRE = np.array([500_500.0, 4_900_500.0])


def band(function, grid=GRID):
    return Preview.of(grid, function(grid.centres() - CENTRE).reshape(grid.shape))


def cone(places):
    return 10 - np.linalg.norm(places, axis=1) / 50


def draw(thickness, interval=1, boundary=None, presence=None, **controls):
    levels = choose_levels(thickness, interval)
    return draw_isopachs(thickness, levels, boundary, Controls(**controls), Monitor(), presence).contours


def radii(contour):
    return np.linalg.norm(contour.vertices - CENTRE, axis=1)


@pytest.mark.parametrize("window", [512, 16])
@pytest.mark.parametrize("library", ["contourpy", "none"])
def test_the_isopachs_of_a_cone_are_whole_circles(window, library, monkeypatch):
    monkeypatch.setattr(contours, "_WINDOW", window)
    if library == "none":
        monkeypatch.setitem(sys.modules, "contourpy", None)
    traced = [contour for contour in draw(band(cone)) if contour.level >= 1]
    assert [contour.level for contour in traced] == list(range(1, 10))
    for contour in traced:
        radius = 50 * (10 - contour.level)
        assert (contour.vertices[0] == contour.vertices[-1]).all()
        # A chord of one cell misses the cone by at most cell² / 8r.
        assert np.abs(radii(contour) - radius).max() <= 10**2 / (8 * radius) * 1.01
        assert LineString(contour.vertices).length == pytest.approx(2 * np.pi * radius, rel=0.005)


@pytest.mark.parametrize("seed", range(5))
def test_every_vertex_is_on_its_level_and_windows_change_nothing(seed, monkeypatch):
    random = np.random.default_rng(seed)
    cells = 5 + 20 * gaussian_filter(random.normal(size=GRID.shape), 3)
    cells = np.where(random.random(GRID.shape) < 0.01, np.nan, cells.round(1 if seed % 2 else 5))
    thickness = Preview.of(GRID, cells)
    whole = draw(thickness)
    monkeypatch.setattr(contours, "_WINDOW", 7 + seed)
    pieced = draw(thickness)
    x = GRID.centres()[: GRID.columns, 0]
    y = GRID.centres()[:: GRID.columns, 1]
    surface = RegularGridInterpolator((y[::-1], x), np.nan_to_num(thickness.cells[::-1].astype(float)))
    for contour in pieced:
        np.testing.assert_allclose(surface(contour.vertices[:, ::-1]), contour.level, atol=1e-5)
    lengths = [sum(LineString(contour.vertices).length for contour in traced) for traced in (whole, pieced)]
    assert lengths[0] == pytest.approx(lengths[1], rel=1e-7)
    assert seed % 2 or len(whole) == len(pieced)


def test_lines_end_at_the_boundary_and_its_holes():
    boundary = box(*(CENTRE - 300), *(CENTRE + 300)).difference(box(*(CENTRE - [400, 1]), *(CENTRE - [0, -1])))
    traced = draw(band(cone), boundary=boundary)
    assert all(boundary.buffer(1e-6).contains(LineString(contour.vertices)) for contour in traced)
    (ring,) = (contour for contour in traced if contour.level == 6)
    assert LineString(ring.vertices).length == pytest.approx(2 * np.pi * 200 - 2, rel=1e-3)
    assert sum(contour.level == 3 for contour in traced) == 4


@pytest.mark.parametrize("slope", [0, 0.37, -1.25])
def test_no_line_crosses_a_fault_or_runs_along_its_throw(slope):
    fault = LineString(CENTRE + np.array([[5 - 9000 * slope, -9000], [5 + 9000 * slope, 9000]]))

    def thrown(places):
        return 20 + places[:, 1] / 100 + 6 * (places[:, 0] - 5 > slope * places[:, 1])

    traced = draw(band(thrown), faults=[fault])
    assert len(traced) == (16 if slope < -1 else 18)  # the steepest leaves by the sides
    for contour in traced:
        assert not LineString(contour.vertices).intersects(fault)
        assert np.ptp(contour.vertices[:, 1]) < 1e-2
    ends = [min(fault.distance(Point(contour.vertices[end])) for end in (0, -1)) for contour in traced]
    assert np.median(ends) <= np.hypot(10, 8)


def test_the_zero_line_of_a_cut_map_of_a_pinch_out_and_of_an_edge():
    (zero,) = (c for c in draw(band(lambda places: np.maximum(cone(places) - 4, 0))) if c.level == 0)
    assert (np.abs(radii(zero) - 305) <= 5.001).all()

    traced = draw(band(lambda places: np.exp(cone(places) / 4)), presence=band(lambda places: cone(places) / 10))
    (zero,) = (contour for contour in traced if contour.level == 0)
    np.testing.assert_allclose(radii(zero), 250, atol=0.06)
    assert max(radii(contour).max() for contour in traced if contour.level) < 250

    edge = Point(CENTRE).buffer(400)
    (zero,) = (contour for contour in draw(band(cone), boundary=edge, edge=edge) if contour.level == 0)
    np.testing.assert_allclose(radii(zero), 400)


def test_a_preview_of_a_large_raster_keeps_its_lines_in_place():
    thickness = band(cone, Grid(500_000, 4_900_800, 0.4, 6, 2500, 100))
    assert thickness.step == 3
    (ring,) = (contour for contour in draw(thickness) if contour.level == 6)
    assert LineString(ring.vertices).centroid.distance(Point(CENTRE)) < 0.05
    np.testing.assert_allclose(radii(ring), 200, atol=0.25)


@pytest.mark.parametrize("size", [1e-7, 0.03, 1, 37, 1e9])
def test_levels_and_legends_are_round(size):
    levels = choose_levels(band(lambda places: size * (20 + cone(places))), None)
    assert 5 <= len(levels.values) <= 16
    assert f"{levels.interval:e}"[:8] in ("1.000000", "2.000000", "5.000000")
    assert all(value == float(f"{value:.3g}") for value in levels.values)
    scale = round_scale(1.13 * size, 7.9 * size)
    slack = 0.15 * (scale[1] - scale[0])
    assert scale[0] - slack <= 1.13 * size < scale[1]
    assert scale[-2] < 7.9 * size <= scale[-1] + slack


def test_index_lines_ratios_and_too_many_lines(monkeypatch):
    for interval, expected in ((0.1, [0.5, 1]), (0.25, [1]), (0.05, [0.2, 0.4, 0.6, 0.8, 1])):
        levels = ContourLevels.every(interval, 0.01, 1.01)
        assert list(filter(levels.is_index, levels.values)) == expected
    skewed = band(lambda places: 10 ** (cone(places) / 4))
    assert choose_levels(skewed, None, by_ratio=True).values[-4:] == (20, 50, 100, 200)
    assert draw(band(lambda places: 0 * places[:, 0] + 3)) == []
    with pytest.raises(InputError, match="CONTOUR_INTERVAL of 1e-09"):
        draw(band(cone), 1e-9)
    monkeypatch.setattr(contours, "MAX_VERTICES", 1000)
    with pytest.raises(InputError, match="Raise CONTOUR_INTERVAL"):
        draw(band(cone))
