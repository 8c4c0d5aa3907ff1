"""CDN in its paper's setting: 2,000 samples, 1,000 × 1,000 cells and a range of 150 cells.

As in the paper, times are those of the estimates alone.
"""

import sys

import numpy as np
from checkout import ROOT
from matplotlib.figure import Figure
from public_data import oise, oise_boundary
from scipy.optimize import nnls
from textbook import gaussian_field
from timing import header, row, run_parts, timed

from isopach.engine import CDNKriging, Grid, Monitor, OrdinaryKriging, Region, Structure, Variogram
from isopach.engine.compute.threads import chunks, in_parallel, single_threaded_blas
from isopach.engine.kriging.dual import DualKriging, Trend
from isopach.engine.kriging.fast_summation import EXACT, FastSummation
from isopach.engine.kriging.segments import NEIGHBORHOODS, CostModel, Segments
from isopach.engine.space.region import tiles
from isopach.engine.synthetic import VARIOGRAM, coal_field
from isopach.engine.variogram.covariance import covariance_of
from isopach.engine.variogram.model import MODELS, SHAPE_LIMITS

GRID = Grid(0, 1000, 1, 1, 1000, 1000)
VARIOGRAMS = {
    "spherical": Variogram.spherical(1, 150),
    "exponential": Variogram.exponential(1, 150),
    "general exponential 1.5": Variogram.general_exponential(1, 150, shape=1.5),
    "general exponential 1.99": Variogram.general_exponential(1, 150, shape=1.99),
}


def cells_of(grid):
    parts = [(tile, *tile.cells()) for tile in tiles(grid)]
    return np.vstack([grid.centres(rows + t.rows.start, columns + t.columns.start) for t, rows, columns in parts])


CELLS = cells_of(GRID)


def everywhere(field, cells=CELLS):
    return np.concatenate(in_parallel(lambda part: field(cells[part]), chunks(len(cells), 16_384), Monitor()))


def setting(variogram, clustered=False):
    random = np.random.default_rng(0)
    points = random.uniform(0, 1000, (2000, 2))
    if clustered:
        points[:1500] = np.abs(
            random.uniform(100, 900, (10, 2))[random.integers(10, size=1500)] + random.normal(0, 50, (1500, 2))
        )
    data = DualKriging(points, gaussian_field(points, variogram, 1, random), variogram, Trend(), Monitor())
    return data, CostModel(data, 1e6, 1e6)


def segmented(data, costs, overlap, size=None, neighborhood="common"):
    """As the estimator does it: every sub-segment's weights, then the cells."""
    segments = Segments(data, costs, size or costs.best_size(overlap), overlap, neighborhood, Monitor())
    in_parallel(segments.field, [key for key, _ in segments.groups(CELLS[::97])], Monitor())
    return everywhere(segments)


def constants():
    """The cost model's constants, in nanoseconds on one core"""
    header("Constant", "Value")
    points = np.random.default_rng(0).uniform(0, 1000, (2000, 2))
    cells = CELLS[:50_000]
    for model in MODELS:
        variogram = Variogram((Structure(model, 1, 3000, 1.5 if model in SHAPE_LIMITS else None),), 0.1)
        field = FastSummation(variogram, covariance_of(variogram, points), points[:300], EXACT).field(np.ones(300))
        row(f"T_CELL, {model}", 1e9 * timed(lambda field=field: field(cells), 3)[0] / (300 * len(cells)))
    data, costs = setting(VARIOGRAMS["spherical"])
    field = FastSummation(data.variogram, data.covariance, data.isotropic_points).field(data.weights)
    row("T_LATTICE", 1e9 * timed(lambda: field(cells), 3)[0] / len(cells))
    segments = Segments(data, costs, 1, 1, "common", Monitor())
    counts = np.array([10, 50, 100, 200, 400, 800, 1600])
    with single_threaded_blas():
        times = np.array([1e9 * timed(lambda n=n: segments._solve(np.arange(n)), 5)[0] for n in counts])
    fitted = nnls(counts[:, None] ** np.array([0, 2, 3]) / times[:, None], np.ones(len(times)))[0]
    row("T_SEGMENT, T_MATRIX, T_CHOLESKY", ", ".join(f"{value:.3g}" for value in fitted))


