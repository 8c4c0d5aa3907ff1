"""The parameters of kriging: the variogram, anisotropy, the search neighbourhood and the standard deviation."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFile

from ..declare import LENGTH, MAX_INTEGER, VARIANCE, choice, described, number
from ..host.values import Range


def variogram(advanced: bool = False) -> list[Any]:
    return [
        variogram_file("A file from Fit variogram, in place of the model below.", advanced),
        *variogram_model(advanced),
    ]


def variogram_file(help: str, advanced: bool = False) -> Any:
    parameter = QgsProcessingParameterFile(
        "VARIOGRAM", "Variogram file", optional=True, fileFilter="JSON files (*.json)"
    )
    return described(parameter, help, advanced)


def variogram_model(advanced: bool = False) -> list[Any]:
    models = ["Automatic", "Spherical", "Exponential", "Gaussian", "Cubic", "Power", "General exponential", "Matérn"]
    return [
        choice(
            "MODEL",
            "Variogram model",
            "Automatic adds a second structure and anisotropy where they predict better. Whatever is given stays "
            "fixed.",
            models,
            advanced=advanced,
        ),
        number("NUGGET", "Nugget", "In the thickness unit squared. Unset: fitted.", None, VARIANCE),
        number("PARTIAL_SILL", "Partial sill", "The sill without the nugget. Unset: fitted.", None, VARIANCE),
        number(
            "RANGE",
            "Range",
            "The practical range R along the major axis: the exponential model is exp(-3h/R). The power model is "
            "partial sill × (h/R)^shape, with R = 1 if only the partial sill is given. Unset: fitted.",
            None,
            LENGTH,
        ),
        number(
            "SHAPE",
            "Shape",
            "The exponent of the power or general exponential model, or Matérn's ν. Unset: fitted.",
            None,
            Range(0.01, 20),
        ),
        *anisotropy("Unset: fitted, except that a given range with neither azimuth nor ratio is isotropic."),
    ]


def anisotropy(unset: str) -> list[Any]:
    """Declare geometric anisotropy. ``unset`` ends the help, and says what happens if it is not given."""
    return [
        number(
            "AZIMUTH", "Azimuth of the major axis (°)", f"Degrees clockwise from north. {unset}", None, Range(-360, 360)
        ),
        number("RATIO", "Minor over major range", f"1 is isotropic. {unset}", None, Range(1e-4, 1)),
    ]


def neighborhood(advanced: bool = False) -> list[Any]:
    no_limits = "With both limits at 0, all holes are used and the map has no seams."
    return [
        number(
            "MAX_NEIGHBORS",
            "Nearest holes to use",
            f"0: no limit. {no_limits}",
            32,
            Range(0, MAX_INTEGER),
            whole=True,
            advanced=advanced,
        ),
        number(
            "RADIUS",
            "Search radius",
            f"0: no limit. Cells with no hole within it are nodata. {no_limits}",
            0,
            LENGTH._replace(or_zero=True),
        ),
    ]


def kriging_std() -> Any:
    return choice(
        "STD_METHOD",
        "Standard deviation",
        "A calibrated one is scaled to the cross-validation errors of nearby holes, so it holds in rough and in smooth "
        "ground. The kriging variance is gstat's.",
        ["Calibrated if the variogram is fitted", "The kriging variance as it is", "Always calibrated"],
        optional=True,
    )
