import numpy as np
import pytest
from scipy.spatial.distance import cdist
from shapely.geometry import LineString, box
from stacks import QUIET, ground_of, imported, picks_of
from textbook import gaussian_field, spherical

from isopach.engine import Grid, model_seams
from isopach.engine.errors import InputError
from isopach.engine.resources.cutting import apply_limits
from isopach.engine.resources.limits import Deduction, MiningLimits
from isopach.engine.seams import realisations
from isopach.engine.seams.realisations import StackSimulation
from isopach.engine.seams.synthetic import seam_field
from isopach.engine.simulation.conditional import cells_in_region

GRID = Grid(0, 1000, 40, 40, 25, 25)
CENTRES = GRID.centres()
HOLE_CELLS = np.random.default_rng(0).choice(len(CENTRES), 130, replace=False)
HOLES = CENTRES[HOLE_CELLS]


def fitted(picks, dem, boundary=None, **settings):
    study = model_seams(picks, dem, boundary or box(*GRID.bounds), monitor=QUIET, **{"cell_size": 40} | settings)
    return study, study._result.model


def field(seed):
    return gaussian_field(HOLES, spherical(1.0, 300.0, 0.05), 1.05, np.random.default_rng(seed))


def drawn(simulation, number, name="thickness"):
    """(seams, cells), with the cells row by row."""
    parts = [getattr(cells, name) for _, cells in simulation.draw(number).seam_cells()]
    return np.hstack(parts)[:, np.lexsort([simulation.columns, simulation.rows])]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    truth = seam_field(3, 150, 0.25, seed=2)
    picks = imported(truth, tmp_path_factory.mktemp("logs"))
    study, model = fitted(picks, ground_of(truth), box(*truth.grid.bounds), cell_size=75, seams=truth.seams)
    return study, model, StackSimulation(model, study.grid, None, False, 1, QUIET)


def test_the_realisations_scatter_round_the_models_volumes_as_its_error_bars_say(example):
    study, _, simulation = example
    volumes = np.array([drawn(simulation, number).sum(axis=1) for number in range(60)]) * study.grid.cell_area
    volumes = np.column_stack([volumes, volumes.sum(axis=1)])
    rows = study.table.records()[-4:]
    stds = np.array([row["volume_std_m3"] for row in rows])
    assert simulation.simulates_levels
    assert np.all(np.abs(volumes.mean(axis=0) - [row["volume_m3"] for row in rows]) < stds)
    assert volumes.std(axis=0, ddof=1) == pytest.approx(stds, rel=0.4)


def test_nothing_crosses_and_the_limits_take_a_realisation(example):
    simulation = example[2]
    eroded_cells = []
    for number in range(5):
        ((_, cells),) = simulation.draw(number).seam_cells()
        depths = np.stack([cells.overburden, cells.floor_depth], axis=1).reshape(6, -1)
        assert depths.min() >= 0
        assert np.diff(depths, axis=0).min() >= 0
        assert np.all(cells.thickness <= cells.floor_depth - cells.overburden + 1e-9)
        deductions = apply_limits(MiningLimits(min_thickness=1, max_depth=40, max_strip_ratio=10), cells)
        assert {Deduction.NONE, Deduction.ERODED, Deduction.TOO_THIN, Deduction.TOO_DEEP} <= set(deductions.ravel())
        eroded_cells.append(np.sum(deductions[0] == Deduction.ERODED))
    assert len(set(eroded_cells)) > 1


def test_a_realisation_depends_on_its_seed_and_not_on_threads_or_parts(example, monkeypatch):
    study, model, simulation = example
    monkeypatch.setenv("ISOPACH_THREADS", "1")
    monkeypatch.setattr(realisations, "_CELLS_PER_PART", 500)
    again = StackSimulation(model, study.grid, None, False, 1, QUIET)
    assert np.abs(drawn(again, 3) - drawn(simulation, 3)).max() < 1e-6
    assert np.abs(drawn(again, 4) - drawn(simulation, 3)).max() > 0.5
    other = StackSimulation(model, study.grid, None, False, 2, QUIET)
    assert np.abs(drawn(other, 3) - drawn(simulation, 3)).max() > 0.5


@pytest.mark.parametrize("correlation", [0.8, 0.0, -0.8])
def test_thicknesses_are_correlated_as_in_the_holes(correlation):
    upper = field(1)
    lower = correlation * upper + (1 - correlation**2) ** 0.5 * field(2)
    _, model = fitted(picks_of(HOLES, 200, {"A": (100, 5 + upper), "B": (50, 5 + lower)}), 200)
    simulation = StackSimulation(model, GRID, None, False, 1, QUIET)
    thickness = np.array([drawn(simulation, number) for number in range(40)])
    first, second = np.swapaxes(thickness - thickness.mean(axis=0), 0, 1).reshape(2, -1)
    assert not simulation.simulates_levels
    # What these 130 holes show differs from the field's correlation by chance. Dubrule's identity gives their errors.
    precision = np.linalg.inv(1.05 - spherical(1.0, 300.0, 0.05)(cdist(HOLES, HOLES)))
    in_holes = np.corrcoef(np.array([upper, lower]) @ precision / np.sqrt(np.diag(precision)))[0, 1]
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(in_holes, abs=0.15)


