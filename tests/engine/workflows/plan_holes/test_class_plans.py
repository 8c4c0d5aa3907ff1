import numpy as np
import pytest
from shapely.geometry import Point, box

from isopach.engine import Monitor, Variogram, load_model, model_seams, state_resource
from isopach.engine.space.geometry import NamedPolygon
from isopach.engine.workflows.common.model_part import choose_part
from isopach.engine.workflows.plan_holes.classes import ClassSettings
from isopach.engine.workflows.plan_holes.job import PlanSettings
from isopach.engine.workflows.plan_holes.model_job import plan_on_model

LEASE = box(0, 0, 2400, 2400)
PRODUCTION = 4e6


def model_of(points, thicknesses, path):
    picks = [
        {"hole_id": f"H{number}", "x": x, "y": y, "seam": "A", "collar": 100, "roof": 60, "thickness": thickness}
        for number, ((x, y), thickness) in enumerate(zip(points, thicknesses, strict=True))
    ]
    settings = {"cell_size": 40, "method": "Ordinary kriging", "volume_error": False}
    variograms = {"A": Variogram.spherical(0.15, 2000, 0.05)}
    model_seams(picks, 100, LEASE, 1.4, variograms=variograms, **settings).save_model(path)
    return load_model(path)


def planned(model, no_access=(), **classes):
    settings = PlanSettings(no_access=no_access, classes=ClassSettings(target=0, **classes))
    return plan_on_model(choose_part(model, None, Monitor()), settings, Monitor())


def measured_share(model):
    study = state_resource(model, production=PRODUCTION, volume_error=False)
    return study.categories.records()[0]["area_m2"] / LEASE.area


def test_holes_that_find_what_is_expected_bring_the_lease_to_measured_by_error(tmp_path):
    rng = np.random.default_rng(0)
    points = rng.uniform(0, (1200, 2400), (12, 2))
    thicknesses = rng.normal(2, 0.3, 12)
    model = model_of(points, thicknesses, tmp_path / "now.isopach")
    plan = planned(model, production=PRODUCTION)
    assert plan.upgrade.share_now == pytest.approx(measured_share(model), abs=0.02)
    assert plan.upgrade.share_now < 0.6
    assert 0 < len(plan.points) < LEASE.area / plan.class_spacings[0].spacing ** 2

    drilled = model_of([*points, *plan.points], [*thicknesses, *plan.expected], tmp_path / "after.isopach")
    assert measured_share(drilled) > 0.99
    assert not len(planned(drilled, production=PRODUCTION).points)


def test_a_square_grid_is_filled_in_at_its_centres_but_not_where_no_hole_can_go(tmp_path):
    points = 800.0 * np.indices((4, 4)).reshape(2, -1).T
    model = model_of(points, 2 + points[:, 0] / 5000, tmp_path / "grid.isopach")
    assert len(planned(model, spacings=(600, 1200, 2400)).points) <= 9

    lake = Point(1200, 1200).buffer(150)
    plan = planned(model, [NamedPolygon("Lake", lake)], spacings=(600, 1200, 2400))
    assert plan.upgrade.share_after > 0.99
    assert not any(lake.contains(Point(hole)) for hole in plan.points)
