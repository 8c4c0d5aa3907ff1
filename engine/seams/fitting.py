"""Fitting the surfaces of a stack: the thicknesses and partings, then the interburdens, and then the datums.

Each step fills in what the holes lack for the next, so that every hole with a level informs the datum, and the sum of
the surfaces passes through every pick.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compute.threads import in_parallel
from ..controls.inputs import Controls
from ..densities import is_no_density
from ..errors import InputError
from ..files.missing_values import OutlierDetector
from ..monitor import Monitor
from ..notices import Notice, Weight, counted, first_few
from .cover import ceiling_in_holes
from .layout import Key, Package, StackLayout
from .picks import ABSENT, INTERSECTED, PARTIAL, Picks
from .stack import Stack, StackSettings
from .stratigraphic_columns import StratigraphicColumns
from .surfaces import Surface, SurfaceData, constant, fit_surfaces
from .ties import NEGLIGIBLE_RESIDUAL

_MIN_WHOLE_SAMPLES = 5
_MIN_SHARE_OF_WHOLE_SAMPLES = 1 / 3


@dataclass(frozen=True)
class StackData:
    """What a stack is fitted to."""

    picks: Picks
    layout: StackLayout
    levels: Array
    """(holes, 2 × seams): the true contacts, with NaN for the rest."""
    ground: Array
    """(holes, seams): the ground above each pick."""


def fit_stack(data: StackData, settings: StackSettings, monitor: Monitor, earlier: Stack | None = None) -> Stack:
    """Fits a stack's geometry. An inclined hole's picks are compared along the datums of an ``earlier`` fit."""
    picks = data.picks
    count = len(picks.seams)
    surfaces = _fit_thicknesses_and_partings(picks, settings, monitor.part(0, 0.5))
    mapped_thickness = _mapped_at_picks(surfaces, "thickness", picks, monitor)
    mapped_parting = _mapped_at_picks(surfaces, "parting", picks, monitor)
    packages = data.layout.packages
    for index, package in enumerate(packages):
        levels = _levels_of_package(data, package)
        baseline = _baseline(data, package, levels, earlier.datums[index] if earlier else None, settings, monitor)
        columns = StratigraphicColumns.of(picks, package, levels, baseline, mapped_thickness, mapped_parting)
        surfaces |= _tied_to_columns(surfaces, columns, package, monitor)
        step = monitor.part(0.5 + 0.5 * index / len(packages), 0.5 + 0.5 * (index + 1) / len(packages))
        surfaces |= _fit_structure(data, package, columns, settings, step)
        _tie_inclined_holes(surfaces, data, package, columns, monitor)
    return Stack(
        picks.seams,
        data.layout,
        datums=[surfaces[package.datum_key] for package in packages],
        thickness=[surfaces["thickness", seam] for seam in range(count)],
        parting=[surfaces["parting", seam] for seam in range(count)],
        interburden=[surfaces.get(("interburden", seam)) for seam in range(count - 1)],
        honours_holes=settings.honour_holes,
    )


def fit_qualities(
    picks: Picks, settings: StackSettings, monitor: Monitor
) -> tuple[dict[str, list[Surface | None]], list[Surface] | None]:
    """Returns the surfaces of each quality, and apart from them those of the density."""
    _check_densities(picks, settings.density_field)
    count = len(picks.seams)
    quality_data = {}
    left_out = np.zeros(picks.status.shape, bool)
    for name, values in picks.quality.items():
        for seam in range(count):
            if np.isfinite(values[:, seam]).any():
                is_used = _representative_samples(picks, seam, values[:, seam])
                left_out[:, seam] |= np.isfinite(values[:, seam]) & ~is_used
                points = picks.points[is_used, seam]
                quality_data[name, seam] = SurfaceData(
                    name, picks.seams[seam], points, values[is_used, seam], is_tied=False
                )
    if left_out.any():
        monitor.info(
            f"The qualities of {left_out.sum():,} of the picks are not mapped: they sample only part of their seam."
        )
    surfaces = fit_surfaces(list(quality_data.values()), settings.make_estimator, monitor)
    fitted = dict(zip(quality_data, surfaces, strict=True))

    quality = {}
    for name in picks.quality:
        quality[name] = [fitted.get((name, seam)) for seam in range(count)]
        unsampled = [picks.seams[seam] for seam in range(count) if (name, seam) not in fitted]
        if unsampled and name != settings.density_field:
            monitor.warn(
                Notice(
                    f'"{name}" has no value in {first_few(unsampled)}, so neither they nor the total have a '
                    "mean of it.",
                    weight=Weight.NONE,
                )
            )
    mapped_density = quality.pop(settings.density_field or "", [None] * count)
    return quality, _densities(picks.seams, mapped_density, settings, monitor)


def thickness_data(picks: Picks, seam: int, settings: StackSettings, monitor: Monitor) -> SurfaceData:
    """The data of one seam's thickness. Where it is absent it pinches out, and a partial pick is a lower bound."""
    name = picks.seams[seam]
    points = picks.points[:, seam]
    values = picks.thickness[:, seam]
    status = picks.status[:, seam]
    is_exact = np.isin(status, (INTERSECTED, ABSENT))
    is_bound = status == PARTIAL
    intersections = np.sum(status == INTERSECTED)
    if intersections < min(3, is_bound.sum()):
        monitor.warn(
            Notice(
                f"{counted(intersections, 'hole', 'passes', 'pass')} right through {name}, and {is_bound.sum():,} "
                "start or end in it. So their thicknesses are used as logged, and its volume is a lower limit.",
                weight=Weight.MAJOR,
            )
        )
        is_exact = is_exact | is_bound
        is_bound = np.zeros(len(status), bool)
    sizes = OutlierDetector()
    sizes.add(values[is_exact])
    sizes.check(f"The thickness of {name}", monitor)
    return SurfaceData(
        "thickness",
        name,
        points[is_exact],
        values[is_exact],
        controls=Controls(pinches_out=bool(np.any(values[is_exact] == 0))),
        at_least=(points[is_bound], values[is_bound]),
        trend_min_r_squared=None,
        transform=settings.transform,
        duplicates=settings.duplicates,
        variogram=settings.variograms.get(name),
    )


