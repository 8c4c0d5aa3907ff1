import numpy as np
from scipy.spatial.distance import cdist
from shapely.geometry import Point

from isopach.engine.workflows.plan_holes.eroded_ground import eroded_area


def test_the_eroded_area_is_the_ground_that_is_nearest_to_an_eroded_hole():
    rng = np.random.default_rng(0)
    origin = np.array([5e5, 4e6])
    holes, eroded_holes = origin + rng.uniform(300, 700, (2, 12, 2))
    places = origin + rng.uniform(0, 1000, (300, 2))
    area = eroded_area(holes, eroded_holes, (*origin, *(origin + 1000)))
    is_nearest = cdist(places, eroded_holes).min(axis=1) < cdist(places, holes).min(axis=1)
    assert [area.contains(Point(place)) for place in places] == is_nearest.tolist()
