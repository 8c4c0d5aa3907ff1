"""The CRS of the work, and bringing layers into it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Array, ranges
from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight
from ...engine.space.frame import Frame
from .area_of_use import check_area_of_use
from .crs import Crs, describe, frame_of, is_on_earth
from .transforms import (
    MAX_AREA_DISTORTION,
    Transforms,
    area_distortion,
    keeps_areas,
    representative_points,
    transformed,
)

_MAX_DEGREES_FROM_MERIDIAN = 25
"""In degrees of arc from the central meridian, where areas are out by a fifth."""


@dataclass(frozen=True)
class Projection:
    """Transforms coordinates to ``crs``, the CRS of the work.

    ``input_crs`` is the main input's, which a layer without one is taken to share. ``what`` names a layer in messages.
    """

    crs: Crs
    input_crs: Crs
    transforms: Transforms
    monitor: Monitor

    @property
    def frame(self) -> Frame:
        return frame_of(self.crs)

    def input_points(self, points: Array) -> Array:
        """Transform points of the main input."""
        return transformed(points, self.input_crs, self.crs, self.transforms, "The input")

    def points(self, points: Array, crs: Crs, what: str) -> Array:
        """Transform points of another layer, whose CRS is ``crs``."""
        if is_on_earth(crs) and is_on_earth(self.crs):
            check_area_of_use(points, crs, self.transforms, what, self.monitor)
            return transformed(points, crs, self.crs, self.transforms, what)
        in_input_crs = points * self._unit_factor(crs, what)
        return transformed(in_input_crs, self.input_crs, self.crs, self.transforms, what)

    def inverse_points(self, points: Array, crs: Crs, what: str) -> Array:
        """Transform points from the CRS of the work to that of another layer."""
        if is_on_earth(crs) and is_on_earth(self.crs):
            return transformed(points, self.crs, crs, self.transforms, what)
        in_input_crs = transformed(points, self.crs, self.input_crs, self.transforms, what)
        return in_input_crs / self._unit_factor(crs, what)

    def paths(self, paths: Sequence[Array], crs: Crs, what: str) -> list[Array]:
        """Transform lines or rings. A straight edge is curved in another CRS, so long edges get more vertices."""
        source_crs = crs if is_on_earth(crs) else self.input_crs
        if source_crs != self.crs and is_on_earth(self.crs):
            paths = [_densify(path) for path in paths]
        vertices = self.points(np.vstack([np.empty((0, 2)), *paths]), crs, what)
        ends = np.cumsum([len(path) for path in paths])
        return np.split(vertices, ends)[:-1]

    def _unit_factor(self, crs: Crs, what: str) -> float:
        """Warn that a layer cannot be reprojected, and return the factor from its unit to the main input's."""
        if is_on_earth(crs):
            self.monitor.warn(
                f"{what} has a CRS and the main input is on a local grid, so their coordinates are taken to be alike."
            )
        elif crs != self.input_crs:
            problem = "is on a local grid of its own" if crs.isValid() else "has no CRS"
            self.monitor.warn(f"{what} {problem}, so its coordinates are taken to be like the main input's.")
        if crs.isValid() and self.input_crs.isValid() and not crs.isGeographic() and not self.input_crs.isGeographic():
            return frame_of(crs).metres / frame_of(self.input_crs).metres
        return 1.0


def choose_projection(points: Array, crs: Crs, target_crs: Crs, transforms: Transforms, monitor: Monitor) -> Projection:
    """Choose the CRS of the work: ``target_crs`` if valid; else the points' own if it keeps areas; else local UTM."""
    if target_crs.isGeographic():
        raise InputError(
            "TARGET_CRS is in degrees, where cells have no fixed area. Choose a projected CRS, or unset it."
        )
    if not is_on_earth(crs):
        local = _planar_crs(points, crs, target_crs, monitor)
        return Projection(local, local, transforms, monitor)
    check_area_of_use(points, crs, transforms, "The input", monitor)
    if target_crs.isValid():
        if not is_on_earth(target_crs):
            raise InputError("TARGET_CRS is a local grid, which nothing can be transformed to. Unset it.")
        probe_points = transformed(representative_points(points), crs, target_crs, transforms, "The input")
        distortion = area_distortion(probe_points, target_crs, transforms)
        if distortion > MAX_AREA_DISTORTION:
            monitor.warn(
                Notice(
                    f"The chosen CRS distorts areas here by {distortion:.0%}, and so the volume.",
                    advice="Unset TARGET_CRS, or choose another.",
                    effect=distortion,
                )
            )
        return Projection(target_crs, crs, transforms, monitor)
    if keeps_areas(points, crs, transforms):
        return Projection(crs, crs, transforms, monitor)
    zone = _utm_zone(representative_points(points), crs, transforms, monitor)
    return Projection(zone, crs, transforms, monitor)


