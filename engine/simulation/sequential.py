"""Sequential Gaussian simulation on a constant, multiple-grid path.

Each node is drawn from its normal distribution given the holes and the nodes before it, which simple kriging from the
nearest of them approximates (Vecchia 1988). All realisations take the same path, from a coarse lattice to ever finer
ones, so the kriging weights are solved once. Nodes with no hole near them share their weights.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, optimise_for_size
from ..compute.threads import chunks, in_parallel
from ..compute.tree import Tree, build_tree, nearest
from ..monitor import Monitor
from ..space.grid import Grid
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import Covariance
from ..variogram.model import Variogram

_FIRST_NODES_ACROSS = 4
_STENCIL_REACH = 8  # in steps of a stage's lattice
_MAX_NODES_OF_A_COARSE_STAGE = 150
_SYSTEMS_PER_TASK = 4096


class Weights(NamedTuple):
    """Solved kriging systems: the weights (systems, neighbours), and the standard deviations (systems,)."""

    weights: Array
    stds: Array


class Path:
    """The order in which the cells of a grid are drawn, and the neighbours of each.

    A field is one flat array: the values at the sites, and then at the cells row by row. Neighbours are nearest under
    the anisotropy of the variogram ``like``, so the path serves any variogram that has the same.
    """

    def __init__(self, grid: Grid, sites: Array, like: Variogram, monitor: Monitor) -> None:
        self.grid = grid
        self.site_count = len(sites)
        self._corner = np.array([grid.west, grid.north])
        self._like = like
        self._sites = like.isotropic(sites - self._corner)
        tree = build_tree(self._sites)
        self._stages = [self._stage(lattice, tree, monitor) for lattice in _lattices(grid)]

    def solve(self, covariances: list[Covariance], monitor: Monitor) -> Iterator[list[Weights]]:
        """Yields the weights of every stage, under each of the covariances in turn."""
        points = np.vstack([self._sites, self._like.isotropic(self.grid.centres() - self._corner)])
        for covariance in covariances:
            yield [self._solve_stage(stage, covariance, points, monitor) for stage in self._stages]

    def simulate(self, field: Array, weights: list[Weights]) -> None:
        """Turns the standard white noise in a field's cells into a realisation, given its values at the sites."""
        for stage, of_stage in zip(self._stages, weights, strict=True):
            draw_in_turn(field, stage.nodes, stage.systems, stage.offsets, stage.sites, *of_stage)

    def _stage(self, lattice: _Lattice, tree: Tree, monitor: Monitor) -> _Stage:
        grid = self.grid
        rows = np.arange(lattice.first_row, grid.rows, lattice.spacing)
        columns = np.arange(lattice.first_column, grid.columns, lattice.spacing)
        stencil_size, site_count = _neighbor_counts(len(rows) * len(columns), self.site_count)
        down, across, radius = self._stencil(lattice, stencil_size)
        node_rows = np.repeat(rows, len(columns))
        node_columns = np.tile(columns, len(rows))

        # Nodes share a system if the grid's edges take the same from their stencils.
        shared_rows, row_classes = _classes_by_edge(rows, down, grid.rows)
        shared_columns, column_classes = _classes_by_edge(columns, across, grid.columns)
        shared = np.add.outer(shared_rows * len(columns), shared_columns).ravel()
        systems = np.add.outer(row_classes * len(shared_columns), column_classes).ravel()

        places = self._like.isotropic(grid.centres(node_rows, node_columns) - self._corner)
        distances, nearest_sites = nearest(tree, places, site_count, monitor)
        with_sites = np.flatnonzero(distances[:, 0] <= radius)
        systems[with_sites] = len(shared) + np.arange(len(with_sites))
        sites = np.vstack([np.zeros((len(shared), site_count), int), nearest_sites[with_sites]])

        nodes = self.site_count + node_rows * grid.columns + node_columns
        return _Stage(
            nodes=nodes.astype(np.int32),
            systems=systems.astype(np.int32),
            offsets=down * grid.columns + across,
            sites=sites.astype(np.int32),
            targets=nodes[np.append(shared, with_sites)].astype(np.int32),
            shared_count=len(shared),
            down=down,
            across=across,
        )

    def _stencil(self, lattice: _Lattice, size: int) -> tuple[Array, Array, float]:
        """The rows down and the columns across to the nearest earlier nodes, and the distance to the farthest."""
        grid = self.grid
        step = lattice.step
        lags = step * np.arange(-_STENCIL_REACH, _STENCIL_REACH + 1)
        down, across = np.meshgrid(lags[np.abs(lags) < grid.rows], lags[np.abs(lags) < grid.columns], indexing="ij")
        is_earlier = lattice.is_earlier(down, across)
        down = down[is_earlier]
        across = across[is_earlier]
        vectors = np.column_stack([across * grid.cell_width, -down * grid.cell_height])
        # Rounding keeps the choice between equally near nodes the same in any unit.
        distances = np.linalg.norm(self._like.isotropic(vectors), axis=1)
        chosen = np.argsort(np.round(distances / grid.cell_width, 6), kind="stable")[:size]
        radius = float(distances[chosen].max()) if len(chosen) == size else np.inf
        # In row order the node just drawn comes late, so the processor can start on the next without it.
        chosen = chosen[np.argsort(down[chosen] == 0, kind="stable")]
        return down[chosen], across[chosen], radius

    def _solve_stage(self, stage: _Stage, covariance: Covariance, points: Array, monitor: Monitor) -> Weights:
        grid = self.grid
        sites = np.where(np.arange(len(stage.sites))[:, None] < stage.shared_count, -1, stage.sites)

        def solve_part(part: slice) -> Weights:
            targets = stage.targets[part, None].astype(np.int64)
            rows, columns = np.divmod(targets - self.site_count, grid.columns)
            is_on_grid = _is_within(rows, stage.down, grid.rows) & _is_within(columns, stage.across, grid.columns)
            neighborhoods = np.hstack([sites[part], np.where(is_on_grid, targets + stage.offsets, -1), targets])
            return simple_kriging_weights(covariance, points, neighborhoods)

        parts = in_parallel(solve_part, chunks(len(sites), _SYSTEMS_PER_TASK), monitor)
        return Weights(*map(np.concatenate, zip(*parts, strict=True)))


