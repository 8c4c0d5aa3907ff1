"""Each control under each method, against known ground, gstat and textbook formulas."""

from dataclasses import replace

import geology
import numpy as np
import pytest
from geology import BENT, CELLS, GRID, fitted, volume_trial
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from shapely.geometry import Point, box
from textbook import Recorder, scattered, spherical

from isopach.engine import (
    HOS,
    SLI,
    Bounds,
    CDNKriging,
    Controls,
    InputError,
    OrdinaryKriging,
    Variogram,
    controlled,
    map_surface,
)

every_method = pytest.mark.parametrize("make", [OrdinaryKriging, CDNKriging, SLI, HOS])


def mae(model, ground, where=slice(None)):
    return np.abs(model.predict(CELLS[where]).mean - ground.truth[where]).mean()


def test_without_controls_the_estimator_is_left_alone():
    estimator = SLI()
    assert controlled(estimator, Controls(bounds=Bounds(np.empty((0, 2)), 0, 1))) is estimator


@every_method
def test_a_fault_halves_the_error_beside_it(make):
    near = geology.beside_the_fault()
    grounds = [geology.faulted(seed, 15) for seed in range(3)]
    with_faults, plain = (
        sum(mae(fitted(g, make, controls), g, near) for g in grounds) for controls in (None, Controls())
    )
    assert with_faults < plain / 2


def test_a_fault_without_throw_costs_little():
    near = geology.beside_the_fault()
    grounds = [geology.faulted(seed, 0) for seed in range(8)]
    with_faults, plain = (
        sum(mae(fitted(g, controls=controls), g, near) for g in grounds) for controls in (None, Controls())
    )
    assert with_faults < 1.05 * plain


def test_no_shadow_runs_from_a_tip():
    model = fitted(geology.faulted(0), CDNKriging)
    for tip in BENT[[0, -1]]:
        for radius in (5, 50, 300):
            turn = np.linspace(0, 2 * np.pi, 4001)
            circle = tip + radius * np.column_stack([np.cos(turn), np.sin(turn)])
            steps = np.sort(np.abs(np.diff(model.predict(circle).mean)))
            assert steps[-2] < 0.02  # the largest is the fault itself


def test_blocks_between_crossing_and_closed_faults_are_level():
    points = np.random.default_rng(0).uniform(0, 3000, (500, 2))
    faults = [[(0, 1000), (3000, 1000)], [(1000, 0), (1000, 3000)], Point(2100, 2100).buffer(500, 64)]

    def truth(places):
        x, y = places.T
        return 5 + 2 * (y > 1000) - 3 * (x > 1000) + 4 * (np.hypot(x - 2100, y - 2100) < 500) + np.sin(x / 900)

    model = controlled(OrdinaryKriging(), Controls(faults, area=geology.SQUARE)).fit(points, truth(points), Recorder())
    assert np.quantile(np.abs(model.predict(CELLS).mean - truth(CELLS)), 0.99) < 0.1


def test_the_two_sides_of_a_narrow_peninsula_are_told_apart():
    lake = geology.SQUARE.difference(box(1480, 0, 1520, 2500))
    points = np.random.default_rng(0).uniform(0, 3000, (400, 2))
    points = points[np.abs(points[:, 0] - 1500) > 20]

    def truth(places):
        return 5 + np.arctan2(places[:, 0] - 1500, places[:, 1] - 2500)

    shores = np.array([[x, y] for x in (1470.0, 1530.0) for y in range(100, 2000, 50)])
    with_faults, plain = (
        controlled(OrdinaryKriging(), Controls(faults)).fit(points, truth(points), Recorder()).predict(shores).mean
        for faults in ([lake], [])
    )
    assert np.abs(with_faults - truth(shores)).mean() < np.abs(plain - truth(shores)).mean() / 3


@pytest.mark.parametrize("trace", [[(5e4, 0), (6e4, 10)], [(0, 500), (1000, 500), (0, 500)], [(0, 0), (1e-7, 0)]])
def test_a_fault_that_no_hole_sees_leaves_a_map(trace):
    points = np.array([[500, 750], [750, 0], [1000, 750]])
    values = np.array([0.43, 2.41, 2.18])
    prediction = controlled(OrdinaryKriging(), Controls([trace])).fit(points, values, Recorder()).predict(CELLS / 3)
    assert (prediction.std > 0).all()
    assert ((prediction.mean > 0) & (prediction.mean < 3)).all()


def test_an_undrilled_block_is_uncertain():
    ground = geology.faulted(0)
    block = Point(600, 2400).buffer(250)
    outside = np.linalg.norm(ground.points - [600, 2400], axis=1) > 250
    ground = replace(ground, points=ground.points[outside], values=ground.values[outside])
    stds = [fitted(ground, controls=Controls(f)).predict([[600, 2400]]).std for f in ([BENT], [BENT, block])]
    assert stds[1] > 3 * stds[0]


@every_method
def test_holes_that_stopped_short_bias_nothing(make):
    trials = np.array([volume_trial(g, fitted(g, make)) for g in map(geology.stopped_short, range(5))])
    assert trials[:, 0].sum() == pytest.approx(trials[:, 1].sum(), rel=0.02)
    assert 0.92 < trials[:, 3].mean() < 0.99


