"""Experiments on whether error bars hold. The tests run them briefly, and the accuracy benchmark in full."""

from functools import cache

import numpy as np
from public_data import glacier, walker_raster
from scipy import fft, ndimage
from scipy.spatial import cKDTree
from shapely.geometry import box
from textbook import Recorder

from isopach.engine import Grid, OrdinaryKriging, Simulation, estimate_resource, map_surface, volume_interval
from isopach.engine.kriging.volume_error import error_bars
from isopach.engine.simulation.ensemble import draw_ensemble, low_median_high
from isopach.engine.space.geometry import to_region
from isopach.engine.space.support import Support

CORRELATIONS = (
    lambda u: np.exp(-3 * u),
    lambda u: 1 - 1.5 * np.minimum(u, 1) + 0.5 * np.minimum(u, 1) ** 3,
    lambda u: np.exp(-3 * u**2),
)
walker = cache(walker_raster)


def normal_raster(shape, correlation, length, nugget, random):
    """A synthetic field of unit variance, on cells of size 1."""
    size = [fft.next_fast_len(int(n + min(2 * length, 5 * n))) for n in shape]
    lags = np.hypot(*np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in size), indexing="ij"))
    amplitudes = np.sqrt(np.maximum(fft.rfft2(correlation(lags / length)).real, 0))
    smooth = fft.irfft2(amplitudes * fft.rfft2(random.normal(size=size)), size)[: shape[0], : shape[1]]
    return np.sqrt(1 - nugget) * smooth + np.sqrt(nugget) * random.normal(size=shape)


def lease(kind, random):
    """A window of Walker V; or a synthetic field of any range, nugget and skew; or skewed noise."""
    if kind == "Walker V":
        side = random.choice([40, 60, 80, 120])
        row, column = random.integers([300 - side, 260 - side])
        return walker("V")[row : row + side, column : column + side]
    length = 48 * np.exp(random.uniform(np.log(0.1), np.log(2)))
    nugget = random.uniform(0, 0.5)
    scores = normal_raster((48, 48), CORRELATIONS[random.integers(3)], length, 1 if kind == "noise" else nugget, random)
    skew = random.choice([0, 0.3, 0.6, 1])
    return np.exp(skew * scores) if skew else 10 + 2 * scores


