"""The expected amount and the interval of a resource under limits, by conditional simulation.

A map is smoother than the ground, so too much or too little of it passes a limit. Realisations are as rough as the
ground. Every limit is applied to each of them, and their totals give the distribution of the true amount.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...compute.threads import chunks, in_parallel
from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, Weight, counted
from ...resources.basis import ReportingBasis
from ...resources.cutting import cut_seams
from ...resources.error_bars import Realised
from ...resources.seam_cells import SeamCells
from ...resources.site import NO_SITE, Site, SiteAt
from ...resources.statement import Statement
from ...seams.blocks import Blocks
from ...seams.model import SeamModel
from ...simulation.centring import centring_factors, volume_ratio
from ...simulation.conditional import check_size
from ...simulation.nodes import NODES_ACROSS_A_BLOCK, Nodes, block_grid, needed_node_count, point_grid
from ...space.geometry import Geometry, to_region, union_of_polygons
from ...space.region import Region
from .deposit import Deposit
from .seams_at_nodes import OneSeam, SeamAtNodes, StackAtNodes

if TYPE_CHECKING:
    from .saved_model import SavedModel

DEFAULT_REALIZATIONS = 200
_WITHIN_LIMITS = slice(0, 2)
_IN_PLACE = slice(2, 3)
_MIN_REALIZATIONS = 2
_MIN_NODES_IN_A_POLYGON = 25
_STACK_NODE_SHARE = 0.4
_MAX_NODES_TIMES_SEAMS = 300_000
_MIN_STACK_NODES_PER_HOLE = 3


@dataclass(frozen=True)
class RangeSettings:
    realizations: int = DEFAULT_REALIZATIONS
    seed: int = 0
    block_size: float | None = None
    """The side of the blocks that the limits apply to, in metres. None is a hole's own support."""

    def __post_init__(self) -> None:
        if self.realizations < _MIN_REALIZATIONS:
            raise InputError(f"REALIZATIONS must be at least {_MIN_REALIZATIONS}, and is {self.realizations}.")
        if self.seed < 0:
            raise InputError(f"SEED cannot be negative, and is {self.seed}.")
        if self.block_size is not None and not 0 < self.block_size < math.inf:
            raise InputError("BLOCK_SIZE must be above zero. Leave it unset for a hole's own support.")


def source_of(model: SavedModel) -> SeamModel | OneSeam:
    if model.seam_model is not None:
        return model.seam_model
    if model.estimator is None:
        raise InputError("The model file holds neither a seam nor a stack.")
    settings = model.settings
    return OneSeam(model.estimator, settings.transform or "none", settings.cut_at_zero(model.deposit.samples))


def with_ranges(
    statement: Statement,
    deposit: Deposit,
    source: SeamModel | OneSeam,
    settings: RangeSettings,
    monitor: Monitor,
    site_at: SiteAt = lambda points: NO_SITE,
) -> Statement:
    """Gives each account of a statement its amounts in the realisations. If they cannot be had, warns and gives none.

    The statement's entries are the deposit's polygons and then their total. ``site_at`` gives what the limits need to
    know of the ground, at centres (cells, 2) of the map's cells.
    """
    try:
        nodes, blocks = _lay_out_nodes(statement, deposit, source, settings, monitor)
        seams: SeamAtNodes | StackAtNodes
        if isinstance(source, OneSeam):
            seams = SeamAtNodes(source, deposit, statement.basis, nodes, settings.seed, monitor.quiet())
        else:
            seams = StackAtNodes(source, statement.basis.limits, nodes, settings.seed, monitor.quiet())
        site = site_at(nodes.places)
        areas = nodes.areas * deposit.to_m2

        def simulate(pair: slice) -> list[Array]:
            return [_totals(statement.basis, cells, site, areas) for cells in seams.draws(pair, blocks)]

        totals = np.concatenate(in_parallel(simulate, chunks(settings.realizations, 2), monitor.part(0.3, 1)))
        if not np.isfinite(totals).all():
            raise InputError("Some realisations have no finite amount.")
    except InputError as error:
        monitor.warn(
            Notice(
                "The amount within the limits could not be simulated, so it has no interval.",
                advice=str(error),
                weight=Weight.MAJOR,
            )
        )
        return statement

    mapped = _totals(statement.basis, seams.mapped, site, areas)
    if isinstance(source, OneSeam):
        ground = _net_polygons(deposit, statement.basis)[-1]
        _centre_on_map(totals, mapped, nodes, float(nodes.are_on(ground, deposit.samples.points).mean()))
    totals = _without_error_of_nodes(totals[:, _WITHIN_LIMITS], mapped[_WITHIN_LIMITS], statement)
    for seam in np.flatnonzero((~totals[:, 0].any(axis=0)).any(axis=0)):
        points, cells = seams.at_holes(seam, monitor.quiet())
        areas_of_holes = nodes.areas_at(points, _net_polygons(deposit, statement.basis)) * deposit.to_m2
        at_holes = _totals(statement.basis, cells, site_at(points), areas_of_holes)
        _allow_for_holes(totals[..., seam], at_holes[_WITHIN_LIMITS, :, seam], statement, seam, monitor)
    for index, entry in enumerate(statement.entries):
        entry.account.realised = Realised(totals[:, 0, index], totals[:, 1, index])
    _warn_of_too_few(statement, nodes, settings, monitor)
    return replace(statement, range_note=_note(settings))


