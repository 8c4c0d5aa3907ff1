"""Short ways to declare a Processing parameter, which make its help text compulsory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

POINTS = QgsProcessing.SourceType.TypeVectorPoint
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector


def described(parameter: Any, help: str, advanced: bool = False) -> Any:
    parameter.setHelp(help)
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def number(
    key: str,
    label: str,
    help: str,
    default: float | None = None,
    least: float | None = None,
    most: float | None = None,
    *,
    whole: bool = False,
    advanced: bool = True,
) -> Any:
    """With no default, it may be left unset."""
    kind = QgsProcessingParameterNumber.Type.Integer if whole else QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(key, label, kind, default, optional=default is None)
    if least is not None:
        parameter.setMinimum(least)
    if most is not None:
        parameter.setMaximum(most)
    return described(parameter, help, advanced)


def choice(key: str, label: str, help: str, options: Sequence[str], default: int = 0, *, advanced: bool = True) -> Any:
    return described(QgsProcessingParameterEnum(key, label, list(options), defaultValue=default), help, advanced)


def switch(key: str, label: str, help: str) -> Any:
    return described(QgsProcessingParameterBoolean(key, label, defaultValue=True), help, advanced=True)


def text(key: str, label: str, help: str, *, advanced: bool = True) -> Any:
    return described(QgsProcessingParameterString(key, label, optional=True), help, advanced)


def layer(key: str, label: str, help: str, kind: Any, *, optional: bool = True, advanced: bool = False) -> Any:
    return described(QgsProcessingParameterFeatureSource(key, label, [kind], optional=optional), help, advanced)


def field(key: str, label: str, help: str, parent: str, *, optional: bool = True, advanced: bool = False) -> Any:
    parameter = QgsProcessingParameterField(key, label, None, parent, optional=optional)
    if key == "FIELD" and not optional:
        parameter.setGuiDefaultValueOverride("thickness")  # or the dialog offers the first field, often an id
    return described(parameter, help, advanced)


def raster_output(key: str, label: str, help: str, *, usual: bool = False) -> Any:
    """A ``usual`` output is ticked in the dialog. The others are flagged advanced."""
    parameter = QgsProcessingParameterRasterDestination(key, label, optional=True, createByDefault=usual)
    return described(parameter, help, not usual)


def layer_output(key: str, label: str, help: str, kind: Any, *, usual: bool = False) -> Any:
    parameter = QgsProcessingParameterFeatureSink(key, label, kind, optional=True, createByDefault=usual)
    return described(parameter, help, not usual)


def report_output() -> Any:
    parameter = QgsProcessingParameterFileDestination("REPORT", "Report", "HTML files (*.html)", optional=True)
    return described(parameter, "One self-contained HTML page, to read, print or send.")


def numbers(**labels: str) -> list[Any]:
    return [QgsProcessingOutputNumber(key, label) for key, label in labels.items()]
