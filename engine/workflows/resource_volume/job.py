"""The resource in any thickness raster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.raster_source import RasterSource
from ...kriging.ordinary import OrdinaryKriging
from ...kriging.volume_error import announce_variogram, reference_kriging
from ...monitor import Monitor
from ...resources.cell_geometry import CellGeometry
from ...resources.tally import Depths
from ...space.frame import Frame
from ...space.geometry import NamedPolygon
from ...transformed import transformed
from ...units import readable_area
from ...variogram.nugget_floor import with_nugget_floor
from ..common.deposit import Material
from ..common.extrapolation import Extrapolation, measure_extrapolation, warn_of_undrilled_parts
from ..common.methods import stored_variogram
from ..common.rasters import Rasters
from ..common.resource import Audit, Count, Criteria, add_errors, log_statement
from ..common.samples import Samples
from ..common.thickness_map import EstimationSettings


@dataclass(frozen=True)
class ThicknessMap:
    """An open raster, and the polygons in its frame. With none, all of it counts."""

    name: str
    source: RasterSource
    frame: Frame
    ground: CellGeometry
    material: Material
    polygons: Sequence[NamedPolygon] = ()
    fractional: bool = False
    depths: Depths | None = None


@dataclass(frozen=True)
class Holes:
    """They give reliability classes, and with ``samples`` error bars too."""

    on_ground: Array
    """In metres, as the ground's places are."""
    on_map: Array
    samples: Samples | None = None
    variogram_path: str | None = None


@dataclass(frozen=True)
class RasterResource:
    thickness: ThicknessMap
    holes: Holes | None
    count: Count
    reach: Extrapolation | None


def resource_of_raster(
    thickness: ThicknessMap,
    holes: Holes | None,
    criteria: Criteria,
    estimates: EstimationSettings,
    rasters: Rasters,
    monitor: Monitor,
) -> RasterResource:
    if holes is None and "reliability" in rasters:
        raise InputError("OUTPUT_RELIABILITY needs the drill holes. Set HOLES, or skip that output.")
    samples = holes.samples if holes else None
    if samples and np.ptp(samples.values) == 0:
        monitor.warn("All values are equal in the holes, so an error bar shows only how far the raster is from them.")
    thickness.material.question(monitor)
    audit = Audit(criteria, thickness.material, holes.on_ground if holes else None, thickness.fractional, monitor)
    source = thickness.source
    ground = thickness.ground
    confidence = estimates.confidence
    count = audit.count(
        source,
        ground,
        thickness.frame,
        thickness.polygons,
        confidence,
        rasters,
        monitor.part(0.05, 0.6),
        thickness.depths,
    )
    if thickness.depths and not thickness.polygons and (lacking := count.statement.total.tally.uncovered_area):
        monitor.warn(f"{readable_area(lacking)} has a thickness but no OVERBURDEN, and is missing from the volume.")
    reach = None
    if holes:
        warn_of_undrilled_parts(thickness.polygons, holes.on_map, monitor)
    if holes and samples and estimates.volume_error:
        variogram = stored_variogram(holes.variogram_path, samples, monitor)
        if variogram:
            variogram = with_nugget_floor(variogram, samples.points, samples.values, monitor).scaled(
                1, samples.frame.metres
            )
        kriging = transformed(OrdinaryKriging(variogram), estimates.transform or "none")
        kriging.fit(holes.on_ground, samples.values, monitor.quiet())
        if not variogram and not kriging.is_flat_:
            announce_variogram(reference_kriging(kriging, monitor), monitor)
        if add_errors(count.statement, kriging, 1.0, monitor.part(0.6, 0.9)):
            reach = measure_extrapolation(kriging, 1.0, count.thickness, ground, monitor)
    log_statement(count.statement, reach, monitor)
    return RasterResource(thickness, holes, count, reach)
