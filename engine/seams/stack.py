"""A stack of seams: one mapped roof, and thicknesses and interburdens that are never negative above and below it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..controls.inputs import Controls
from ..errors import InputError
from ..estimator import Estimator
from ..files.codes import SizeCensus
from ..monitor import Monitor
from ..prediction import Layers
from .picks import ABSENT, INTERSECTED, PARTIAL, Picks, first_few
from .strata import Strata
from .stratigraphic_columns import StratigraphicColumns, true_levels
from .surfaces import Surface, SurfaceData, constant, fit_surfaces


@dataclass(frozen=True)
class StackSettings:
    make: Callable[[], Estimator]
    structure: Controls = field(default_factory=Controls)
    """Of the reference roof: its faults."""
    transform: str = "none"
    """Of the thicknesses."""
    duplicates: str = "mean"
    density: float | None = None
    """For a seam that has none mapped."""
    density_field: str | None = None


@dataclass(frozen=True)
class Stack:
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
        qualities = (surface for surfaces in self.quality.values() for surface in surfaces)
        surfaces = (self.roof, *self.thickness, *self.parting, *self.interburden, *qualities, *(self.density or ()))
        return [surface.estimator for surface in surfaces if surface and surface.estimator]

    def strata(self, points: Array, predict: Callable[[Estimator], Layers]) -> Strata:
        """``predict`` gives an estimator's layers at the points."""

        def rows(surfaces: Sequence[Surface | None], *names: str) -> Array:
            found = np.full((len(names), len(surfaces), len(points)), np.nan)
            for row, surface in enumerate(surfaces):
                if surface:
                    layers = surface.layers(points, predict)
                    found[:, row] = [layers.get(name, np.ones(len(points))) for name in names]
            return found

        thickness, std, presence = rows(self.thickness, "mean", "std", "presence")
        (parting,) = rows(self.parting, "mean")
        gaps, gap_std = rows(self.interburden, "mean", "std")
        thickness, parting, gaps = (np.maximum(each, 0) for each in (thickness, parting, gaps))
        steps = np.stack([(thickness + parting)[:-1] + gaps, std[:-1] ** 2 + gap_std**2])
        down, variance = np.concatenate([np.zeros((2, 1, len(points))), np.cumsum(steps, axis=1)], axis=1)
        level, level_std = rows([self.roof], "mean", "std")
        roof_std = np.sqrt(level_std**2 + np.abs(variance - variance[self.reference]))
        quality = {name: rows(surfaces, "mean")[0] for name, surfaces in self.quality.items()}
        for name, surfaces in self.quality.items():
            least = [-np.inf if surface is None or surface.values.min() < 0 else 0 for surface in surfaces]
            quality[name] = np.maximum(quality[name], np.array(least)[:, None])
        density = None if self.density is None else np.maximum(rows(self.density, "mean")[0], 1e-6)
        roof = level + (down[self.reference] - down)
        return Strata(roof, roof_std, thickness, std, parting, presence, density, quality)


def fit_stack(picks: Picks, recipe: StackSettings, monitor: Monitor) -> Stack:
    seams = picks.seams
    count = len(picks.seams)
    roof, floor = true_levels(picks, monitor)
    has_level = np.isfinite(roof) | np.isfinite(floor)
    if not has_level.any():
        raise InputError(
            "No pick has a roof or a floor, so the seams cannot be stacked. Estimate resource maps a thickness alone."
        )
    reference = int(np.argmax(2 * np.isfinite(roof).sum(axis=0) + has_level.sum(axis=0)))
    is_whole = np.isin(picks.status, (INTERSECTED, ABSENT))
    wanted = [thickness_data(picks, seam, recipe, monitor) for seam in range(count)]
    parted = [seam for seam in range(count) if picks.parting[is_whole[:, seam], seam].any()]
    wanted += [_data("parting", picks, seam, np.where(is_whole, picks.parting, np.nan)) for seam in parted]
    fitted = fit_surfaces(wanted, recipe.make, monitor.part(0, 0.45))
    thickness = fitted[:count]
    partings = dict(zip(parted, fitted[count:], strict=True))
    parting = [partings.get(seam, constant(0.0)) for seam in range(count)]

    parts = [
        [np.maximum(surface.at(picks.points[:, seam], monitor), 0) for seam, surface in enumerate(each)]
        for each in (thickness, parting)
    ]
    columns = StratigraphicColumns.of(picks, roof, floor, np.sum(parts, axis=0).T, reference)
    gaps = columns.interburdens()
    interburden = _interburdens(columns, gaps, recipe, monitor.part(0.45, 0.8))
    for gap, surface in enumerate(interburden):
        lacking = np.isnan(gaps[:, gap]) & ~has_level[:, reference]
        gaps[lacking, gap] = np.maximum(surface.at(columns.between(gap)[lacking], monitor), 0)
    points, roofs = columns.reference_roofs(reference, np.nan_to_num(gaps), monitor)
    wanted = [SurfaceData("roof", seams[reference], points, roofs, recipe.structure, plane_from=0.0)]

    sampled = [
        (name, seam)
        for name, values in picks.quality.items()
        for seam in range(count)
        if np.isfinite(values[:, seam]).any()
    ]
    _check_densities(picks, recipe.density_field)
    wanted += [_data(name, picks, seam, picks.quality[name]) for name, seam in sampled]
    structure, *fitted = fit_surfaces(wanted, recipe.make, monitor.part(0.8, 1))
    found = dict(zip(sampled, fitted, strict=True))
    quality = {name: [found.get((name, seam)) for seam in range(count)] for name in picks.quality}
    for name, surfaces in quality.items():
        if name != recipe.density_field and (bare := [seams[i] for i, each in enumerate(surfaces) if each is None]):
            monitor.warn(
                f'"{name}" has no value in {first_few(bare)}, so neither they nor the total have a mean of it.'
            )
    density = _densities(seams, quality.pop(recipe.density_field or "", [None] * count), recipe, monitor)
    return Stack(seams, reference, structure, thickness, parting, interburden, quality, density)


