"""The outputs of a map: its rasters, its isopachs, and the labels of its totals and cross-validation scores."""

from __future__ import annotations

from typing import Any

from ..declare import LINES, layer_output, number, raster_output
from ..host.values import Range

MAP_RASTERS = {
    "mean": "OUTPUT",
    "std": "OUTPUT_STD",
    "lower": "OUTPUT_LOWER",
    "upper": "OUTPUT_UPPER",
    "presence": "OUTPUT_PRESENCE",
}
"""The key of the output for each layer of a map."""

TOTALS = {
    "VOLUME": "Volume (m³)",
    "VOLUME_STD": "Standard error of the volume (m³)",
    "VOLUME_LOWER": "Lower limit of the volume's interval (m³)",
    "VOLUME_UPPER": "Upper limit of the volume's interval (m³)",
    "AREA": "Area (m²)",
    "CELLS": "Cells counted",
    "MEAN_THICKNESS": "Mean thickness (input unit)",
    "TONNAGE": "Tonnage (t)",
}

FIT = {
    "SAMPLES": "Distinct sites used",
    "CV_MAE": "Cross-validation mean absolute error",
    "CV_RMSE": "Cross-validation RMSE",
    "MAP_MAE": "Mean absolute error at the map's distances from the holes",
    "MAP_RMSE": "RMSE at the map's distances from the holes",
}


def map_outputs() -> list[Any]:
    return [
        raster_output(
            "OUTPUT",
            "Thickness",
            "A Float32 GeoTIFF in the input's unit, with nodata outside the boundary.",
            usual=True,
        ),
        raster_output(
            "OUTPUT_STD", "Standard deviation", "The uncertainty of the thickness at each cell's centre.", usual=True
        ),
    ]


def interval_outputs() -> list[Any]:
    return [
        raster_output("OUTPUT_LOWER", "Lower limit", "The lower end of the prediction interval."),
        raster_output("OUTPUT_UPPER", "Upper limit", "The upper end of the prediction interval."),
    ]


def contour_interval() -> Any:
    help = (
        "In the thickness unit. Unset: a round step that gives about ten levels, or 1, 2, 5, 10 and so on for a map "
        "of logarithms."
    )
    return number("CONTOUR_INTERVAL", "Interval between isopachs", help, None, Range(1e-12, 1e15))


def contour_output(of: str = "the thickness", usual: bool = True) -> Any:
    help = f"Lines of equal value of {of}, with the fields level and is_index. They end at the boundary and at faults."
    return layer_output("OUTPUT_CONTOURS", "Isopachs", help, LINES, usual=usual)
