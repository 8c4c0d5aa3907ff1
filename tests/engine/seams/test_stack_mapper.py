import numpy as np
import pytest
from stacks import QUIET, fitted, picks_of

from isopach.engine import SLI, Grid, OrdinaryKriging
from isopach.engine.resources.limits import MiningLimits
from isopach.engine.seams import stack_mapper
from isopach.engine.seams.stack_mapper import LevelErrors, StackMapper
from isopach.engine.seams.surfaces import predictor
from isopach.engine.seams.volume_errors import level_sensitivity

GRID = Grid(0, 1000, 40, 40, 25, 25)
CENTRES = GRID.centres()


def ground(points):
    """The top seam crops out in the west."""
    return 96 + 0.05 * points[:, 0]


@pytest.fixture(scope="module", params=[OrdinaryKriging, SLI])
def model(request):
    rng = np.random.default_rng(0)
    holes = CENTRES[rng.choice(np.flatnonzero(CENTRES[:, 0] > 200), 38, replace=False)]
    waves = np.sin(holes / 200).T + rng.normal(0, 0.1, (2, len(holes)))
    seams = {
        "A": (100 + waves[0], 3 + waves[1]),
        "B": (60 + waves[1], np.maximum(0.5 + waves[0], 0)),
        "C": (20 - waves[0], 2 - waves[1]),
    }
    picks = picks_of(holes, ground(holes), seams)
    for pick in picks[-4:]:
        pick["status"] = "partial"
    return fitted(picks, ground, request.param, datum="seam")


@pytest.mark.parametrize("offset", [0, 7])
def test_the_seams_are_the_same_without_their_standard_deviations(model, offset):
    whole = model.strata(CENTRES + offset, predictor(CENTRES + offset, QUIET))
    mapper = StackMapper(model, GRID, None, QUIET, thickness_errors=False, level_errors=LevelErrors.NOWHERE)
    spared = mapper.strata(CENTRES + offset, None)
    for name in ("roof", "floor", "thickness", "presence"):
        np.testing.assert_allclose(getattr(spared, name), getattr(whole, name), atol=1e-6)


def test_errors_near_the_outcrop_alone_give_the_same_effect_of_levels(model, monkeypatch):
    monkeypatch.setattr(stack_mapper, "_MIN_CELLS_FOR_PROBES", 0)
    expected = level_sensitivity(MiningLimits(), model.strata(CENTRES, predictor(CENTRES, QUIET)))
    mapper = StackMapper(model, GRID, None, QUIET, thickness_errors=False, level_errors=LevelErrors.NEAR_OUTCROP)
    assert np.abs(expected[0]).max() > 0.1
    np.testing.assert_allclose(level_sensitivity(MiningLimits(), mapper.strata(CENTRES, None)), expected, atol=1e-6)
