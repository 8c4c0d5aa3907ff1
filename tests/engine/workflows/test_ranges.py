from dataclasses import replace

import numpy as np
import pytest
from limit_trials import REALISATIONS, drilled_lease, lease_ranges, lease_trial, stack_trial
from scipy.stats import norm
from shapely.geometry import box
from stacks import QUIET, picks_of
from textbook import Recorder, gaussian_field, spherical

from isopach.engine import InputError, estimate_resource, model_seams
from isopach.engine.workflows.common.ranges import RangeSettings, source_of, with_ranges

LEASE = box(0, 0, 1000, 1000)
POINTS = np.random.default_rng(0).uniform(0, 1000, (200, 2))
SCORES = np.random.default_rng(1).permutation(norm.ppf((np.arange(200) + 0.5) / 200))


def noisy_seam(minimum, boundary=LEASE, **options):
    """A seam of 2 ± 0.5 m with no spatial correlation, and with no interval yet."""
    options = {"min_thickness": minimum, "method": "Ordinary kriging", "cell_size": 20, "transform": "none"} | options
    return estimate_resource(POINTS, 2 + 0.5 * SCORES, boundary, 1.5, volume_error=False, monitor=QUIET, **options)


def ranged(study, monitor=QUIET, **settings):
    result = study._result
    statement = result.statement if hasattr(result, "statement") else result.counted.statement
    model = study._saved_model()
    return with_ranges(statement, model.deposit, source_of(model), RangeSettings(39, **settings), monitor)


def test_the_expected_amount_of_noise_is_the_partial_expectation_and_blocks_smooth_it():
    """Above c, a normal thickness gives μ Φ(−z) + σ φ(z) with z = (c − μ) / σ. Blocks of noise are all 2 m thick."""
    study = noisy_seam(1.6, exclusions=box(0, 0, 1000, 200))
    amounts = ranged(study).amounts()
    true = 0.8e6 * (2 * norm.cdf(0.8) + 0.5 * norm.pdf(0.8))
    low, high = amounts.volume_error.interval(0.95)
    assert low < true < high < amounts.volume
    assert amounts.volume_expected == pytest.approx(true, rel=0.03)
    assert amounts.tonnage_expected == pytest.approx(1.5 * amounts.volume_expected)
    assert ranged(study, block_size=100).amounts().volume_expected == pytest.approx(1.6e6, rel=0.03)


def test_a_quality_that_a_limit_reads_is_simulated():
    """The map has about 20 % ash throughout, and 16 % of the ground has over 25."""
    picks = picks_of(POINTS, 100, {"A": (80, 2.0)}, ash={"A": 20 + 5 * SCORES})
    options = {"quality_fields": ["ash"], "max_ash": 25, "cell_size": 20, "volume_error": False}
    amounts = ranged(model_seams(picks, 100, LEASE, monitor=QUIET, **options)).amounts()
    assert amounts.volume == pytest.approx(2e6, rel=0.02)
    assert amounts.volume_expected == pytest.approx(2e6 * norm.cdf(1), rel=0.03)


def test_no_interval_is_zero_to_zero_while_a_hole_passes():
    assert ranged(noisy_seam(3.3), block_size=200).amounts().volume_error.interval(0.9)[1] > 0
    assert ranged(noisy_seam(30)).amounts().volume_error.interval(0.9) == (0, 0)


def test_a_passing_hole_counts_in_its_own_polygon_though_its_cell_is_in_another():
    x, y = POINTS[SCORES.argmax()]
    finger = box(x - 0.01, y - 0.01, x + 0.01, 1100).union(box(0, 1050, 1000, 1300))
    study = noisy_seam(2 + 0.5 * SCORES.max(), {"finger": finger, "rest": LEASE.difference(finger)})
    statement = ranged(study, block_size=200)
    assert [entry.account.realised.volumes.max() > 0 for entry in statement.entries] == [True, False, True]


def test_a_polygon_that_is_all_excluded_has_nothing_and_leaves_the_others_their_range():
    halves = {"west": box(0, 0, 500, 1000), "east": box(500, 0, 1000, 1000)}
    statement = ranged(noisy_seam(1.6, halves, exclusions=halves["west"]))
    west, east, total = (statement.amounts(entry).volume_expected for entry in statement.entries)
    assert (west, total) == (0, east)
    assert east == pytest.approx(0.5e6 * (2 * norm.cdf(0.8) + 0.5 * norm.pdf(0.8)), rel=0.05)


