"""A smooth standard deviation for wide undrilled ground.

A calibrated standard deviation reads the few nearest holes. Far from the data those are the same along whole rays, and
change abruptly from one ray to the next, which draws straight edges and wedges. They say little of ground so far off.
So there the method's standard deviation σ is replaced by

    σ̃(x) = g(d(x)) × mean of σ / g(d) around x

Here d is the distance from the data, with its creases rounded off, and the regional curve g is the regression of σ on d
over all undrilled ground. The mean is taken ever more widely as d grows, so that σ̃ tends to g(d).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compute.tree import Tree, build_tree, nearest
from ..monitor import Monitor
from ..prediction import Layers
from ..space.graded_lattice import GradedLattice
from ..space.sites import strays

_MIN_SITES = 8
_MAX_STEPS = 256
_SPACING_RANK = 4
"""The holes' spacing at a site is the distance to this neighbour."""
_BLEND_IN_SPACINGS = (1.2, 2.5)
"""The distances from the data between which σ̃ takes over. Holes drilled at random hardly ever leave the first."""
_BLEND_IN_STEPS = (1.5, 3.0)
"""The same in steps of the lattice. The first passes a cell's diagonal, so no cell that holds a hole is touched."""
_ROUNDING = 0.25
"""The bandwidth that rounds off the distance, as a share of it."""
_AVERAGING = 0.6
"""The bandwidth of the mean near the data, as a share of the distance."""
_REGIONAL_DISTANCE = 0.15
"""The distance at which that share has doubled, over the extent of the data."""
_MAX_BANDWIDTH = 4
"""In extents of the data. The mean is regional by then."""
_CURVE_BANDWIDTH = 0.4
"""Of the regression of ln σ on ln d."""


@dataclass(frozen=True)
class UndrilledStd:
    """σ̃ on a lattice, with the share that it has in the result: none in drilled ground, and all far from it."""

    lattice: GradedLattice
    shares: Array
    stds: Array
    min_value: float
    """The least of the samples."""

    def blended(self, layers: Layers, points: Array) -> Layers:
        """Move the standard deviation at the points (m, 2) towards σ̃, and any interval with it. Thread-safe."""
        if not len(points) or not self.shares[self.lattice.window(points)].any():
            return layers
        shares, stds = self.lattice.interpolated(np.array([self.shares, self.stds]), points)
        own_stds = layers["std"]
        is_blended = (shares > 0) & (own_stds > 0)
        ratios = np.divide(stds, own_stds, out=np.ones(len(points)), where=is_blended)
        factors = 1 + shares * (ratios - 1)
        blended = {"std": own_stds * factors}
        if "lower" in layers:
            centres = np.clip(layers["mean"], layers["lower"], layers["upper"])  # a very skewed mean may lie outside
            blended["lower"] = self._rescaled_lower_limits(layers["lower"], centres, factors)
            blended["upper"] = layers["upper"] + (factors - 1) * (layers["upper"] - centres)
        return layers | blended

    def _rescaled_lower_limits(self, lower: Array, centres: Array, factors: Array) -> Array:
        """Scale the interval's lower side in logarithms above the least sample, so that a limit on that stays there.

        Skewed values crowd at their least, as zeros do, and a limit just above it would miss them all.
        """
        is_moved = (factors != 1) & (self.min_value < lower) & (lower < centres)
        heights = centres[is_moved] - self.min_value
        relative_limits = (lower[is_moved] - self.min_value) / heights
        rescaled = lower.copy()
        rescaled[is_moved] = self.min_value + heights * relative_limits ** factors[is_moved]
        return rescaled


