"""Experiments on whether the intervals under limits hold. The tests run them briefly, and a benchmark in full."""

import numpy as np
from honesty import drill, grid_of, lease
from shapely.geometry import box
from stacks import QUIET, ground_of, imported

from isopach.engine import OrdinaryKriging, Simulation, model_seams, state_resource
from isopach.engine.seams.blocks import Blocks
from isopach.engine.seams.synthetic import seam_field
from isopach.engine.simulation.centring import centring_factors, volume_ratio
from isopach.engine.simulation.nodes import Nodes, block_grid, needed_node_count
from isopach.engine.space.region import Region
from isopach.engine.stats.simulated_error_bar import SimulatedErrorBar

BLOCK = 5
REALISATIONS = 99
"""The 90 % interval then runs from the fifth smallest to the fifth largest."""


def above(values, cutoffs):
    """The mean of what reaches each cutoff, with 0 for the rest. It turns (…, cells) into (…, cutoffs)."""
    return np.stack([np.mean(values * (values >= cutoff), axis=-1) for cutoff in cutoffs], axis=-1)


def drilled_lease(kind, holes, seed):
    """The true values, in whole blocks, and the places and values of the holes."""
    random = np.random.default_rng([seed, holes])
    raster = lease(kind, random)
    side = len(raster) // BLOCK * BLOCK
    return raster[:side, :side], *drill(raster[:side, :side], holes, random)


def lease_ranges(raster, points, values, seed, cutoffs):
    """The error bars of the mean thickness above the ``cutoffs``, which are (2, k): for points, and for blocks.

    These are the steps of ``with_ranges``. But one set of realisations, on the nodes that blocks get, serves them all.
    """
    grid = grid_of(raster)
    region = Region.box(grid.bounds)
    node_grid, across = block_grid(grid, region, needed_node_count(grid, [region], len(values)), BLOCK, 1)
    nodes = Nodes.covering(node_grid, grid, [region], False)
    blocks = Blocks(nodes.block_labels(across), nodes.total_areas)
    simulation = Simulation(seed=seed).fit(points, values, QUIET)
    simulation.prepare(nodes.grid, nodes.region, monitor=QUIET)
    drawn = np.array([simulation.draw(number) for number in range(REALISATIONS)])
    mapped = np.maximum(OrdinaryKriging().fit(points, values, QUIET).predict(grid.centres()).mean, 0)

    ratio = volume_ratio(mapped.mean(), drawn.mean(), share_of_holes=1)
    bars = []
    for realisations, of_support in zip((drawn, blocks.means(drawn)), cutoffs, strict=True):
        totals = above(realisations, of_support)
        totals *= centring_factors(totals, drawn.mean(axis=1, keepdims=True), ratio)
        bars.append(list(map(SimulatedErrorBar.of, above(mapped, of_support), totals.T)))
    return bars


def lease_trial(kind, holes, seed):
    """Cuts a lease at the quartiles of its true values, point by point and in blocks of 5 × 5 values.

    Returns whether the 90 % interval holds, and the errors of the expected and the mapped amounts as shares of the
    whole volume: (3, supports, quartiles).
    """
    raster, points, values = drilled_lease(kind, holes, seed)
    count = len(raster) // BLOCK
    truths = [raster.ravel(), raster.reshape(count, BLOCK, count, BLOCK).mean(axis=(1, 3)).ravel()]
    cutoffs = [np.quantile(truth, [0.25, 0.5, 0.75]) for truth in truths]
    true = np.array(list(map(above, truths, cutoffs)))
    bars = lease_ranges(raster, points, values, seed, cutoffs)
    figures = [[(*bar.interval(0.9), bar.expected, bar.estimate) for bar in of_support] for of_support in bars]
    low, high, expected, mapped = np.moveaxis(figures, -1, 0)
    return np.array(
        [(low <= true) & (true <= high), (expected - true) / raster.mean(), (mapped - true) / raster.mean()]
    )


STACK_LIMITS = {"min_thickness": 1.0, "max_depth": 60.0, "max_strip_ratio": 6.0, "max_ash": 15.0}


def true_within_limits(field):
    """Each seam's true volume and mass under ``STACK_LIMITS``, as (2, seams), worked out apart from the engine."""
    beds = field.truth
    ply = beds.thickness / 2
    lower_ply_roof = beds.floor + ply
    upper = np.clip(beds.ground - (beds.roof - ply), 0, ply) * (beds.ground - beds.roof <= STACK_LIMITS["max_depth"])
    is_lower_shallow = beds.ground - lower_ply_roof <= STACK_LIMITS["max_depth"]
    # Plies with no parting between them are one.
    is_lower_shallow |= (beds.parting == 0) & (beds.ground - beds.roof <= STACK_LIMITS["max_depth"])
    thickness = upper + np.clip(beds.ground - beds.floor, 0, ply) * is_lower_shallow
    density = 1.25 + beds.ash / 100
    ash = beds.ash * (0.8 * (1.25 + 0.008 * beds.ash) + 1.2 * (1.25 + 0.012 * beds.ash)) / (2 * density)
    thickness *= (thickness >= STACK_LIMITS["min_thickness"]) & (ash <= STACK_LIMITS["max_ash"])

    base_depth = beds.ground - np.where(is_lower_shallow, beds.floor, beds.roof - ply)
    waste = base_depth - thickness.cumsum(axis=0)
    can_be_floor = (thickness > 0) & (waste <= STACK_LIMITS["max_strip_ratio"] * (thickness * density).cumsum(axis=0))
    thickness *= [can_be_floor[seam:].any(axis=0) for seam in range(len(thickness))]
    return np.array([thickness.sum(axis=1), (thickness * density).sum(axis=1)]) * field.grid.cell_area


def stack_trial(seed, folder, realisations=39):
    """One example stack of three seams and 60 holes, under all of ``STACK_LIMITS``.

    Returns the true, mapped and expected amounts and the limits of the 90 % interval, for the volume and the tonnage
    of each seam and of their total: (5, 2, 4).
    """
    field = seam_field(3, 60, 0.25, seed)
    study = model_seams(
        imported(field, folder, with_samples=True),
        ground_of(field),
        box(*field.grid.bounds),
        cell_size=75,
        seams=field.seams,
        quality_fields=["ash"],
        confidence=0.9,
        volume_error=False,
        monitor=QUIET,
    )
    model = folder / "model.isopach"
    study.save_model(model)
    limited = state_resource(model, **STACK_LIMITS, realizations=realisations, seed=seed, cell_size=37.5, monitor=QUIET)
    statement = limited._result.statement
    true = true_within_limits(field)
    true = np.column_stack([true, true.sum(axis=1)])
    figures = []
    for index, seam in enumerate([0, 1, 2, None]):
        amounts = statement.amounts(seam=seam)
        bars = zip(true[:, index], (amounts.volume_error, amounts.tonnage_error), strict=True)
        figures.append([(truth, bar.estimate, bar.expected, *bar.interval(0.9)) for truth, bar in bars])
    return np.transpose(figures)
