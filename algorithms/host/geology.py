"""From the parameters of the geological controls to plain data."""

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
from ...engine.space.bilinear import bilinear
from ...engine.space.geometry import Geometry, NamedPolygon
from ...engine.space.grid import Grid
from ...engine.space.sites import strays
from ...engine.workflows.common.geology import Geology
from .arguments import Arguments
from .crs import crs_of_layer, defined
from .features import features
from .outputs import Outputs
from .polygons import pieces
from .projection import Projection
from .rasters import raster_opener

_NODES = 257


def read_geology(
    given: Arguments, holes: Array, boundary: Sequence[NamedPolygon] | None, projection: Projection, monitor: Monitor
) -> Geology:
    """``holes`` and ``boundary`` say where the covariates are needed."""
    covariates: dict[str, RasterField] = {}
    for layer in given.rasters("COVARIATES"):
        name = layer.name() + f" ({len(covariates) + 1})" * (layer.name() in covariates)
        corners = [np.reshape(polygon.geometry.bounds, (2, 2)) for polygon in boundary or ()]
        places = np.vstack([holes[~strays(holes)], *corners])
        covariates[name] = _covariate(layer, f'The covariate "{name}"', places, given, projection, monitor)
    switches = given.choice("ZEROS") == 1, given.switch("ZERO_EDGE")
    return Geology(read_faults(given, projection, monitor), *switches, covariates)


def read_faults(given: Arguments, projection: Projection, monitor: Monitor) -> list[Geometry]:
    """The lines of FAULTS, and the rings of its polygons, in the CRS of the work."""
    if "FAULTS" not in given:
        return []
    vector = given.vector("FAULTS")
    lines = []
    empty = 0
    for source in vector.sources:
        paths: list[Array] = []
        for feature in features(source, "FAULTS", vector.path, monitor, []):
            polygons, closed, others = pieces(feature.geometry())
            paths += [*(ring for rings in polygons for ring in rings if len(ring) > 1), *closed, *others]
            empty += not (polygons or closed or others)
        crs = crs_of_layer(source.sourceCrs(), vector.path, np.vstack([np.empty((0, 2)), *paths]), "FAULTS", monitor)
        lines += fault_lines(projection.paths(paths, crs, "FAULTS"))
    if empty and not lines:
        raise InputError("FAULTS has no line. Give the layer of fault traces, or unset it.")
    if empty or not lines:
        monitor.warn(f"{empty:,} feature(s) of FAULTS are no lines, and are skipped." if lines else "FAULTS is empty.")
    return lines


def check_presence_output(given: Arguments, outputs: Outputs) -> None:
    if "OUTPUT_PRESENCE" in outputs and given.choice("ZEROS") != 1:
        raise InputError("OUTPUT_PRESENCE needs ZEROS to say that zero is a pinch-out. Set that, or skip the output.")


def _covariate(
    layer: Any, what: str, places: Array, given: Arguments, projection: Projection, monitor: Monitor
) -> RasterField:
    if layer.bandCount() > 1:
        monitor.warn(f"{what} has {layer.bandCount()} bands, and only the first is used.")
    opener = raster_opener(layer, 1, given.optional_number("MISSING_VALUE"), what)
    crs = defined(layer.crs())
    to_raster = partial(projection.back, crs=crs, what=what)
    field = RasterField(opener, what, None if crs == projection.crs else _tabulated(to_raster, places))
    field(places)
    field.judge(monitor)
    return field


def _tabulated(move: Callable[[Array], Array], places: Array) -> Callable[[Array], Array]:
    """``move`` from a table that reaches well past these places, since worker threads must not call QGIS."""
    low = places.min(axis=0)
    high = places.max(axis=0)
    step = 1.5 * float((high - low).max()) / _NODES
    west, north = (low + high) / 2 + np.array([-0.5, 0.5]) * step * _NODES
    grid = Grid(west, north, step, step, _NODES, _NODES)
    moved = move(grid.centres()).T.reshape(2, *grid.shape)

    def moves(points: Array) -> Array:
        within = (np.abs(points - (low + high) / 2) <= step * (_NODES - 1) / 2).all(axis=1)
        return np.where(within[:, None], np.column_stack([bilinear(grid, axis, points) for axis in moved]), np.nan)

    return moves
