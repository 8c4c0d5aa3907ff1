"""Parameters and outputs that several algorithms share, declared once, with a module for each topic."""

from .drill_holes import cleaning, missing_value, samples, seam, thickness_unit, zero_words
from .estimation import confidence, intervals, seed, transform, volume_error
from .grid import area, boundary, density, edge_cells, target_crs
from .kriging import anisotropy, kriging_std, neighborhood, variogram, variogram_file, variogram_model
from .maps import FIT, MAP_RASTERS, TOTALS, contour_interval, contour_output, interval_outputs, map_outputs
from .resources import RESOURCE_TOTALS, resource_outputs, resource_rules

__all__ = [
    "FIT",
    "MAP_RASTERS",
    "RESOURCE_TOTALS",
    "TOTALS",
    "anisotropy",
    "area",
    "boundary",
    "cleaning",
    "confidence",
    "contour_interval",
    "contour_output",
    "density",
    "edge_cells",
    "interval_outputs",
    "intervals",
    "kriging_std",
    "map_outputs",
    "missing_value",
    "neighborhood",
    "resource_outputs",
    "resource_rules",
    "samples",
    "seam",
    "seed",
    "target_crs",
    "thickness_unit",
    "transform",
    "variogram",
    "variogram_file",
    "variogram_model",
    "volume_error",
    "zero_words",
]