def thickness_data(picks: Picks, seam: int, recipe: StackSettings, monitor: Monitor) -> SurfaceData:
    """Absent seams are pinch-outs, and partial ones lower bounds."""
    name = picks.seams[seam]
    points = picks.points[:, seam]
    values = picks.thickness[:, seam]
    status = picks.status[:, seam]
    exact = np.isin(status, (INTERSECTED, ABSENT))
    partial = status == PARTIAL
    if np.sum(status == INTERSECTED) < min(3, partial.sum()):
        monitor.warn(
            f"{np.sum(status == INTERSECTED)} hole(s) pass right through {name}, and {partial.sum():,} start or end in "
            "it. So their thicknesses are used as logged, and its volume is a lower limit."
        )
        exact = exact | partial
        partial = partial & False
    sizes = SizeCensus()
    sizes.add(values[exact])
    sizes.judge(f"The thickness of {name}", monitor)
    controls = Controls(pinches_out=bool(np.any(values[exact] == 0)))
    bounds = (points[partial], values[partial])
    return SurfaceData(
        "thickness", name, points[exact], values[exact], controls, bounds, None, recipe.transform, recipe.duplicates
    )


def _data(kind: str, picks: Picks, seam: int, values: Array) -> SurfaceData:
    known = np.isfinite(values[:, seam])
    return SurfaceData(kind, picks.seams[seam], picks.points[known, seam], values[known, seam])


def _interburdens(columns: StratigraphicColumns, gaps: Array, recipe: StackSettings, monitor: Monitor) -> list[Surface]:
    seams = columns.picks.seams
    surfaces = {}
    wanted = {}
    for gap, values in enumerate(gaps.T):
        if (seen := np.isfinite(values)).any():
            least = columns.least_interburden(gap, values)
            wanted[gap] = SurfaceData(
                "interburden", seams[gap], columns.between(gap)[seen], values[seen], at_least=least
            )
        else:
            usual = columns.unseen_interburden(gap)
            surfaces[gap] = constant(usual, usual)
            monitor.warn(
                f"No hole spans the interburden between {seams[gap]} and {seams[gap + 1]}, so it is taken as "
                f"{usual:.3g} m, from their levels in other holes."
            )
    surfaces |= dict(zip(wanted, fit_surfaces(list(wanted.values()), recipe.make, monitor), strict=True))
    return [surfaces[gap] for gap in sorted(surfaces)]


def _check_densities(picks: Picks, name: str | None) -> None:
    if name and (wrong := (picks.quality[name] <= 0) | (picks.quality[name] > 23)).any():
        hole, seam = np.argwhere(wrong)[0]
        raise InputError(
            f'"{name}" is read as the density in t/m³, but is {picks.quality[name][hole, seam]:g} for '
            f"{picks.seams[seam]} in {picks.holes[hole]}. Correct it, or set DENSITY_FIELD to none."
        )


def _densities(
    seams: list[str], mapped: list[Surface | None], recipe: StackSettings, monitor: Monitor
) -> list[Surface] | None:
    measured = np.concatenate([[], *(surface.values for surface in mapped if surface)])
    if not len(measured):
        return None if recipe.density is None else [constant(recipe.density)] * len(seams)
    usual = recipe.density or float(measured.mean())
    monitor.info(f'Tonnage uses the density mapped from "{recipe.density_field}". DENSITY_FIELD=none turns that off.')
    if bare := [seam for seam, surface in zip(seams, mapped, strict=True) if surface is None]:
        source = "as given" if recipe.density else "the mean of the other seams. DENSITY can give another"
        monitor.warn(f"No density was measured in {first_few(bare)}, so {usual:.3g} t/m³ is used: {source}.")
    return [surface or constant(usual) for surface in mapped]
