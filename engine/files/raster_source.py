"""Reading any thickness raster, tile by tile."""

from __future__ import annotations

import os
from collections.abc import Sequence

import numpy as np
import rasterio
from rasterio.enums import MaskFlags
from rasterio.errors import RasterioError
from rasterio.windows import Window

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from ..notices import counted
from ..space.grid import Grid, Tile
from ..units import ThicknessUnit, length_unit, split_unit
from .missing_values import MissingCodeDetector, OutlierDetector, equals_code

_READ_ERRORS = (RasterioError, OSError)  # rasterio 1.3's read errors are only the second


class RasterSource:
    """Reads one band with its scale and offset applied, and NaN for nodata, masked and infinite cells.

    ``missing`` lists further ranges of values, as stored or as scaled, that mean no data. Without ``use_file_nodata``
    the file's nodata value is a value like any other. A ``foreign`` raster is one that this run did not write, so it is
    checked for missing-value codes and gross outliers.
    """

    def __init__(
        self,
        path: str,
        band: int = 1,
        missing: Sequence[tuple[float, float]] = (),
        use_file_nodata: bool = True,
        foreign: bool = False,
    ) -> None:
        self._name = f"The raster {os.path.basename(path)}"
        try:
            self._file = rasterio.open(path)
        except _READ_ERRORS as error:
            raise InputError(f"{self._name} cannot be read: {error}. Export it as a GeoTIFF first.") from error
        self._band = band
        self._missing = missing
        file = self._file
        width, skew_x, west, skew_y, height, origin_y = tuple(file.transform)[:6]
        problem = ""
        if not 1 <= band <= file.count:
            problem = f"The raster has {counted(file.count, 'band')}, so BAND cannot be {band}."
        elif skew_x or skew_y or width <= 0:
            problem = "The raster is rotated or mirrored. Warp it to a north-up grid first."
        elif file.transform.is_identity:
            problem = "The raster is not georeferenced, so its cells have no area. Georeference it first."
        if problem:
            file.close()
            raise InputError(problem)
        self._south_up = height > 0
        self._foreign = foreign
        self._masked = use_file_nodata or MaskFlags.nodata not in file.mask_flag_enums[band - 1]
        self._scale = file.scales[band - 1]
        self._offset = file.offsets[band - 1]
        self._stored_codes = MissingCodeDetector()
        self._scaled_codes = MissingCodeDetector()
        self._magnitudes = OutlierDetector()
        north = origin_y + max(height, 0) * file.height
        self.grid = Grid(west, north, width, abs(height), file.width, file.height)

    def __enter__(self) -> RasterSource:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    @property
    def files(self) -> list[str]:
        """All that the raster is read from: itself, its sidecar files, and the sources of a virtual raster."""
        return list(self._file.files)

    @property
    def unit(self) -> ThicknessUnit | None:
        """The unit of length that the band's unit, its metadata or its name states, if any does."""
        file = self._file
        band = self._band
        tags = {key.casefold(): text for key, text in (file.tags() | file.tags(band)).items()}
        for text in (file.units[band - 1], tags.get("unit"), tags.get("units")):
            if unit := length_unit(text or ""):
                return unit
        _, unit_in_name = split_unit(file.descriptions[band - 1] or "")
        return unit_in_name

    def read(self, tile: Tile) -> Array:
        _, scaled = self._read(tile)
        return scaled

    def read_and_count(self, tile: Tile, rows: Array, columns: Array) -> Array:
        """Read some cells of a tile, and count them towards the check for codes and outliers."""
        stored, scaled = self._read(tile)
        stored = stored[rows, columns]
        scaled = scaled[rows, columns]
        if not self._foreign:
            return scaled
        self._scaled_codes.add(scaled)
        self._magnitudes.add(scaled)
        if (self._scale, self._offset) != (1, 0):
            self._stored_codes.add(stored[~np.isnan(scaled)])
        return scaled

    def check_values(self, monitor: Monitor) -> None:
        """Refuse missing-value codes among the cells that were counted, and warn of gross outliers."""
        self._stored_codes.check(f"{self._name}, before its scale and offset,", monitor)
        self._scaled_codes.check(self._name, monitor)
        self._magnitudes.check(self._name, monitor)

    def _read(self, tile: Tile) -> tuple[Array, Array]:
        """Return a tile's cells, north up: as they are stored, and scaled with NaN for all that is missing."""
        rows = tile.rows
        if self._south_up:
            rows = slice(self.grid.rows - rows.stop, self.grid.rows - rows.start)
        try:
            cells = self._file.read(self._band, window=Window.from_slices(rows, tile.columns), masked=self._masked)
        except _READ_ERRORS as error:
            raise InputError(f"{self._name} is damaged, or was not copied in full: {error}") from error
        stored = np.ma.filled(cells.astype(np.float64), np.nan)
        if self._south_up:
            stored = stored[::-1]
        scaled = stored * self._scale + self._offset
        is_missing = np.isinf(scaled)
        for low, high in self._missing:
            for values in (stored, scaled):
                is_missing |= equals_code(values, low) if low == high else (values >= low) & (values <= high)
        scaled[is_missing] = np.nan
        return stored, scaled