def grid_of(raster, cell=1):
    return Grid(0, len(raster), cell, cell, raster.shape[1] // cell, len(raster) // cell)


def drill(raster, holes, random, clustered=False):
    """Clustered, three quarters of the holes fall in 15 clusters."""
    places = grid_of(raster).centres()
    chances = None
    if clustered:
        gaps = cKDTree(random.uniform(0, raster.shape[::-1], (15, 2))).query(places)[0]
        density = np.exp(-0.5 * (gaps / (0.03 * len(raster))) ** 2)
        chances = 0.75 * density / density.sum() + 0.25 / len(places)
    chosen = random.choice(len(places), holes, replace=False, p=chances)
    return places[chosen], raster.ravel()[chosen]


def lease_coverage(kind, holes, seeds, make=OrdinaryKriging):
    """How often the 90 % interval holds the volume."""
    held = []
    for seed in seeds:
        random = np.random.default_rng([seed, holes])
        raster = lease(kind, random)
        model = make().fit(*drill(raster, holes, random), Recorder())
        surface = map_surface(model, grid_of(raster, 2), non_negative=True)
        low, high = volume_interval(model, surface.volume, surface.support, 0.9)
        held.append(low <= raster.sum() <= high)
    return np.mean(held)


def simulated_lease_coverage(kind, holes, seeds, realizations=39):
    """How often the 80 % range holds the volume, and the volume above the holes' median."""
    held = []
    for seed in seeds:
        random = np.random.default_rng([seed, holes])
        raster = lease(kind, random)
        points, values = drill(raster, holes, random)
        simulation = Simulation(seed=seed).fit(points, values, Recorder())
        simulation.prepare(grid_of(raster, 2 if len(raster) <= 60 else 4), monitor=Recorder())
        ensemble = draw_ensemble(simulation, realizations, np.median(values))
        volumes = np.column_stack([ensemble.volumes[:, 0], ensemble.volumes_above_minimum])
        truth = np.array([raster.sum(), raster[raster >= np.median(values)].sum()])
        low, _, high = low_median_high(volumes)
        held.append((low <= truth) & (truth <= high))
    return np.mean(held, axis=0)


def uneven(kind, random):
    """A raster, and how rough it truly is at each cell. The synthetic one's standard deviation varies fourfold."""
    if kind != "synthetic":
        raster = walker(kind[-1])
        return raster, ndimage.uniform_filter((raster - ndimage.uniform_filter(raster, 7)) ** 2, 31)
    y, x = np.mgrid[:300, :260]
    std = 4 ** (0.5 + 0.5 * np.sin(x / 45 + random.uniform(0, 7)) * np.cos(y / 60 + random.uniform(0, 7)))
    return 20 + std * normal_raster(x.shape, CORRELATIONS[0], 40, 0.15, random), std


def by_quarter(held, roughness):
    """The share held in the smoothest quarter, and in the roughest."""
    order = np.argsort(roughness, kind="stable")
    return [held[order[: len(order) // 4]].mean(), held[order[-(len(order) // 4) :]].mean()]


def regional_coverage(kind, holes, seeds, make=OrdinaryKriging, clustered=False):
    """Of 95 % intervals at cells, then of 90 % intervals of 42 squares of 40 × 40 cells.

    Each in the smoothest and the roughest quarter: by the spread of the 16 nearest holes, and by the true roughness.
    """
    found = []
    for seed in seeds:
        random = np.random.default_rng([seed, holes])
        raster, roughness = uneven(kind, random)
        points, values = drill(raster, holes, random, clustered)
        model = make().fit(points, values, Recorder())
        grid = grid_of(raster)
        tree = cKDTree(points)
        cells = random.choice(raster.size, 4000, replace=False)
        cells = cells[tree.query(grid.centres()[cells])[0] > 0]
        places = grid.centres()[cells]
        truth = raster.ravel()[cells]
        predicted = model.predict(places)
        held = (predicted.lower <= truth) & (truth <= predicted.upper)
        row = by_quarter(held, values[tree.query(places, 16)[1]].std(axis=1)) + by_quarter(held, roughness.flat[cells])

        top, left = random.integers(10, size=2) * 2
        squares = [np.s_[top + 40 * i :, left + 40 * j :] for i in range(7) for j in range(6)]
        mapped = np.maximum(model.predict_grid(grid_of(raster, 2)).mean, 0).repeat(2, 0).repeat(2, 1)
        centres = grid.centres().reshape(*raster.shape, 2)
        supports = [Support(centres[s][:40, :40].reshape(-1, 2), np.ones(1600)) for s in squares]
        estimated, true, rough = ([each[s][:40, :40].sum() for s in squares] for each in (mapped, raster, roughness))
        bars = error_bars(model, list(zip(estimated, supports, strict=True)), Recorder())
        low, high = np.array([bar.interval(0.9) for bar in bars]).T
        held = (low <= true) & (true <= high)
        middles = [support.points.mean(axis=0) for support in supports]
        found.append(row + by_quarter(held, values[tree.query(middles, 16)[1]].std(axis=1)) + by_quarter(held, rough))
    return np.mean(found, axis=0)


def glacier_gaps(seed):
    """A fifth of the blocks of 300 m is removed: the study of the rest, and each method's predictions in them."""
    points, values, outline = glacier()
    random = np.random.default_rng(seed)
    block = np.unique((points + random.uniform(0, 300, 2)) // 300, axis=0, return_inverse=True)[1].ravel()
    gone = (random.permutation(block.max() + 1) % 5 == 0)[block]
    study = estimate_resource(
        points[~gone], values[~gone], outline, cell_size=100, volume_error=False, monitor=Recorder()
    )
    fitted = study._result.comparison.fitted
    return study.method, values[gone], {name: model.predict(points[gone]) for name, model in fitted.items()}


def without_thirds(points, values, side, seed):
    """Yield three splits (points, values, targets, truth), which each hold out another third of the square blocks."""
    random = np.random.default_rng([seed, side])
    block = np.unique((points + random.uniform(0, side, 2)) // side, axis=0, return_inverse=True)[1].ravel()
    third = (random.permutation(block.max() + 1) % 3)[block]
    for gone in (third == 0, third == 1, third == 2):
        yield points[~gone], values[~gone], points[gone], values[gone]


def walker_lines(variable, row_spacing, column_spacing=None):
    """A split of the exhaustive field: whole rows, and perhaps columns, as survey lines; and 3,000 cells off them."""
    raster = walker(variable)
    rows, columns = np.indices(raster.shape).reshape(2, -1)
    on_line = rows % row_spacing == 7
    if column_spacing:
        on_line |= columns % column_spacing == 11
    places = np.column_stack([columns, rows]).astype(float)
    targets = np.random.default_rng(0).choice(np.flatnonzero(~on_line), 3000, replace=False)
    return places[on_line], raster.ravel()[on_line], places[targets], raster.ravel()[targets]


def gap_trial(make, points, values, targets, truth):
    """(3, m): each target's distance from the data, its absolute error, and whether its 95 % interval holds."""
    predicted = make().fit(points, values, Recorder()).predict(targets)
    held = (predicted.lower <= truth) & (truth <= predicted.upper)
    return np.array([cKDTree(points).query(targets)[0], np.abs(predicted.mean - truth), held])


def synthetic_on_glacier_lines(seed):
    """The study of a synthetic field that is sampled on the radar lines, and its true MAE and coverage over the map."""
    points, _, outline = glacier()
    random = np.random.default_rng(seed)
    grid = Grid.snapped(box(*outline.bounds).buffer(200).bounds, 10, 10)
    raster = 100 + 25 * normal_raster(grid.shape, CORRELATIONS[seed % 2], random.uniform(50, 200), 0, random)

    def truth(places):
        at = [(grid.north - places[:, 1]) / 10 - 0.5, (places[:, 0] - grid.west) / 10 - 0.5]
        return ndimage.map_coordinates(raster, at, order=1) + random.normal(0, 2, len(places))

    study = estimate_resource(points, truth(points), outline, cell_size=50, volume_error=False, monitor=Recorder())
    inside = to_region(outline).coverage(study.grid) > 0
    true = truth(study.grid.centres()[inside.ravel()])
    mean, lower, upper = (study.raster(name)[inside] for name in ("thickness", "lower", "upper"))
    return study, np.abs(mean - true).mean(), np.mean((lower <= true) & (true <= upper))