class _Stage(NamedTuple):
    """The nodes of one lattice, with the number of each one's kriging system.

    A system has its ``sites`` and then the nodes at the ``offsets`` from its target, which are ``down`` and ``across``.
    The first ``shared_count`` systems give no weight to sites.
    """

    nodes: Array
    systems: Array
    offsets: Array
    sites: Array
    targets: Array
    shared_count: int
    down: Array
    across: Array


class _Lattice(NamedTuple):
    """Every ``spacing``-th row and column from a first. It helps to fill in the lattice of this ``step``."""

    first_row: int
    first_column: int
    spacing: int
    step: int

    def is_earlier(self, down: Array, across: Array) -> Array:
        """Whether the nodes so far from one of its own are drawn before that one."""
        rank = self._rank(self.first_row, self.first_column)
        other_ranks = self._rank(self.first_row + down, self.first_column + across)
        is_earlier_in_rows = (down < 0) | ((down == 0) & (across < 0))
        return (other_ranks < rank) | ((other_ranks == rank) & is_earlier_in_rows)

    def _rank(self, rows: Array | int, columns: Array | int) -> Array:
        """The order within a step: the corners of the coarser squares, their centres, and the middles of two sides."""
        ranks = np.array([[0, 2], [3, 1]])
        return ranks[rows % self.spacing // self.step, columns % self.spacing // self.step]


def _lattices(grid: Grid) -> Iterator[_Lattice]:
    """Yields those of the path, which together hold every cell once."""
    step = 1
    while step * _FIRST_NODES_ACROSS < max(grid.shape):
        step *= 2
    yield _Lattice(0, 0, step, step)
    while step > 1:
        step //= 2
        for first_row, first_column in ((step, step), (0, step), (step, 0)):
            if first_row < grid.rows and first_column < grid.columns:
                yield _Lattice(first_row, first_column, 2 * step, step)


def _neighbor_counts(node_count: int, site_count: int) -> tuple[int, int]:
    """How many nodes and sites inform each of a stage's nodes. Close nodes on all sides screen off those behind."""
    if node_count <= _MAX_NODES_OF_A_COARSE_STAGE:
        counts = (28, 24)
    elif node_count <= site_count / 4:
        counts = (12, 24)
    elif node_count <= 2 * site_count:
        counts = (14, 12)
    else:
        counts = (14, 4)
    return counts[0], min(counts[1], site_count)


def _is_within(positions: Array, lags: Array, size: int) -> Array:
    """Whether each of the positions (n, 1) is still on an axis of this size after each of the lags."""
    return (positions >= -lags) & (positions < size - lags)


def _classes_by_edge(positions: Array, lags: Array, size: int) -> tuple[Array, Array]:
    """Groups the positions by which lags leave the axis. Returns one member of each group, and each one's group."""
    bit_masks = _is_within(positions[:, None], lags, size) @ (1 << np.arange(len(lags), dtype=np.int64))
    _, members, classes = np.unique(bit_masks, return_index=True, return_inverse=True)
    return members, classes


def simple_kriging_weights(covariance: Covariance, points: Array, neighborhoods: Array) -> Weights:
    """Each row of ``neighborhoods`` has rows of ``points``: the neighbours, with -1 for none, and then the target."""
    out = np.empty((3, len(neighborhoods)))
    weights = np.empty((len(neighborhoods), neighborhoods.shape[1] - 1))
    unused_values = points.reshape(-1)
    krige_batch(covariance, points, unused_values, neighborhoods, out, weights, False)
    return Weights(weights.astype(np.float32), np.sqrt(out[2]).astype(np.float32))


@compiled
def draw_in_turn(
    field: Array, nodes: Array, systems: Array, offsets: Array, sites: Array, weights: Array, stds: Array
) -> None:
    """Replaces the noise at each node by its kriging estimate plus that noise times the kriging standard deviation."""
    optimise_for_size()
    site_count = sites.shape[1]
    last = np.uint64(len(field) - 1)
    for i in range(len(nodes)):
        node = nodes[i]
        system = np.uint64(systems[i])
        from_sites = stds[system] * field[np.uint64(node)]
        for k in range(site_count):
            from_sites += weights[system, np.uint64(k)] * field[np.uint64(sites[system, np.uint64(k)])]
        from_nodes = np.float32(0)
        for k in range(len(offsets)):
            neighbor = min(np.uint64(node + offsets[np.uint64(k)]), last)  # one off the grid has no weight
            from_nodes += weights[system, np.uint64(site_count + k)] * field[neighbor]
        field[np.uint64(node)] = from_sites + from_nodes
