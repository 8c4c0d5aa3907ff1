"""The stacking of seams: one roof is mapped, and thicknesses and interburdens are added above and below it.

None of those is ever negative, so the surfaces cannot cross. With the gross thickness as net thickness plus parting:

    roof[i + 1] = roof[i] − gross thickness[i] − interburden[i]

The seam whose roof is mapped is the reference seam: the one whose levels the most holes give.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..controls.inputs import Controls
from ..errors import InputError
from ..estimator import Estimator
from ..files.missing_values import OutlierDetector
from ..monitor import Monitor
from ..prediction import Layers
from ..units import MAX_DENSITY
from .picks import ABSENT, INTERSECTED, PARTIAL, Picks, first_few
from .strata import Strata
from .stratigraphic_columns import StratigraphicColumns, true_levels
from .surfaces import Surface, SurfaceData, constant, fit_surfaces


@dataclass(frozen=True)
class StackSettings:
    make_estimator: Callable[[], Estimator]
    """Makes a new, unfitted estimator for each surface."""
    structure: Controls = field(default_factory=Controls)
    """The controls of the reference roof: its faults."""
    transform: str = "none"
    """The transform of the thicknesses."""
    duplicates: str = "mean"
    density: float | None = None
    """In t/m³, for a seam that has none mapped."""
    density_field: str | None = None


@dataclass(frozen=True)
class Stack:
    """The fitted surfaces of the seams, top down.

    ``roof`` is that of the seam ``reference``, and ``interburden[i]`` lies below seam i. A quality's surface is None
    for a seam in which it was never sampled.
    """

    seams: list[str]
    reference: int
    roof: Surface
    thickness: list[Surface]
    parting: list[Surface]
    interburden: list[Surface]
    quality: dict[str, list[Surface | None]] = field(default_factory=dict)
    density: list[Surface] | None = None

    @property
    def estimators(self) -> list[Estimator]:
        """The estimators of all the surfaces that have one."""
        surfaces: list[Surface | None] = [self.roof, *self.thickness, *self.parting, *self.interburden]
        for quality_surfaces in self.quality.values():
            surfaces += quality_surfaces
        if self.density is not None:
            surfaces += self.density
        return [surface.estimator for surface in surfaces if surface and surface.estimator]

    def strata(self, points: Array, predict: Callable[[Estimator], Layers]) -> Strata:
        """Stacks the seams at the points, as deposited. ``predict`` gives an estimator's layers at those points.

        A roof's variance is that of the reference roof, plus those of the thicknesses and interburdens between the
        two, whose errors are taken as independent.
        """

        def evaluate(surfaces: Sequence[Surface | None], *names: str) -> Array:
            """(names, surfaces, points). A missing surface is NaN, and a missing layer, such as presence, is one."""
            values = np.full((len(names), len(surfaces), len(points)), np.nan)
            for row, surface in enumerate(surfaces):
                if surface is not None:
                    layers = surface.layers(points, predict)
                    values[:, row] = [layers.get(name, np.ones(len(points))) for name in names]
            return values

        thickness, std, presence = evaluate(self.thickness, "mean", "std", "presence")
        (parting,) = evaluate(self.parting, "mean")
        interburden, interburden_std = evaluate(self.interburden, "mean", "std")
        thickness = np.maximum(thickness, 0)
        parting = np.maximum(parting, 0)
        interburden = np.maximum(interburden, 0)

        below_top_roof = _sum_from_top((thickness + parting)[:-1] + interburden)
        variance_from_top = _sum_from_top(std[:-1] ** 2 + interburden_std**2)
        reference_roof, reference_std = evaluate([self.roof], "mean", "std")
        roof = reference_roof + (below_top_roof[self.reference] - below_top_roof)
        roof_std = np.sqrt(reference_std**2 + np.abs(variance_from_top - variance_from_top[self.reference]))

        quality = {}
        for name, surfaces in self.quality.items():
            (means,) = evaluate(surfaces, "mean")
            # A quality is kept from going negative, unless its samples do.
            minima = [-np.inf if surface is None or surface.values.min() < 0 else 0 for surface in surfaces]
            quality[name] = np.maximum(means, np.array(minima)[:, None])
        density = None
        if self.density is not None:
            density = np.maximum(evaluate(self.density, "mean")[0], 1e-6)
        return Strata(roof, roof_std, thickness, std, parting, presence, density, quality)


def fit_stack(picks: Picks, settings: StackSettings, monitor: Monitor) -> Stack:
    """Fits the thicknesses and partings, then the interburdens, and then the reference roof and the qualities.

    Each step fills in what the holes lack for the next, so that every hole with a level informs the reference roof.
    """
    seams = picks.seams
    roof, floor = true_levels(picks, monitor)
    has_level = np.isfinite(roof) | np.isfinite(floor)
    if not has_level.any():
        raise InputError(
            "No pick has a roof or a floor, so the seams cannot be stacked. Estimate resource maps a thickness alone."
        )
    # A logged roof counts three times as much as a floor alone.
    reference = int(np.argmax(2 * np.isfinite(roof).sum(axis=0) + has_level.sum(axis=0)))

    thickness, parting = _fit_thicknesses_and_partings(picks, settings, monitor)
    mapped_gross = _mapped_at_picks(thickness, picks, monitor) + _mapped_at_picks(parting, picks, monitor)
    columns = StratigraphicColumns.of(picks, roof, floor, mapped_gross, reference)

    at_holes = columns.interburdens()
    interburden = _fit_interburdens(columns, at_holes, settings, monitor.part(0.45, 0.8))
    for upper_seam, surface in enumerate(interburden):
        # A hole that lacks the reference seam reaches it through the mapped interburdens.
        is_needed = np.isnan(at_holes[:, upper_seam]) & ~has_level[:, reference]
        mapped = surface.at(columns.interburden_points(upper_seam)[is_needed], monitor)
        at_holes[is_needed, upper_seam] = np.maximum(mapped, 0)
    points, roofs = columns.reference_roofs(reference, np.nan_to_num(at_holes), monitor)
    roof_data = SurfaceData("roof", seams[reference], points, roofs, settings.structure, trend_min_r_squared=0.0)

    _check_densities(picks, settings.density_field)
    reference_roof, quality = _fit_roof_and_qualities(roof_data, picks, settings, monitor)
    mapped_density = quality.pop(settings.density_field or "", [None] * len(seams))
    density = _densities(seams, mapped_density, settings, monitor)
    return Stack(seams, reference, reference_roof, thickness, parting, interburden, quality, density)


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
            f"{intersections} hole(s) pass right through {name}, and {is_bound.sum():,} start or end in "
            "it. So their thicknesses are used as logged, and its volume is a lower limit."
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
    )


def _fit_thicknesses_and_partings(
    picks: Picks, settings: StackSettings, monitor: Monitor
) -> tuple[list[Surface], list[Surface]]:
    """Returns a surface of each for every seam. The parting of a seam that never has any is a constant zero."""
    count = len(picks.seams)
    is_whole = np.isin(picks.status, (INTERSECTED, ABSENT))
    parted_seams = [seam for seam in range(count) if picks.parting[is_whole[:, seam], seam].any()]
    data = [thickness_data(picks, seam, settings, monitor) for seam in range(count)]
    data += [_surface_data("parting", picks, seam, np.where(is_whole, picks.parting, np.nan)) for seam in parted_seams]
    surfaces = fit_surfaces(data, settings.make_estimator, monitor.part(0, 0.45))
    partings = dict(zip(parted_seams, surfaces[count:], strict=True))
    return surfaces[:count], [partings.get(seam, constant(0.0)) for seam in range(count)]


def _mapped_at_picks(surfaces: list[Surface], picks: Picks, monitor: Monitor) -> Array:
    """The value (holes, seams) of each seam's surface at its picks, and never less than zero."""
    by_seam = [surface.at(picks.points[:, seam], monitor) for seam, surface in enumerate(surfaces)]
    return np.maximum(by_seam, 0).T


