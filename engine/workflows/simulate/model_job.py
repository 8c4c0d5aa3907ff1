"""Conditional simulation of a saved model: of one seam, or of the sum of a stack."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...estimator import Estimator
from ...mapping import map_surface
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...seams.model import SeamModel
from ...seams.realisations import StackSimulation
from ...simulation.ensemble import Realisation, low_median_high
from ...table import Column, Table
from ...units import readable, readable_area
from ..common.extrapolation import warn_of_undrilled_parts
from ..common.isopachs import NO_CONTOURING, Contouring
from ..common.model_part import ModelPart
from ..common.rasters import Rasters
from .job import Realisations, SimulatedResource, SimulationSettings, prepare_one_seam, summarise_realisations

_MAX_STANDARD_DEVIATIONS = 2
_MAX_RELATIVE_DIFFERENCE = 0.05
"""A mean of realisations that is further from the model's volume than both of these draws a warning."""


def simulate_model(
    part: ModelPart,
    settings: SimulationSettings,
    rasters: Rasters,
    monitor: Monitor,
    contouring: Contouring = NO_CONTOURING,
    density: float | None = None,
) -> SimulatedResource:
    """Simulates the chosen seams together, and sets each one's volumes beside the model's own.

    ``density`` is in t/m³, and replaces any that the model has.
    """
    model = part.model
    deposit = part.deposit
    if density is not None:
        deposit = replace(deposit, material=replace(deposit.material, density=density))
        deposit.material.warn_of_implausible_density(monitor)
        monitor.info("DENSITY is used in place of any density that the model has.")
    if model.seam_model is not None:
        source: _Seams | _OneSeam = _Seams(part, model.seam_model, settings, density is None, monitor.part(0, 0.3))
    elif model.estimator is not None:
        source = _OneSeam(part, model.estimator, settings, monitor)

    result = summarise_realisations(deposit, source.realisations, settings, rasters, monitor.part(0.2, 1), contouring)
    result = replace(result, is_stack=model.is_stack, model_warnings=model.warnings)
    to_m3 = deposit.to_m3
    if to_m3 is None:
        return result
    volumes = np.array([source.volumes[number] for number in range(settings.realizations)])
    table = _compare_volumes(part.seam_names, source.mapped_volumes * to_m3, volumes * to_m3, monitor)
    return replace(result, volumes_by_seam=table)


class _OneSeam:
    """The realisations of a model of one seam. ``volumes`` gains those of each as it is drawn, by its number."""

    def __init__(self, part: ModelPart, estimator: Estimator, settings: SimulationSettings, monitor: Monitor) -> None:
        deposit = part.deposit
        model_settings = part.model.settings
        realisations = prepare_one_seam(deposit, settings, monitor, model_settings.transform or "none")
        self._draw_cells: Callable[[int], Realisation] = realisations.draw
        self.realisations = replace(realisations, draw=self._draw)
        self.volumes: dict[int, Array] = {}
        mapped = map_surface(
            estimator,
            deposit.grid,
            deposit.region,
            fractional=deposit.fractional,
            non_negative=model_settings.cut_at_zero(deposit.samples),
            monitor=monitor.quiet(),
        )
        self.mapped_volumes = np.array([mapped.volume])

    def _draw(self, number: int) -> Realisation:
        realisation = self._draw_cells(number)
        self.volumes[number] = np.array([realisation.cells @ self.realisations.areas])
        return realisation


