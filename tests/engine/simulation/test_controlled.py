import geology
import numpy as np
import pytest
from checkout import ROOT
from geology import CELLS, GRID, SQUARE, fitted
from shapely.geometry import LineString, box
from textbook import Recorder

from isopach.engine import Grid, OrdinaryKriging, controlled_simulation, load_model, map_surface, volume_error
from isopach.engine.controls.inputs import Controls
from isopach.engine.controls.model import controlled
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


@pytest.mark.parametrize("transform", ["logarithm", "square root"])
@pytest.mark.parametrize("make", [geology.faulted, geology.stopped_short, geology.lens, geology.everything])
def test_transformed_realisations_honour_the_holes_and_scatter_round_the_transformed_map(make, transform):
    ground = make(0)
    values = np.abs(ground.values)
    simulation = controlled_simulation(ground.controls, transform=transform).fit(ground.points, values, Recorder())
    simulation.prepare(GRID, to_region(ground.controls.edge or SQUARE), monitor=Recorder())
    cells = np.array([np.nan_to_num(simulation.realization(number)).ravel() for number in range(20)])
    estimator = controlled(OrdinaryKriging(), ground.controls, transform).fit(ground.points, values, Recorder())
    at_holes = cells[:, [np.flatnonzero((point == CELLS).all(axis=1))[0] for point in ground.points]]
    measured = ground.controls.is_measured(ground.points)
    inside = cells.any(axis=0)
    assert np.abs(at_holes - values)[:, measured].max() < 1e-9
    assert (at_holes >= values - 1e-9).all()
    assert cells.mean(axis=0)[inside].sum() == pytest.approx(estimator.predict(CELLS).mean[inside].sum(), rel=0.06)


def test_under_the_logarithm_a_fault_multiplies_the_thickness():
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 1000, (150, 2))
    values = 0.2 * np.exp(0.8 * np.sin(points[:, 1] / 150) + 0.05 * rng.normal(size=150))
    values[points[:, 0] > 500] *= 10
    controls = Controls([LineString([(500, -10), (500, 1010)])], area=box(0, 0, 1000, 1000))
    simulation = controlled_simulation(controls, transform="logarithm").fit(points, values, Recorder())
    simulation.prepare(Grid(0, 1000, 25, 25, 40, 40), monitor=Recorder())
    mean = np.mean([simulation.realization(number) for number in range(20)], axis=0)
    assert mean[:, 20] / mean[:, 19] == pytest.approx(10, rel=0.25)


def test_an_uncertain_drift_does_not_throw_realisations_off_the_map():
    """With few holes the edge's shapes are hardly known, and each draw of them moves all the residuals far."""
    deposit = load_model(ROOT / "tests/fixtures/model-v1/seam-sli-controls.isopach").deposit
    samples = deposit.samples.points, deposit.samples.values
    kriging = controlled(OrdinaryKriging(), deposit.controls, "square root").fit(*samples, Recorder())
    surface = map_surface(kriging, deposit.grid, deposit.region, non_negative=True)
    error = volume_error(kriging, surface.volume, surface.support)
    simulation = controlled_simulation(deposit.controls, transform="square root").fit(*samples, Recorder())
    simulation.prepare(deposit.grid, deposit.region, monitor=Recorder())
    volumes = [simulation.draw(number) @ simulation.areas_ for number in range(60)]
    assert np.mean(volumes) == pytest.approx(surface.volume, abs=error / 2)
    assert np.std(volumes) == pytest.approx(error, rel=0.35)


def test_the_flanks_of_a_lens_are_uncertain_as_a_whole_but_keep_their_mean(monkeypatch):
    ground = geology.lens(0, holes=130)
    volumes = realisations(ground, 100).sum(axis=1)
    monkeypatch.setattr("isopach.engine.simulation.controlled._FLANK_STD", 0.0)
    with_fixed_flanks = realisations(ground, 100).sum(axis=1)
    assert volumes.mean() == pytest.approx(with_fixed_flanks.mean(), rel=0.005)
    assert volumes.std() > 1.02 * with_fixed_flanks.std()
