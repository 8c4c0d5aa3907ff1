"""Drilling synthetic fields as planned, at random and in the widest gaps, and measuring the volume's true error."""

import numpy as np
from scipy.spatial import cKDTree
from textbook import Recorder

from isopach.engine import OrdinaryKriging
from isopach.engine.kriging.block import BlockKriging
from isopach.engine.space.frame import Frame
from isopach.engine.space.geometry import NamedPolygon
from isopach.engine.space.support import Support
from isopach.engine.synthetic import VARIOGRAM, coal_field
from isopach.engine.units import METRES
from isopach.engine.workflows.common.deposit import GridSettings, Material, make_deposit
from isopach.engine.workflows.common.samples import Samples
from isopach.engine.workflows.plan_holes.job import PlanSettings, plan_holes

WAYS = ("none", "planned", "widest gaps", "random")


def deposit_of(points, values, boundary):
    samples = Samples(points, values, Frame(), "holes", "thickness", {}, METRES, True)
    return make_deposit(samples, [NamedPolygon("lease", boundary)], GridSettings(), Material(), Recorder())


def widest_gaps(holes, cells, count):
    distances = cKDTree(holes).query(cells)[0]
    chosen = []
    for _ in range(count):
        chosen.append(cells[distances.argmax()])
        distances = np.minimum(distances, np.linalg.norm(cells - chosen[-1], axis=1))
    return np.array(chosen)


def drill(seed, holes, count, scale=0.25):
    """In m³: the forecast; each way's error, from a new fit; and each way's standard error
    under the true variogram, which is what that error comes to over very many fields.
    """
    field = coal_field(holes, scale, seed)
    grid = field.grid
    cells = field.grid.centres()[field.region.coverage(field.grid).ravel() > 0]
    plan = plan_holes(deposit_of(field.points, field.thickness, field.boundary), PlanSettings(count), Recorder())
    random = np.random.default_rng(seed).choice(cells, count, replace=False)
    errors = []
    stds = []
    support = Support(cells, np.ones(len(cells))).coarsened(4096)
    for new in (cells[:0], plan.points, widest_gaps(field.points, cells, count), random):
        columns, rows = ((new - [grid.west, grid.north]) // [grid.cell_width, -grid.cell_height]).astype(int).T
        points = np.vstack([field.points, new])
        values = np.append(field.thickness, field.truth[rows, columns])
        mean = OrdinaryKriging().fit(points, values, Recorder()).predict(support.points).mean
        errors.append(np.average(np.maximum(mean, 0), weights=support.areas) * field.region.area - field.volume)
        stds.append(BlockKriging(points, values, VARIOGRAM, cells, Recorder()).estimate(support)[1] * field.region.area)
    return np.array([plan.errors[-1], *errors, *stds])


def root_mean_squares(seeds, holes, count):
    """The forecast, and the errors and standard errors by way, in m³."""
    forecast, *rest = np.sqrt(np.mean([drill(seed, holes, count) ** 2 for seed in seeds], axis=0))
    return forecast, dict(zip(WAYS, rest[:4], strict=True)), dict(zip(WAYS, rest[4:], strict=True))
