"""Isopach's numerics: arrays in, arrays out, no QGIS.

The public names load on first use, so that light modules such as ``errors`` import without numba.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Bounds": "controls.inputs",
    "CDNKriging": "kriging.cdn",
    "Cancelled": "errors",
    "Controls": "controls.inputs",
    "Estimator": "estimator",
    "Grid": "space.grid",
    "HOS": "hos.model",
    "InputError": "errors",
    "IsopachWarning": "errors",
    "Monitor": "monitor",
    "OrdinaryKriging": "kriging.ordinary",
    "Prediction": "prediction",
    "Region": "space.region",
    "SLI": "sli.model",
    "SavedModel": "workflows.common.saved_model",
    "SeamStudy": "workflows.model_seams.api",
    "Simulation": "simulation.conditional",
    "StatementStudy": "workflows.state_resource.api",
    "Study": "workflows.estimate_resource.api",
    "Structure": "variogram.model",
    "Transformed": "transformed",
    "Variogram": "variogram.model",
    "VariogramSpec": "variogram.spec",
    "controlled": "controls.model",
    "controlled_simulation": "simulation.controlled",
    "estimate_resource": "workflows.estimate_resource.api",
    "export_model": "workflows.export_model.api",
    "fit_variogram": "variogram.automatic",
    "load_model": "workflows.common.saved_model",
    "map_surface": "mapping",
    "model_seams": "workflows.model_seams.api",
    "state_resource": "workflows.state_resource.api",
    "volume_error": "kriging.volume_error",
    "volume_interval": "kriging.volume_error",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
