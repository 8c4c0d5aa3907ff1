"""SLI's sampling network: the samples, their local bandwidths, and the kernel weights between them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..compute.threads import chunks, in_parallel
from ..compute.tree import Tree, nearest, node_maxima
from ..monitor import Monitor
from ..space.sites import strays
from .interactions import NETWORK, NEW, VALUES, WEIGHTS, kernel_sums
from .kernels import KERNELS, support


class SamplingNetwork:
    """The samples in tree order, with the spacings D_n,[k] that give the local bandwidths (equation 2 of the coal
    study).

    ``spacings`` is (2, n): each sample's distance to its k-th nearest other sample, and to its (k+1)-th, which applies
    when one of the k is left out. Without ``adaptive``, as in the FGC model, all share one spacing: the median. A
    sample far from all others has a bandwidth that reaches back to every cell, unless ``limit_strays`` holds it to the
    widest spacing of the rest.
    """

    def __init__(
        self, tree: Tree, fluctuations: Array, neighbor_order: int, adaptive: bool, limit_strays: bool, monitor: Monitor
    ) -> None:
        self.tree = tree
        self.neighbor_order = neighbor_order
        self.values = np.ascontiguousarray(fluctuations[tree.order])
        self.spacings = np.empty((2, len(self.values)))
        for part in chunks(len(self.values), 100_000):
            # Column 0 is the sample itself, so column k is its k-th neighbour.
            self.spacings[:, part] = nearest(tree, tree.points[part], neighbor_order + 2, monitor)[0][
                :, neighbor_order:
            ].T
        is_limited = strays(tree.points) & limit_strays
        widest_of_rest = self.spacings[:, ~is_limited].max(axis=1, keepdims=True)
        self.spacings[:, is_limited] = np.minimum(self.spacings[:, is_limited], widest_of_rest)
        self.fixed_spacing = 0.0 if adaptive else float(np.median(self.spacings[0]))
        if not adaptive:
            self.spacings[:] = self.fixed_spacing
        self.inverse_spacings = 1 / self.spacings
        self.node_spacings = [node_maxima(tree, spacing) for spacing in self.spacings]


class KernelWeights:
    """The kernel weights of a network (equation 1 of the coal study), with bandwidths h = μ D at one or more scales."""

    def __init__(self, network: SamplingNetwork, kernel: str, mu: float, scales: tuple[float, ...]) -> None:
        self.network = network
        self.kernel = kernel
        self.mu = float(mu)
        self.scales = np.array(scales)
        self.max_support = support(kernel) * max(scales)
        reach_in_spacings = mu * self.max_support
        self._reaches = [
            (spacings * reach_in_spacings, node_spacings * reach_in_spacings)
            for spacings, node_spacings in zip(network.spacings, network.node_spacings, strict=True)
        ]

    def at_targets(self, targets: Array) -> Array:
        """Return the ``kernel_sums`` at new places."""
        return self._sums(targets, np.full(len(targets), -1), NEW)

    def at_samples(self, positions: Array, mode: int, monitor: Monitor) -> Array:
        """Return the ``kernel_sums`` at these positions of the tree. ``mode`` is ``LEFT_OUT`` or ``NETWORK``."""

        def sum_part(part: slice) -> Array:
            return self._sums(self.network.tree.points[positions[part]], positions[part], mode)

        return np.hstack(in_parallel(sum_part, chunks(len(positions), 2048), monitor.steady()))

    def totals(self, monitor: Monitor) -> tuple[Array, Array, Array]:
        """Return, at each scale, ΣΣ K over distinct pairs, ΣΣ K (x_i - x_j)², and each sample's sum of weights."""
        values = self.network.values
        sums = self.at_samples(np.arange(len(values)), NETWORK, monitor)
        weights = sums[WEIGHTS::2]
        pair_sums = weights.sum(axis=1) / 2
        squared_increments = ((weights * values - sums[VALUES::2]) * values).sum(axis=1)
        return pair_sums, squared_increments, weights

    def _sums(self, targets: Array, target_positions: Array, mode: int) -> Array:
        network = self.network
        reach, node_reach = self._reaches[0 if mode in (NEW, NETWORK) else 1]
        return kernel_sums(
            network.tree,
            network.values,
            network.inverse_spacings,
            reach,
            node_reach,
            targets,
            target_positions,
            mode,
            network.neighbor_order,
            network.fixed_spacing,
            self.mu,
            KERNELS.index(self.kernel),
            self.scales,
            self.max_support,
        )