def _lay_out_nodes(
    statement: Statement, deposit: Deposit, source: SeamModel | OneSeam, settings: RangeSettings, monitor: Monitor
) -> tuple[Nodes, Blocks | None]:
    regions = [to_region(polygon) for polygon in _net_polygons(deposit, statement.basis)]
    total = regions[-1]
    if total is None:
        raise InputError("The exclusions leave no ground.")
    seam_count = max(len(statement.seams), 1)
    if isinstance(source, OneSeam):
        node_count = needed_node_count(deposit.grid, regions, len(deposit.samples.values))
    else:
        node_count = _node_count_of_stack(deposit, regions, len(source.picks.holes), seam_count)
    if settings.block_size is None:
        grid = point_grid(deposit.grid, total, node_count)
        check_size(grid, seam_count)
        return Nodes.covering(grid, deposit.grid, regions, deposit.fractional), None

    side = settings.block_size / deposit.samples.frame.metres
    grid, nodes_across = block_grid(deposit.grid, total, node_count, side, seam_count)
    check_size(grid, seam_count)
    if nodes_across < NODES_ACROSS_A_BLOCK:
        monitor.info(
            f"The blocks are so many that each is the mean of only {nodes_across} × {nodes_across} points. They vary "
            "somewhat more than whole blocks would."
        )
    nodes = Nodes.covering(grid, deposit.grid, regions, deposit.fractional)
    return nodes, Blocks(nodes.block_labels(nodes_across), nodes.total_areas)


def _node_count_of_stack(deposit: Deposit, regions: list[Region | None], hole_count: int, seam_count: int) -> float:
    """A stack needs fewer nodes for each hole than one seam does, since their noise is taken out of its volumes."""
    needed = needed_node_count(deposit.grid, regions, math.ceil(_STACK_NODE_SHARE * hole_count))
    return min(needed, max(_MAX_NODES_TIMES_SEAMS / seam_count, _MIN_STACK_NODES_PER_HOLE * hole_count))


def _net_polygons(deposit: Deposit, basis: ReportingBasis) -> list[Geometry]:
    """What the exclusions leave of each polygon, and of them all."""
    polygons = [polygon.geometry for polygon in deposit.polygons]
    polygons.append(union_of_polygons(polygons))
    if basis.exclusions is not None:
        polygons = [polygon.difference(basis.exclusions) for polygon in polygons]
    return polygons


def _totals(basis: ReportingBasis, cells: SeamCells, site: Site, areas: sparse.csr_matrix) -> Array:
    """The volumes and the masses within the limits, and the volumes in place, as (3, entries, seams).

    ``areas`` is (entries, cells), in m².
    """
    cells = basis.tonnes.in_situ(cells)
    thickness = cut_seams(basis.limits, cells, site).thickness
    mass = thickness if cells.density is None else np.where(thickness != 0, thickness * cells.density, 0)
    in_place = np.where(np.isnan(cells.thickness), 0, cells.thickness)
    return np.array([areas @ thickness.T, areas @ mass.T, areas @ in_place.T])


