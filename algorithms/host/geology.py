"""Reads the parameters of the geological controls: faults, pinch-outs, the zero edge and covariates."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.controls.fault_traces import fault_lines
from ...engine.errors import InputError
from ...engine.files.raster_field import RasterField
from ...engine.monitor import Monitor
from ...engine.notices import counted
from ...engine.space.bilinear import bilinear
from ...engine.space.geometry import Geometry, NamedPolygon
from ...engine.space.grid import Grid
from ...engine.space.sites import strays
from ...engine.workflows.common.geology import Geology
from .arguments import Arguments
from .crs import crs_of_layer, without_placeholder
from .features import features
from .outputs import Outputs
from .polygons import split_geometry
from .projection import Projection
from .rasters import raster_opener

_LOOKUP_NODES = 257
"""Nodes along each side of the look-up table that stands in for a coordinate transform."""


def read_geology(
    given: Arguments, holes: Array, boundary: Sequence[NamedPolygon] | None, projection: Projection, monitor: Monitor
) -> Geology:
    """Read all the geological controls. The covariates are checked at the ``holes`` and round the ``boundary``."""
    covariates: dict[str, RasterField] = {}
    for layer in given.rasters("COVARIATES"):
        name = layer.name()
        if name in covariates:
            name += f" ({len(covariates) + 1})"
        corners = [np.reshape(polygon.geometry.bounds, (2, 2)) for polygon in boundary or ()]
        points = np.vstack([holes[~strays(holes)], *corners])
        covariates[name] = _read_covariate(layer, f'The covariate "{name}"', points, given, projection, monitor)
    zeros_are_pinch_outs = given.choice("ZEROS") == 1
    has_zero_edge = given.switch("ZERO_EDGE")
    faults = read_faults(given, projection, monitor)
    return Geology(faults, zeros_are_pinch_outs, has_zero_edge, covariates)


def read_faults(given: Arguments, projection: Projection, monitor: Monitor) -> list[Geometry]:
    """Return the lines of FAULTS, and the rings of its polygons, in the CRS of the work."""
    if "FAULTS" not in given:
        return []
    vector = given.vector("FAULTS")
    lines = []
    skipped = 0
    for source in vector.sources:
        paths: list[Array] = []
        for feature in features(source, "FAULTS", vector.path, monitor, []):
            polygons, closed_lines, open_lines = split_geometry(feature.geometry())
            for rings in polygons:
                paths += [ring for ring in rings if len(ring) > 1]
            paths += closed_lines + open_lines
            if not (polygons or closed_lines or open_lines):
                skipped += 1
        crs = crs_of_layer(source.sourceCrs(), vector.path, np.vstack([np.empty((0, 2)), *paths]), "FAULTS", monitor)
        lines += fault_lines(projection.paths(paths, crs, "FAULTS"))
    if skipped and not lines:
        raise InputError("FAULTS has no line. Give the layer of fault traces, or unset it.")
    if skipped:
        monitor.warn(f"Skipped {counted(skipped, 'feature')} of FAULTS with no line.")
    elif not lines:
        monitor.warn("FAULTS is empty.")
    return lines


def check_presence_output(given: Arguments, outputs: Outputs) -> None:
    if "OUTPUT_PRESENCE" in outputs and given.choice("ZEROS") != 1:
        raise InputError("OUTPUT_PRESENCE needs ZEROS to say that zero is a pinch-out. Set that, or skip the output.")


def _read_covariate(
    layer: Any, what: str, points: Array, given: Arguments, projection: Projection, monitor: Monitor
) -> RasterField:
    if layer.bandCount() > 1:
        monitor.warn(f"{what} has {layer.bandCount()} bands, and only the first is used.")
    opener = raster_opener(layer, 1, given.optional_number("MISSING_VALUE"), what)
    crs = without_placeholder(layer.crs())
    to_raster = None
    if crs != projection.crs:
        to_raster = _tabulate_transform(partial(projection.inverse_points, crs=crs, what=what), points)
    field = RasterField(opener, what, to_raster)
    field(points)  # reads the cells there, so that a missing-value code shows before the work
    field.check_values(monitor)
    return field


def _tabulate_transform(transform: Callable[[Array], Array], points: Array) -> Callable[[Array], Array]:
    """Approximate a coordinate transform by bilinear interpolation in a table, since workers must not call QGIS.

    The table is a square 1.5 times as wide as the points' box. Beyond it the result is NaN.
    """
    low = points.min(axis=0)
    high = points.max(axis=0)
    centre = (low + high) / 2
    step = 1.5 * float((high - low).max()) / _LOOKUP_NODES
    west, north = centre + np.array([-0.5, 0.5]) * step * _LOOKUP_NODES
    grid = Grid(west, north, step, step, _LOOKUP_NODES, _LOOKUP_NODES)
    tables = transform(grid.centres()).T.reshape(2, *grid.shape)
    half_width = step * (_LOOKUP_NODES - 1) / 2

    def interpolate(targets: Array) -> Array:
        is_covered = (np.abs(targets - centre) <= half_width).all(axis=1)
        transformed = np.column_stack([bilinear(grid, table, targets) for table in tables])
        return np.where(is_covered[:, None], transformed, np.nan)

    return interpolate