def _fit_roof_and_qualities(
    roof_data: SurfaceData, picks: Picks, settings: StackSettings, monitor: Monitor
) -> tuple[Surface, dict[str, list[Surface | None]]]:
    """They do not depend on each other, and are fitted together only to share the threads."""
    count = len(picks.seams)
    quality_data = {}
    for name, values in picks.quality.items():
        for seam in range(count):
            if np.isfinite(values[:, seam]).any():
                quality_data[name, seam] = _surface_data(name, picks, seam, values)
    roof, *quality_surfaces = fit_surfaces(
        [roof_data, *quality_data.values()], settings.make_estimator, monitor.part(0.8, 1)
    )
    fitted = dict(zip(quality_data, quality_surfaces, strict=True))

    quality = {}
    for name in picks.quality:
        quality[name] = [fitted.get((name, seam)) for seam in range(count)]
        unsampled = [picks.seams[seam] for seam in range(count) if (name, seam) not in fitted]
        if unsampled and name != settings.density_field:
            monitor.warn(
                f'"{name}" has no value in {first_few(unsampled)}, so neither they nor the total have a mean of it.'
            )
    return roof, quality


def _surface_data(kind: str, picks: Picks, seam: int, values: Array) -> SurfaceData:
    """The data of one seam's column of ``values``, which are (holes, seams), without the NaNs."""
    known = np.isfinite(values[:, seam])
    return SurfaceData(kind, picks.seams[seam], picks.points[known, seam], values[known, seam])


def _fit_interburdens(
    columns: StratigraphicColumns, at_holes: Array, settings: StackSettings, monitor: Monitor
) -> list[Surface]:
    """Fits the interburden below each seam but the last, to its values ``at_holes``, which are (holes, seams − 1)."""
    seams = columns.picks.seams
    surfaces = {}
    data = {}
    for upper_seam, values in enumerate(at_holes.T):
        known = np.isfinite(values)
        if known.any():
            points = columns.interburden_points(upper_seam)
            bounds = columns.interburden_lower_bounds(upper_seam, values)
            data[upper_seam] = SurfaceData(
                "interburden", seams[upper_seam], points[known], values[known], at_least=bounds
            )
        else:
            estimate = columns.unspanned_interburden(upper_seam)
            surfaces[upper_seam] = constant(estimate, std=estimate)
            monitor.warn(
                f"No hole spans the interburden between {seams[upper_seam]} and {seams[upper_seam + 1]}, so it is "
                f"taken as {estimate:.3g} m, from their levels in other holes."
            )
    fitted = fit_surfaces(list(data.values()), settings.make_estimator, monitor)
    surfaces.update(zip(data, fitted, strict=True))
    return [surfaces[upper_seam] for upper_seam in sorted(surfaces)]


def _check_densities(picks: Picks, density_field: str | None) -> None:
    if not density_field:
        return
    densities = picks.quality[density_field]
    is_impossible = (densities <= 0) | (densities > MAX_DENSITY)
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


def _sum_from_top(steps: Array) -> Array:
    """From the steps between seams (seams − 1, points), the sum of those above each seam (seams, points)."""
    return np.vstack([np.zeros((1, steps.shape[1])), np.cumsum(steps, axis=0)])