def test_picks_are_honoured_absent_ones_pinch_out_and_partial_ones_are_bounds():
    true = np.maximum(0.004 * (HOLES[:, 0] - 300) + 0.4 * field(1), 0)
    is_partial = (true > 1) & (np.arange(len(HOLES)) % 4 == 0)
    logged = np.where(is_partial, 0.9 * true, true)
    picks = picks_of(HOLES, 200, {"A": (100, logged)})
    for hole in np.flatnonzero(is_partial):
        picks[hole]["status"] = "partial"
    simulation = StackSimulation(fitted(picks, 200)[1], GRID, None, False, 1, QUIET)
    thickness = np.array([drawn(simulation, number)[0] for number in range(20)])
    at_holes = thickness[:, HOLE_CELLS]
    assert np.abs(at_holes - true)[:, ~is_partial].max() < 1e-9
    assert np.all(at_holes[:, is_partial] >= logged[is_partial])
    assert np.all(at_holes[:, is_partial].std(axis=0) > 0)
    assert np.mean(thickness[:, CENTRES[:, 0] < 100] == 0) > 0.9
    assert np.mean(thickness[:, CENTRES[:, 0] > 700] == 0) < 0.01


def test_levels_are_simulated_when_asked_and_keep_the_throw_of_a_fault():
    roof = 100 + field(3) - 30 * (HOLES[:, 0] > 520)
    picks = picks_of(HOLES, 200, {"A": (roof, 2 + 0.2 * field(1))})
    _, model = fitted(picks, 200, faults=LineString([(520, -10), (520, 1010)]))
    simulation = StackSimulation(model, GRID, None, False, 1, QUIET, needs_levels=True)
    depths = np.array([drawn(simulation, number, "overburden")[0] for number in range(40)])
    mapped = model.at(CENTRES, QUIET)
    is_undrilled = ~np.isin(np.arange(len(CENTRES)), HOLE_CELLS)
    assert np.abs(depths[:, HOLE_CELLS] - (200 - roof)).max() < 0.05
    assert depths.std(axis=0)[is_undrilled].mean() == pytest.approx(mapped["roof_std"][0, is_undrilled].mean(), rel=0.2)
    by_column = depths.reshape(-1, 25, 25)
    assert np.abs(by_column[:, :, 13] - by_column[:, :, 12] - 30).max() < 8


def test_a_seam_that_two_holes_meet_has_one_uncertain_thickness():
    picks = picks_of(HOLES, 200, {"A": (100, 3 + 0.3 * field(1))}) + picks_of(HOLES[:2], 200, {"B": (50, [1.0, 3.0])})
    simulation = StackSimulation(fitted(picks, 200)[1], GRID, None, False, 1, QUIET, seams=[1])
    thickness = np.array([drawn(simulation, number)[1] for number in range(400)])
    assert thickness.min() > 0
    assert (thickness.mean(), thickness[:, 0].std()) == pytest.approx((2, 2), rel=0.2)


def test_too_many_cells_for_the_seams_are_refused(example):
    with pytest.raises(InputError, match=r"3,333,333 cells for 3 seams, not 4,000,000\. Raise PIXEL_SIZE"):
        StackSimulation(example[1], Grid(0, 0, 1, 1, 2000, 2000), None, False, 1, QUIET)


def test_the_mean_of_a_thin_patchy_seam_is_the_models_own_volume():
    thickness = np.zeros(14)
    thickness[[1, 4, 7, 11]] = [0.1, 0.15, 0.3, 1.2]
    study, model = fitted(picks_of(HOLES[:14], 200, {"A": (100, thickness)}), 200)
    rows, columns, _ = cells_in_region(GRID, None, False)
    simulation = StackSimulation(model, GRID, None, False, 1, QUIET, places=GRID.centres(rows, columns))
    volumes = []
    for number in range(150):
        for realisation in simulation.draw_pair(number):
            ((_, cells),) = realisation.seam_cells()
            volumes.append(cells.thickness.sum() * GRID.cell_area)
    assert np.mean(volumes) == pytest.approx(study.volume, rel=0.08)
    assert np.std(volumes) == pytest.approx(study.volume_std, rel=0.35)


def test_a_partial_pick_gives_no_quality_where_enough_are_whole():
    picks = picks_of(HOLES[:12], 200, {"A": (100, 3 + field(1)[:12] / 4)}, ash={"A": 10 + field(2)[:12]})
    for pick in picks[:3]:
        pick |= {"status": "partial", "ash": 40.0}
    _, model = fitted(picks, 200, quality_fields=["ash"])
    assert model.at(CENTRES, QUIET)["quality"].max() < 14