def fit_undrilled_std(
    points: Array, values: Array, std_at: Callable[[Array], Array], monitor: Monitor
) -> UndrilledStd | None:
    """Probe a method's standard deviation round the sites (n, d), and smooth it. None unless they are on a map.

    ``std_at`` gives the standard deviation at points in compact runs. The result depends on no grid or target.
    """
    if points.shape[1] != 2 or len(points) < _MIN_SITES:
        return None
    core = points[~strays(points)]
    extent = float(np.ptp(core, axis=0).max())
    lattice = _lattice_over(core)
    tree = build_tree(points)
    nodes = lattice.nodes()
    distances, spacings = _distances_and_spacings(tree, nodes, monitor)
    rounded, log_spacings = lattice.smoothed(
        np.array([distances, np.log(spacings)]), lattice.areas(), _ROUNDING * distances
    )
    in_spacings = rounded / np.exp(log_spacings)
    in_steps = distances / lattice.step
    shares = _smooth_step(in_spacings, *_BLEND_IN_SPACINGS) * _smooth_step(in_steps, *_BLEND_IN_STEPS)

    # The probes begin a little nearer to the data than the blend does, so that they surround all of it.
    is_probe = lattice.thinned(distances) & (in_spacings > 0.75 * _BLEND_IN_SPACINGS[0]) & (in_steps > 1)
    order = build_tree(nodes[is_probe]).order
    probed = np.zeros(lattice.shape)
    probed.flat[np.flatnonzero(is_probe)[order]] = std_at(nodes[is_probe][order])
    is_probe &= probed > 0
    if not is_probe.any():
        return None

    regional = _regional_curve(rounded[is_probe], probed[is_probe], rounded)
    ratios = np.where(is_probe, probed / regional, 0)
    bandwidths = _AVERAGING * rounded * (1 + rounded / extent / _REGIONAL_DISTANCE)
    bandwidths = np.minimum(bandwidths, _MAX_BANDWIDTH * extent)
    (mean_ratios,) = lattice.smoothed(ratios[None], is_probe.astype(float), bandwidths)
    # Past the lattice's rim the method's own standard deviation applies again, since it may go on growing.
    shares = np.pad(shares[1:-1, 1:-1], 1)
    return UndrilledStd(lattice, shares, regional * mean_ratios, float(values.min()))


def _lattice_over(points: Array) -> GradedLattice:
    """A lattice whose size grows slowly with the number of sites, so that it costs little beside their fit."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    width, height = high - low
    step_count = min(12 * len(points) ** 0.25, _MAX_STEPS)
    mean_side = max(math.sqrt(width * height), width / 2, height / 2)
    return GradedLattice(low, high, mean_side / step_count)


def _distances_and_spacings(tree: Tree, nodes: Array, monitor: Monitor) -> tuple[Array, Array]:
    """Each node's distance from its nearest site, and the spacing of the holes at that site."""
    distances, rows = nearest(tree, nodes.reshape(-1, 2), 1, monitor)
    sites, site_of_node = np.unique(rows[:, 0], return_inverse=True)
    positions = np.argsort(tree.order)[sites]
    spacings = nearest(tree, tree.points[positions], _SPACING_RANK + 1, monitor)[0][:, -1]
    return distances.reshape(nodes.shape[:2]), spacings[site_of_node].reshape(nodes.shape[:2])


def _regional_curve(distances: Array, stds: Array, wanted_distances: Array) -> Array:
    """Local linear regression of ln σ on ln d, as σ at the wanted distances. It is level beyond the given ones."""
    log_distances = np.log(distances)
    log_stds = np.log(stds)
    knots = np.arange(log_distances.min(), log_distances.max() + _CURVE_BANDWIDTH / 4, _CURVE_BANDWIDTH / 4)
    offsets = log_distances - knots[:, None]
    weights = np.exp(-0.5 * (offsets / _CURVE_BANDWIDTH) ** 2) + 1e-12
    weights /= weights.sum(axis=1, keepdims=True)
    mean_offsets = np.sum(weights * offsets, axis=1)
    centred = offsets - mean_offsets[:, None]
    slopes = (weights * centred) @ log_stds / (np.sum(weights * centred**2, axis=1) + 1e-3)
    at_knots = weights @ log_stds - slopes * mean_offsets
    return np.exp(np.interp(np.log(wanted_distances), knots, at_knots))


def _smooth_step(values: Array, start: float, stop: float) -> Array:
    """0 up to ``start`` and 1 from ``stop``, joined by a cubic with no corner."""
    shares = np.clip((values - start) / (stop - start), 0, 1)
    return shares**2 * (3 - 2 * shares)
