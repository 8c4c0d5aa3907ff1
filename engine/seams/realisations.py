"""Conditional simulation of a stack of seams.

Each realisation draws the surfaces that the stack is built of, round the model's own maps and with the model's own
errors. The stack assembles and erodes them as it does the mapped ones, so no two seams cross.

- The thicknesses share their noise, to be as correlated as their cross-validation errors are. Their volumes have the
  model's error bars, with its correlations.
- The surfaces that set levels, and any qualities that are asked for, are independent of each other and of the rest.
- The ground, the partings, the densities and the other qualities stay as mapped.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array
from ..compute.threads import chunks, in_parallel
from ..errors import InputError
from ..monitor import Monitor
from ..resources.seam_cells import SeamCells
from ..simulation.conditional import cells_in_region, check_size
from ..space.grid import Grid
from ..space.region import Region
from .correlated_thicknesses import CorrelatedThicknesses
from .layout import SIDES, Key
from .model import SeamModel
from .picks import ABSENT, INTERSECTED, PARTIAL
from .stack_values import StackValues, map_values, quality_surfaces
from .strata import Strata
from .surface_simulation import ConstantSimulation, SimulatedCells, SurfaceSimulation

_CELLS_PER_PART = 65_536
_EROSION_REACH = 4
"""In standard deviations. A seam that lies deeper than this below the erosion surface is never cut by it."""


class StackSimulation:
    """Realisations of a fitted stack at the cells of a region. Each depends only on its number and the seed.

    seams: the indices of those that the caller will read, or None for all. The others may be left as mapped.
    needs_levels: whether the caller reads depths, as a limit of depth or of strip ratio does. If not, the levels are
        simulated only if erosion may reach one of ``seams``, or one of them fills the space above its floor.
    qualities: the names of those to simulate.
    places: (cells, 2), where to take the ground and the mapped surfaces, if not at the cells' centres. With them a
        realisation comes in one part. Without them, a cell that holds holes has the thickness of the most central.
    place_areas: (cells,), the ground that each place stands for, if not its whole cell.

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
        place_areas: Array | None = None,
    ) -> None:
        if seed < 0:
            raise InputError(f"SEED cannot be negative, and is {seed}.")
        stack = model.stack
        check_size(grid, len(stack.seams))
        seams = range(len(stack.seams)) if seams is None else seams
        self._model = model
        self._seed = seed
        self.rows, self.columns, areas = cells_in_region(grid, region, fractional)
        self.areas = areas if place_areas is None else place_areas
        self._is_raster = places is None
        places = grid.centres(self.rows, self.columns) if places is None else places
        self._cells = SimulatedCells(grid, self.rows, self.columns, places)
        may_be_eroded = self._map_parts(seams, qualities, monitor.part(0, 0.3))
        self.simulates_levels = needs_levels or may_be_eroded or stack.layout.filling_seam in seams

        keys = [("thickness", seam) for seam in seams]
        if self.simulates_levels:
            keys = [key for key in stack.surfaces if key[0] != "parting"]
        of_qualities = quality_surfaces(stack, qualities)
        keys += of_qualities
        self._surfaces = stack.surfaces | of_qualities
        self._streams = {key: index for index, key in enumerate(self._surfaces, 1)}
        prepare = partial(self._prepare_surface, monitor=monitor.quiet())
        self._simulations = dict(zip(keys, in_parallel(prepare, keys, monitor.part(0.3, 1)), strict=True))
        of_thickness = {seam: self._simulations[kind, seam] for kind, seam in keys if kind == "thickness"}
        self._thicknesses = CorrelatedThicknesses(model, of_thickness, self._cells, monitor.steady())
        self._drilled = {seam: self._drilled_cells(seam) for seam in of_thickness if self._is_raster}

    def draw(self, number: int) -> StackRealisation:
        """Thread-safe."""
        (realisation,) = self._draw(number, (1,))
        return realisation

    def draw_pair(self, number: int) -> list[StackRealisation]:
        """A realisation and its antithetic one, which has every error reversed and is as likely. Thread-safe.

        A pair costs little more than one. Pairs tell each limit of an interval as well as independent realisations do,
        and the mean much better.
        """
        return self._draw(number, (1, -1))

    def _draw(self, number: int, signs: tuple[int, ...]) -> list[StackRealisation]:
        rng = np.random.default_rng([self._seed, number])
        total_scores = self._thicknesses.draw_total_scores(rng)
        fields = self._thicknesses.draw_fields(rng)
        values = {}
        for key, simulation in self._simulations.items():
            kind, seam = key
            rng = np.random.default_rng([self._seed, number, self._streams[key]])
            total_score = total_scores[seam] if kind == "thickness" else rng.standard_normal()
            if isinstance(simulation, ConstantSimulation):
                values[key] = simulation.values(total_score, signs)
            else:
                field = fields.pop(seam) if kind == "thickness" else simulation.draw_field(rng)
                values[key] = simulation.values(field, total_score, signs, rng)
        for seam, (cells, lower, upper) in self._drilled.items():
            for thickness in values["thickness", seam]:
                thickness[cells] = np.clip(thickness[cells], lower, upper)
        realisations = []
        for index in range(len(signs)):
            realisations.append(StackRealisation(self._parts, {key: drawn[index] for key, drawn in values.items()}))
        return realisations

    def _map_parts(self, seams: Sequence[int], qualities: Sequence[str], monitor: Monitor) -> bool:
        """Maps the stack at the cells, a part at a time. Returns whether erosion may reach any of these seams."""
        cell_count = len(self.areas)
        self._parts: list[tuple[slice, StackValues]] = []
        self.mapped_thickness = np.empty((len(self._model.stack.seams), cell_count))
        self.mapped_at_places: Strata | None = None
        may_be_eroded = False
        for part in chunks(cell_count, _CELLS_PER_PART if self._is_raster else cell_count):
            values, strata = map_values(self._model, self._cells.places[part], monitor, qualities)
            self._parts.append((part, values))
            if not self._is_raster:
                self.mapped_at_places = strata
            self.mapped_thickness[:, part] = strata.thickness * values.uneroded_shares
            may_be_eroded |= _may_be_eroded(strata, seams, self._model.stack.cover_count)
            monitor.progress(part.stop / cell_count)
        return may_be_eroded

    def _prepare_surface(self, key: Key, monitor: Monitor) -> SurfaceSimulation | ConstantSimulation:
        kind, seam = key
        surface = self._surfaces[key]
        parts = [values for _, values in self._parts]
        volume_weights = None
        if kind == "thickness":
            means = np.concatenate([values.thickness[seam] for values in parts])
            volume_weights = self.areas * np.nan_to_num(np.concatenate([part.uneroded_shares[seam] for part in parts]))
        else:
            means = np.concatenate([values.means[key] for values in parts])
        if surface.estimator is None:
            is_quality = key not in self._model.stack.surfaces
            return ConstantSimulation(means, surface.constant_std, is_positive=kind == "thickness" or is_quality)
        stds = np.concatenate([values.stds[key] for values in parts])
        is_elevation = kind in SIDES
        return SurfaceSimulation(surface, means, stds, self._cells, is_elevation, volume_weights, monitor)

    def _drilled_cells(self, seam: int) -> tuple[Array, Array, Array]:
        """The cells that hold picks of a seam, and the least and greatest thickness that the most central allows."""
        picks = self._model.picks
        holes = np.flatnonzero(np.isin(picks.status[:, seam], (INTERSECTED, ABSENT, PARTIAL)))
        grid = self._cells.grid
        positions = (picks.points[holes, seam] - [grid.west, grid.north]) / [grid.cell_width, -grid.cell_height]
        from_centre = np.argsort(np.sum((positions % 1 - 0.5) ** 2, axis=1), kind="stable")
        columns, rows = np.floor(positions[from_centre]).astype(np.int64).T
        cells_of_holes = np.where((columns >= 0) & (columns < grid.columns), rows * grid.columns + columns, -1)
        cells = self.rows * grid.columns + self.columns
        candidates = np.flatnonzero(np.isin(cells, cells_of_holes))
        _, drilled, first = np.intersect1d(cells[candidates], cells_of_holes, return_indices=True)
        holes = holes[from_centre[first]]
        logged = picks.thickness[holes, seam]
        return candidates[drilled], logged, np.where(picks.status[holes, seam] == PARTIAL, np.inf, logged)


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


def _may_be_eroded(strata: Strata, seams: Sequence[int], cover_count: int) -> bool:
    buried = [seam for seam in seams if seam >= cover_count]
    highest_roofs = strata.roof + _EROSION_REACH * strata.level_std
    return bool(np.any(highest_roofs[buried] > strata.erosion_surface[buried]))
