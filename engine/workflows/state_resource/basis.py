"""From the terms of a statement and its model to the basis. What the model cannot obey is refused here."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, Weight, first_few
from ...resources.basis import Commodity, ReportingBasis
from ...resources.circular891 import DEPTH_BREAKS
from ...resources.limits import MiningLimits, QualityLimit
from ...resources.peat import PEAT_DEPTHS, US_PEAT_DEPTHS
from ...seams.quality import is_density
from ...space.geometry import Geometry, union_of_polygons
from ...space.region import tiles
from ...units import readable_area
from ..common.criteria import Criteria, make_basis
from ..common.deposit import Deposit, GridSettings, make_deposit
from ..common.extrapolation import warn_of_undrilled_parts
from ..common.saved_model import SavedModel
from ..model_seams.resource import stack_basis
from .names import qualities_of, quality_named, seams_named, unsampled_seams
from .terms import Terms, entries_of, read_batter, read_quality_limits
from .tonnes import make_tonnes

_LIMITS_OF_A_RUN = ("min_thickness", "max_depth", "max_strip_ratio")
_CRITERIA = (*_LIMITS_OF_A_RUN, "rank", "recovery", "thickness_classes", "overburden_classes", "us_units")
_SURFACES = ("upper_surface", "lower_surface", "water_surface")
_NEED_ELEVATIONS = (*_SURFACES, "lower_level", "water_level", "max_depth", "max_strip_ratio", "overburden_classes")


def deposit_of(model: SavedModel, terms: Terms, monitor: Monitor) -> Deposit:
    """The model's deposit, with any other boundary, cell size or density that the terms give."""
    deposit = model.deposit
    if terms.density is not None:
        deposit = replace(deposit, material=replace(deposit.material, density=terms.density))
    if terms.fractional is not None:
        deposit = replace(deposit, fractional=terms.fractional)
    if terms.boundary is None and terms.pixel_size is None:
        return deposit
    grid = deposit.grid
    width = terms.pixel_size or grid.cell_width
    height = terms.pixel_size or grid.cell_height
    extent = grid.bounds if terms.boundary is None else None
    polygons = deposit.polygons if terms.boundary is None else terms.boundary
    settings = GridSettings(width, height, extent, deposit.fractional)
    moved = make_deposit(deposit.samples, polygons, settings, deposit.material, monitor)
    if terms.boundary is not None:
        warn_of_undrilled_parts(polygons, deposit.samples.points, monitor)
    return replace(deposit, polygons=moved.polygons, region=moved.region, grid=moved.grid)


def basis_of(model: SavedModel, deposit: Deposit, terms: Terms, monitor: Monitor) -> ReportingBasis:
    if terms.commodity is Commodity.PEAT and not model.is_stack:
        terms = replace(terms, at_surface=True)
    _check_model_can_obey(model, terms, monitor)
    criteria, max_ash = _criteria(model, terms, monitor)
    criteria = _with_defaults_of_commodity(criteria, terms, deposit, monitor)
    if model.seam_model is None:
        basis = make_basis(criteria, deposit.material, monitor)
    else:
        basis = stack_basis(criteria, max_ash, model.seam_model.picks, deposit.material, monitor)
    tonnes = make_tonnes(model, terms, basis.density, monitor)
    limits = replace(
        basis.limits,
        quality=_quality_limits(model, terms, monitor),
        upper_surface=terms.upper_surface,
        upper_depth=terms.upper_depth,
        lower_surface=terms.lower_surface,
        lower_level=terms.lower_level,
        lower_depth=terms.lower_depth,
        standoff=terms.standoff,
        batter=read_batter(terms.batter),
        seam_exclusions=_seam_exclusions(model, deposit, terms, monitor),
        water_surface=terms.water_surface,
        water_level=terms.water_level,
    )
    if limits.max_ash is not None and unsampled_seams(model, limits.ash_field):
        seams = first_few(unsampled_seams(model, limits.ash_field))
        monitor.warn(
            Notice(
                f"No ash was measured in {seams}, so the limit of ash takes nothing from them.",
                advice="MAX_ASH passes a seam with no samples.",
                weight=Weight.MAJOR,
            )
        )
    _check_surfaces(limits, deposit, monitor)
    return replace(
        basis,
        limits=limits,
        tonnes=tonnes,
        starts_at_surface=terms.at_surface,
        commodity=terms.commodity,
        carbon_fraction=terms.carbon_fraction,
    )


