"""Σ_n w_n C(x - s_n) for many x, in far fewer than n operations each.

The covariance is split, as in Ewald's method, into a smooth part that an FFT sums on a lattice, and a remainder
that vanishes beyond a few lattice steps and is summed pair by pair. The lattice depends on the samples alone,
so a target's sum does not depend on which other targets there are.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from ..arrays import Array
from ..compute.threads import chunks, in_parallel
from ..compute.tree import Tree, build_tree
from ..monitor import Monitor
from ..space.sites import strays
from ..variogram.covariance import FEW_SAMPLES, Covariance, assemble, at_squares, covariance_blocks
from ..variogram.model import Structure, Variogram
from .lattice import Window, transfer
from .near_field import KeptTerms, Near, add_near_sums

Field = Callable[[Array], Array]
"""The sums at isotropic targets, which are ordered so that runs of them are compact. Thread-safe."""

COARSE, FINE, EXACT = range(3)
"""Levels of accuracy. The fine one has a closer lattice and a wider near field."""

_MOST_NODES = 2_000_000
_NO_POLYNOMIAL = np.zeros(5)


class FastSummation:
    """For sources at isotropic ``points``. At the level ``EXACT``, or outside two dimensions, every pair is summed."""

    def __init__(
        self, variogram: Variogram, covariance: Covariance, points: Array, level: int = COARSE, density: float = 10
    ) -> None:
        """``density`` is the number of lattice nodes for each source."""
        exact = level == EXACT
        self._near_steps = 14 if level == FINE else 7
        self.tree = build_tree(points)
        self.covariance = covariance
        self._whole = Near(covariance, _NO_POLYNOMIAL, _reach(variogram.structures, 16 if exact else 9))
        self._step = 0.0
        if exact or points.shape[1] != 2:
            return
        central = self.tree.points[~strays(self.tree.points)]
        self._origin = central.min(axis=0)
        extent = np.ptp(central, axis=0)
        step = _choose_step(variogram.structures, extent, density * len(points)) / (2.5 if level == FINE else 1)
        long = [s for s in variogram.structures if _resolved(s, step)]
        if not long:
            return
        self._step = step
        short = [s for s in variogram.structures if not _resolved(s, step)]
        self._long = assemble(long, 0.0, self.covariance.constant)
        self._long_reach = _reach(long, 9)
        self._polynomial = _cap(self._long, self._near_steps * step)
        self._near = [
            Near(assemble(long, covariance.nugget, self.covariance.constant), self._polynomial, self._near_steps * step)
        ]
        if short:
            self._near.append(Near(assemble(short), _NO_POLYNOMIAL, _reach(short, 9)))
        self._sources = Window.around(np.zeros(2), extent / step)
        places = (self.tree.points - self._origin) / step
        self._on_lattice = self._sources.holds(places)
        self._places = places[self._on_lattice]
        self._trees = (
            [self.tree]
            if self._on_lattice.all()
            else [build_tree(self.tree.points[chosen]) for chosen in (self._on_lattice, ~self._on_lattice)]
        )
        self._spectra: dict[tuple[int, ...], tuple[list[int], Array]] = {}

    @property
    def is_exact(self) -> bool:
        return self._step == 0

    def field(self, weights: Array, targets: Array | None = None) -> Field:
        """The sums for these weights. They are fastest within the box of ``targets``: by default, the sources'."""
        weights = weights[self.tree.order]

        def directly(points: Array, tree: Tree = self.tree, weights: Array = weights) -> Array:
            sums = np.zeros(len(points))
            add_near_sums(self._whole, tree, weights, points, sums)
            return sums

        def densely(points: Array) -> Array:
            return np.concatenate(
                [block @ weights for block in covariance_blocks(self.covariance, points, self.tree.points)]
            )

        if self.is_exact:
            return densely if len(weights) <= FEW_SAMPLES else directly
        window = self._sources if targets is None else self._window(targets)
        nodes = self._convolve(weights[self._on_lattice], window)
        by_tree = [weights]
        if len(self._trees) > 1:
            by_tree = [
                weights[self._on_lattice][self._trees[0].order],
                weights[~self._on_lattice][self._trees[1].order],
            ]

        def split(points: Array) -> Array:
            places = (points - self._origin) / self._step
            inside = window.holds(places)
            sums = np.empty(len(points))
            if not inside.all():
                sums[inside] = split(points[inside])
                sums[~inside] = directly(points[~inside])
                return sums
            transfer(nodes, window.first, places, sums, False)
            for near in self._near:
                add_near_sums(near, self._trees[0], by_tree[0], points, sums)
            return sums if len(by_tree) == 1 else sums + directly(points, self._trees[1], by_tree[1])

        return split

    def repeated(self, targets: Array, room: float) -> Callable[[Array], Array] | None:
        """From weights to the sums at these targets, which are in compact runs. Thread-safe.

        It keeps the terms that are summed pair by pair, and is None if those are more than ``room`` numbers.
        """
        window = None if self.is_exact else self._window(targets)
        places = targets if window is None else (targets - self._origin) / self._step
        if window is not None and (len(self._trees) > 1 or not window.holds(places).all()):
            return None
        kept = [KeptTerms(near, self.tree, targets) for near in ([self._whole] if window is None else self._near)]
        if sum(terms.size for terms in kept) > room:
            return None
        for terms in kept:
            terms.fill()

        def sums_of(weights: Array) -> Array:
            weights = weights[self.tree.order]
            sums = np.zeros(len(targets))
            if window is not None:
                transfer(self._convolve(weights, window), window.first, places, sums, False)
            for terms in kept:
                terms.add_sums(weights, sums)
            return sums

        return sums_of

    def _window(self, targets: Array) -> Window:
        """Around the targets, but not so far beyond the sources that the FFT grows out of bounds."""
        margin = min(self._long_reach / self._step, max(self._sources.shape.min() / 2, 300))
        places = (np.array([[each.min(), each.max()] for each in targets.T]).T - self._origin) / self._step
        return Window.around(*np.clip(places, -margin, self._sources.shape + margin))

    def _convolve(self, weights: Array, window: Window) -> Array:
        key = (*window.first, *window.shape)
        if key not in self._spectra:
            self._spectra[key] = self._spectrum(window)
        shape, spectrum = self._spectra[key]
        charges = np.zeros(self._sources.shape)
        transfer(charges, self._sources.first, self._places, weights, True)
        # Transforming one axis at a time skips the rows that are only padding.
        product = fft.fft(fft.rfft(charges, shape[1], axis=1), shape[0], axis=0, overwrite_x=True)
        product *= spectrum
        rows = fft.ifft(product, axis=0, overwrite_x=True)[: window.shape[0]]
        return np.ascontiguousarray(fft.irfft(rows, shape[1], axis=1)[:, : window.shape[1]])

    def _spectrum(self, window: Window) -> tuple[list[int], Array]:
        shape = []
        offsets = []
        for axis in range(2):
            shift = int(window.first[axis] - self._sources.first[axis])
            size = int(window.shape[axis])
            lags = np.arange(1 - self._sources.shape[axis], size)
            reach = self._long_reach / self._step + 1
            felt = lags[np.abs(lags + shift) <= reach]
            felt = felt if len(felt) else lags[:1]
            # Lags that wrap onto each other may do so only where the covariance is zero at both.
            length = max(felt[-1] - lags[0] + 1, lags[-1] - felt[0] + 1, size, self._sources.shape[axis])
            shape.append(fft.next_fast_len(int(length), real=True))
            offsets.append((felt % shape[-1], ((felt + shift) * self._step) ** 2))
        squares = offsets[0][1][:, None] + offsets[1][1]
        smooth = at_squares(self._long, squares)
        near = squares < (self._near_steps * self._step) ** 2
        smooth[near] = np.polynomial.polynomial.polyval(
            squares[near] / (self._near_steps * self._step) ** 2, self._polynomial
        )
        kernel = np.zeros(shape)
        kernel[np.ix_(offsets[0][0], offsets[1][0])] = smooth
        return shape, fft.rfft2(kernel)