def _planar_crs(points: Array, crs: Crs, target_crs: Crs, monitor: Monitor) -> Crs:
    """Return the CRS of the work for an input on a local grid or with no CRS, whose coordinates stay as they are."""
    if crs.isValid() and not target_crs.isValid():
        monitor.info(f"The input is on a local grid, {describe(crs)}, which is taken as planar.")
        return crs
    if crs.isValid() and abs(frame_of(crs).metres / frame_of(target_crs).metres - 1) > 1e-5:
        raise InputError(
            f"The input is on a local grid in {frame_of(crs).unit}, which cannot be transformed, and TARGET_CRS is in "
            f"{frame_of(target_crs).unit}. Unset TARGET_CRS."
        )
    problem = "is on a local grid" if crs.isValid() else "has no CRS"
    taken = f"in {describe(target_crs)}" if target_crs.isValid() else "as planar metres"
    message = f"The input {problem}, so its coordinates are taken {taken}."
    weight = Weight.MINOR
    if not crs.isValid() and (np.abs(points) <= [180, 90]).all():
        weight = Weight.GRAVE
        message += (
            " The coordinates look like degrees: if they are, assign the layer's CRS, or every area and volume is "
            "wrong."
        )
    monitor.warn(Notice(message, weight=weight))
    return target_crs


def _utm_zone(points: Array, crs: Crs, transforms: Transforms, monitor: Monitor) -> Crs:
    """Return the WGS 84 UTM zone of the points' median, unless they are spread too wide for one zone."""
    longitudes, latitudes = transformed(points, crs, Crs("EPSG:4326"), transforms, "The input").T
    longitude = np.quantile(longitudes, 0.5, method="lower")
    latitude = np.quantile(latitudes, 0.5, method="lower")
    zone_index = int((longitude + 180) // 6) % 60
    meridian = 6 * zone_index - 177
    from_meridian = np.abs((longitudes - meridian + 180) % 360 - 180)
    if (from_meridian * np.cos(np.radians(latitudes))).max() > _MAX_DEGREES_FROM_MERIDIAN:
        raise InputError(
            "The holes are spread too wide for one UTM zone. Set TARGET_CRS to an equal-area CRS, such as EPSG:6933 "
            "for the whole world."
        )
    first_zone_code = 32601 if latitude >= 0 else 32701
    zone = Crs(f"EPSG:{first_zone_code + zone_index}")
    problem = "is in degrees" if crs.isGeographic() else "distorts areas"
    monitor.info(
        f"The input's CRS, {describe(crs)}, {problem}. The work is done in the local UTM zone, {describe(zone)}."
    )
    distortion = area_distortion(transformed(points, crs, zone, transforms, "The input"), zone, transforms)
    if distortion > MAX_AREA_DISTORTION:
        monitor.warn(
            Notice(
                f"The holes span more than one UTM zone, which distorts areas by up to {distortion:.0%}.",
                advice="Set an equal-area TARGET_CRS.",
                effect=distortion,
            )
        )
    return zone


def _densify(path: Array) -> Array:
    """Cut each edge into equal segments, none longer than 1/64 of the longer side of the path's box."""
    edges = np.diff(path, axis=0)
    max_length = np.ptp(path, axis=0).max() / 64 or 1.0
    segment_counts = (np.linalg.norm(edges, axis=1) // max_length).astype(int) + 1
    edge_index, segment_index = ranges(np.zeros(len(edges), int), segment_counts)
    fractions = segment_index / segment_counts[edge_index]
    return np.vstack([path[edge_index] + fractions[:, None] * edges[edge_index], path[-1:]])