def _with_defaults_of_commodity(criteria: Criteria, terms: Terms, deposit: Deposit, monitor: Monitor) -> Criteria:
    """What is no coal loses the depth classes of Circular 891, unless they are asked for. Peat gains its own."""
    if terms.commodity in (None, Commodity.COAL):
        return criteria
    if criteria.rank:
        monitor.warn(
            Notice(
                "The deposit is stated as no coal, yet a coal's rank gives it any density and classes that are unset.",
                advice="Set RANK to none.",
                weight=Weight.MAJOR,
            )
        )
    if terms.overburden_classes is None and criteria.overburden_classes == DEPTH_BREAKS:
        criteria = replace(criteria, overburden_classes=())
    if terms.commodity is Commodity.PEAT and not criteria.thickness_classes:
        unit_metres = deposit.material.unit.metres or 1.0
        depths = US_PEAT_DEPTHS if criteria.us_units else PEAT_DEPTHS
        criteria = replace(criteria, thickness_classes=tuple(metres / unit_metres for metres in depths))
    return criteria


def _check_model_can_obey(model: SavedModel, terms: Terms, monitor: Monitor) -> None:
    if terms.water_surface is not None and terms.water_level is not None:
        raise InputError("WATER_SURFACE and WATER_LEVEL are both set, and there is one water table. Give one of them.")
    if terms.upper_depth is not None and terms.lower_depth is not None and terms.upper_depth >= terms.lower_depth:
        raise InputError("UPPER_DEPTH must be less than LOWER_DEPTH, or nothing lies between them.")
    if model.is_stack:
        if terms.at_surface:
            raise InputError("AT_SURFACE is for a model of thickness alone. This one knows its depths, so unset it.")
        return
    refused = [name.upper() for name in _NEED_ELEVATIONS if getattr(terms, name) is not None]
    if refused:
        raise InputError(
            f"The model has a thickness and no elevations, so {' and '.join(refused)} cannot apply. Make it with Model "
            "seams, from picks. For a deposit that starts at the ground, AT_SURFACE allows LOWER_DEPTH and BATTER."
        )
    if terms.max_ash is not None:
        raise InputError("The model has a thickness and no qualities, so MAX_ASH cannot apply. Use Model seams.")
    by_depth = [name.upper() for name in ("upper_depth", "lower_depth") if getattr(terms, name) is not None]
    if entries_of(terms.batter):
        by_depth.append("BATTER")
    if by_depth and not terms.at_surface:
        raise InputError(
            f"The model has a thickness and no elevations or depths, which {' and '.join(by_depth)} would need. If the "
            "deposit starts at the ground, as peat does, set AT_SURFACE. Otherwise make the model with Model seams."
        )
    if by_depth:
        monitor.info("The deposit is taken to start at the ground, and the ground to be level across the pit's wall.")


