"""The sampling network: samples, their spacings, and the kernels between them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..compute.threads import chunks, in_parallel
from ..compute.tree import Tree, nearest, node_maxima
from ..monitor import Monitor
from ..space.sites import strays
from .interactions import NETWORK, NEW, VALUES, WEIGHTS, kernel_sums
from .kernels import KERNELS, support


class Network:
    """Samples in tree order, with D_n,[k] of equation 2 of the coal study.

    Without ``adaptive``, as in the FGC model, all share one spacing: the median. A sample far from all others reaches
    back to every cell, unless it is ``curbed`` to the widest spacing of the rest.
    """

    def __init__(
        self, tree: Tree, fluctuations: Array, order: int, adaptive: bool, curbed: bool, monitor: Monitor
    ) -> None:
        self.tree = tree
        self.order = order
        self.values = np.ascontiguousarray(fluctuations[tree.order])
        self.spacings = np.empty((2, len(self.values)))
        for part in chunks(len(self.values), 100_000):
            self.spacings[:, part] = nearest(tree, tree.points[part], order + 2, monitor)[0][:, order:].T
        far = strays(tree.points) & curbed
        self.spacings[:, far] = np.minimum(self.spacings[:, far], self.spacings[:, ~far].max(axis=1, keepdims=True))
        self.fixed = 0.0 if adaptive else float(np.median(self.spacings[0]))
        if not adaptive:
            self.spacings[:] = self.fixed
        self.inverse_spacings = 1 / self.spacings
        self.node_spacings = [node_maxima(tree, spacing) for spacing in self.spacings]


class Kernels:
    """A network with a kernel and bandwidths h = μ D, at one or more scales of h."""

    def __init__(self, network: Network, kernel: str, mu: float, scales: tuple[float, ...]) -> None:
        self.network = network
        self.kernel = kernel
        self.mu = float(mu)
        self.scales = np.array(scales)
        self.widest = support(kernel) * max(scales)
        self._reach = [
            (network.spacings[i] * (mu * self.widest), network.node_spacings[i] * (mu * self.widest)) for i in (0, 1)
        ]

    def at_targets(self, targets: Array) -> Array:
        return self._sums(targets, np.full(len(targets), -1), NEW)

    def at_samples(self, positions: Array, mode: int, monitor: Monitor) -> Array:
        def work(part: slice) -> Array:
            return self._sums(self.network.tree.points[positions[part]], positions[part], mode)

        return np.hstack(in_parallel(work, chunks(len(positions), 2048), monitor.steady()))

    def totals(self, monitor: Monitor) -> tuple[Array, Array, Array]:
        """At each scale: ΣΣ K over distinct pairs, ΣΣ K (x_i - x_j)², and each sample's sum of weights."""
        values = self.network.values
        sums = self.at_samples(np.arange(len(values)), NETWORK, monitor)
        weights = sums[WEIGHTS::2]
        return weights.sum(axis=1) / 2, ((weights * values - sums[VALUES::2]) * values).sum(axis=1), weights

    def _sums(self, targets: Array, own: Array, mode: int) -> Array:
        network = self.network
        return kernel_sums(
            network.tree,
            network.values,
            network.inverse_spacings,
            *self._reach[0 if mode in (NEW, NETWORK) else 1],
            targets,
            own,
            mode,
            network.order,
            network.fixed,
            self.mu,
            KERNELS.index(self.kernel),
            self.scales,
            self.widest,
        )
