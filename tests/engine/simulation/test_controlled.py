import geology
import numpy as np
import pytest
from geology import CELLS, GRID, SQUARE, fitted
from textbook import Recorder

from isopach.engine import controlled_simulation
from isopach.engine.space.geometry import to_region


def realisations(ground, count=40):
    simulation = controlled_simulation(ground.controls).fit(ground.points, ground.values, Recorder())
    simulation.prepare(GRID, to_region(ground.controls.edge or SQUARE), monitor=Recorder())
    return np.array([np.nan_to_num(simulation.realization(number)).ravel() for number in range(count)])


@pytest.mark.parametrize(
    "make",
    [geology.faulted, geology.stopped_short, geology.pinching, geology.following, geology.lens, geology.everything],
)
def test_realisations_honour_the_holes_and_scatter_round_the_controlled_map(make):
    ground = make(0)
    cells = realisations(ground)
    mapped = fitted(ground).predict(CELLS)
    at_holes = cells[:, [np.flatnonzero((point == CELLS).all(axis=1))[0] for point in ground.points]]
    measured = ground.controls.is_measured(ground.points)
    inside = cells.any(axis=0)
    assert (at_holes[:, measured] == ground.values[measured]).all()
    assert (at_holes >= ground.values).all()
    assert (at_holes[:, ~measured].std(axis=0) > 0).all()
    assert cells.min() >= 0
    assert cells.mean(axis=0)[inside].sum() == pytest.approx(mapped.mean[inside].sum(), rel=0.04)
    assert np.abs(cells.mean(axis=0) - mapped.mean)[inside].mean() < 0.4 * mapped.std[inside].mean()
    assert cells.std(axis=0)[inside].mean() == pytest.approx(mapped.std[inside].mean(), rel=0.3)
