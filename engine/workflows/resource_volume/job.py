"""States the resource in any thickness raster."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...estimator import Estimator
from ...kriging.ordinary import OrdinaryKriging
from ...kriging.volume_error import announce_variogram, reference_kriging
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...resources.limits import Deduction
from ...transformed import transformed
from ...units import readable_area
from ...variogram.nugget_floor import with_nugget_floor
from ..common.criteria import Criteria, make_basis
from ..common.extrapolation import Extrapolation, warn_of_undrilled_parts
from ..common.methods import stored_variogram
from ..common.raster_resource import CountedRaster, ThicknessRaster, assess_uncertainty, count_raster
from ..common.rasters import Rasters
from ..common.samples import Samples
from ..common.statements import has_limits, log_statement
from ..common.thickness_map import EstimationSettings

_LEFT_OUT_UNDER_A_LIMIT = (
    "The interval takes the counted ground as given. It leaves out the doubt over which ground passes the limits, and "
    "the bias of a cutoff on a smooth map, so it is too narrow. Estimate resource and State resource cover both."
)


@dataclass(frozen=True)
class PointsOfObservation:
    """The drill holes behind a raster. They give reliability classes, and with ``samples`` error bars too."""

    on_ground: Array
    """In metres, as the places of the raster's cells are."""
    on_map: Array
    """In the raster's coordinates."""
    samples: Samples | None = None
    variogram_path: str | None = None
    earns_class: Array | None = None
    """False for a barren hole. None if all do."""


@dataclass(frozen=True)
class RasterResource:
    counted: CountedRaster
    holes: PointsOfObservation | None
    extrapolation: Extrapolation | None


def resource_of_raster(
    raster: ThicknessRaster,
    holes: PointsOfObservation | None,
    criteria: Criteria,
    settings: EstimationSettings,
    rasters: Rasters,
    monitor: Monitor,
) -> RasterResource:
    if holes is None and "reliability" in rasters:
        raise InputError("OUTPUT_RELIABILITY needs the drill holes. Set HOLES, or skip that output.")
    if holes and holes.samples and np.ptp(holes.samples.values) == 0:
        monitor.warn("All values are equal in the holes, so an error bar shows only how far the raster is from them.")
    raster.material.warn_of_implausible_density(monitor)
    basis = make_basis(criteria, raster.material, monitor, has_holes=holes is not None)

    hole_places = holes.on_ground if holes else None
    observations = None
    if holes and holes.earns_class is not None:
        observations = holes.on_ground[holes.earns_class]
    step = monitor.part(0.05, 0.6)
    counted = count_raster(raster, basis, hole_places, settings.confidence, rasters, step, observations)
    no_overburden = counted.statement.total.account.deducted_area(Deduction.NO_OVERBURDEN)
    if no_overburden and not raster.polygons:  # with polygons, the warning of no data covers it
        area = readable_area(no_overburden)
        monitor.warn(
            Notice(
                f"{area} has a thickness but no value in OVERBURDEN, and is missing from the volume.",
                weight=Weight.MAJOR,
            )
        )
    if holes:
        warn_of_undrilled_parts(raster.polygons, holes.on_map, monitor)

    extrapolation = None
    if holes and holes.samples and settings.volume_error:
        kriging = _fit_kriging(holes, holes.samples, settings, monitor)
        extrapolation = assess_uncertainty(counted, kriging, 1.0, monitor.part(0.6, 0.9))
        if has_limits(basis.limits, holes.samples.values) and counted.statement.total.account.errors:
            counted = replace(counted, statement=replace(counted.statement, range_note=_LEFT_OUT_UNDER_A_LIMIT))
    log_statement(counted.statement, monitor)
    if extrapolation:
        monitor.log(str(extrapolation))
    return RasterResource(counted, holes, extrapolation)


def _fit_kriging(
    holes: PointsOfObservation, samples: Samples, settings: EstimationSettings, monitor: Monitor
) -> Estimator:
    """Fits the ordinary kriging that gives the error bars, with coordinates in metres."""
    variogram = stored_variogram(holes.variogram_path, samples, monitor)
    if variogram:
        variogram = with_nugget_floor(variogram, samples.points, samples.values, monitor)
        variogram = variogram.scaled(1, samples.frame.metres)
    kriging = transformed(OrdinaryKriging(variogram), settings.transform or "none")
    kriging.fit(holes.on_ground, samples.values, monitor.quiet())
    if not variogram and not kriging.is_flat_:
        announce_variogram(reference_kriging(kriging, monitor), monitor)
    return kriging