def _fit_thicknesses_and_partings(picks: Picks, settings: StackSettings, monitor: Monitor) -> dict[Key, Surface]:
    """Returns a surface of each for every seam. The parting of a seam that never has any is a constant zero."""
    seams = range(len(picks.seams))
    is_whole = np.isin(picks.status, (INTERSECTED, ABSENT))
    data = {("thickness", seam): thickness_data(picks, seam, settings, monitor) for seam in seams}
    for seam in seams:
        if picks.parting[is_whole[:, seam], seam].any():
            data["parting", seam] = _surface_data("parting", picks, seam, np.where(is_whole, picks.parting, np.nan))
    fitted = fit_surfaces(list(data.values()), settings.make_estimator, monitor)
    return {("parting", seam): constant(0.0) for seam in seams} | dict(zip(data, fitted, strict=True))


def _representative_samples(picks: Picks, seam: int, values: Array) -> Array:
    """Marks the holes whose sample of a quality stands for the seam. A partial pick's does, if too few are whole."""
    is_sampled = np.isfinite(values)
    is_whole = is_sampled & (picks.status[:, seam] != PARTIAL)
    needed = max(_MIN_WHOLE_SAMPLES, _MIN_SHARE_OF_WHOLE_SAMPLES * is_sampled.sum())
    return is_whole if len(np.unique(picks.points[is_whole, seam], axis=0)) >= needed else is_sampled


def _surface_data(kind: str, picks: Picks, seam: int, values: Array) -> SurfaceData:
    """The data of one seam's column of ``values``, which are (holes, seams), without the NaNs."""
    known = np.isfinite(values[:, seam])
    return SurfaceData(kind, picks.seams[seam], picks.points[known, seam], values[known, seam])


def _mapped_at_picks(surfaces: Mapping[Key, Surface], kind: str, picks: Picks, monitor: Monitor) -> Array:
    """The value (holes, seams) of each seam's surface at its picks that are not whole, and zero at the rest."""
    is_whole = np.isin(picks.status, (INTERSECTED, ABSENT))

    def map_seam(seam: int) -> Array:
        mapped = np.zeros(len(picks.holes))
        holes = ~is_whole[:, seam]
        mapped[holes] = surfaces[kind, seam].at(picks.points[holes, seam], monitor)
        return mapped

    return np.maximum(np.transpose(in_parallel(map_seam, range(len(picks.seams)), monitor.steady())), 0)


def _levels_of_package(data: StackData, package: Package) -> Array:
    """The true levels. Where a unit that fills is absent and not eroded, its floor has risen to what lies above."""
    levels = data.levels.copy()
    if package.fills:
        is_absent = data.picks.status[:, package.seams[0]] == ABSENT
        levels[is_absent, package.top] = ceiling_in_holes(data.picks, package, data.ground)[is_absent]
    return levels


