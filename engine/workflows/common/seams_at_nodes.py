"""One seam or a stack at the nodes of a simulation: as mapped, in each realisation, and as logged in the holes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import required
from ...estimator import Estimator
from ...mean_only import scattered_estimates
from ...monitor import Monitor
from ...resources.basis import ReportingBasis
from ...resources.limits import MiningLimits
from ...resources.raster import one_seam
from ...resources.seam_cells import SeamCells
from ...seams.blocks import Blocks
from ...seams.model import SeamModel
from ...seams.realisations import StackSimulation
from ...seams.stack_values import map_values, quality_key
from ...seams.strata import Strata
from ...simulation.controlled import controlled_simulation
from ...simulation.nodes import Nodes
from .deposit import Deposit


@dataclass(frozen=True)
class OneSeam:
    """A map of one seam's thickness. Its samples and its controls are those of the deposit."""

    estimator: Estimator
    transform: str = "none"
    cut_at_zero: bool = True


class SeamAtNodes:
    def __init__(
        self, source: OneSeam, deposit: Deposit, basis: ReportingBasis, nodes: Nodes, seed: int, monitor: Monitor
    ) -> None:
        self._samples = deposit.samples
        self._basis = basis
        self._unit_metres = deposit.material.unit.metres or 1.0
        simulation = controlled_simulation(deposit.controls, None, seed, source.transform)
        simulation.fit(self._samples.points, self._samples.values, monitor)
        simulation.prepare(nodes.grid, nodes.region, False, monitor)
        self._simulation = simulation
        # A node in a covariate's gap is not simulated.
        width = nodes.grid.columns
        simulated_cells = simulation.rows_ * width + simulation.columns_
        self._is_simulated = np.isin(nodes.rows * width + nodes.columns, simulated_cells)

        thickness = scattered_estimates(source.estimator, nodes.places, monitor)["mean"]
        if source.cut_at_zero:
            thickness = np.maximum(thickness, 0)
        # The map is counted from its Float32 raster.
        self._mapped_thickness = thickness.astype(np.float32).astype(float)
        self.mapped = self._cells(self._mapped_thickness)

    def draws(self, numbers: slice, blocks: Blocks | None) -> Iterator[SeamCells]:
        """Yields a run of realisations. Thread-safe."""
        for number in range(numbers.start, numbers.stop):
            yield self.draw(number, blocks)

    def draw(self, number: int, blocks: Blocks | None) -> SeamCells:
        """Thread-safe."""
        thickness = self._mapped_thickness.copy()
        thickness[self._is_simulated] = self._simulation.draw(number)
        thickness[np.isnan(self._mapped_thickness)] = np.nan
        if blocks is not None:
            thickness = blocks.means(thickness[None])[0]
        return self._cells(thickness)

    def at_holes(self, seam: int, monitor: Monitor) -> tuple[Array, SeamCells]:
        """The places (n, 2) of the holes, and the seam as they log it."""
        return self._samples.points, self._cells(self._samples.values)

    def _cells(self, thickness: Array) -> SeamCells:
        return one_seam(thickness * self._unit_metres, None, self._basis)


class StackAtNodes:
    def __init__(self, model: SeamModel, limits: MiningLimits, nodes: Nodes, seed: int, monitor: Monitor) -> None:
        self._model = model
        self._qualities = limits.quality_names
        self._simulation = StackSimulation(
            model,
            nodes.grid,
            nodes.region,
            fractional=False,
            seed=seed,
            monitor=monitor,
            needs_levels=limits.needs_depths,
            qualities=self._qualities,
            places=nodes.places,
            place_areas=nodes.total_areas,
        )
        self.mapped = _eroded_cells(required(self._simulation.mapped_at_places))

    def draws(self, numbers: slice, blocks: Blocks | None) -> Iterator[SeamCells]:
        """Yields one or two realisations, from an even number on. Two are an antithetic pair. Thread-safe."""
        for realisation in self._simulation.draw_pair(numbers.start // 2)[: numbers.stop - numbers.start]:
            [(_, strata)] = realisation.strata()
            yield _eroded_cells(strata if blocks is None else blocks.mean_strata(strata))

    def at_holes(self, seam: int, monitor: Monitor) -> tuple[Array, SeamCells]:
        """The places (n, 2) where the holes meet one seam, and the stack there: as logged, or else as mapped."""
        picks = self._model.picks
        points = picks.points[:, seam]
        mapped, _ = map_values(self._model, points, monitor)
        logged = {}
        for index in range(len(picks.seams)):
            logged["thickness", index] = _filled(picks.thickness[:, index], mapped.means["thickness", index])
            for name in self._qualities:
                logged[quality_key(name, index)] = _filled(picks.quality[name][:, index], mapped.quality[name][index])
        return points, _eroded_cells(mapped.assemble(logged))


def _eroded_cells(strata: Strata) -> SeamCells:
    return strata.seam_cells(strata.erode())


def _filled(logged: Array, mapped: Array) -> Array:
    return np.where(np.isnan(logged), mapped, logged)
