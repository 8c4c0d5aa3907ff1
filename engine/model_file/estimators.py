"""A fitted estimator in a model file: its samples, method, settings, transform, controls and fitted parameters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..controls.inputs import Bounds, Controls
from ..controls.model import controlled, unwrapped
from ..errors import InputError
from ..estimator import Estimator, FitContext
from ..hos.model import HOS
from ..kriging.base import Kriging
from ..kriging.cdn import CDNKriging
from ..kriging.ordinary import OrdinaryKriging
from ..kriging.volume_error import reference_kriging, set_reference_kriging
from ..monitor import Monitor
from ..record import Fields, Record
from ..sli.model import SLI
from ..transformed import TRANSFORMS
from ..variogram.stored import given_variogram_from, variogram_fields
from ..wrapper import fit_in_context, fitted_parameters
from .geometry import LINES, POLYGONS, faults_fields, faults_from, geometry_bytes, geometry_from
from .rasters import RasterCollection, StoredRaster

_Reader = Callable[[Record, str], Any]


def _given_variogram(record: Record, key: str) -> Any:
    return given_variogram_from(record.record(key))


_METHODS: dict[str, tuple[type[Estimator], dict[str, _Reader]]] = {
    "SLI": (
        SLI,
        {
            **dict.fromkeys(("energy", "kernel", "std_method"), Record.text),
            **dict.fromkeys(("neighbor_order", "trend"), Record.integer),
            **dict.fromkeys(("mu", "c1", "alpha1", "alpha2", "azimuth", "ratio"), Record.number),
        },
    ),
    "Ordinary kriging": (
        OrdinaryKriging,
        {
            "variogram": _given_variogram,
            "std_method": Record.text,
            "max_neighbors": Record.integer,
            "radius": Record.number,
        },
    ),
    "CDN kriging": (
        CDNKriging,
        {
            "variogram": _given_variogram,
            **dict.fromkeys(("std_method", "neighborhood", "trend"), Record.text),
            **dict.fromkeys(("tolerance", "overlap", "segment_size", "mean"), Record.number),
            **dict.fromkeys(("prior_mean", "prior_std"), Record.numbers),
        },
    ),
    "HOS": (
        HOS,
        {
            "estimator": Record.text,
            **dict.fromkeys(("directions", "order"), Record.integer),
            **dict.fromkeys(("threshold", "lag_tolerance"), Record.number),
            "is_tuned": Record.flag,
        },
    ),
}
"""Each method's class, and how to read each of its settings. Those are the public arguments of its constructor."""


def estimator_fields(estimator: Estimator, rasters: RasterCollection, monitor: Monitor) -> Fields:
    """Describe what ``controlled`` made, once it is fitted.

    A method with no variogram needs a kriging for the error of a volume. If it has none yet, that is fitted now.
    """
    method, controls, transform = unwrapped(estimator)
    method_class, readers = _METHODS.get(method.name, (None, {}))
    if type(method) is not method_class:
        raise InputError(f"{type(method).__name__} is none of Isopach's own methods, so a model file cannot hold it.")
    settings = {name: getattr(method, name) for name in readers}
    if settings.get("variogram") is not None:
        settings["variogram"] = variogram_fields(settings["variogram"])
    rows = estimator._site_of_row
    all_sites = getattr(method, "points_", estimator.points_)  # with those of a zero edge
    fields = {
        "sites": estimator.points_[rows],
        "values": estimator.values_[rows],
        "method": method.name,
        "settings": settings,
        "transform": transform,
        "controls": controls_fields(controls, all_sites, rasters),
        "fitted": fitted_parameters(estimator),
    }
    if not (controls or isinstance(method, Kriging) or np.ptp(estimator.values_) == 0):
        fields["reference_kriging"] = fitted_parameters(reference_kriging(method, monitor.quiet()))
    return fields


def estimator_from(record: Record, rasters: Sequence[StoredRaster], monitor: Monitor) -> Estimator:
    """Build the estimator's systems again, at the stored parameters."""
    method_class, readers = _METHODS[record.text("method", _METHODS)]
    settings = record.record("settings")
    arguments = {name: read(settings, name) if name in settings else None for name, read in readers.items()}
    method = method_class(**arguments)
    controls = controls_from(record.record("controls"), rasters)
    estimator = controlled(method, controls, record.text("transform", TRANSFORMS))
    sites, values = record.samples()
    fit_in_context(estimator, FitContext(fitted=record.record("fitted")), sites, values, monitor.quiet())
    if "reference_kriging" in record:
        kriging = OrdinaryKriging()
        context = FitContext(fitted=record.record("reference_kriging"))
        fit_in_context(kriging, context, method.points_, method.values_, monitor.quiet())
        set_reference_kriging(method, kriging)
    return estimator


def controls_fields(controls: Controls, sites: Array, rasters: RasterCollection) -> Fields:
    """The covariates are added to ``rasters``, with their exact values at the ``sites``."""
    bounds = controls.bounds
    covariates = []
    for name, covariate in controls.covariates.items():
        covariates.append({"name": name, "raster": rasters.add(covariate, f'The covariate "{name}"', sites)})
    return {
        "faults": faults_fields(controls.faults),
        "mapped_area": geometry_bytes(controls.area),
        "bounds": None if bounds is None else {"sites": bounds.points, "lower": bounds.lower, "upper": bounds.upper},
        "pinches_out": bool(controls.pinches_out),
        "zero_edge": geometry_bytes(controls.edge),
        "covariates": covariates,
    }


def controls_from(record: Record, rasters: Sequence[StoredRaster]) -> Controls:
    bounds = None
    if "bounds" in record:
        stored = record.record("bounds")
        sites = stored.points("sites")
        lower = stored.array("lower", (len(sites),), finite=False)
        upper = stored.array("upper", (len(sites),), finite=False)
        bounds = Bounds(sites, lower, upper)
    covariates = {}
    for entry in record.records("covariates"):
        covariates[entry.text("name")] = rasters[entry.integer("raster", 0, len(rasters) - 1)]
    return Controls(
        faults=faults_from(record.records("faults")),
        bounds=bounds,
        pinches_out=record.flag("pinches_out"),
        edge=geometry_from(record, "zero_edge", POLYGONS) if "zero_edge" in record else None,
        covariates=covariates,
        # The hull of holes along one line is a line.
        area=geometry_from(record, "mapped_area", POLYGONS + LINES) if "mapped_area" in record else None,
    )
