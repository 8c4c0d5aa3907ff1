import numpy as np
import pytest
from experiments import synthetic_cutoff_coverage
from honesty import simulated_lease_coverage
from textbook import Recorder, gaussian_field, scattered, spherical

from isopach.engine import Grid, OrdinaryKriging, Variogram, map_surface, volume_error
from isopach.engine.simulation.circulant_embedding import CirculantEmbedding
from isopach.engine.simulation.conditional import Simulation
from isopach.engine.simulation.ensemble import draw_ensemble

GRID = Grid(0, 1000, 10, 10, 100, 100)


def prepared(points, values, grid=GRID, **settings):
    simulation = Simulation(**settings).fit(points, values, Recorder())
    simulation.prepare(grid)
    return simulation


def gaussian_holes(count=500, seed=0):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 1000, (count, 2))
    return points, 20 + gaussian_field(points, spherical(4, 200, 0.4), 4.4, random)


def semivariance(fields, down, across):
    return (
        np.mean((fields[:, down:, across:] - fields[:, : fields.shape[1] - down, : fields.shape[2] - across]) ** 2) / 2
    )


@pytest.mark.parametrize(
    "variogram", [Variogram.spherical(2, 300, azimuth=45, ratio=0.4), Variogram.exponential(2, 1500)], ids=str
)
def test_circulant_embedding_gives_unconditional_fields_with_the_variogram(variogram):
    generator = CirculantEmbedding(variogram, Grid(0, 600, 10, 15, 60, 40))
    random = np.random.default_rng(0)
    fields = np.array([generator.draw(random) for _ in range(300)])
    for down, across in ((0, 1), (1, 0), (2, 3), (0, 12)):
        expected = variogram(np.hypot(10 * across, 15 * down), np.degrees(np.arctan2(10 * across, -15 * down)))
        assert semivariance(fields, down, across) == pytest.approx(expected, rel=0.07)


def test_realisations_honour_the_data_the_histogram_and_the_variogram():
    points, values = gaussian_holes()
    simulation = prepared(points, values)
    fields = np.array([simulation.realization(number) for number in range(40)])
    rows = ((1000 - points[:, 1]) // 10).astype(int)
    columns = (points[:, 0] // 10).astype(int)
    alone = np.bincount(rows * 100 + columns)[rows * 100 + columns] == 1
    assert (fields[:, rows, columns] == values)[:, alone].all()
    shares = [0.05, 0.25, 0.5, 0.75, 0.95]
    np.testing.assert_allclose(np.quantile(fields, shares), np.quantile(values, shares), atol=0.3)
    for lag in (1, 4, 10):
        assert semivariance(fields, 0, lag) == pytest.approx(spherical(4, 200, 0.4)(np.array(10.0 * lag)), rel=0.2)


def test_conditioning_alone_brings_cells_beside_a_hole_to_its_value():
    points = scattered(60)[0]
    values = 5 + np.sin(points[:, 0] / 200) + np.cos(points[:, 1] / 300)
    x, y = points[50]
    beside = prepared(points, values, Grid(x + 0.5, y + 1, 1, 1, 3, 3), variogram=Variogram.spherical(1, 800))
    assert np.abs([beside.realization(number)[0, 0] - values[50] for number in range(20)]).max() < 0.15 * values.std()


@pytest.mark.parametrize("count", [300, 2800])
def test_the_spread_in_volume_agrees_with_block_kriging(count):
    points, values = gaussian_holes(count)
    grid = GRID if count == 300 else Grid(0, 1000, 5, 5, 200, 200)
    kriging = OrdinaryKriging(max_neighbors=None).fit(points, values)
    surface = map_surface(kriging, grid)
    std = volume_error(kriging, surface.volume, surface.support)
    volumes = draw_ensemble(prepared(points, values, grid), 300).volumes_above_minimum
    assert volumes.std() == pytest.approx(std, rel=0.15)
    assert volumes.mean() == pytest.approx(surface.volume, abs=std / 2)


def test_ties_at_zero_stay_zero_and_add_no_false_nugget():
    random = np.random.default_rng(1)
    points = random.uniform(0, 1000, (600, 2))
    values = np.maximum(gaussian_field(points, spherical(1, 400), 1, random), 0)
    simulation = prepared(points, values)
    fields = np.array([simulation.realization(number) for number in range(20)])
    assert fields.min() == 0
    assert np.mean(fields == 0) == pytest.approx(np.mean(values == 0), abs=0.04)
    assert simulation.variogram_.nugget < 0.05


def test_the_ensemble_is_the_plain_statistics_whatever_the_threads(monkeypatch):
    simulation = prepared(*gaussian_holes(), seed=4)
    fields = np.array([simulation.draw(number) for number in range(9)])
    for threads in "13":
        monkeypatch.setenv("ISOPACH_THREADS", threads)
        ensemble = draw_ensemble(prepared(*gaussian_holes(), seed=4), 9, 19.5)
        np.testing.assert_allclose(
            [ensemble.mean, ensemble.std], [fields.mean(axis=0), fields.std(axis=0, ddof=1)], atol=1e-9
        )
        np.testing.assert_allclose(ensemble.probability, np.mean(fields >= 19.5, axis=0))
        np.testing.assert_allclose(ensemble.volumes_above_minimum, 100 * np.sum(fields * (fields >= 19.5), axis=1))
    assert not np.allclose(prepared(*gaussian_holes(), seed=5).draw(0), fields[0])


def test_the_80_percent_interval_above_a_cutoff_covers_the_truth():
    """The quick version: 25 fields. A true rate of 80 % falls outside these limits once in 100 times."""
    assert 15 <= round(25 * synthetic_cutoff_coverage(range(25), 30)) <= 24


def test_with_few_holes_the_80_percent_range_covers_the_truth():
    """The quick version: 40 leases. A true rate of 80 % falls outside these limits once in 100 times."""
    assert 26 <= round(40 * simulated_lease_coverage("synthetic", 15, range(40), 19)[0]) <= 38


def test_realisations_follow_the_local_roughness():
    points, values = gaussian_holes(800)
    ensemble = draw_ensemble(
        simulation := prepared(points, 20 + (values - 20) * np.where(points[:, 0] < 500, 0.25, 1)), 30
    )
    std = simulation.on_grid(ensemble.std)
    assert std[:, 60:].mean() / std[:, :40].mean() == pytest.approx(4, rel=0.3)
