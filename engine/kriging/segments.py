"""Sub-segments with common data neighbourhoods: sections 3 to 5 of Vigsnes et al. (2017).

Everything here is in the variogram's isotropic frame, in which sub-segments are squares. A sub-segment has the side S
(``size``), and its neighbourhood reaches the overlap P beyond it on every side. Both are in ranges.
"""

from __future__ import annotations

import math
import threading
from collections import OrderedDict
from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..monitor import Monitor
from .dual import DualKriging
from .fast_summation import EXACT, FastSummation, Field
from .solver import make_solver

NEIGHBORHOODS = ("common", "adaptive", "directional")
Key = tuple[int, ...]
"""A sub-segment's index along each axis."""

# Nanoseconds for the terms of the paper's equation 10, measured for this code: scripts/benchmark cdn constants
T_SEGMENT = 120_000.0
T_CHOLESKY = 0.012
T_MATRIX = 5.0  # besides the covariance itself
T_CELL = {"spherical": 2.2, "cubic": 2.6, "exponential": 3.5, "gaussian": 4.0, "power": 19.0}
T_CELL_TABLED = 10.0
T_LATTICE = 250.0

_MAX_CACHED = 4_000_000  # samples, summed over the neighbourhoods whose weights are kept
_ENTRY_OVERHEAD = 100  # what a cached neighbourhood costs besides its samples, counted in samples


class CostModel:
    """CDN kriging's computation time, in nanoseconds: M (T_segment + T_K n̄² + T_Chol n̄³) + N T_z n̄.

    N targets are spread over ``volume``, in M sub-segments whose neighbourhoods hold n̄ samples each. ``density`` is
    the paper's n_R, the number of samples in a square of one range.
    """

    def __init__(self, data: DualKriging, targets: float, volume: float) -> None:
        variogram = data.variogram
        extent = np.ptp(data.points, axis=0)
        ranges = [structure.range for structure in variogram.structures] if variogram.is_bounded else []
        self.range = max(ranges, default=float(np.linalg.norm(extent)))
        self._data = data
        self._targets = targets
        self._dimensions = len(extent)
        range_volume = variogram.ratio * self.range**self._dimensions
        self._domain = volume / range_volume
        self.density = len(data.values) * range_volume / np.maximum(extent, extent.max() / len(data.values)).prod()
        # A cell is summed over no more samples than lie within the reach of its covariance.
        reach = max((structure.reach(16) for structure in variogram.structures), default=0.0) / self.range
        self._samples_in_reach = self.density * (1.8 * min(reach, 1e6)) ** self._dimensions
        self._time_per_pair = sum(T_CELL.get(structure.model, T_CELL_TABLED) for structure in variogram.structures)

    def expected(self, size: float, overlap: float) -> float:
        """Return the expected number of samples in a neighbourhood, n̄ = n_R (S + 2P)^d."""
        return self.density * (size + 2 * overlap) ** self._dimensions

    def time(self, size: float, overlap: float) -> float:
        """Return the time to map all targets with this sub-segment size and overlap."""
        d = self._dimensions
        side = self._domain_side()
        segments_per_side = math.ceil(side / size - 1e-9)
        # Neighbourhoods along the edges are cut short, which the paper's model leaves out.
        starts = np.linspace(0, (segments_per_side - 1) * size, min(segments_per_side, 64))
        cut_widths = np.minimum(starts + size + overlap, side) - np.maximum(starts - overlap, 0)
        width_shares = cut_widths / min(size + 2 * overlap, side)

        n = min(self.expected(size, overlap), len(self._data.values))
        matrix_time = (T_MATRIX + self._time_per_pair) * n**2 * np.mean(width_shares**2) ** d
        cholesky_time = T_CHOLESKY * n**3 * np.mean(width_shares**3) ** d
        segment_time = T_SEGMENT + matrix_time + cholesky_time
        samples_per_target = min(n * width_shares.mean() ** d, self._samples_in_reach)
        return float(segments_per_side**d * segment_time + self._targets * self._time_per_pair * samples_per_target)

    def best_size(self, overlap: float) -> float:
        """Return the optimal sub-segment size for this overlap, among those that divide the domain evenly."""
        sizes = self._domain_side() / np.unique(np.geomspace(1, 2000, 80).round())
        return float(min(sizes, key=lambda size: self.time(size, overlap)) * (1 + 1e-6))

    def all_data_time(self) -> float:
        """Return the time to map all targets from all data.

        The weights exist already, since the error is measured against them. Only the sums are left.
        """
        if not self._data.summation.is_exact:
            return self._targets * T_LATTICE
        time_per_target = self._time_per_pair * min(len(self._data.values), self._samples_in_reach)
        return self._targets * time_per_target

    def _domain_side(self) -> float:
        """Return the side, in ranges, of a square as large as the domain."""
        return max(self._domain ** (1 / self._dimensions), 1e-9)