def _baseline(
    data: StackData, package: Package, levels: Array, datum: Surface | None, settings: StackSettings, monitor: Monitor
) -> Array:
    """The surface that a package is parallel to, at each pick: the ground, or a first map of its datum.

    Only its change along a hole matters, so vertical holes need none.
    """
    points = data.picks.points
    if package.hangs:
        return data.ground
    if not np.ptp(points, axis=1).any():
        return np.zeros(points.shape[:2])
    if datum is None:
        side, seam = package.datum_key
        roof, floor = levels[:, 2 * seam : 2 * seam + 2].T
        logged = levels[:, package.datum] if np.isfinite(levels[:, package.datum]).any() else np.fmax(roof, floor)
        known = np.isfinite(logged)
        first_data = SurfaceData(
            side, "", points[known, seam], logged[known], settings.structure, trend_min_r_squared=0
        )
        (datum,) = fit_surfaces([first_data], settings.make_estimator, monitor.quiet())
    return datum.at(points.reshape(-1, 2), monitor).reshape(points.shape[:2])


def _tied_to_columns(
    surfaces: Mapping[Key, Surface], columns: StratigraphicColumns, package: Package, monitor: Monitor
) -> dict[Key, Surface]:
    """Ties the thicknesses and partings to the columns, where those had to be squeezed between a hole's levels."""
    picks = columns.picks
    logged = {"thickness": picks.thickness, "parting": picks.parting}
    in_columns = {"thickness": columns.thickness, "parting": columns.parting}
    units = {}
    for unit, seam in enumerate(columns.seams.tolist()):
        is_ground = package.hangs and unit == 0
        if not is_ground and package.top <= 2 * seam < package.bottom:
            units[seam] = unit

    def tie(key: Key) -> Surface:
        kind, seam = key
        values = in_columns[kind][:, units[seam]]
        is_whole = np.isin(picks.status[:, seam], (INTERSECTED, ABSENT))
        holes = ~is_whole | (logged[kind][:, seam] - values > NEGLIGIBLE_RESIDUAL)
        points = picks.points[holes, seam]
        mapped = np.maximum(surfaces[key].at(points, monitor.steady()), 0)
        if np.any(np.abs(mapped - values[holes]) > NEGLIGIBLE_RESIDUAL):
            return surfaces[key].tied_to(points, values[holes], monitor.steady())
        return surfaces[key]

    keys = [(kind, seam) for kind in logged for seam in units]
    return dict(zip(keys, in_parallel(tie, keys, monitor.steady()), strict=True))


def _fit_structure(
    data: StackData, package: Package, columns: StratigraphicColumns, settings: StackSettings, monitor: Monitor
) -> dict[Key, Surface]:
    """Fits the interburdens of a package, and its datum."""
    picks = data.picks
    at_holes = columns.interburdens()
    ceiling = np.where(np.isnan(picks.collar), np.nan, ceiling_in_holes(picks, package, data.ground))
    surfaces = _fit_interburdens(columns, package, at_holes, ceiling, settings, monitor.part(0, 0.7))
    if package.hangs:
        return surfaces

    lacks_datum = np.isnan(columns.roof[:, columns.datum_unit])
    keys = _interburden_keys(package)

    def fill_in(upper_unit: int) -> None:
        """A hole that lacks the datum's seam reaches it through the mapped interburdens."""
        is_needed = np.isnan(at_holes[:, upper_unit]) & lacks_datum
        mapped = surfaces[keys[upper_unit]].at(columns.interburden_points(upper_unit)[is_needed], monitor.steady())
        at_holes[is_needed, upper_unit] = np.maximum(mapped, 0)

    in_parallel(fill_in, range(len(keys)), monitor.steady())
    side, seam = package.datum_key
    points, elevations = columns.datum_elevations(side == "floor", np.nan_to_num(at_holes), monitor)
    datum_data = SurfaceData(side, picks.seams[seam], points, elevations, settings.structure, trend_min_r_squared=0.0)
    (surfaces[package.datum_key],) = fit_surfaces([datum_data], settings.make_estimator, monitor.part(0.7, 1))
    return surfaces


def _interburden_keys(package: Package) -> list[Key]:
    """The surfaces between the units of a package's columns. Under the ground, the first is the depth of the top."""
    keys = [("interburden", seam) for seam in package.seams[:-1]]
    return [package.datum_key, *keys] if package.hangs else keys


