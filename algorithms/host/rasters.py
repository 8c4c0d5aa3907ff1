"""From a raster layer to the engine's reader of its file."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...engine.errors import InputError
from ...engine.files.raster_source import RasterSource


def raster_opener(layer: Any, band: int, code: float | None, what: str) -> Callable[[], RasterSource]:
    """Return a function that opens one band of the layer's file, and needs no QGIS.

    The band obeys what QGIS has been told of its nodata values, and the missing-value ``code`` too.
    """
    if layer.providerType() != "gdal":
        raise InputError(f"{what} must be a raster file. Export a web or virtual layer as a GeoTIFF first.")
    provider = layer.dataProvider()
    missing = [
        (_limit_or(span.min(), -np.inf), _limit_or(span.max(), np.inf)) for span in provider.userNoDataValues(band)
    ]
    if code is not None:
        missing.append((code, code))
    use_file_nodata = not provider.sourceHasNoDataValue(band) or provider.useSourceNoDataValue(band)
    return partial(RasterSource, layer.source(), band, missing, use_file_nodata, foreign=True)


def _limit_or(limit: float, open_end: float) -> float:
    """Return one end of a range of nodata values. QGIS has NaN for an open end."""
    return open_end if np.isnan(limit) else limit
