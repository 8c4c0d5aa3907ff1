"""Fast summation: Σ_n w_n C(x - s_n) for many targets x, in far fewer than n operations each.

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
from ..variogram.covariance import (
    FEW_SAMPLES,
    Covariance,
    assemble_covariance,
    covariance_at_squared_distances,
    covariance_blocks,
)
from ..variogram.model import Structure, Variogram
from .lattice import Window, transfer
from .near_field import NearField, StoredNearField, add_near_sums

Field = Callable[[Array], Array]
"""The sums at isotropic targets, which are ordered so that runs of them are compact. Thread-safe."""

COARSE, FINE, EXACT = range(3)
"""Levels of accuracy. The fine one has a closer lattice and a wider near field."""

_MAX_NODES = 2_000_000
_MIN_NODES = 40_000
_NO_POLYNOMIAL = np.zeros(5)
# A covariance counts as zero once it has fallen by so many digits.
_EXACT_DIGITS = 16
_FAST_DIGITS = 9


class FastSummation:
    """Sums of weight × covariance over sources at the isotropic ``points``.

    The long-range structures of the variogram, which the lattice resolves, are summed on it, with a polynomial in place
    of their cusp. The near field adds what that polynomial misses, the nugget and the short-range structures. Stray
    sources off the lattice are summed pair by pair. So is everything at the level ``EXACT``, or outside two dimensions.
    """

    def __init__(
        self, variogram: Variogram, covariance: Covariance, points: Array, level: int = COARSE, density: float = 10
    ) -> None:
        """``density`` is the number of lattice nodes for each source."""
        self._near_steps = 14 if level == FINE else 7
        self.tree = build_tree(points)
        self.covariance = covariance
        digits = _EXACT_DIGITS if level == EXACT else _FAST_DIGITS
        self._all_pairs = NearField(covariance, _NO_POLYNOMIAL, _reach(variogram.structures, digits))
        self._step = 0.0  # there is no lattice
        if level == EXACT or points.shape[1] != 2:
            return
        central = self.tree.points[~strays(self.tree.points)]
        self._origin = central.min(axis=0)
        extent = np.ptp(central, axis=0)
        step = _choose_step(variogram.structures, extent, density * len(points))
        if level == FINE:
            step /= 2.5
        long_range = [structure for structure in variogram.structures if _is_resolved(structure, step)]
        short_range = [structure for structure in variogram.structures if not _is_resolved(structure, step)]
        if not long_range:
            return
        self._step = step
        self._split_covariance(long_range, short_range)
        self._place_sources(extent)
        self._spectra: dict[tuple[int, ...], tuple[list[int], Array]] = {}

    def _split_covariance(self, long_range: list[Structure], short_range: list[Structure]) -> None:
        """Set the smooth part for the lattice, and the terms of the near field."""
        near_radius = self._near_steps * self._step
        self._long_covariance = assemble_covariance(long_range, 0.0, self.covariance.constant)
        self._long_reach = _reach(long_range, _FAST_DIGITS)
        self._polynomial = _cap_polynomial(self._long_covariance, near_radius)
        with_nugget = assemble_covariance(long_range, self.covariance.nugget, self.covariance.constant)
        self._near_fields = [NearField(with_nugget, self._polynomial, near_radius)]
        if short_range:
            self._near_fields.append(
                NearField(assemble_covariance(short_range), _NO_POLYNOMIAL, _reach(short_range, _FAST_DIGITS))
            )

    def _place_sources(self, extent: Array) -> None:
        """Put the sources on the lattice. The first tree holds those, and a second any strays that are off it."""
        self._source_window = Window.around(np.zeros(2), extent / self._step)
        places = (self.tree.points - self._origin) / self._step
        self._on_lattice = self._source_window.holds(places)
        self._source_places = places[self._on_lattice]
        if self._on_lattice.all():
            self._trees = [self.tree]
        else:
            self._trees = [
                build_tree(self.tree.points[self._on_lattice]),
                build_tree(self.tree.points[~self._on_lattice]),
            ]

    @property
    def is_exact(self) -> bool:
        return self._step == 0

    def field(self, weights: Array, targets: Array | None = None) -> Field:
        """Return the function that gives the sums for these weights.

        It is fastest within the box of ``targets``: by default, the sources'.
        """
        weights = weights[self.tree.order]

        def sum_pairs(points: Array, tree: Tree = self.tree, weights: Array = weights) -> Array:
            sums = np.zeros(len(points))
            add_near_sums(self._all_pairs, tree, weights, points, sums)
            return sums

        def sum_by_matrix(points: Array) -> Array:
            return np.concatenate(
                [block @ weights for block in covariance_blocks(self.covariance, points, self.tree.points)]
            )

        if self.is_exact:
            return sum_by_matrix if len(weights) <= FEW_SAMPLES else sum_pairs
        window = self._source_window if targets is None else self._window(targets)
        nodes = self._convolve(weights[self._on_lattice], window)
        weights_by_tree = [weights]
        if len(self._trees) > 1:
            weights_by_tree = [
                weights[self._on_lattice][self._trees[0].order],
                weights[~self._on_lattice][self._trees[1].order],
            ]

        def sum_by_lattice(points: Array) -> Array:
            places = (points - self._origin) / self._step
            inside = window.holds(places)
            sums = np.empty(len(points))
            if not inside.all():
                sums[inside] = sum_by_lattice(points[inside])
                sums[~inside] = sum_pairs(points[~inside])
                return sums
            transfer(nodes, window.first, places, sums, spreading=False)
            for near_field in self._near_fields:
                add_near_sums(near_field, self._trees[0], weights_by_tree[0], points, sums)
            if len(weights_by_tree) == 1:
                return sums
            return sums + sum_pairs(points, self._trees[1], weights_by_tree[1])

        return sum_by_lattice

    def at_fixed_targets(self, targets: Array, max_stored: float) -> Callable[[Array], Array] | None:
        """Return a thread-safe function from weights to the sums at these targets, which are in compact runs.

        It stores the terms that are summed pair by pair. The result is None if those are more than ``max_stored``
        numbers, or if a source or a target is off the lattice.
        """
        if self.is_exact:
            window = None
            places = targets
            near_fields = [self._all_pairs]
        else:
            window = self._window(targets)
            places = (targets - self._origin) / self._step
            near_fields = self._near_fields
            if len(self._trees) > 1 or not window.holds(places).all():
                return None
        stored = [StoredNearField(near_field, self.tree, targets) for near_field in near_fields]
        if sum(terms.size for terms in stored) > max_stored:
            return None
        for terms in stored:
            terms.fill()

        def sums_of(weights: Array) -> Array:
            weights = weights[self.tree.order]
            sums = np.zeros(len(targets))
            if window is not None:
                transfer(self._convolve(weights, window), window.first, places, sums, spreading=False)
            for terms in stored:
                terms.add_sums(weights, sums)
            return sums

        return sums_of

    def _window(self, targets: Array) -> Window:
        """Return a window around the targets, but not so far beyond the sources that the FFT grows out of bounds."""
        max_overhang = min(self._long_reach / self._step, max(self._source_window.shape.min() / 2, 300))
        corners = np.array([[coordinates.min(), coordinates.max()] for coordinates in targets.T]).T
        places = (corners - self._origin) / self._step
        low, high = np.clip(places, -max_overhang, self._source_window.shape + max_overhang)
        return Window.around(low, high)

    def _convolve(self, weights: Array, window: Window) -> Array:
        """Return the smooth part's sums at the window's nodes, by FFT convolution of the weights spread on the
        lattice.
        """
        key = (*window.first, *window.shape)
        if key not in self._spectra:
            self._spectra[key] = self._spectrum(window)
        shape, spectrum = self._spectra[key]
        node_weights = np.zeros(self._source_window.shape)
        transfer(node_weights, self._source_window.first, self._source_places, weights, spreading=True)
        # Transforming one axis at a time skips the rows that are only padding.
        product = fft.fft(fft.rfft(node_weights, shape[1], axis=1), shape[0], axis=0, overwrite_x=True)
        product *= spectrum
        rows = fft.ifft(product, axis=0, overwrite_x=True)[: window.shape[0]]
        return np.ascontiguousarray(fft.irfft(rows, shape[1], axis=1)[:, : window.shape[1]])

    def _spectrum(self, window: Window) -> tuple[list[int], Array]:
        """Return the shape of the FFT, and the transform of the smooth part at the lags from sources to window."""
        shape = []
        indices = []
        squared_lags = []
        for axis in range(2):
            shift = int(window.first[axis] - self._source_window.first[axis])
            size = int(window.shape[axis])
            lags = np.arange(1 - self._source_window.shape[axis], size)
            reach = self._long_reach / self._step + 1
            in_reach = lags[np.abs(lags + shift) <= reach]
            if not len(in_reach):
                in_reach = lags[:1]
            # Lags that wrap onto each other may do so only where the covariance is zero at both.
            length = max(in_reach[-1] - lags[0] + 1, lags[-1] - in_reach[0] + 1, size, self._source_window.shape[axis])
            shape.append(fft.next_fast_len(int(length), real=True))
            indices.append(in_reach % shape[-1])
            squared_lags.append(((in_reach + shift) * self._step) ** 2)
        squares = squared_lags[0][:, None] + squared_lags[1]
        smooth = covariance_at_squared_distances(self._long_covariance, squares)
        near_square = (self._near_steps * self._step) ** 2
        is_near = squares < near_square
        smooth[is_near] = np.polynomial.polynomial.polyval(squares[is_near] / near_square, self._polynomial)
        kernel = np.zeros(shape)
        kernel[np.ix_(indices[0], indices[1])] = smooth
        return shape, fft.rfft2(kernel)


def sums_at(field: Field, tree: Tree, monitor: Monitor) -> Array:
    """Return the sums at a tree's points, in the order of its rows. They are taken in tree order, where runs are
    compact.
    """
    sums = np.empty(len(tree.order))
    parts = in_parallel(lambda part: field(tree.points[part]), chunks(len(sums), 8192), monitor)
    sums[tree.order] = np.concatenate(parts)
    return sums


def _reach(structures: list[Structure] | tuple[Structure, ...], digits: float) -> float:
    return float(max((structure.reach(digits) for structure in structures), default=1e-150))


def _is_resolved(structure: Structure, step: float) -> bool:
    return step <= _coarsest_step(structure) * (1 + 1e-9)


def _coarsest_step(structure: Structure) -> float:
    """Return the largest lattice step that resolves the structure."""
    # The kink where a spherical or cubic model meets its sill needs more steps than a smooth tail.
    steps_in_reach = 120 if structure.model in ("spherical", "cubic") else 50
    return structure.reach(_FAST_DIGITS) / steps_in_reach


def _choose_step(structures: tuple[Structure, ...], extent: Array, nodes: float) -> float:
    """Return the step that gives about this many nodes, or a finer one that brings a costly structure onto the
    lattice.
    """

    def step_for(nodes: float) -> float:
        return max(math.sqrt(extent.prod() / nodes), 16 * extent.max() / nodes, 1e-150)

    step = step_for(min(max(nodes, _MIN_NODES), _MAX_NODES))
    finest_affordable = max(step / 3, step_for(_MAX_NODES))
    for structure in structures:
        needed = _coarsest_step(structure)
        if needed >= finest_affordable:
            step = min(step, needed)
    return step


def _cap_polynomial(covariance: Covariance, radius: float) -> Array:
    """Return the polynomial in (r / radius)² that replaces the cusp, and joins the covariance smoothly at the
    radius.
    """
    nodes = 1 + 0.2 * np.cos(np.linspace(0, np.pi, 5))
    return np.polynomial.polynomial.polyfit(nodes, covariance_at_squared_distances(covariance, nodes * radius**2), 4)