def _fit_interburdens(
    columns: StratigraphicColumns,
    package: Package,
    at_holes: Array,
    ceiling: Array,
    settings: StackSettings,
    monitor: Monitor,
) -> dict[Key, Surface]:
    """Fits the interburden below each unit but the last, to its values ``at_holes``, which are (holes, units − 1)."""
    names = columns.picks.seams
    surfaces = {}
    data = {}
    for upper_unit, key in enumerate(_interburden_keys(package)):
        kind, seam = key
        values = at_holes[:, upper_unit]
        known = np.isfinite(values)
        if known.any():
            points = columns.interburden_points(upper_unit)
            bounds = columns.interburden_lower_bounds(upper_unit, values, ceiling)
            data[key] = SurfaceData(kind, names[seam], points[known], values[known], at_least=bounds)
        elif kind == "depth":
            raise InputError(
                "No hole with a roof has a collar or a value in the DEM, so nothing can hang from the ground."
            )
        else:
            estimate = columns.unspanned_interburden(upper_unit)
            surfaces[key] = constant(estimate, std=estimate)
            monitor.warn(
                f"No hole spans the interburden between {names[seam]} and {names[seam + 1]}, so it is "
                f"taken as {estimate:.3g} m, from their levels in other holes."
            )
    fitted = fit_surfaces(list(data.values()), settings.make_estimator, monitor)
    return surfaces | dict(zip(data, fitted, strict=True))


def _tie_inclined_holes(
    surfaces: dict[Key, Surface], data: StackData, package: Package, columns: StratigraphicColumns, monitor: Monitor
) -> None:
    """Ties the interburdens in ``surfaces`` so that the stack passes through the picks of inclined holes too.

    Such a hole has each surface at another place, so their sum at any one of those is not quite what it logged.
    """
    picks = data.picks
    is_inclined = np.ptp(picks.points, axis=1).any(axis=1)
    keys = _interburden_keys(package)
    from_datum_outward = [*range(columns.datum_unit, len(keys)), *reversed(range(columns.datum_unit))]
    for upper_unit in from_datum_outward:
        unit = columns.outer_unit(upper_unit)
        holes = np.flatnonzero(is_inclined & np.isfinite(columns.roof[:, unit]))
        if not len(holes):
            continue
        seam = int(columns.seams[unit])
        is_above_datum = unit == upper_unit
        level = 2 * seam + is_above_datum
        logged = (columns.baseline + columns.roof)[holes, unit] - is_above_datum * columns.gross[holes, unit]
        points = picks.points[holes, seam]
        values = {key: surfaces[key].at(points, monitor) for key in package.keys_to(level)}
        too_high = package.elevation(level, values, data.ground[holes, seam]) - logged
        key = keys[upper_unit]
        interburden = np.maximum(values[key], 0) + (-too_high if is_above_datum else too_high)
        surfaces[key] = surfaces[key].tied_to(points, np.maximum(interburden, 0), monitor)


def _check_densities(picks: Picks, density_field: str | None) -> None:
    if not density_field:
        return
    densities = picks.quality[density_field]
    is_impossible = is_no_density(densities)
    if is_impossible.any():
        hole, seam = np.argwhere(is_impossible)[0]
        raise InputError(
            f'"{density_field}" is read as the density in t/m³, but is {densities[hole, seam]:g} for '
            f"{picks.seams[seam]} in {picks.holes[hole]}. Correct it, or set DENSITY_FIELD to none."
        )


def _densities(
    seams: list[str], mapped: list[Surface | None], settings: StackSettings, monitor: Monitor
) -> list[Surface] | None:
    """Each seam's density: its map, else the given density, else the mean of all samples. None if there is none."""
    measured = np.concatenate([[], *(surface.values for surface in mapped if surface)])
    if not len(measured):
        return None if settings.density is None else [constant(settings.density)] * len(seams)
    default = settings.density or float(measured.mean())
    monitor.info(f'Tonnage uses the density mapped from "{settings.density_field}". DENSITY_FIELD=none turns that off.')
    unsampled = [seam for seam, surface in zip(seams, mapped, strict=True) if surface is None]
    if unsampled:
        source = "as given" if settings.density else "the mean of the other seams. DENSITY can give another"
        monitor.warn(f"No density was measured in {first_few(unsampled)}, so {default:.3g} t/m³ is used: {source}.")
    return [constant(default) if surface is None else surface for surface in mapped]