def sums_at(field: Field, tree: Tree, monitor: Monitor) -> Array:
    """The sums at a tree's points, in the order of its rows. They are taken in tree order, where runs are compact."""
    sums = np.empty(len(tree.order))
    parts = in_parallel(lambda part: field(tree.points[part]), chunks(len(sums), 8192), monitor)
    sums[tree.order] = np.concatenate(parts)
    return sums


def _reach(structures: list[Structure] | tuple[Structure, ...], digits: float) -> float:
    return float(max((structure.reach(digits) for structure in structures), default=1e-150))


def _resolved(structure: Structure, step: float) -> bool:
    return step <= _coarsest_step(structure) * (1 + 1e-9)


def _coarsest_step(structure: Structure) -> float:
    """The kink where a spherical or cubic model meets its sill needs more steps than a smooth tail."""
    return structure.reach(9) / (120 if structure.model in ("spherical", "cubic") else 50)


def _choose_step(structures: tuple[Structure, ...], extent: Array, nodes: float) -> float:
    """The step that gives about this many nodes; a finer one where that brings a costly structure onto the lattice."""

    def step_for(nodes: float) -> float:
        return max(math.sqrt(extent.prod() / nodes), 16 * extent.max() / nodes, 1e-150)

    step = step_for(min(max(nodes, 40_000), _MOST_NODES))
    wanted = [_coarsest_step(structure) for structure in structures]
    return min([step, *(finer for finer in wanted if finer >= max(step / 3, step_for(_MOST_NODES)))])


def _cap(covariance: Covariance, radius: float) -> Array:
    """The polynomial in (r / radius)² that replaces the cusp and joins the covariance smoothly at the radius."""
    nodes = 1 + 0.2 * np.cos(np.linspace(0, np.pi, 5))
    return np.polynomial.polynomial.polyfit(nodes, at_squares(covariance, nodes * radius**2), 4)
