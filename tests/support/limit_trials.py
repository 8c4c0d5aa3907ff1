"""Experiments on whether the intervals under limits hold. The tests run them briefly, and a benchmark in full."""

import numpy as np
from honesty import drill, grid_of, lease
from shapely.geometry import box
from stacks import QUIET, ground_of, imported

from isopach.engine import OrdinaryKriging, Simulation, model_seams
from isopach.engine.seams.blocks import Blocks
from isopach.engine.seams.synthetic import seam_field
from isopach.engine.simulation.nodes import Nodes, block_grid, needed_node_count
from isopach.engine.space.region import Region
from isopach.engine.stats.simulated_error_bar import SimulatedErrorBar
from isopach.engine.workflows.common.ranges import RangeSettings, with_ranges
from isopach.engine.workflows.common.site import SiteReader

BLOCK = 5
REALISATIONS = 59
"""The 90 % interval then runs from the third smallest to the third largest."""


def above(values, cutoffs):
    """The mean of what reaches each cutoff, with 0 for the rest."""
    return np.where(values >= cutoffs[:, None], values, 0).mean(axis=1)


def lease_trial(kind, holes, seed):
    """Cuts a lease at the quartiles of its true values, point by point and in blocks of 5 × 5 values.

    Returns whether the 90 % interval holds, and the errors of the expected and the mapped amounts as shares of the
    whole volume: (3, supports, quartiles). One set of realisations, on the nodes that blocks get, serves all six.
    """
    random = np.random.default_rng([seed, holes])
    raster = lease(kind, random)
    count = len(raster) // BLOCK
    raster = raster[: count * BLOCK, : count * BLOCK]
    points, values = drill(raster, holes, random)
    grid = grid_of(raster)
    region = Region.box(grid.bounds)
    node_grid, across = block_grid(grid, region, needed_node_count(grid, [region], holes), BLOCK, 1)
    nodes = Nodes.covering(node_grid, grid, [region], False)
    blocks = Blocks(nodes.block_labels(across), nodes.total_areas)
    simulation = Simulation(seed=seed).fit(points, values, QUIET)
    simulation.prepare(nodes.grid, nodes.region, monitor=QUIET)
    drawn = np.array([simulation.draw(number) for number in range(REALISATIONS)])
    mapped = OrdinaryKriging().fit(points, values, QUIET).predict(nodes.places[::3]).mean

    true_blocks = raster.reshape(count, BLOCK, count, BLOCK).mean(axis=(1, 3))
    results = []
    for truth, realisations in ((raster.ravel(), drawn), (true_blocks.ravel(), blocks.means(drawn))):
        cutoffs = np.quantile(truth, [0.25, 0.5, 0.75])
        true = above(truth, cutoffs)
        totals = np.array([above(realisation, cutoffs) for realisation in realisations])
        low, high = np.transpose([SimulatedErrorBar.of(0, column).interval(0.9) for column in totals.T])
        errors = np.array([totals.mean(axis=0), above(mapped, cutoffs)]) - true
        results.append([(low <= true) & (true <= high), *errors / raster.mean()])
    return np.swapaxes(results, 0, 1)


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
        cell_size=field.grid.cell_width * 1.5,
        seams=field.seams,
        quality_fields=["ash"],
        confidence=0.9,
        volume_error=False,
        monitor=QUIET,
        **STACK_LIMITS,
    )
    result = study._result
    site_at = SiteReader(result.deposit, result.statement.basis.limits, result.model)
    settings = RangeSettings(realisations, seed)
    statement = with_ranges(result.statement, result.deposit, result.model, settings, QUIET, site_at)
    true = true_within_limits(field)
    true = np.column_stack([true, true.sum(axis=1)])
    figures = []
    for index, seam in enumerate([0, 1, 2, None]):
        amounts = statement.amounts(seam=seam)
        bars = zip(true[:, index], (amounts.volume_error, amounts.tonnage_error), strict=True)
        figures.append([(truth, bar.estimate, bar.expected, *bar.interval(0.9)) for truth, bar in bars])
    return np.transpose(figures)