@every_method
def test_every_bound_of_the_dubrule_horizon_is_honoured(make):
    points, depths, bounds = geology.dubrule()
    prediction = controlled(make(), Controls(bounds=bounds)).fit(points, depths, Recorder()).predict(bounds.points)
    assert len(bounds.points) == 31
    assert (
        (bounds.lower <= prediction.lower) & (prediction.lower <= prediction.upper) & (prediction.upper <= bounds.upper)
    ).all()
    assert ((bounds.lower <= prediction.mean) & (prediction.mean <= bounds.upper)).all()
    assert (prediction.std > 0).all()


def test_bounds_agree_with_rejection_sampling_of_dense_kriging():
    points, values = scattered(40)
    gamma = spherical(4, 600, 0.2)
    targets = np.random.default_rng(1).uniform(0, 1000, (30, 2))
    random = np.random.default_rng(2)
    bounds = Bounds(
        points[-4:], values[-4:] + np.array([0.5, 0, -np.inf, -1]), values[-4:] + np.array([np.inf, np.inf, 0, 1])
    )
    places = np.vstack([points, targets])
    covariance = 1e4 - gamma(cdist(places, places))  # a large constant stands for the unknown mean
    weights = np.linalg.solve(covariance[:36, :36], covariance[:36, 36:])
    conditional_covariance = covariance[36:, 36:] - covariance[36:, :36] @ weights
    free = random.multivariate_normal(values[:36] @ weights, conditional_covariance, 200_000)
    kept = free[((bounds.lower <= free[:, :4]) & (free[:, :4] <= bounds.upper)).all(axis=1), 4:]
    kriging = OrdinaryKriging(Variogram.spherical(4, 600, 0.2), None)
    prediction = controlled(kriging, Controls(bounds=bounds)).fit(points, values, Recorder()).predict(targets)
    assert prediction.mean == pytest.approx(kept.mean(axis=0), abs=0.07)
    assert prediction.std == pytest.approx(kept.std(axis=0), rel=0.06)


@every_method
def test_pinch_outs_are_mapped_and_barren_holes_stay_barren(make):
    ground = geology.pinching(0, smooth=True)
    model = fitted(ground, make)
    prediction = model.predict(CELLS)
    at_holes = model.predict(ground.points)
    assert np.mean((prediction["presence"] > 0.5) != (ground.truth > 0)) < 0.11
    assert (prediction.lower >= 0).all()
    assert ((at_holes["presence"] > 0.5) == (ground.values > 0)).all()
    assert not at_holes.mean[ground.values == 0].any()
    assert map_surface(model, GRID).seam_area == pytest.approx(np.sum(ground.truth > 0) * GRID.cell_area, rel=0.06)


@pytest.mark.parametrize("terms", [1, 2])
@pytest.mark.parametrize(
    ("make", "neighbors"), [(OrdinaryKriging, 0), (OrdinaryKriging, 32), (OrdinaryKriging, 12), (CDNKriging, 0)]
)
@pytest.mark.usefixtures("either_way")
def test_kriging_with_external_drift_equals_gstat(make, neighbors, terms):
    points, values, columns, is_held_out, (means, stds) = geology.meuse_case(terms, neighbors)
    tree = cKDTree(points)
    variogram = Variogram.spherical(0.15, 800, 0.05)
    covariates = {name: lambda places, column=column: column[tree.query(places)[1]] for name, column in columns.items()}
    kriging = CDNKriging(variogram) if make is CDNKriging else OrdinaryKriging(variogram, neighbors or None)
    model = controlled(kriging, Controls(covariates=covariates)).fit(
        points[~is_held_out], values[~is_held_out], Recorder()
    )
    prediction = model.predict(points[is_held_out])
    assert prediction.mean == pytest.approx(means, abs=1e-6)
    assert prediction.std == pytest.approx(stds, abs=1e-6)


def test_a_covariate_that_is_constant_nearby_keeps_its_overall_slope():
    points, values = scattered(300)
    controls = Controls(covariates={"east": lambda places: 1.0 * (places[:, 0] > 500)})
    model = controlled(OrdinaryKriging(Variogram.spherical(4, 600, 0.1), 8), controls)
    prediction = model.fit(points, values + 20 * (points[:, 0] > 500), Recorder()).predict([[100, 500], [900, 500]])
    assert prediction.mean == pytest.approx([8, 25.2], abs=0.8)


@every_method
def test_a_covariate_lowers_the_error_and_its_gaps_stay_gaps(make):
    ground = geology.following(0)
    covariate = ground.controls.covariates["synthetic"]
    model = fitted(ground, make, Controls(covariates={"cut": lambda at: np.where(at[:, 0] < 0, np.nan, covariate(at))}))
    assert mae(model, ground) < 0.6 * mae(fitted(ground, make, Controls()), ground)
    assert model.parameters()["Slope 1"] == pytest.approx(2, abs=3 * model.parameters()["Slope error 1"])
    assert np.isnan(model.predict([[-10, 500], [10, 500]]).mean).tolist() == [True, False]


