"""Conditional simulation of a deposit, and the distribution of its resource above a minimum thickness."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...monitor import Monitor
from ...report.page import as_text
from ...simulation.conditional import check_size
from ...simulation.controlled import controlled_simulation
from ...simulation.ensemble import EXCEEDANCE_PROBABILITIES, Ensemble, Realisation, low_median_high, summarise
from ...space.contours import Isopachs
from ...space.preview import Preview
from ...table import Table
from ...units import readable
from ..common.deposit import Deposit
from ..common.extrapolation import warn_of_undrilled_parts
from ..common.isopachs import NO_CONTOURING, Contouring, ensemble_isopachs
from ..common.methods import stored_variogram
from ..common.rasters import Rasters
from ..common.thickness_map import warn_of_missing_area


@dataclass(frozen=True)
class SimulationSettings:
    realizations: int = 100
    min_thickness: float = 0.0
    seed: int = 1
    variogram_path: str | None = None


@dataclass(frozen=True)
class Realisations:
    """A simulation that is ready to draw, at the cells of a grid with these ``rows``, ``columns`` and ``areas``."""

    draw: Callable[[int], Realisation]
    rows: Array
    columns: Array
    areas: Array
    typical_values: Array
    """The cutoffs of the curve span them."""
    is_non_negative: bool
    facts: dict[str, Any]
    """For the log and the report."""
    tags: dict[str, Any]
    """For the rasters' metadata."""


@dataclass(frozen=True)
class ResourceQuantile:
    """A quantile of the resource, in m³ and tonnes: there is this ``chance`` of at least that much."""

    chance: float
    volume: float
    tonnage: float | None


@dataclass(frozen=True)
class SimulatedResource:
    """The statistics of the realisations, and previews for the report.

    ``probability`` is that of reaching the minimum thickness, and ``first`` is the first realisation.
    """

    deposit: Deposit
    ensemble: Ensemble
    area: float
    """In m²."""
    cells: int
    probability: Preview
    first: Preview
    facts: dict[str, Any]
    mean: Preview
    isopachs: Isopachs
    """Of the mean of the realisations."""
    volumes_by_seam: Table | None = None
    """With a saved model: each seam's volume in it, and in the realisations."""
    is_stack: bool = False
    model_warnings: Sequence[str] = ()

    @property
    def volumes(self) -> Array | None:
        """Each realisation's volume above the minimum thickness, in m³. None where the values are not a length."""
        return None if self.deposit.to_m3 is None else self.ensemble.volumes_above_minimum * self.deposit.to_m3

    @property
    def amounts(self) -> list[ResourceQuantile]:
        """The low, median and high cases."""
        if self.volumes is None or self.deposit.to_m3 is None:
            return []
        volumes = low_median_high(self.volumes)
        density = self.deposit.material.density
        tonnages = [None if density is None else volume * density for volume in volumes]
        if self.ensemble.masses is not None:
            masses = self.ensemble.masses[:, self.ensemble.minimum_index]
            tonnages = list(low_median_high(masses) * self.deposit.to_m3)
        return [ResourceQuantile(*amount) for amount in zip(EXCEEDANCE_PROBABILITIES, volumes, tonnages, strict=True)]

    @property
    def condition(self) -> str:
        """The cut-off in words."""
        return f"at a thickness of {self.ensemble.minimum:g} {self.deposit.symbol} or more"


def simulate(
    deposit: Deposit,
    settings: SimulationSettings,
    rasters: Rasters,
    monitor: Monitor,
    contouring: Contouring = NO_CONTOURING,
) -> SimulatedResource:
    """Simulates the samples of one seam."""
    realisations = prepare_one_seam(deposit, settings, monitor)
    return summarise_realisations(deposit, realisations, settings, rasters, monitor, contouring)