def _criteria(model: SavedModel, terms: Terms, monitor: Monitor) -> tuple[Criteria, float | None]:
    """The criteria of the run that made the model with the terms laid over them, and the greatest ash."""
    criteria = model.criteria
    max_ash = model.max_ash
    if terms.clear_limits:
        no_limits: dict[str, Any] = dict.fromkeys(_LIMITS_OF_A_RUN)
        criteria = replace(criteria, exclusions=(), **no_limits)
        max_ash = None
    if terms.clear_rank:
        criteria = replace(criteria, rank=None)
    of_run = {name: getattr(criteria, name) for name in _LIMITS_OF_A_RUN} | {"max_ash": max_ash}
    kept = [
        f"{name.upper()} = {value:g}"
        for name, value in of_run.items()
        if value is not None and getattr(terms, name) is None
    ]
    if terms.exclusions is not None:
        if criteria.exclusions:
            monitor.warn(
                Notice(
                    "The exclusions of this statement take the place of those that the model was made with.",
                    advice="To keep both, put both in EXCLUSIONS.",
                )
            )
        criteria = replace(criteria, exclusions=terms.exclusions)
    elif criteria.exclusions:
        kept.append("its exclusions")
    if kept:
        monitor.info(f"These limits of the model's own run still apply: {'; '.join(kept)}. CLEAR_LIMITS lifts them.")

    changes = {name: getattr(terms, name) for name in _CRITERIA if getattr(terms, name) is not None}
    distances = tuple(given or of_model for given, of_model in zip(terms.distances, criteria.distances, strict=True))
    return replace(criteria, distances=distances, **changes), max_ash if terms.max_ash is None else terms.max_ash


def _quality_limits(model: SavedModel, terms: Terms, monitor: Monitor) -> tuple[QualityLimit, ...]:
    has_mapped_density = model.seam_model is not None and model.seam_model.has_measured_density
    limits = []
    for limit in read_quality_limits(terms.quality_limits):
        names_density = is_density(limit.name) or limit.name.casefold() == model.density_field.casefold()
        if names_density and has_mapped_density and limit.name not in qualities_of(model):
            limits.append(limit._replace(is_density=True))
            continue
        name = quality_named(model, limit.name, "QUALITY_LIMITS")
        limits.append(limit._replace(name=name))
        unsampled = unsampled_seams(model, name)
        if unsampled:
            monitor.warn(
                Notice(
                    f'"{name}" has no value in {first_few(unsampled)}, so they cannot meet {limits[-1]}.',
                    weight=Weight.MAJOR,
                )
            )
    return tuple(dict.fromkeys(limits))


def _seam_exclusions(model: SavedModel, deposit: Deposit, terms: Terms, monitor: Monitor) -> dict[int, Geometry]:
    by_seam: dict[int, list[Geometry]] = {}
    for polygon in terms.seam_exclusions:
        for name in [polygon.name] if polygon.name in model.seams else entries_of(polygon.name):
            for seam in seams_named(model, name, "An exclusion"):
                by_seam.setdefault(seam, []).append(polygon.geometry)
    exclusions = {seam: union_of_polygons(geometries) for seam, geometries in by_seam.items()}
    boundary = union_of_polygons(polygon.geometry for polygon in deposit.polygons)
    outside = [model.seams[seam] for seam, area in exclusions.items() if not area.intersection(boundary).area]
    if outside:
        monitor.warn(
            Notice(
                f"The exclusions of {first_few(outside)} lie outside the boundary. Check their CRS and place.",
                weight=Weight.MAJOR,
            )
        )
    return exclusions


def _check_surfaces(limits: MiningLimits, deposit: Deposit, monitor: Monitor) -> None:
    """Refuses a surface that has no value inside the boundary, and warns of one that has gaps."""
    grid = deposit.grid
    for name in _SURFACES:
        surface = getattr(limits, name)
        if surface is None:
            continue
        cell_count = 0
        blank_count = 0
        for tile in tiles(grid, deposit.region, deposit.fractional):
            monitor.check()
            rows, columns = tile.cells()
            cell_count += len(rows)
            blank_count += int(
                np.isnan(surface(grid.centres(rows + tile.rows.start, columns + tile.columns.start))).sum()
            )
        if blank_count == cell_count:
            raise InputError(f"{name.upper()} has no value inside the boundary. Check its place and its CRS.")
        if blank_count:
            area = readable_area(blank_count * grid.cell_area * deposit.to_m2)
            effect = "What counts there is neither dry nor wet" if name == "water_surface" else "Nothing counts there"
            monitor.warn(
                Notice(f"{name.upper()} has no value over {area} of the boundary. {effect}.", weight=Weight.MAJOR)
            )