def test_a_covariate_that_explains_everything_is_followed_exactly():
    points = scattered()[0]
    model = controlled(OrdinaryKriging(), Controls(covariates={"x": lambda places: places[:, 0]}))
    prediction = model.fit(points, 3 + points[:, 0] / 100, Recorder()).predict([[250.0, 40.0], [1200.0, 0.0]])
    assert prediction.mean == pytest.approx([5.5, 15], abs=1e-5)


@every_method
@pytest.mark.parametrize("transform", ["none", "square root", "logarithm"])
def test_a_lens_falls_to_zero_at_its_edge(make, transform):
    ground = geology.lens(1)
    model = controlled(make(), ground.controls, transform).fit(ground.points, ground.values, Recorder())
    volume, truth, *_ = volume_trial(ground, model)
    assert volume == pytest.approx(truth, rel=0.06)
    assert model.predict(np.array(ground.controls.edge.exterior.coords)).mean.mean() < 0.05 * ground.values.mean()
    assert model.predict([[-500.0, -500.0]]).upper == 0


def test_an_island_is_an_edge_too():
    lake = box(0, 0, 1000, 1000).difference(Point(500, 500).buffer(120))
    points = scattered()[0]
    depths = np.array([min(lake.boundary.distance(Point(p)), 80) / 20 * lake.contains(Point(p)) for p in points])
    model = controlled(OrdinaryKriging(), Controls(edge=lake)).fit(points[depths > 0], depths[depths > 0], Recorder())
    assert model.predict([[500, 500], [619, 500], [800, 500]]).mean == pytest.approx([0, 0, 4], abs=0.5)


@every_method
def test_all_controls_work_together(make):
    ground = geology.everything(0)
    model = fitted(ground, make)
    volume, truth, _, coverage = volume_trial(ground, model)
    assert volume == pytest.approx(truth, rel=0.08)
    assert coverage > 0.9
    inside = ground.truth > 0
    assert mae(model, ground, inside) < 0.8 * mae(fitted(ground, make, Controls()), ground, inside)


@pytest.mark.parametrize(
    "make", [geology.faulted, geology.stopped_short, geology.pinching, geology.following, geology.lens]
)
def test_validation_is_that_of_really_leaving_a_hole_out(make):
    """The variogram is given, so a refit changes only what the controls learn from the hole."""
    ground = make(0)
    variogram = Variogram.exponential(2, 1500, 0.05)
    model = fitted(ground, lambda: OrdinaryKriging(variogram))
    rows = np.flatnonzero(ground.controls.is_measured(ground.points))[:30]
    quick = model.leave_one_out(rows=rows)
    refitted = []
    in_gap = []
    for row in rows:
        kept = np.arange(len(ground.values)) != row
        reduced = replace(ground, points=ground.points[kept], values=ground.values[kept])
        refitted.append(fitted(reduced, lambda: OrdinaryKriging(variogram)).predict(ground.points[[row]]).mean[0])
        in_gap.append(model.leave_out(np.array([row]), kept).mean[0])
    size = np.abs(refitted - ground.values[rows]).mean()
    for estimates in (quick.mean, np.array(in_gap)):
        assert np.abs(estimates - refitted).mean() < 0.2 * size
        assert np.abs(estimates - ground.values[rows]).mean() == pytest.approx(size, rel=0.08)


def test_results_depend_on_neither_the_rows_order_nor_the_threads(monkeypatch):
    ground = geology.everything(1)
    order = np.random.default_rng(0).permutation(200)
    first = fitted(ground).predict(CELLS)
    monkeypatch.setenv("ISOPACH_THREADS", "1")
    second = fitted(replace(ground, points=ground.points[order], values=ground.values[order])).predict(CELLS)
    assert (first.mean == second.mean).all()
    assert (first.std == second.std).all()


@pytest.mark.parametrize(
    ("controls", "shift", "message"),
    [
        (lambda p: Controls(pinches_out=True), -8, "below zero"),
        (lambda p: Controls(edge=box(0, 0, 1000, 1000)), -8, "below zero"),
        (lambda p: Controls(bounds=Bounds(p[2:], 1, np.inf)), 0, "Only 2 site"),
        (lambda p: Controls(bounds=Bounds(p[:1], 2, 1)), 0, "above its upper"),
        (lambda p: Controls(covariates={"flat": lambda at: np.ones(len(at))}), 0, '"flat" is 1 at every site'),
        (lambda p: Controls(covariates={"a": lambda at: at[:, 0], "b": lambda at: 2 * at[:, 0]}), 0, '"b" is a sum'),
        (lambda p: Controls(covariates={"cut": lambda at: np.where(at[:, 0] > 500, np.nan, at[:, 0])}), 0, "no value"),
    ],
)
def test_what_cannot_be_honoured_is_refused(controls, shift, message):
    points, values = scattered()
    with pytest.raises(InputError, match=message):
        controlled(OrdinaryKriging(), controls(points)).fit(points, values + shift, Recorder())
