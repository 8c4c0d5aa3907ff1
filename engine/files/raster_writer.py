"""GeoTIFF output, tile by tile."""

from __future__ import annotations

import os
import threading
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import rasterio
from rasterio.crs import CRS
from rasterio.env import get_gdal_config, set_gdal_config
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from ..arrays import Array
from ..compute.threads import chunks, in_parallel, thread_count
from ..monitor import Monitor
from ..space.grid import TILE, Grid, Tile

NODATA = float(np.finfo(np.float32).min)
_MAX_CACHE_BYTES = 64 * 2**20
_MAX_TILES_PER_OPENING = 1024  # reopening a file empties GDAL's block cache

_cache_lock = threading.Lock()
_earlier_cache_sizes: list[int] = []


class RasterWriter:
    """A tiled, compressed GeoTIFF. NaN is written as nodata, and so are tiles that are never written.

    The CRS is WKT: looking up an EPSG code can fail against the host's PROJ database.
    """

    def __init__(
        self,
        path: str,
        grid: Grid,
        crs_wkt: str = "",
        tags: Mapping[str, Any] | None = None,
        bands: int = 1,
        classes: bool = False,
    ) -> None:
        """With ``classes`` the cells are bytes, and 0 is nodata."""
        self.path = path
        self._dtype = np.uint8 if classes else np.float32
        self._nodata = 0 if classes else NODATA
        self._checksums: list[tuple[Window, int, int]] = []
        self._file = rasterio.open(
            path,
            "w",
            driver="GTiff",
            width=grid.columns,
            height=grid.rows,
            count=bands,
            dtype=np.dtype(self._dtype).name,
            nodata=self._nodata,
            crs=CRS.from_wkt(crs_wkt) if crs_wkt else None,
            transform=Affine(grid.cell_width, 0, grid.west, 0, -grid.cell_height, grid.north),
            tiled=True,
            blockxsize=TILE,
            blockysize=TILE,
            interleave="band",
            photometric="minisblack",  # or three bands of bytes would be colours, and a fourth their opacity
            compress="deflate",
            zlevel=1,
            predictor=1 if classes else 3,
            bigtiff="if_safer",
            num_threads=thread_count(),
        )
        self._file.update_tags(**{key: str(value) for key, value in (tags or {}).items()})

    def __enter__(self) -> RasterWriter:
        self._cache_limit = ExitStack()
        float32_bytes = self._file.width * self._file.height * self._file.count * 4
        if float32_bytes > _MAX_CACHE_BYTES / 2:
            self._cache_limit.enter_context(_small_cache())
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._cache_limit:
            self._file.close()
            if kind is None:
                self._verify()

    def write(self, tile: Tile, cells: Array, band: int = 1) -> None:
        window = Window.from_slices(tile.rows, tile.columns)
        cells = np.where(np.isnan(cells), self._nodata, cells).astype(self._dtype)
        try:
            self._file.write(cells, band, window=window)
        except RasterioError as error:
            raise self._write_error() from error
        self._checksums.append((window, band, zlib.crc32(cells.tobytes())))

    def name_bands(self, names: Sequence[str]) -> None:
        for band, name in enumerate(names, 1):
            self._file.set_band_description(band, name)

    def write_whole(self, cells: Array, band: int = 1) -> None:
        for rows in chunks(len(cells), TILE):
            self.write(Tile(rows, slice(0, cells.shape[1])), cells[rows], band)

    def _verify(self) -> None:
        """Read every tile back, because GDAL reports no error when the disk fills while it closes a file."""

        def verify_part(part: slice) -> None:
            with rasterio.open(self.path) as file:
                for window, band, checksum in self._checksums[part]:
                    if zlib.crc32(file.read(band, window=window).tobytes()) != checksum:
                        raise self._write_error()

        count = len(self._checksums)
        tiles_per_opening = min(count // thread_count() + 1, _MAX_TILES_PER_OPENING)
        try:
            in_parallel(verify_part, chunks(count, tiles_per_opening), Monitor())
        except RasterioError as error:
            raise self._write_error() from error

    def _write_error(self) -> OSError:
        return OSError(f"The raster {os.path.basename(self.path)} could not be written in full. Is the disk full?")


@contextmanager
def _small_cache() -> Iterator[None]:
    """Limit GDAL's block cache, which keeps written tiles until it is full: by default, a twentieth of the memory.

    Tiles are then compressed while others are still being mapped. The cache is the whole process's, so the
    last of several writers gives it its size back.
    """
    with _cache_lock:
        _earlier_cache_sizes.append(get_gdal_config("GDAL_CACHEMAX"))
        set_gdal_config("GDAL_CACHEMAX", min(_earlier_cache_sizes[0], _MAX_CACHE_BYTES))
    try:
        yield
    finally:
        with _cache_lock:
            set_gdal_config("GDAL_CACHEMAX", _earlier_cache_sizes.pop())
