from dataclasses import fields

import numpy as np
from accounting import count_row, seam_cells
from shapely.geometry import Polygon

from isopach.engine.resources.account import ElevationSensitivity
from isopach.engine.resources.basis import ReportingBasis
from isopach.engine.resources.circular891 import RANKS
from isopach.engine.resources.classes import Classification
from isopach.engine.resources.tonnes import Tonnes
from isopach.engine.space.cell_mask import CellMask
from isopach.engine.space.grid import Grid
from isopach.engine.space.support import Support

NOWHERE = CellMask(Polygon(), Grid(0, 10, 10, 10, 2, 1))
BASIS = ReportingBasis(
    classification=Classification((2,), (5,), by_reliability=True, drilled_ground=[[NOWHERE] * 3]),
    rank=RANKS[0],
    tonnes=Tonnes(loss=0.1),
)


def counted():
    seams = seam_cells([[-1, 3]], 1.4, {"ash": [[9, 12]]}, overburden=[[4, -1]], floor_depth=[[3, 2]])
    account = count_row(BASIS, seams, holes=[[(0, 0)]])
    account.supports[0].append(Support(np.array([[5, 5], [15, 5]]), np.array([100, 100])))
    account.level_effects.append(ElevationSensitivity(np.array([[15, 5]]), np.array([[100]])))
    return account


def test_adding_an_account_to_its_like_doubles_every_total():
    once = counted()
    twice = counted()
    twice.add(once)
    for name in {field.name for field in fields(once)} - {"supports", "level_effects", "errors", "realised", "steps"}:
        assert np.any(getattr(once, name)), name
        np.testing.assert_allclose(getattr(twice, name), 2 * getattr(once, name), err_msg=name)
    assert list(twice.steps) == list(once.steps) != []
    for step, amounts in once.steps.items():
        np.testing.assert_allclose(twice.steps[step], 2 * amounts)
    assert (len(twice.supports[0]), len(twice.level_effects)) == (2, 2)


def test_the_support_is_given_in_the_unit_of_the_map():
    support = counted().support(0, 0.5)
    assert (support.points.tolist(), support.areas.tolist()) == ([[10, 10], [30, 10]], [400, 400])