def overlaps():
    """Error and time against the overlap"""
    figure = Figure((9, 3.4), dpi=100, constrained_layout=True)
    left, right = figure.subplots(1, 2)
    header(
        "Variogram",
        "P",
        "Largest error, % of σ",
        "Seconds",
        "Speed-up over all data, pair by pair",
        "Over 100 neighbours",
    )
    for name, variogram in VARIOGRAMS.items():
        data, costs = setting(variogram)
        all_data, exact = timed(lambda data=data: everywhere(data.exact_field))
        moving = OrdinaryKriging(variogram, 100).fit(data.points, data.values)
        nearest = 10 * timed(lambda moving=moving: moving.predict_grid(Grid(0, 550, 1, 1, 1000, 100)))[0]
        found = []
        for overlap in (0.25, 0.5, 1, 1.5, 2):
            seconds, estimate = timed(lambda a=(data, costs, overlap): segmented(*a))
            found.append((overlap, 100 * np.abs(estimate - exact).max(), seconds))
            row(name, *found[-1], all_data / seconds, nearest / seconds)
        overlap, error, seconds = np.array(found).T
        left.semilogy(overlap, error, "o-", label=name)
        right.plot(overlap, all_data / seconds, "o-")
    left.set(xlabel="Overlap P (ranges)", ylabel="Largest error (% of σ)")
    right.set(xlabel="Overlap P (ranges)", ylabel="Speed-up over all data, pair by pair", yscale="log")
    left.legend(frameon=False, fontsize=8)
    figure.savefig(ROOT / "docs" / "images" / "cdn.png")


def neighborhoods():
    """Mean error on clustered samples, % of σ, at P = 1"""
    header("Variogram", *NEIGHBORHOODS)
    for name in ("spherical", "exponential"):
        data, costs = setting(VARIOGRAMS[name], clustered=True)
        exact = everywhere(data.exact_field)
        row(
            name, *(100 * float(np.abs(segmented(data, costs, 1, None, kind) - exact).mean()) for kind in NEIGHBORHOODS)
        )


def sizes():
    """The cost model's sub-segment size against a sweep, at P = 1"""
    header("Variogram", "Chosen S", "Seconds", "Model's seconds on one core", "Best S", "Best seconds", "Ratio")
    for name, variogram in VARIOGRAMS.items():
        data, costs = setting(variogram)
        chosen = costs.best_size(1)
        sweep = {
            s: timed(lambda a=(data, costs, 1, s): segmented(*a))[0] for s in (0.25, 0.4, 0.6, 0.9, 1.35, 2.25, chosen)
        }
        best = min(sweep, key=sweep.get)
        row(name, chosen, sweep[chosen], costs.time(chosen, 1) / 1e9, best, sweep[best], sweep[chosen] / sweep[best])


def tolerances():
    """True and reported error over the whole grid, % of σ"""
    field = coal_field()
    data = setting(VARIOGRAMS["exponential"])[0]
    cases = {
        "Paper's setting": (data.points, data.values, data.variogram, GRID),
        "Example field": (field.points, field.thickness, VARIOGRAM, field.grid),
        "Oise": (*oise(), None, Grid.snapped(Region.from_geojson(oise_boundary()).bounds, 200, 200)),
    }
    header("Data", "Tolerance", "Way", "True", "Reported")
    for name, (points, values, variogram, grid) in cases.items():
        # Every pair is summed, and the system is solved to 1e-9.
        tight = CDNKriging(variogram, 1e-7).fit(points, values)._all_data_kriging
        cells = tight.variogram.isotropic(cells_of(grid))
        exact = everywhere(tight.exact_field, cells) + tight.coefficients[0]
        for tolerance in (0.05, 0.01, 0.001):
            model = CDNKriging(tight.variogram, tolerance).fit(points, values)
            model.prepare(grid, None, Monitor())
            error = np.abs(everywhere(model._field, cells) + model.coefficients_[0] - exact).max() / tight.sigma
            way = "all-data weights" if model.overlap_ is None else f"P = {model.overlap_:.2f}"
            row(name, 100 * tolerance, way, float(100 * error), 100 * model.approximation_error_)


if __name__ == "__main__":
    run_parts([constants, overlaps, neighborhoods, sizes, tolerances], sys.argv[1:])
