import numpy as np
import pytest
from experiments import synthetic_volume_scores, walker_volume_scores
from public_data import sic, table
from scipy.spatial.distance import cdist
from textbook import Recorder, scattered, spherical

from isopach.engine import SLI, Grid, OrdinaryKriging, Region, Variogram, map_surface, volume_error


def test_block_kriging_mean_and_variance_match_gstat():
    model = OrdinaryKriging(Variogram.spherical(220, 250e3, 75), None).fit(*sic("train"))
    reference = table("reference/gstat_block.csv")
    surface = map_surface(model, Grid(0, 500e3, 2e3, 2e3, 100, 200))
    assert surface.volume / surface.area == pytest.approx(reference["mean"], rel=1e-6)
    assert volume_error(model, surface.volume, surface.support) / surface.area == pytest.approx(
        reference["std"], rel=1e-4
    )


@pytest.mark.parametrize("count", [200, 3000])
def test_block_kriging_variance_matches_a_dense_solve_and_adds_the_difference_of_another_estimate(count):
    points, values = scattered(count)
    gamma = spherical(4, 600)
    grid = Grid(0, 1000, 7, 7, 143, 143)
    region = Region([[[(0, 0), (1000, 100), (300, 1000)]]])
    cells = grid.centres()[region.coverage(grid).ravel() > 0]
    sample_to_block = gamma(cdist(points, cells)).mean(axis=1) + 0.1
    within_sums = [gamma(cdist(part, cells)).sum() for part in np.array_split(cells, 10)]
    block_to_block = np.mean(within_sums) * 10 / len(cells) ** 2 + 0.1
    system = np.block([[spherical(4, 600, 0.1)(cdist(points, points)), np.ones((count, 1))], [np.ones((1, count)), 0]])
    weights = np.linalg.solve(system, np.append(sample_to_block, 1))
    mean = weights[:-1] @ values
    std = np.sqrt(weights @ np.append(sample_to_block, 1) - block_to_block)

    model = OrdinaryKriging(Variogram.spherical(4, 600, 0.1)).fit(points, values)
    surface = map_surface(model, grid, region)
    for difference in (0, 3 * std):
        error = volume_error(model, (mean + difference) * surface.area, surface.support)
        assert error == pytest.approx(np.hypot(std, difference) * surface.area, rel=0.005)


def test_merging_cells_into_blocks_hardly_changes_the_volume_error():
    model = OrdinaryKriging(Variogram.spherical(4, 600, 0.1)).fit(*scattered())
    coarse, fine = (map_surface(model, Grid(0, 1000, 1000 / n, 1000 / n, n, n)) for n in (125, 700))
    assert len(fine.support.areas) < fine.cells / 10
    errors = [volume_error(model, surface.volume, surface.support) for surface in (coarse, fine)]
    assert errors[0] == pytest.approx(errors[1], rel=0.005)


def test_uncorrelated_data_give_the_error_of_a_mean():
    values = np.random.default_rng(3).normal(5, 1, 400)
    model = SLI().fit(scattered(400)[0], values, Recorder())
    surface = map_surface(model, Grid(0, 1000, 10, 10, 100, 100))
    assert volume_error(model, surface.volume, surface.support) == pytest.approx(1e6 * values.std(ddof=1) / 20)


@pytest.mark.parametrize("scores", [synthetic_volume_scores, walker_volume_scores])
def test_the_90_percent_interval_covers_the_truth(scores):
    """The quick version: 40 fields. A true rate of 90 % gives fewer than 31 hits once in 200 times."""
    standardised_errors, is_covered = scores(OrdinaryKriging, range(40)).T
    assert is_covered.sum() >= 31
    assert 0.7 < np.sqrt(np.mean(standardised_errors**2)) < 1.35