def test_with_an_idle_limit_each_polygon_has_about_its_mapped_volume_and_analytic_interval():
    values = 10 + gaussian_field(POINTS, spherical(1, 300, 0.2), 1.2, np.random.default_rng(2))
    halves = {"west": box(0, 0, 400, 1000), "east": box(400, 0, 1000, 1000)}
    study = estimate_resource(POINTS, values, halves, cell_size=20, method="Ordinary kriging", monitor=QUIET)
    analytic = study._result.counted.statement
    intervals = [analytic.amounts(entry).volume_error.interval(0.9) for entry in analytic.entries]
    model = study._saved_model()
    simulated = with_ranges(analytic, model.deposit, source_of(model), RangeSettings(), QUIET)
    for entry, (low, high) in zip(simulated.entries, intervals, strict=True):
        amounts = simulated.amounts(entry)
        assert amounts.volume_expected == pytest.approx(amounts.volume, abs=0.1 * (high - low))
        assert amounts.volume_error.interval(0.9) == pytest.approx((low, high), abs=0.2 * (high - low))
    *of_polygons, total = [simulated.amounts(entry).volume_expected for entry in simulated.entries]
    assert [sum(of_polygons), simulated.amounts().volume] == pytest.approx([total, total], rel=1e-5)


def test_the_trials_follow_the_products_own_steps():
    raster, points, values = drilled_lease("synthetic", 15, 1)
    cutoff = float(np.median(raster))
    options = {"cell_size": 1, "method": "Ordinary kriging", "transform": "none", "volume_error": False}
    study = estimate_resource(points, values, box(0, 0, 45, 45), min_thickness=cutoff, monitor=QUIET, **options)
    model = study._saved_model()
    settings = RangeSettings(REALISATIONS, seed=7, block_size=5)
    product = with_ranges(study._result.counted.statement, model.deposit, source_of(model), settings, QUIET).amounts()
    [trial] = lease_ranges(raster, points, values, 7, [[cutoff], [cutoff]])[1]
    error_of_nodes = 1e-3 * product.volume  # which only the product takes out
    assert product.volume_error.centres == pytest.approx(trial.centres * raster.size, abs=error_of_nodes)


def test_what_cannot_be_simulated_has_no_interval_and_says_why():
    monitor = Recorder()
    amounts = ranged(noisy_seam(1.6), monitor, block_size=0.01).amounts()
    assert (amounts.volume_error, amounts.volume_expected) == (None, None)
    assert "could not be simulated" in " ".join(monitor.warnings)


def test_too_few_realisations_and_tiny_polygons_draw_warnings():
    monitor = Recorder()
    ranged(noisy_seam(1.6, {"all": LEASE, "plot": box(0, 0, 5, 5)}, confidence=0.99, cell_size=5), monitor)
    assert "needs at least 199" in " ".join(monitor.warnings)
    assert "points: plot" in " ".join(monitor.warnings)


@pytest.mark.parametrize(
    ("change", "key"),
    [({"realizations": 1}, "REALIZATIONS"), ({"seed": -1}, "SEED"), ({"block_size": 0}, "BLOCK_SIZE")],
)
def test_impossible_settings_are_refused(change, key):
    with pytest.raises(InputError, match=key):
        replace(RangeSettings(), **change)


@pytest.mark.parametrize("kind", ["Walker V", "synthetic"])
def test_intervals_above_a_cutoff_hold_and_the_expected_amount_beats_the_map(kind):
    trials = [lease_trial(kind, holes, seed) for holes in (15, 60) for seed in range(6)]
    held, expected, mapped = np.swapaxes(trials, 0, 1)
    assert held.mean() >= 0.8
    assert np.sum(expected**2) < 0.7 * np.sum(mapped**2)


def test_intervals_of_a_stack_hold_under_four_limits_together(tmp_path):
    true, _, _, low, high = np.swapaxes([stack_trial(seed, tmp_path) for seed in range(3)], 0, 1)
    assert np.mean((low <= true) & (true <= high)) >= 0.75
    assert np.all(high > low)
    assert np.median((high - low) / true) < 0.6
