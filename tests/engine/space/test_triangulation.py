import numpy as np
import pytest
from scipy.spatial.distance import cdist
from shapely.geometry import Point

from isopach.engine.space.edge_distance import are_inside
from isopach.engine.space.triangulation import HoleTriangles, ground_among, polygons_of_influence

ORIGIN = np.array([5e5, 4e6])
SQUARE_GRID = 500.0 * np.indices((5, 5)).reshape(2, -1).T


def test_a_square_grid_is_drilled_at_its_own_spacing_and_no_closer():
    angle = 0.4
    rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    triangles = HoleTriangles(np.round(ORIGIN + SQUARE_GRID @ rotation, 1))
    assert triangles.drilled_at(500).area == pytest.approx(4e6, rel=1e-4)
    assert triangles.drilled_at(495).is_empty
    assert triangles.median_spacing == pytest.approx(500, rel=1e-3)


def test_a_missing_hole_leaves_a_gap():
    assert HoleTriangles(np.delete(SQUARE_GRID, 12, axis=0)).drilled_at(500).area == pytest.approx(3.5e6)


@pytest.mark.parametrize("points", [SQUARE_GRID[:0], SQUARE_GRID[:1], SQUARE_GRID[:5]])
def test_a_lone_hole_or_a_line_of_holes_covers_nothing(points):
    triangles = HoleTriangles(points)
    assert triangles.drilled_at(1e4).is_empty
    assert ground_among(points).is_empty
    assert triangles.median_spacing is None


@pytest.mark.parametrize("radius", [30, 80, 400])
def test_the_union_of_circles_is_the_ground_within_their_radius(radius):
    rng = np.random.default_rng(radius)
    holes = ORIGIN + rng.uniform(0, 1000, (120, 2))
    places = ORIGIN + rng.uniform(-400, 1400, (3000, 2))
    excess = cdist(places, holes).min(axis=1) - radius
    is_clear = np.abs(excess) > 0.5
    is_inside = are_inside(HoleTriangles(holes).within(radius, 0.5), places)
    assert np.array_equal(is_inside[is_clear], excess[is_clear] < 0)


def test_polygons_of_influence_are_the_ground_that_is_nearest_to_their_holes():
    rng = np.random.default_rng(0)
    others, holes = ORIGIN + rng.uniform(300, 700, (2, 12, 2))
    places = ORIGIN + rng.uniform(0, 1000, (300, 2))
    area = polygons_of_influence(holes, others, (*ORIGIN, *(ORIGIN + 1000)))
    is_nearest = cdist(places, holes).min(axis=1) < cdist(places, others).min(axis=1)
    assert [area.contains(Point(place)) for place in places] == is_nearest.tolist()
