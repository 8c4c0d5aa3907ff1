"""Conditional simulation of a stack of seams.

Each realisation draws the surfaces that the stack is built of, and the stack assembles and erodes them as it does the
mapped ones, so no two seams cross.

- A thickness is simulated as that of a lone seam is, from its picks: an absent seam pinches out, and a partial pick is
  a lower bound. The seams share their noise, to be as correlated as their cross-validation errors are.
- A surface that sets levels is the mapped one plus a simulated error, and is independent of the others.
- A quality that is asked for is simulated as a thickness is, and is independent of the rest. A partial pick has
  sampled only part of the seam, so it is left out where enough holes have sampled all of it.
- The ground, the partings, the densities and the other qualities stay as mapped.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, subsample
from ..compute.threads import chunks, in_parallel
from ..errors import InputError
from ..monitor import Monitor
from ..resources.seam_cells import SeamCells
from ..simulation.conditional import cells_in_region, check_size
from ..simulation.controlled import controlled_simulation
from ..simulation.estimation_errors import ErrorSimulation
from ..simulation.shared_noise import CommonFactors, SharedNoise, factor_loadings
from ..space.grid import Grid
from ..space.region import Region
from .layout import Key
from .model import SeamModel
from .picks import PARTIAL, Picks
from .stack_values import StackValues, map_values, quality_key, quality_surfaces
from .strata import Strata
from .surfaces import Surface
from .volume_errors import error_correlations, leave_one_out_errors

_CELLS_PER_PART = 65_536
_PILOT_DRAWS = 8
_MAX_PILOT_CELLS = 5000
_MIN_COHERENCE = 0.5
_MIN_WHOLE_SAMPLES = 5
_MIN_SHARE_OF_WHOLE_SAMPLES = 1 / 3
_EROSION_REACH = 4
"""In standard deviations. A seam that lies deeper than this below the erosion surface is never cut by it."""

_SurfaceDraw = Callable[[int, SharedNoise | None], Array]
"""One surface's values at the cells, given the number of the realisation and any noise that it shares."""


