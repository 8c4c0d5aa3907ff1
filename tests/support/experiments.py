"""Experiments that the tests run briefly and the accuracy benchmark runs in full."""

import numpy as np
from public_data import jura, oise_folds, walker, walker_drilling
from textbook import gaussian_field

from isopach.engine import HOS, SLI, Grid, Monitor, OrdinaryKriging, Prediction, Variogram, map_surface
from isopach.engine.kriging.volume_error import error_bars
from isopach.engine.prediction import joined
from isopach.engine.simulation.circulant_embedding import CirculantEmbedding
from isopach.engine.simulation.conditional import Simulation
from isopach.engine.simulation.ensemble import draw_ensemble, low_median_high
from isopach.engine.synthetic import coal_field
from isopach.engine.validation.measures import measures


def held_out(make, splits):
    """The measures of a method over the pooled splits, with estimates cut at zero as the algorithms do."""
    parts = [make().fit(points, values).predict(targets).cut_at_zero().layers for points, values, targets, _ in splits]
    layers = joined([{name: part[name] for name in ("mean", "std", "lower", "upper")} for part in parts])
    return measures(np.concatenate([split[3] for split in splits]), Prediction(layers))


def skewed_cases():
    cases = {f"Walker {field}": [walker_drilling(field, 1453, 0, 1453)] for field in "UV"}
    cases |= {f"Jura {metal}": [(*jura("train", metal), *jura("test", metal))] for metal in ("Cu", "Pb", "Cd")}
    return cases | {"Oise": oise_folds()}


def in_coverage_band(scores):
    """Equation 11 of the HOS paper."""
    return abs(scores["coverage"] - 0.95) <= 1.96 * np.sqrt(0.95 * 0.05 / scores["n"])


def second_variable(principal, other, estimator="stabilised"):
    """MAE alone, with the other metal at the same sites, with gaps in it, and with it known at the targets too."""
    points, values = jura("train", principal)
    targets, truth = jura("test", principal)
    at_samples = jura("train", other)[1]
    at_targets = jura("test", other)[1]
    gappy = np.where(np.arange(len(values)) % 3 == 0, np.nan, at_samples)
    options = (
        [],
        [(points, at_samples)],
        [(points, gappy)],
        [(np.vstack([points, targets]), np.append(at_samples, at_targets))],
    )
    return [
        np.abs(HOS(estimator=estimator).fit(points, values, secondary=option).predict(targets).mean - truth).mean()
        for option in options
    ]


def coverage_by_distance(points, values, targets, truth):
    """SLI's 95 % coverage: overall, and in the fifth of the targets that is farthest from data."""
    from scipy.spatial import cKDTree

    predicted = SLI().fit(points, values).predict(targets)
    inside = (predicted.lower <= truth) & (truth <= predicted.upper)
    distances = cKDTree(points).query(targets)[0]
    return inside.mean(), inside[distances >= np.quantile(distances, 0.8)].mean()


def four_dimensions(seed):
    """Section IV B of the curvature paper."""
    points = np.random.default_rng(seed).random((2000, 4))
    values = 500 * np.exp(-2 * np.linalg.norm(points - 0.3, axis=1)) * np.prod(points * (1 - points), axis=1)
    model = SLI(energy="curvature", kernel="quadratic", neighbor_order=2).fit(points[:1000], values[:1000])
    return measures(values[1000:], model.predict(points[1000:]))


def fgc_experiment(realizations):
    """The FGC paper's: MAE of the mode predictor and of true-model kriging, and the largest error, for each field."""
    random = np.random.default_rng(0)
    points = random.uniform(0, 100, (400, 2))
    true_model = Variogram.exponential(100, 30)
    rows = []
    for _ in range(realizations):
        values = 50 + gaussian_field(points, lambda h: 100 * (1 - np.exp(-h / 10)), 100, random)
        fgc, kriging = (
            np.abs(model.fit(points[:100], values[:100]).predict(points[100:]).mean - values[100:])
            for model in (SLI(energy="fgc", kernel="triangular"), OrdinaryKriging(true_model, None))
        )
        rows.append((fgc.mean(), kriging.mean(), fgc.max()))
    return np.array(rows)


def _volume_score(make, points, values, grid, region, truth):
    estimator = make().fit(points, values)
    surface = map_surface(estimator, grid, region, non_negative=True, fractional=True)
    (bar,) = error_bars(estimator, [(surface.volume, surface.support)], Monitor())
    low, high = bar.interval(0.9)
    return (surface.volume - truth) / bar.std, low <= truth <= high


def _coarse(grid, factor):
    return Grid.anchored(grid.bounds, grid.cell_width * factor, grid.cell_height * factor)


def synthetic_volume_scores(make, seeds):
    """For synthetic fields with 300 holes: the error in standard errors, and whether the 90 % interval holds."""
    fields = (coal_field(300, 0.4, seed) for seed in seeds)
    return np.array(
        [_volume_score(make, f.points, f.thickness, _coarse(f.grid, 4), f.region, f.volume) for f in fields]
    )


def walker_volume_scores(make, seeds):
    grid = Grid(0.5, 300.5, 4, 4, 65, 75)
    truth = walker()[1].sum()
    return np.array([_volume_score(make, *walker_drilling("V", 470, seed)[:2], grid, None, truth) for seed in seeds])


def _covers(points, values, grid, region, cutoff, truth, seed, realizations):
    simulation = Simulation(seed=seed).fit(points, values)
    simulation.prepare(grid, region, fractional=True)
    low, _, high = low_median_high(draw_ensemble(simulation, realizations, cutoff).volumes_above_minimum)
    return low <= truth <= high


def synthetic_cutoff_coverage(seeds, realizations, cutoff=7.0):
    covered = []
    for seed in seeds:
        f = coal_field(300, 0.4, seed)
        truth = np.sum(f.truth * (f.truth >= cutoff) * f.region.coverage(f.grid, True)) * f.grid.cell_area
        covered.append(_covers(f.points, f.thickness, _coarse(f.grid, 4), f.region, cutoff, truth, seed, realizations))
    return np.mean(covered)


def walker_cutoff_coverage(seeds, realizations, cutoff=300.0):
    grid = Grid(0.5, 300.5, 2, 2, 130, 150)
    values = walker()[1]
    truth = values[values >= cutoff].sum()
    return np.mean(
        [_covers(*walker_drilling("V", 470, s)[:2], grid, None, cutoff, truth, s, realizations) for s in seeds]
    )


def coal_basin(seed=0, holes=13_000):
    """Synthetic holes in strong clusters with wide empty ground between, their variogram, and a grid of 600 m."""
    random = np.random.default_rng(seed)
    grid = Grid(0, 420_000, 600, 600, 400, 700)
    variogram = Variogram.exponential(0.2, 500, 0.2) + Variogram.exponential(0.6, 70_000)
    districts = random.uniform([20_000, 20_000], [220_000, 400_000], (9, 2))
    mines = districts[random.integers(9, size=90)] + random.normal(0, 13_000, (90, 2))
    mine = random.choice(90, holes, p=random.dirichlet(np.full(90, 0.6)))
    points = mines[mine] + random.normal(size=(holes, 2)) * random.uniform(800, 4000, 90)[mine, None]
    points[: holes // 12] = districts[random.integers(9, size=holes // 12)] + random.normal(0, 16_000, (holes // 12, 2))
    points = points[((points > 0) & (points < [240_000, 420_000])).all(axis=1)]
    generator = CirculantEmbedding(variogram, grid)
    values = 5 + generator.at_points(generator.draw(random), points, random) + random.normal(0, 0.2**0.5, len(points))
    return points, values, variogram, grid
