"""Sub-segments with common data neighbourhoods: sections 3 to 5 of Vigsnes et al. (2017).

Everything here is in the variogram's isotropic frame, in which sub-segments are squares. S and P are in ranges.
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

# Nanoseconds for the terms of the paper's equation 10, measured for this code: scripts/benchmark cdn constants
T_SEGMENT = 120_000.0
T_CHOLESKY = 0.012
T_MATRIX = 5.0  # besides the covariance itself
T_CELL = {"spherical": 2.2, "cubic": 2.6, "exponential": 3.5, "gaussian": 4.0, "power": 19.0}
T_CELL_TABLED = 10.0
T_LATTICE = 250.0

_MOST_CACHED = 4_000_000  # samples, summed over the neighbourhoods whose weights are kept


class CostModel:
    """Time ≈ M (T_segment + T_K n̄² + T_Chol n̄³) + N T_z n̄, for N targets spread over ``volume``."""

    def __init__(self, data: DualKriging, targets: float, volume: float) -> None:
        variogram = data.variogram
        extent = np.ptp(data.points, axis=0)
        ranges = [structure.range for structure in variogram.structures] if variogram.is_bounded else []
        self.range = max(ranges, default=float(np.linalg.norm(extent)))
        self._data = data
        self._targets = targets
        self._dimensions = len(extent)
        unit = variogram.ratio * self.range**self._dimensions
        self._domain = volume / unit
        self.density = len(data.values) * unit / np.maximum(extent, extent.max() / len(data.values)).prod()
        # A cell is summed over no more samples than lie within the reach of its covariance.
        reach = max((structure.reach(16) for structure in variogram.structures), default=0.0) / self.range
        self._in_reach = self.density * (1.8 * min(reach, 1e6)) ** self._dimensions
        self._per_pair = sum(T_CELL.get(structure.model, T_CELL_TABLED) for structure in variogram.structures)

    def expected(self, size: float, overlap: float) -> float:
        """n̄ = n_R (S + 2P)^d."""
        return self.density * (size + 2 * overlap) ** self._dimensions

    def time(self, size: float, overlap: float) -> float:
        # Neighbourhoods along the edges are cut short, which the paper's model leaves out.
        d = self._dimensions
        count = len(self._data.values)
        side = max(self._domain ** (1 / d), 1e-9)
        width = size + 2 * overlap
        segments = math.ceil(side / size - 1e-9)
        starts = np.linspace(0, (segments - 1) * size, min(segments, 64))
        kept = (np.minimum(starts + size + overlap, side) - np.maximum(starts - overlap, 0)) / min(width, side)
        n = min(self.expected(size, overlap), count)
        each = (
            T_SEGMENT
            + (T_MATRIX + self._per_pair) * n**2 * np.mean(kept**2) ** d
            + T_CHOLESKY * n**3 * np.mean(kept**3) ** d
        )
        return float(segments**d * each + self._targets * self._per_pair * min(n * kept.mean() ** d, self._in_reach))

    def best_size(self, overlap: float) -> float:
        side = max(self._domain ** (1 / self._dimensions), 1e-9)
        sizes = side / np.unique(np.geomspace(1, 2000, 80).round())
        return float(min(sizes, key=lambda size: self.time(size, overlap)) * (1 + 1e-6))

    def all_data_time(self) -> float:
        """The weights exist already, since the error is measured against them. Only the sums are left."""
        exact = self._data.summation.is_exact
        return self._targets * (self._per_pair * min(len(self._data.values), self._in_reach) if exact else T_LATTICE)


class Segments:
    """Simple kriging of the residuals in each sub-segment, from its own neighbourhood."""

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
        self._origin = data.frame.min(axis=0)
        self._tree = cKDTree(data.frame)
        self._cache: OrderedDict[tuple[Key, float], tuple[int, Field]] = OrderedDict()
        self._cached = 0
        self._lock = threading.Lock()

    def __call__(self, points: Array) -> Array:
        residuals = np.empty(len(points))
        for key, rows in self.groups(points):
            residuals[rows] = self.field(key)(points[rows])
        return residuals

    def keys(self, points: Array) -> Array:
        return np.floor((points - self._origin) / self._side).astype(np.int64)

    def groups(self, points: Array) -> Iterator[tuple[Key, Array]]:
        """Each sub-segment that holds some of the points, and their rows."""
        keys = self.keys(points)
        order = np.lexsort(keys.T)
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1):
            if len(rows):
                yield tuple(keys[rows[0]]), rows

    def members(self, key: Key, overlap: float | None = None) -> Array:
        """The samples in a sub-segment's neighbourhood. Adaptive overlaps stay within P/2 and 2P."""
        overlap = overlap or self._overlap
        centre = self._origin + (np.array(key) + 0.5) * self._side
        margin = overlap * self._costs.range
        expected = self._costs.expected(self._size, overlap)
        widest = margin if self._neighborhood == "common" else 2 * margin
        found = np.array(self._tree.query_ball_point(centre, self._side / 2 + widest, np.inf, return_sorted=True), int)
        if self._neighborhood == "common" or not len(found):
            return found
        offsets = self._data.frame[found] - centre
        beyond = np.hstack([offsets, -offsets]) - self._side / 2  # past each side

        def overlap_for(distances: Array, wanted: float, least: float) -> float:
            return max(np.partition(distances, int(wanted))[int(wanted)], least) if len(distances) > wanted else widest

        overlaps: Array = np.full(beyond.shape[1], overlap_for(beyond.max(axis=1), expected, margin / 2))
        if self._neighborhood == "directional":
            # A side with fewer than its share of the samples reaches farther on its own.
            core = (self._side / (self._side + 2 * margin)) ** len(key)
            side_of = np.where(beyond.max(axis=1) > 0, beyond.argmax(axis=1), -1)
            share = expected * (1 - core) / len(overlaps)
            overlaps = np.array([overlap_for(beyond[side_of == s, s], share, p) for s, p in enumerate(overlaps)])
        return found[(beyond <= overlaps).all(axis=1)]

    def field(self, key: Key, overlap: float | None = None) -> Field:
        self._monitor.check()
        name = key, overlap or self._overlap
        with self._lock:
            if name in self._cache:
                self._cache.move_to_end(name)
                return self._cache[name][1]
        members = self.members(*name)
        entry = len(members) + 100, self._solve(members)
        with self._lock:
            self._cached += 0 if name in self._cache else entry[0]
            self._cache[name] = entry
            while self._cached > _MOST_CACHED:
                self._cached -= self._cache.popitem(last=False)[1][0]
        return entry[1]

    def _solve(self, members: Array) -> Field:
        data = self._data
        if not len(members):
            return lambda points: np.zeros(len(points))
        points = data.frame[members]
        weights = data.weights
        if len(members) < len(data.values):
            solver = make_solver(data.variogram, data.covariance, points, self._monitor, EXACT)
            weights = solver.solve(data.residuals[members, None], self._monitor, 1e-8)[:, 0]
        return FastSummation(data.variogram, data.covariance, points, EXACT).field(weights)
