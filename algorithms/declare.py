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

from .host.values import Range

POINTS = QgsProcessing.SourceType.TypeVectorPoint
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
LINES = QgsProcessing.SourceType.TypeVectorLine
PLACES = (POINTS, TABLE)
SAMPLES = (POINTS, LINES, TABLE)
AREAS = (POLYGONS, LINES)

# Wide enough for any unit, and narrow enough that their squares and products stay finite.
LENGTH = Range(1e-6, 1e12)
VALUE = Range(-1e15, 1e15)
VARIANCE = Range(1e-30, 1e30, or_zero=True)
STRENGTH = Range(1e-9, 1e12)
MAX_INTEGER = 2**31 - 1


def described(parameter: Any, help: str, advanced: bool = False) -> Any:
    """Give a parameter its help text, and flag it as advanced if it is."""
    parameter.setHelp(help)
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def number(
    key: str,
    label: str,
    help: str,
    default: float | None,
    allowed: Range,
    *,
    whole: bool = False,
    advanced: bool = True,
) -> Any:
    """Declare a number. With no default, it may be left unset."""
    kind = QgsProcessingParameterNumber.Type.Integer if whole else QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(key, label, kind, default, optional=default is None)
    parameter.setMinimum(0 if 0 < allowed.minimum < 0.01 else allowed.minimum)  # a dialog shows only six decimals
    parameter.setMaximum(allowed.maximum)
    return ranged(parameter, help, allowed, advanced)


def ranged(parameter: Any, help: str, allowed: Range, advanced: bool) -> Any:
    """Give a numeric parameter its help text and its allowed range, which is checked before a run."""
    parameter.setMetadata({"range": list(allowed)})
    return described(parameter, f"{help} Range: {allowed}.", advanced)


def choice(
    key: str,
    label: str,
    help: str,
    options: Sequence[str],
    default: int | None = 0,
    *,
    advanced: bool = True,
    optional: bool = False,
) -> Any:
    parameter = QgsProcessingParameterEnum(key, label, list(options), defaultValue=default, optional=optional)
    return described(parameter, help, advanced)


def switch(key: str, label: str, help: str) -> Any:
    """Declare an advanced check box that is on by default."""
    return described(QgsProcessingParameterBoolean(key, label, defaultValue=True), help, advanced=True)


def option(key: str, label: str, help: str) -> Any:
    """Declare an advanced check box that is off by default, and that a saved model may lack."""
    return described(QgsProcessingParameterBoolean(key, label, False, optional=True), help, advanced=True)


def text(key: str, label: str, help: str, *, advanced: bool = True) -> Any:
    return described(QgsProcessingParameterString(key, label, optional=True), help, advanced)


def layer(
    key: str, label: str, help: str, kinds: Sequence[Any], *, optional: bool = True, advanced: bool = False
) -> Any:
    return described(QgsProcessingParameterFeatureSource(key, label, list(kinds), optional=optional), help, advanced)


def field(key: str, label: str, help: str, parent: str, *, optional: bool = True, advanced: bool = False) -> Any:
    parameter = QgsProcessingParameterField(key, label, None, parent, optional=optional)
    if key == "FIELD" and parent == "INPUT":
        parameter.setGuiDefaultValueOverride("thickness")  # or the dialog offers the first field, often an id
    return described(parameter, help, advanced)


def raster_output(key: str, label: str, help: str, *, usual: bool = False) -> Any:
    """Declare a raster output. A ``usual`` output is ticked in the dialog, and the others are flagged advanced."""
    parameter = QgsProcessingParameterRasterDestination(key, label, optional=True, createByDefault=usual)
    return described(parameter, help, not usual)


def layer_output(key: str, label: str, help: str, kind: Any, *, usual: bool = False) -> Any:
    parameter = QgsProcessingParameterFeatureSink(key, label, kind, optional=True, createByDefault=usual)
    return described(parameter, help, not usual)


def report_output() -> Any:
    parameter = QgsProcessingParameterFileDestination("REPORT", "Report", "HTML files (*.html)", optional=True)
    return described(parameter, "One self-contained HTML page, to read, print or send.")


def numbers(**labels: str) -> list[Any]:
    """Declare numeric outputs, given the label of each key."""
    return [QgsProcessingOutputNumber(key, label) for key, label in labels.items()]
