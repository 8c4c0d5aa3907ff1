"""Synthetic ground for each geological control, and the experiments on it. The tests run them briefly."""

from dataclasses import dataclass

import numpy as np
from checkout import ROOT
from honesty import CORRELATIONS, normal_raster
from public_data import shared, table
from shapely.geometry import LineString, Point, box
from textbook import Recorder

from isopach.engine import Grid, OrdinaryKriging, map_surface, volume_interval
from isopach.engine.controls.inputs import Bounds, Controls
from isopach.engine.controls.model import controlled
from isopach.engine.space.geometry import to_region

SIDE = 3000
CELL = 50
GRID = Grid(0, SIDE, CELL, CELL, SIDE // CELL, SIDE // CELL)
CELLS = GRID.centres()
SQUARE = box(0, 0, SIDE, SIDE)
BENT = np.array([[500.0, 900.0], [1400.0, 1310.0], [2500.0, 2300.0]])


@dataclass
class Ground:
    truth: np.ndarray
    """At ``CELLS``."""
    points: np.ndarray
    values: np.ndarray
    controls: Controls


def field(random, nugget=None):
    """Of unit variance, with any of two models, a range from 800 to 2,400 m, and a nugget of up to a tenth."""
    correlation = CORRELATIONS[random.integers(2)]
    length = random.uniform(800, 2400) / CELL
    share = random.uniform(0, 0.1) if nugget is None else nugget
    return normal_raster(GRID.shape, correlation, length, share, random).ravel()


def drilled(truth, holes, random, controls, allowed=None):
    rows = random.choice(len(CELLS) if allowed is None else np.flatnonzero(allowed), holes, replace=False)
    return Ground(truth, CELLS[rows], truth[rows], controls)


def slip(trace, places, profile):
    """The displacement by a fault whose throw is ``profile`` of the share of its length, summed over short pieces."""
    line = LineString(trace)
    shares = np.linspace(0, 1, 201)
    ends = np.array([line.interpolate(share, normalized=True).coords[0] for share in shares]) @ [1, 1j]
    rays = ends - (places @ [1, 1j])[:, None]
    return np.angle(rays[:, 1:] / rays[:, :-1]) @ profile((shares[1:] + shares[:-1]) / 2) / (2 * np.pi)


PROFILES = {"dying": lambda u: np.sin(np.pi * u), "even": np.ones_like, "scissor": lambda u: np.sin(2 * np.pi * u)}


def faulted(seed, throw=10.0, profile="dying", holes=150):
    random = np.random.default_rng([seed, 1])
    truth = 10 + field(random) + throw * slip(BENT, CELLS, PROFILES[profile])
    return drilled(truth, holes, random, Controls([LineString(BENT)], area=SQUARE))


def stopped_short(seed, holes=150, share=1 / 3):
    """Each hole would stop at a depth of its own into the seam, so thick ground is cut short more often."""
    random = np.random.default_rng([seed, 2])
    ground = drilled(6 + 1.5 * field(random), holes, random, Controls())
    reach = random.uniform(0, 1, holes)
    reach *= np.quantile(ground.values / reach, 1 - share)
    short = reach < ground.values
    values = np.minimum(ground.values, reach)
    return Ground(
        ground.truth, ground.points, values, Controls(bounds=Bounds(ground.points[short], values[short], np.inf))
    )


def pinching(seed, holes=150, abrupt=False, smooth=False):
    """A quarter to a half is barren. An ``abrupt`` washout cuts the seam at its full thickness.

    A ``smooth`` seam has a Gaussian variogram and a spherical one in equal parts, and the others have ragged edges.
    """
    random = np.random.default_rng([seed, 3])
    hidden = field(random, 0.01)
    if smooth:
        parts = [
            normal_raster(GRID.shape, CORRELATIONS[model], length / CELL, 0, random)
            for model, length in ((2, 1000), (1, 3000))
        ]
        hidden = sum(parts).ravel() / np.sqrt(2)
    hidden -= np.quantile(hidden, random.uniform(0.25, 0.5))
    truth = (hidden > 0) * np.maximum(3 + 0.6 * field(random), 0.1) if abrupt else 2 * np.maximum(hidden, 0)
    return drilled(truth, holes, random, Controls(pinches_out=True))


def following(seed, holes=60):
    random = np.random.default_rng([seed, 4])
    covariate = field(random, 0.2)

    def at(places):
        columns, rows = np.clip([places[:, 0] // CELL, (SIDE - places[:, 1]) // CELL], 0, GRID.rows - 1).astype(int)
        return covariate[rows * GRID.columns + columns]

    return drilled(10 + 2 * covariate + field(random), holes, random, Controls(covariates={"synthetic": at}))


def lens(seed, holes=40):
    """An ellipse, whose flanks are anything from steep to gentle."""
    random = np.random.default_rng([seed, 5])
    axes = random.uniform(900, 1450, 2)
    turn = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    inside = np.maximum(1 - np.sum(((CELLS - SIDE / 2) / axes) ** 2, axis=1), 0)
    truth = 5 * inside ** random.uniform(0.6, 1.5) * np.exp(0.25 * field(random))
    edge = LineString(SIDE / 2 + axes * np.column_stack([np.cos(turn), np.sin(turn)])).convex_hull
    return drilled(truth, holes, random, Controls(edge=edge), inside > 0.01)


def fitted(ground, make=OrdinaryKriging, controls=None):
    return controlled(make(), ground.controls if controls is None else controls).fit(
        ground.points, ground.values, Recorder()
    )


def beside_the_fault(metres=300):
    line = LineString(BENT)
    return np.array([line.distance(Point(cell)) <= metres for cell in CELLS])


def volume_trial(ground, model):
    """The volume, the true one, whether the 90 % interval holds that, and the coverage of the 95 % one at cells."""
    region = to_region(ground.controls.edge or SQUARE)
    surface = map_surface(model, GRID, region, non_negative=True)
    inside = region.coverage(GRID).ravel() > 0
    truth = ground.truth[inside]
    low, high = volume_interval(model, surface.volume, surface.support, 0.9)
    cells = model.predict(CELLS[inside][::7])
    held = (cells.lower - 1e-6 <= truth[::7]) & (truth[::7] <= cells.upper + 1e-6)
    return surface.volume, truth.sum() * CELL**2, low <= truth.sum() * CELL**2 <= high, held.mean()


def everything(seed, holes=200):
    """A faulted lens with a barren patch, which follows a covariate, and which some holes did not get through."""
    random = np.random.default_rng([seed, 6])
    shape = lens(seed)
    follows = following(seed).controls.covariates
    hidden = 1.2 + field(random) + 0.5 * follows["synthetic"](CELLS) + 2 * slip(BENT, CELLS, PROFILES["dying"])
    ground = drilled(np.maximum(hidden, 0) * np.minimum(shape.truth, 1), holes, random, Controls(), shape.truth > 0.01)
    reach = random.uniform(0, 12, holes)
    short = reach < ground.values
    edge = shape.controls.edge
    controls = Controls(
        [LineString(BENT)], Bounds(ground.points[short], reach[short], np.inf), True, edge, follows, edge
    )
    return Ground(ground.truth, ground.points, np.minimum(ground.values, reach), controls)


def dubrule():
    """The horizon of Dubrule and Kostov (1986): the sites, their values as logged, and the bounds."""
    x, y, censored, lower, upper, depth = np.genfromtxt(
        shared("data/dubrule_depth.csv"), delimiter=",", skip_header=1
    ).T
    points = np.column_stack([x, y])
    open_ended = censored == 1
    return points, depth, Bounds(points[open_ended], lower[open_ended], upper[open_ended])


def meuse_case(terms, neighbors):
    """All sites, the log of zinc, the covariates, which sites are held out, and gstat's estimates and stds of those."""
    data = table("data/meuse.csv")
    found = np.genfromtxt(ROOT / "tests/reference/external_drift.csv", delimiter=",")
    covariates = dict([("distance", np.sqrt(data["dist"])), ("elevation", data["elev"])][:terms])
    wanted = found[(found[:, 0] == terms) & (found[:, 1] == neighbors), 2:].T
    return np.column_stack([data["x"], data["y"]]), np.log(data["zinc"]), covariates, np.arange(155) % 5 == 4, wanted