class _Seams:
    """The same for the summed thickness that erosion leaves of a stack's chosen seams, where the ground is known."""

    def __init__(
        self, part: ModelPart, model: SeamModel, settings: SimulationSettings, uses_density: bool, monitor: Monitor
    ) -> None:
        deposit = part.deposit
        warn_of_undrilled_parts(deposit.polygons, deposit.samples.points, monitor)
        simulation = StackSimulation(
            model, deposit.grid, deposit.region, deposit.fractional, settings.seed, monitor, part.seams
        )
        self._simulation = simulation
        self._seams = part.seams
        self._has_density = uses_density and model.stack.density is not None
        mapped = simulation.mapped_thickness[part.seams]
        self._has_ground = np.isfinite(mapped).all(axis=0)
        if not self._has_ground.any():
            raise InputError("The model has no ground surface inside the boundary. Check BOUNDARY and its CRS.")
        if not self._has_ground.all():
            area = readable_area(simulation.areas[~self._has_ground].sum() * deposit.to_m2)
            monitor.warn(
                Notice(
                    f"The model has no ground surface over {area} of the boundary, which is missing from the volume.",
                    weight=Weight.MAJOR,
                )
            )
        areas = simulation.areas[self._has_ground]
        self.mapped_volumes = mapped[:, self._has_ground] @ areas
        self.volumes: dict[int, Array] = {}

        if len(part.seams) > 1 and settings.min_thickness:
            monitor.info("MIN_THICKNESS applies to the sum of all seams. To apply it to one seam, set SEAM.")
        structure = "simulated" if simulation.simulates_levels else "as mapped, since erosion reaches no seam here"
        self.realisations = Realisations(
            draw=self._draw,
            rows=simulation.rows[self._has_ground],
            columns=simulation.columns[self._has_ground],
            areas=areas,
            typical_values=np.append(deposit.samples.values, mapped[:, self._has_ground].sum(axis=0).max()),
            is_non_negative=True,
            facts={"Structure": structure},
            tags={"SEAMS": "; ".join(part.seam_names)},
        )

    def _draw(self, number: int) -> Realisation:
        areas = self._simulation.areas
        thickness = np.zeros(len(areas))
        mass = np.zeros(len(areas))
        volumes = np.zeros(len(self._seams))
        for part, cells in self._simulation.draw(number).seam_cells():
            by_seam = np.where(self._has_ground[part], cells.thickness[self._seams], 0)
            thickness[part] = by_seam.sum(axis=0)
            volumes += by_seam @ areas[part]
            if self._has_density:
                mass[part] = np.sum(by_seam * np.asarray(cells.density)[self._seams], axis=0)
        self.volumes[number] = volumes
        if not self._has_density:
            return Realisation(thickness[self._has_ground])
        densities = np.divide(mass, thickness, out=mass, where=thickness > 0)
        return Realisation(thickness[self._has_ground], densities[self._has_ground])


def _compare_volumes(names: list[str], mapped: Array, volumes: Array, monitor: Monitor) -> Table:
    """Sets the ``volumes`` (realisations, seams) beside the ``mapped`` ones, and warns where they are far apart."""
    if len(names) > 1:
        names = [*names, "All seams"]
        mapped = np.append(mapped, mapped.sum())
        volumes = np.column_stack([volumes, volumes.sum(axis=1)])
    means = volumes.mean(axis=0)
    tolerances = np.maximum(_MAX_STANDARD_DEVIATIONS * volumes.std(axis=0, ddof=1), _MAX_RELATIVE_DIFFERENCE * mapped)
    for name, mean, volume, tolerance in zip(names, means, mapped, tolerances, strict=True):
        text = (
            f"{name}: with no cutoff the realisations average {readable(mean)} m³, and the model has "
            f"{readable(volume)} m³."
        )
        if abs(mean - volume) > tolerance:
            monitor.warn(
                Notice(
                    f"{text} They treat the ground far from the holes differently, so the range may be too "
                    "narrow. Look at both maps there, or draw the boundary closer to the holes.",
                    weight=Weight.MAJOR,
                )
            )
        else:
            monitor.log(text)
    columns = [
        Column("seam", "Seam", str),
        Column("model_m3", "The model (m³)"),
        Column("mean_m3", "Mean of the realisations (m³)"),
        Column("low_m3", "90 % chance of at least (m³)"),
        Column("high_m3", "10 % chance of at least (m³)"),
    ]
    low, _, high = low_median_high(volumes)
    numbers = np.column_stack([mapped, means, low, high]).tolist()
    return Table(columns, [[name, *row] for name, row in zip(names, numbers, strict=True)])