class Segments:
    """Simple kriging of the residuals in each sub-segment, from its common data neighbourhood.

    Called with isotropic points, it returns their kriged residuals. A sub-segment is solved when it is first needed.
    """

    def __init__(
        self, data: DualKriging, costs: CostModel, size: float, overlap: float, neighborhood: str, monitor: Monitor
    ) -> None:
        self._data = data
        self._neighborhood = neighborhood
        self._monitor = monitor.steady()
        self._costs = costs
        self._size = size
        self._side = size * costs.range
        self._overlap = overlap
        self._origin = data.isotropic_points.min(axis=0)
        self._tree = cKDTree(data.isotropic_points)
        self._cache: OrderedDict[tuple[Key, float], tuple[int, Field]] = OrderedDict()
        self._cached_size = 0
        self._lock = threading.Lock()

    def __call__(self, points: Array) -> Array:
        residuals = np.empty(len(points))
        for key, rows in self.groups(points):
            residuals[rows] = self.field(key)(points[rows])
        return residuals

    def keys(self, points: Array) -> Array:
        """Return the key of each point's sub-segment, (m, d)."""
        return np.floor((points - self._origin) / self._side).astype(np.int64)

    def groups(self, points: Array) -> Iterator[tuple[Key, Array]]:
        """Yield each sub-segment that holds some of the points, and their rows."""
        keys = self.keys(points)
        order = np.lexsort(keys.T)
        key_changes = np.diff(keys[order], axis=0).any(axis=1)
        for rows in np.split(order, np.flatnonzero(key_changes) + 1):
            if len(rows):
                yield tuple(keys[rows[0]]), rows

    def members(self, key: Key, overlap: float | None = None) -> Array:
        """Return the rows of the samples in a sub-segment's neighbourhood.

        A common neighbourhood has the overlap P. An adaptive one takes the overlap, from P/2 to 2P, that holds the
        expected number of samples. A directional one may then widen each side by itself.
        """
        overlap = overlap or self._overlap
        centre = self._origin + (np.array(key) + 0.5) * self._side
        distance = overlap * self._costs.range
        expected = self._costs.expected(self._size, overlap)
        max_distance = distance if self._neighborhood == "common" else 2 * distance
        half_width = self._side / 2 + max_distance
        rows = np.array(self._tree.query_ball_point(centre, half_width, p=np.inf, return_sorted=True), int)
        if self._neighborhood == "common" or not len(rows):
            return rows
        offsets = self._data.isotropic_points[rows] - centre
        beyond = np.hstack([offsets, -offsets]) - self._side / 2  # how far each sample is past each side
        side_count = beyond.shape[1]

        def distance_holding(distances: Array, count: float, min_distance: float) -> float:
            if len(distances) <= count:
                return max_distance
            rank = int(count)
            return max(np.partition(distances, rank)[rank], min_distance)

        adaptive_distance = distance_holding(beyond.max(axis=1), expected, distance / 2)
        side_distances = np.full(side_count, adaptive_distance)
        if self._neighborhood == "directional":
            # A side with fewer than its share of the samples reaches farther on its own.
            inner_share = (self._side / (self._side + 2 * distance)) ** len(key)
            side_of_sample = np.where(beyond.max(axis=1) > 0, beyond.argmax(axis=1), -1)
            count_per_side = expected * (1 - inner_share) / side_count
            for side in range(side_count):
                side_distances[side] = distance_holding(
                    beyond[side_of_sample == side, side], count_per_side, adaptive_distance
                )
        return rows[(beyond <= side_distances).all(axis=1)]

    def field(self, key: Key, overlap: float | None = None) -> Field:
        """Return one sub-segment's kriged residual as a function. The most recently used ones are cached."""
        self._monitor.check()
        overlap = overlap or self._overlap
        cache_key = (key, overlap)
        with self._lock:
            if cache_key in self._cache:
                self._cache.move_to_end(cache_key)
                _, field = self._cache[cache_key]
                return field
        members = self.members(key, overlap)
        field = self._solve(members)
        size = len(members) + _ENTRY_OVERHEAD
        with self._lock:
            if cache_key not in self._cache:  # another thread may have solved it meanwhile
                self._cached_size += size
            self._cache[cache_key] = (size, field)
            while self._cached_size > _MAX_CACHED:
                _, (dropped_size, _) = self._cache.popitem(last=False)
                self._cached_size -= dropped_size
        return field

    def _solve(self, members: Array) -> Field:
        """Solve for the dual weights of these samples' residuals, and return their sum as a function."""
        data = self._data
        if not len(members):
            return lambda points: np.zeros(len(points))
        points = data.isotropic_points[members]
        weights = data.weights
        if len(members) < len(data.values):
            solver = make_solver(data.variogram, data.covariance, points, self._monitor, EXACT)
            weights = solver.solve(data.residuals[members, None], self._monitor, 1e-8)[:, 0]
        return FastSummation(data.variogram, data.covariance, points, EXACT).field(weights)
