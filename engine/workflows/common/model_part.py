"""The part of a saved model that a job works on: one seam or all of them, within a boundary and on a grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...controls.inputs import Controls
from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...seams.picks import ABSENT, INTERSECTED, PARTIAL, Picks
from ...space.geometry import Geometry, NamedPolygon, rectangle, to_region, union_of_polygons
from .deposit import Deposit, GridSettings, make_deposit
from .samples import Samples
from .saved_model import SavedModel

_MODEL_GRID = GridSettings()


@dataclass(frozen=True)
class ModelPart:
    model: SavedModel
    seams: list[int]
    """The indices of the chosen seams, from the top down."""
    area: Geometry
    """The ground that counts: the boundary as far as the grid reaches, less the model's exclusions."""
    deposit: Deposit
    """Its samples are the holes in those seams, and its region is that area."""

    @property
    def seam_names(self) -> list[str]:
        return [self.model.seams[seam] for seam in self.seams]


def choose_part(
    model: SavedModel,
    seam: int | None,
    monitor: Monitor,
    polygons: Sequence[NamedPolygon] | None = None,
    grid_settings: GridSettings = _MODEL_GRID,
) -> ModelPart:
    """Chooses a seam, or with None all. The boundary and the grid are the model's, but for what is given here."""
    seams = list(range(len(model.seams))) if seam is None else [seam]
    deposit = _regridded(model.deposit, polygons, grid_settings, monitor)
    area = _counted_area(deposit, model.criteria.exclusions, monitor)
    region = to_region(area)
    if region is None:
        raise InputError("The model's exclusions cover all of the boundary.")
    deposit = replace(deposit, region=region)
    if deposit.material.density is None and model.criteria.rank:
        deposit = replace(deposit, material=replace(deposit.material, density=model.criteria.rank.density))
    if model.picks is not None:
        samples = _samples_of_seams(deposit.samples, model.picks, seams)
        deposit = replace(deposit, samples=samples, controls=Controls(model.faults, pinches_out=len(seams) == 1))
    _warn_of_unused_limits(model, monitor)
    return ModelPart(model, seams, area, deposit)


def _regridded(
    deposit: Deposit, polygons: Sequence[NamedPolygon] | None, settings: GridSettings, monitor: Monitor
) -> Deposit:
    fractional = deposit.fractional or settings.fractional
    has_cell_size = settings.cell_width is not None or settings.cell_height is not None
    if polygons is None and not has_cell_size and settings.extent is None:
        return replace(deposit, fractional=fractional)
    grid = deposit.grid
    if not has_cell_size:
        settings = replace(settings, cell_width=grid.cell_width, cell_height=grid.cell_height)
    if polygons is None:
        polygons = deposit.polygons
        is_cropped = (
            not rectangle(grid.bounds).buffer(1e-3 * grid.cell_width).contains(rectangle(deposit.region.bounds))
        )
        if is_cropped and settings.extent is None:
            settings = replace(settings, extent=grid.bounds)
    else:
        monitor.info("BOUNDARY is used in place of the model's own.")
    laid_out = make_deposit(deposit.samples, polygons, settings, deposit.material, monitor)
    return replace(deposit, polygons=polygons, region=laid_out.region, grid=laid_out.grid, fractional=fractional)


def _counted_area(deposit: Deposit, exclusions: Sequence[NamedPolygon], monitor: Monitor) -> Geometry:
    boundary = union_of_polygons(polygon.geometry for polygon in deposit.polygons)
    on_grid = union_of_polygons([boundary.intersection(rectangle(deposit.grid.bounds))])
    if not exclusions:
        return on_grid
    monitor.info("The ground that the model excludes is left out here too.")
    return on_grid.difference(union_of_polygons(polygon.geometry for polygon in exclusions))


def _samples_of_seams(samples: Samples, picks: Picks, seams: list[int]) -> Samples:
    """A sample for each hole that tells the thickness of one of these seams: the sum of what it logs."""
    status = picks.status[:, seams]
    is_logged = np.isin(status, (INTERSECTED, ABSENT, PARTIAL))
    holes = np.flatnonzero(is_logged.any(axis=1))
    first_logged = np.array(seams)[is_logged[holes].argmax(axis=1)]
    name = picks.seams[seams[0]] if len(seams) == 1 else "all seams"
    facts = {
        "Layer": samples.layer,
        "Seams": "; ".join(picks.seams[seam] for seam in seams),
        "CRS": samples.frame.name,
        "Holes": len(holes),
    }
    return replace(
        samples,
        points=picks.points[holes, first_logged],
        values=np.where(is_logged, picks.thickness[:, seams], 0)[holes].sum(axis=1),
        field=f"thickness of {name}",
        facts=facts,
        is_minimum=status[holes, 0] == PARTIAL if len(seams) == 1 else None,
    )


def _warn_of_unused_limits(model: SavedModel, monitor: Monitor) -> None:
    criteria = model.criteria
    limits = {
        "MIN_THICKNESS": criteria.min_thickness or None,
        "MAX_DEPTH": criteria.max_depth,
        "MAX_STRIP_RATIO": criteria.max_strip_ratio,
        "MAX_ASH": model.max_ash,
    }
    stated = [f"{key} {limit:g}" for key, limit in limits.items() if limit is not None]
    if stated:
        monitor.warn(
            Notice(
                "The limits of the model's resource table are not applied here, so the volume may be larger than "
                "that table's.",
                names=stated,
                weight=Weight.MAJOR,
            )
        )