class StackSimulation:
    """Realisations of a fitted stack at the cells of a region. Each depends only on its number and the seed.

    seams: the indices of those that the caller will read, or None for all. The others may be left as mapped.
    needs_levels: whether the caller reads depths, as a limit of depth or of strip ratio does. If not, the levels are
        simulated only if erosion may reach one of ``seams``, or one of them fills the space above its floor.
    qualities: the names of those to simulate.
    places: (cells, 2), where to take the ground and the mapped surfaces, if not at the cells' centres. With them a
        realisation comes in one part.

    rows, columns, areas: (cells,), as in ``Simulation``.
    mapped_thickness: (seams, cells), the model's own uneroded thickness, with NaN where the ground is not known.
    mapped_at_places: the model's own seams at ``places``, or None without them.
    simulates_levels: whether the structure differs between realisations.
    """

    def __init__(
        self,
        model: SeamModel,
        grid: Grid,
        region: Region | None,
        fractional: bool,
        seed: int,
        monitor: Monitor,
        seams: Sequence[int] | None = None,
        needs_levels: bool = False,
        qualities: Sequence[str] = (),
        places: Array | None = None,
    ) -> None:
        if seed < 0:
            raise InputError(f"SEED cannot be negative, and is {seed}.")
        stack = model.stack
        check_size(grid, len(stack.seams))
        seams = range(len(stack.seams)) if seams is None else seams
        self._model = model
        self._grid = grid
        self._region = region
        self._fractional = fractional
        self._seed = seed
        self.rows, self.columns, self.areas = cells_in_region(grid, region, fractional)
        may_be_eroded = self._map_parts(seams, qualities, places, monitor.part(0, 0.3))
        self.simulates_levels = needs_levels or may_be_eroded or stack.layout.filling_seam in seams

        keys = [("thickness", seam) for seam in seams]
        if self.simulates_levels:
            keys = [key for key in stack.surfaces if key[0] != "parting"]
        of_qualities = quality_surfaces(stack, qualities)
        keys += of_qualities
        self._whole_samples = _whole_samples(model.picks, qualities)
        self._surfaces = stack.surfaces | of_qualities
        prepare = partial(self._prepare_surface, memory_share=1 / len(keys), monitor=monitor.quiet())
        self._draws = dict(zip(keys, in_parallel(prepare, keys, monitor.part(0.3, 1)), strict=True))
        self._drawn_seams = [seam for kind, seam in keys if kind == "thickness"]
        self._holes = {seam: cKDTree(model.picks.points[:, seam]) for seam in self._drawn_seams}
        self._loadings = factor_loadings(self._noise_correlations(monitor.steady()))

    def draw(self, number: int) -> StackRealisation:
        """Thread-safe."""
        values = {key: draw(number, None) for key, draw in self._draws.items() if key[0] != "thickness"}
        for seam, thickness in self._draw_thicknesses(number, self._loadings):
            values["thickness", seam] = thickness
        return StackRealisation(self._parts, values)

    def _draw_thicknesses(self, number: int, loadings: Array) -> Iterator[tuple[int, Array]]:
        rng = np.random.default_rng([self._seed, number])
        factors = CommonFactors(loadings.shape[1], self._grid, len(self.areas), len(self._model.picks.holes), rng)
        for seam, seam_loadings in zip(self._drawn_seams, loadings, strict=True):
            yield seam, self._draws["thickness", seam](number, factors.shared_by(seam_loadings, self._holes[seam]))

    def _noise_correlations(self, monitor: Monitor) -> Array:
        """The correlations of noise that give the thicknesses those of their cross-validation errors, if any can.

        Seams with unlike variograms or holes are less correlated than their noise is. Pilot draws that share all of it
        show by how much.
        """
        seams = self._drawn_seams
        if len(seams) == 1:
            return np.ones((1, 1))
        errors = leave_one_out_errors(self._model.stack, monitor)
        of_errors = error_correlations([errors[seam] for seam in seams], may_be_negative=True)
        cells = subsample(len(self.areas), _MAX_PILOT_CELLS)

        def draw_pilot(number: int) -> list[Array]:
            return [thickness[cells] for _, thickness in self._draw_thicknesses(number, np.ones((len(seams), 1)))]

        pilots = np.array(in_parallel(draw_pilot, range(_PILOT_DRAWS), monitor))
        deviations = pilots - pilots.mean(axis=0)
        products = np.einsum("dic,djc->ij", deviations, deviations)
        norms = np.sqrt(np.diag(products)) + 1e-100
        coherence = products / np.outer(norms, norms)
        correlations = np.clip(of_errors / np.maximum(coherence, _MIN_COHERENCE), -1, 1)
        np.fill_diagonal(correlations, 1)
        return correlations

    def _map_parts(
        self, seams: Sequence[int], qualities: Sequence[str], places: Array | None, monitor: Monitor
    ) -> bool:
        """Maps the stack at the cells, a part at a time. Returns whether erosion may reach any of these seams."""
        self._parts: list[tuple[slice, StackValues]] = []
        self.mapped_thickness = np.empty((len(self._model.stack.seams), len(self.areas)))
        self.mapped_at_places: Strata | None = None
        may_be_eroded = False
        for part in chunks(len(self.areas), _CELLS_PER_PART if places is None else len(places)):
            points = self._grid.centres(self.rows[part], self.columns[part]) if places is None else places
            values, strata = map_values(self._model, points, monitor, qualities)
            self._parts.append((part, values))
            if places is not None:
                self.mapped_at_places = strata
            self.mapped_thickness[:, part] = strata.erode().thickness
            may_be_eroded |= _may_be_eroded(strata, seams, self._model.stack.cover_count)
            monitor.progress(part.stop / len(self.areas))
        return may_be_eroded

    def _prepare_surface(self, key: Key, memory_share: float, monitor: Monitor) -> _SurfaceDraw:
        surfaces = self._surfaces
        surface = surfaces[key]
        seed = int(np.random.SeedSequence([self._seed, list(surfaces).index(key)]).generate_state(1)[0])
        is_thickness = key[0] == "thickness"
        data = surface.data
        is_quality = key not in self._model.stack.surfaces
        if data is not None and (is_thickness or is_quality or data.controls.pinches_out) and _has_no_trend(surface):
            simulation = controlled_simulation(data.controls, data.variogram, seed, data.transform)
            simulation.memory_share = memory_share
            points, values = self._whole_samples.get(key, (data.points, data.values))
            simulation.fit(points, values, monitor)
            simulation.prepare(self._grid, self._region, self._fractional, monitor)
            return simulation.draw

        mean = np.concatenate([values.means[key] for _, values in self._parts])
        if surface.estimator is None:
            return partial(_draw_constant, mean, surface.constant_std, is_thickness or is_quality, seed)
        std = np.concatenate([values.stds[key] for _, values in self._parts])
        errors = ErrorSimulation(surface.estimator, std, self._grid, self.rows, self.columns, memory_share, monitor)
        return lambda number, shared: mean + errors.draw(np.random.default_rng([seed, number]), shared)