def _centre_on_map(totals: Array, mapped: Array, nodes: Nodes, share_of_holes: float) -> None:
    """Scales the ``totals`` (realisations, 3, entries, 1) of one seam towards its ``mapped`` volume in place."""
    in_place = totals[:, _IN_PLACE]
    ratio = volume_ratio(mapped[_IN_PLACE, -1].item(), in_place[:, :, -1].mean(), share_of_holes)
    totals *= centring_factors(totals, in_place, ratio)
    areas = np.asarray(nodes.areas.sum(axis=1)).ravel()
    if math.isclose(areas[:-1].sum(), areas[-1], rel_tol=1e-6):  # no polygons overlap, so they must add up
        totals[:, :, -1] = totals[:, :, :-1].sum(axis=2)


def _allow_for_holes(totals: Array, at_holes: Array, statement: Statement, seam: int, monitor: Monitor) -> None:
    """Where a hole passes the limits and no realisation does, gives one of them the ground of a node.

    An interval of 0 to 0 would deny what was logged. ``totals`` (realisations, 2, entries) are of one seam.
    """
    is_denied = ~totals[:, 0].any(axis=0) & (at_holes[0] > 0)
    if not is_denied.any():
        return
    totals[0][:, is_denied] = at_holes[:, is_denied]
    name = statement.entries[int(is_denied.argmax())].name
    if statement.seams:
        name += f", seam {statement.seams[seam]}"
    monitor.info(
        f"In {counted(is_denied.sum(), 'row')} of the table, such as {name}, a hole passes the limits and no "
        "realisation does. The upper limit there is only the ground just round such holes."
    )


def _note(settings: RangeSettings) -> str:
    support = "point by point, as a hole would find the ground"
    if settings.block_size is not None:
        support = f"to the means of blocks {settings.block_size:g} m square"
    return (
        f"The expected amounts and the intervals are from {settings.realizations:,} realisations (seed "
        f"{settings.seed}), in each of which the limits are applied {support}."
    )


def _without_error_of_nodes(totals: Array, mapped_at_nodes: Array, statement: Statement) -> Array:
    """Takes from the realisations' totals the error that the nodes make in the map's, which is a control variate.

    The nodes are a sample of the map's cells. Without this, an amount that is all but certain would be missed.
    """
    accounts = [entry.account for entry in statement.entries]
    volumes = [account.volumes.sum(axis=(1, 2, 3)) for account in accounts]
    masses = [account.masses.sum(axis=(1, 2, 3)) for account in accounts]
    corrected = totals + (np.array([volumes, masses]) - mapped_at_nodes)
    # No correction may take all of an amount, or add to a realisation in which the map's own ground fails.
    is_corrected = np.where(totals == 0, mapped_at_nodes == 0, corrected * totals > 0)
    return np.where(is_corrected, corrected, totals)


def _warn_of_too_few(statement: Statement, nodes: Nodes, settings: RangeSettings, monitor: Monitor) -> None:
    """Warns where the realisations or the nodes are too few for an interval to mean what it says."""
    count = settings.realizations
    confidence_of_extremes = (count - 1) / (count + 1)
    if confidence_of_extremes < statement.confidence - 1e-9:
        needed = math.ceil(2 / (1 - statement.confidence) - 1 - 1e-9)
        monitor.warn(
            f"The range of {count:,} realisations holds the truth only {100 * confidence_of_extremes:.3g} % of the "
            f"time. An interval of {100 * statement.confidence:g} % needs at least {needed:,}."
        )
    node_counts = nodes.areas.getnnz(axis=1)[:-1]
    small = [
        entry.name
        for entry, node_count in zip(statement.polygons, node_counts, strict=True)
        if 0 < node_count < _MIN_NODES_IN_A_POLYGON
    ]
    if small:
        monitor.warn(
            Notice(
                f"The intervals of {counted(len(small), 'polygon')} are too wide, being simulated at fewer than "
                f"{_MIN_NODES_IN_A_POLYGON} points.",
                advice="State them apart from the large ones.",
                names=small,
                weight=Weight.MINOR,
            )
        )
