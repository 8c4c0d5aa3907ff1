"""A model of seams: the ground, and the stack beneath it. This is where it is fitted, and asked for values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array, subsample
from ..errors import InputError
from ..estimator import Estimator
from ..files.sheets.columns import folded
from ..monitor import Monitor
from ..notices import Notice, Weight, first_few
from ..prediction import Layers
from ..space.geometry import Geometry
from .cover import contacts, with_statuses_under_cover
from .cross_validation import StackValidation, Validated, strata_without_each_hole
from .datum import choose_datums, divide_into_packages
from .fitting import StackData, fit_qualities, fit_stack
from .inclined_holes import corrected_for_dip, is_inclined, warn_of_unknown_azimuths
from .layout import DATUMS, Key, StackLayout, as_levels
from .picks import ABSENT, INTERSECTED, LEVEL_TOLERANCE, Picks
from .stack import Stack, StackSettings
from .strata import ErodedStrata, Strata
from .stratigraphic_columns import true_levels
from .surfaces import Surface, predictor
from .topography import (
    Dem,
    check_zero_margin,
    collar_points,
    fit_ground_to_collars,
    ground_at_picks,
    reconcile_with_dem,
    scatter_about_dem,
)

__all__ = ["SeamModel", "StackSettings", "fit_seam_model"]

_MAX_STRIP_RATIO = 1e30
"""A seam that all but pinches out has a ratio beyond what a Float32 raster can hold."""
_MAX_CALIBRATION_HOLES = 2000


@dataclass(frozen=True)
class SeamModel:
    """A fitted stack, the ground surface over it, and the picks that it was fitted to."""

    stack: Stack
    ground: Dem | Surface
    picks: Picks
    """As modelled: with collars filled in, corrected for dip, and with the statuses that they have under the cover."""
    levels: Array
    """(holes, 2 × seams): the roofs and floors of the picks that are true contacts, with NaN for the rest."""
    metres: float = 1.0
    """The length of the coordinates' unit."""
    dem_std: float = 0.0
    """The scatter of the collars about the DEM, in metres."""

    @property
    def estimators(self) -> list[Estimator]:
        """All that a map needs, with that of a ground through the collars."""
        if isinstance(self.ground, Surface) and self.ground.estimator:
            return [*self.stack.estimators, self.ground.estimator]
        return self.stack.estimators

    @property
    def has_measured_density(self) -> bool:
        return any(len(surface.values) for surface in self.stack.density or ())

    @property
    def quality_names(self) -> list[str]:
        """The qualities that are mapped. The layer "quality" has a band for each of them in each seam."""
        names = list(self.stack.quality)
        if self.has_measured_density:
            names.append("density")
        return names

    def ground_at(self, points: Array, monitor: Monitor) -> Array:
        return _elevations(self.ground, monitor, points)

    def strata(
        self,
        points: Array,
        predict: Callable[[Estimator], Layers],
        dem_elevations: Array | None = None,
        layers: Mapping[Key, Layers] | None = None,
    ) -> Strata:
        """The seams at the points, as deposited. ``predict`` gives an estimator's layers there.

        A DEM may not be safe to read on several threads, so its elevations can be given. So can the ``layers`` of the
        stack's surfaces, if the caller has them already.
        """
        if isinstance(self.ground, Surface):
            ground = self.ground.layers(points, predict)
            std = np.hypot(ground["tied_std"], ground["tie_error"])
            return self.stack.strata(points, predict, ground["tied"], std, layers)
        elevations = self.ground(points) if dem_elevations is None else dem_elevations
        return self.stack.strata(points, predict, elevations, self.dem_std, layers)

    def at(self, points: Array, monitor: Monitor) -> dict[str, Array]:
        """Estimates the ``layers`` at scattered points."""
        strata = self.strata(points, predictor(points, monitor))
        return self.layers(strata, strata.erode())

    def layers(self, strata: Strata, eroded: ErodedStrata, with_level_stds: bool = True) -> dict[str, Array]:
        """Returns all that can be mapped, by name, as (bands, points). "mean" and "std" are of the thickness."""
        share = eroded.uneroded_share
        is_uneroded = share > 0
        qualities = list(strata.quality.values())
        if strata.density is not None and self.has_measured_density:
            qualities.append(strata.density)
        quality_bands = [np.where(is_uneroded, quality, np.nan) for quality in qualities]
        strip_ratio = strata.strip_ratio(eroded)
        level_stds = {}
        if with_level_stds:
            level_stds["roof_std"] = strata.eroded_std(strata.roof, strata.roof_std)
            level_stds["floor_std"] = strata.eroded_std(strata.floor, strata.floor_std)
        return level_stds | {
            "mean": eroded.thickness,
            "std": strata.std * share,
            "roof": eroded.roof,
            "floor": eroded.floor,
            "ground": strata.ground[None],
            "overburden": np.where(is_uneroded, eroded.overburden, np.nan),
            "strip_ratio": np.where(strip_ratio < _MAX_STRIP_RATIO, strip_ratio, np.nan),
            "presence": strata.presence * np.sign(share),
            "quality": np.vstack(quality_bands) if quality_bands else np.empty((0, share.shape[1])),
        }

    def cross_validate(self, monitor: Monitor, holes: Array | slice = slice(None)) -> StackValidation:
        """Predicts the roof, floor and thickness of every pick, or of those of some holes, from the other holes."""
        picks = self.picks
        places = picks.points[holes]
        collars = collar_points(picks, self.metres)[holes]
        ground_std: Array | float
        if isinstance(self.ground, Surface):
            left_out = self.ground.cross_validated(collars[:, None], 0, monitor)
            ground = left_out["mean"]
            ground_std = left_out["std"]
        else:
            ground = self.ground(collars)
            ground_std = self.dem_std
        strata = strata_without_each_hole(self.stack, places, ground, ground_std, monitor)
        estimates = as_levels(strata.roof.T, strata.floor.T) + self._rise_along_holes(collars, places, monitor)
        is_whole = np.isin(picks.status[holes], (INTERSECTED, ABSENT))
        return StackValidation(
            roof=Validated(self.levels[holes, ::2], estimates[:, ::2], strata.roof_std.T),
            floor=Validated(self.levels[holes, 1::2], estimates[:, 1::2], strata.floor_std.T),
            thickness=Validated(np.where(is_whole, picks.thickness[holes], np.nan), strata.thickness.T, strata.std.T),
        )

    def _rise_along_holes(self, collars: Array, places: Array, monitor: Monitor) -> Array:
        """How much higher each level's datum is at its pick than where the hole gave that datum, (holes, levels)."""
        rise = np.zeros((len(places), 2 * places.shape[1]))
        is_inclined_hole = np.any(places != collars[:, None], axis=(1, 2))
        if not is_inclined_hole.any():
            return rise
        places = places[is_inclined_hole]
        for package, datum in zip(self.stack.layout.packages, self.stack.datums, strict=True):
            surface = self.ground if package.hangs else datum
            origins = collars[is_inclined_hole] if package.hangs else places[:, package.datum // 2]
            at_picks = _elevations(surface, monitor, places.reshape(-1, 2)).reshape(places.shape[:2])
            by_seam = at_picks - _elevations(surface, monitor, origins)[:, None]
            rise[is_inclined_hole, package.levels] = as_levels(by_seam, by_seam)[:, package.levels]
        return rise


def fit_seam_model(
    picks: Picks,
    settings: StackSettings,
    dem: Dem | None,
    metres: float,
    monitor: Monitor,
    collar_tolerance: float = 5.0,
    area: Geometry | None = None,
) -> SeamModel:
    """Fits the ground, unless there is a DEM, and the stack. The coordinates are in a unit that is ``metres`` long.

    Collars that are over ``collar_tolerance`` metres off the DEM are named, and the DEM is checked inside ``area``.
    """
    settings = _checked_settings(settings, picks)
    ground: Dem | Surface
    if dem is None:
        picks, ground = fit_ground_to_collars(picks, settings.make_estimator, metres, monitor.steady())
        dem_std = 0.0
    else:
        dem_std = scatter_about_dem(picks, dem, metres)
        picks = reconcile_with_dem(picks, dem, metres, collar_tolerance, monitor)
        ground = dem
        if area is not None:
            check_zero_margin(dem, picks, area, metres, monitor)
    ground_at = partial(_elevations, ground, monitor)
    data = _stack_data(picks, settings, ground_at_picks(picks, ground_at, metres), dem is not None, monitor)

    warn_of_unknown_azimuths(picks, monitor)
    earlier = None
    if is_inclined(data.picks).any():
        earlier = fit_stack(data, settings, monitor.quiet())
        elevation_of = partial(_seam_elevations, earlier, ground_at, monitor)
        has_faults = bool(len(settings.structure.faults))
        picks, levels = corrected_for_dip(
            data.picks, data.levels, elevation_of, earlier.cover_count, has_faults, metres, monitor
        )
        data = replace(data, picks=picks, levels=levels)
    stack = fit_stack(data, settings, monitor.part(0, 0.8), earlier)
    quality, density = fit_qualities(data.picks, settings, monitor.part(0.8, 0.95))
    stack = replace(stack, quality=quality, density=density)

    model = SeamModel(stack, ground, data.picks, data.levels, metres, dem_std)
    validation = model.cross_validate(monitor.part(0.95, 1), subsample(len(picks.holes), _MAX_CALIBRATION_HOLES))
    return replace(model, stack=replace(stack, std_factors=validation.std_factors()))


def _checked_settings(settings: StackSettings, picks: Picks) -> StackSettings:
    """Refuses an unknown datum or seam, and spells the seams of the variograms as the picks do."""
    if settings.datum not in DATUMS:
        raise InputError(f"The datum must be one of {', '.join(DATUMS)}, not {settings.datum!r}.")
    seam_by_folded_name = {folded(seam): seam for seam in picks.seams}
    unknown = [name for name in settings.variograms if folded(name) not in seam_by_folded_name]
    if unknown:
        raise InputError(f"A variogram is given for {first_few(unknown)}, but the seams are: {first_few(picks.seams)}.")
    variograms = {seam_by_folded_name[folded(name)]: variogram for name, variogram in settings.variograms.items()}
    return replace(settings, variograms=variograms)


def _stack_data(picks: Picks, settings: StackSettings, ground: Array, has_dem: bool, monitor: Monitor) -> StackData:
    """Chooses the layout, and reads the picks in the light of it. ``ground`` is that above each pick."""
    roof, floor = true_levels(picks, monitor.quiet())
    # An inclined hole meets its first unit at the collar, and not under the ground above the middle of the pick.
    as_logged = np.where((np.abs(picks.depth) <= LEVEL_TOLERANCE) & np.isfinite(picks.roof), picks.roof, ground)
    has_faults = bool(len(settings.structure.faults))
    layout = divide_into_packages(picks, roof, floor, as_logged, settings.datum, has_dem, has_faults)
    picks = with_statuses_under_cover(picks, layout, as_logged, monitor)
    roof, floor = contacts(picks, layout, as_logged, monitor)
    levels = as_levels(roof, floor)
    if not all(np.isfinite(levels[:, package.levels]).any() for package in layout.packages):
        raise InputError(
            "No pick has a roof or a floor, so the seams cannot be stacked. Estimate resource maps a thickness alone."
        )
    layout = choose_datums(layout, picks.points, roof, floor)
    _describe_layout(layout, picks.seams, has_faults, monitor)
    return StackData(picks, layout, levels, ground)


def _describe_layout(layout: StackLayout, seams: list[str], has_faults: bool, monitor: Monitor) -> None:
    if layout.cover_count:
        monitor.info(f"These hang from the ground, and are not eroded by it: {first_few(seams[: layout.cover_count])}.")
    if layout.filling_seam is not None:
        monitor.info(f"{seams[layout.filling_seam]} fills the space above its floor, which is mapped as an elevation.")
    if layout.first_buried_seam:
        monitor.info(
            f"From {seams[layout.first_buried_seam]} down, the seams are cut by the base of "
            f"{seams[layout.first_buried_seam - 1]}. The units above them are waste in their strip ratio."
        )
    if has_faults and all(package.hangs for package in layout.packages):
        monitor.warn(
            Notice(
                "Every unit hangs from the ground, so the faults offset nothing.",
                advice="To use FAULTS, set DATUM to a seam.",
                weight=Weight.MINOR,
            )
        )


def _elevations(ground: Dem | Surface, monitor: Monitor, points: Array) -> Array:
    return ground.at(points, monitor) if isinstance(ground, Surface) else ground(points)


def _seam_elevations(
    stack: Stack, ground_at: Callable[[Array], Array], monitor: Monitor, seam: int, layer: str, points: Array
) -> Array:
    """A seam's roof or floor as deposited: of the one that is nearer its datum, and smoother."""
    package = stack.layout.package_of(2 * seam + 1)
    level = 2 * seam + 1 if package.datum > 2 * seam else 2 * seam
    surfaces = stack.surfaces
    values = {key: surfaces[key].at(points, monitor, layer) for key in package.keys_to(level)}
    return package.elevation(level, values, ground_at(points) if package.hangs else np.zeros(len(points)))