def prepare_one_seam(
    deposit: Deposit, settings: SimulationSettings, monitor: Monitor, transform: str = "none"
) -> Realisations:
    samples = deposit.samples
    grid = deposit.grid
    check_size(grid)
    warn_of_undrilled_parts(deposit.polygons, samples.points, monitor)

    variogram = stored_variogram(settings.variogram_path, samples, monitor)
    simulation = controlled_simulation(deposit.controls, variogram, settings.seed, transform)
    simulation.fit(samples.points, samples.values, monitor.steady())
    simulation.prepare(grid, deposit.region, deposit.fractional, monitor)
    warn_of_missing_area(deposit, simulation.missing_area_, float(simulation.areas_.sum()), monitor)
    facts = {
        "Variogram of normal scores": str(simulation.variogram_ or "none"),
        "Declustered mean": float(simulation.weights_ @ samples.values),
        **simulation.control_parameters(),
    }
    return Realisations(
        draw=lambda number: Realisation(simulation.draw(number)),
        rows=simulation.rows_,
        columns=simulation.columns_,
        areas=simulation.areas_,
        typical_values=simulation.values_,
        is_non_negative=bool(samples.values.min() >= 0),
        facts=facts,
        tags={"VARIOGRAM": simulation.variogram_},
    )


def summarise_realisations(
    deposit: Deposit,
    realisations: Realisations,
    settings: SimulationSettings,
    rasters: Rasters,
    monitor: Monitor,
    contouring: Contouring,
) -> SimulatedResource:
    """Draws the realisations one by one, writes them and their statistics, and logs the quantiles of the volume."""
    samples = deposit.samples
    grid = deposit.grid
    count = settings.realizations
    areas = realisations.areas
    facts = {"Realisations": count, "Seed": settings.seed, **realisations.facts}
    monitor.log("; ".join(f"{name}: {as_text(value)}" for name, value in facts.items()) + ".")
    tags = {
        "FIELD": samples.field,
        "UNIT": deposit.symbol,
        "SEED": settings.seed,
        "REALIZATIONS": count,
        "MIN_THICKNESS": settings.min_thickness,
        **realisations.tags,
    }

    def on_grid(cells: Array) -> Array:
        raster = np.full(grid.shape, np.nan)
        raster[realisations.rows, realisations.columns] = cells
        return raster

    first = Preview.of(grid, on_grid(realisations.draw(0).cells), deposit.symbol)
    times_present = np.zeros(len(areas))
    with rasters.writers(["realizations"], grid, samples.frame, tags, count) as writers:

        def record_realization(number: int, cells: Array) -> None:
            np.add(times_present, cells > 0, out=times_present)
            if writers:
                writers["realizations"].write_whole(on_grid(cells), number + 1)

        ensemble = summarise(
            realisations.draw,
            areas,
            realisations.typical_values,
            count,
            settings.min_thickness,
            monitor.part(0.1, 0.9),
            record_realization,
        )
    rasters.style("realizations", first, monitor)

    statistics = {"probability": ensemble.probability, "mean": ensemble.mean, "std": ensemble.std}
    previews = {
        name: rasters.write_whole(name, grid, on_grid(cells), samples.frame, tags, monitor)
        for name, cells in statistics.items()
    }
    for name in ("mean", "std"):
        previews[name].unit = deposit.symbol
        rasters.style(name, previews[name], monitor)
    presence = on_grid(times_present / count) if realisations.is_non_negative else None
    isopachs = ensemble_isopachs(deposit, on_grid(ensemble.mean), presence, contouring, monitor.steady())

    result = SimulatedResource(
        deposit=deposit,
        ensemble=ensemble,
        area=float(areas.sum()) * deposit.to_m2,
        cells=len(areas),
        probability=previews["probability"],
        first=first,
        facts=facts,
        mean=previews["mean"],
        isopachs=isopachs,
    )
    for amount in result.amounts:
        monitor.log(
            f"There is a {100 * amount.chance:.0f} % chance of at least {readable(amount.volume)} m³ "
            f"{result.condition}."
        )
    return result