@dataclass(frozen=True)
class StackRealisation:
    """The surfaces of one realisation. They are assembled a part at a time, since that takes many more arrays."""

    mapped_parts: Sequence[tuple[slice, StackValues]]
    drawn: dict[Key, Array]

    def strata(self) -> Iterator[tuple[slice, Strata]]:
        """Yields runs of the simulation's cells, with the seams there as they were deposited."""
        for part, mapped in self.mapped_parts:
            yield part, mapped.assemble({key: values[part] for key, values in self.drawn.items()})

    def seam_cells(self) -> Iterator[tuple[slice, SeamCells]]:
        """Yields the same runs with the seams eroded, as ``apply_limits`` takes them."""
        for part, strata in self.strata():
            yield part, strata.seam_cells(strata.erode())


def _whole_samples(picks: Picks, qualities: Sequence[str]) -> dict[Key, tuple[Array, Array]]:
    """The points and values of each quality in the picks that pass through their seam, where those are enough."""
    samples = {}
    for name in qualities:
        for seam, values in enumerate(picks.quality[name].T):
            is_sampled = np.isfinite(values)
            is_whole = is_sampled & (picks.status[:, seam] != PARTIAL)
            points = picks.points[is_whole, seam]
            needed = max(_MIN_WHOLE_SAMPLES, _MIN_SHARE_OF_WHOLE_SAMPLES * is_sampled.sum())
            if needed <= len(np.unique(points, axis=0)) and is_whole.sum() < is_sampled.sum():
                samples[quality_key(name, seam)] = points, values[is_whole]
    return samples


def _has_no_trend(surface: Surface) -> bool:
    return surface.plane.level == 0 and not surface.plane.gradient.any()


def _may_be_eroded(strata: Strata, seams: Sequence[int], cover_count: int) -> bool:
    buried = [seam for seam in seams if seam >= cover_count]
    highest_roofs = strata.roof + _EROSION_REACH * strata.level_std
    return bool(np.any(highest_roofs[buried] > strata.erosion_surface[buried]))


def _draw_constant(
    mean: Array, std: float, is_positive: bool, seed: int, number: int, shared: SharedNoise | None
) -> Array:
    """A surface that too few holes meet has one error throughout. A positive one is gamma distributed, to stay so."""
    rng = np.random.default_rng([seed, number])
    level = float(mean.mean())
    if is_positive and std > 0 and level > 0:
        shape = (level / std) ** 2
        return mean * rng.gamma(shape, 1 / shape)
    return mean + std * rng.standard_normal()
