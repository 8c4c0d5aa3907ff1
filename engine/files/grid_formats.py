"""Grids for other programs: Surfer, ESRI ASCII and XYZ. GDAL writes each from a GeoTIFF."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.crs import CRS
from rasterio.errors import RasterioError
from rasterio.windows import Window

from ..arrays import Array
from ..compute.threads import chunks
from ..errors import InputError
from ..monitor import Monitor
from ..space.grid import TILE, Grid
from .staging import check_disk_space


@dataclass(frozen=True)
class GridFormat:
    """A format of one band. ``layout`` tells the user where its values stand."""

    title: str
    suffix: str
    driver: str
    blank: float
    layout: str
    holds_oblong_cells: bool = True
    min_side: int = 2
    """The fewest rows and columns: a format of nodes knows their spacing only from two."""
    options: dict[str, str] = field(default_factory=dict)

    def check(self, label: str, grid: Grid, bands: int = 1) -> None:
        """Refuses a raster that the format cannot hold. ``label`` is what the user calls the output."""
        if bands > 1:
            raise InputError(
                f"{label} has {bands} bands, and a {self.suffix} file holds only one. Choose .tif. Export model writes "
                "a grid for each seam of a model."
            )
        if not (self.holds_oblong_cells or math.isclose(grid.cell_width, grid.cell_height, rel_tol=1e-9)):
            raise InputError(
                f"{label} has oblong cells of {grid.cell_width:g} × {grid.cell_height:g}, and an {self.title} holds "
                "only square ones. Choose a Surfer grid (.grd) or XYZ, or map with square cells."
            )
        if min(grid.shape) < self.min_side:
            raise InputError(f"{label} has only one row or column, which a {self.suffix} file cannot hold.")


# Nine digits give back a Float32 exactly.
SURFER = GridFormat(
    "Surfer 7 grid", ".grd", "GS7BG", 1.701410009187828e38, "Its nodes are the centres of the model's cells."
)
ESRI_ASCII = GridFormat(
    "ESRI ASCII grid",
    ".asc",
    "AAIGrid",
    -9999.0,
    "Its origin is the outer corner of the south-west cell.",
    holds_oblong_cells=False,
    min_side=1,
    options={"SIGNIFICANT_DIGITS": "9", "FORCE_CELLSIZE": "YES"},
)
XYZ = GridFormat(
    "XYZ grid",
    ".xyz",
    "XYZ",
    -9999.0,
    "Each line has x, y and the value of one cell's centre, from the north-west.",
    options={"SIGNIFICANT_DIGITS": "13"},
)
GRID_FORMATS = {grid_format.suffix: grid_format for grid_format in (SURFER, ESRI_ASCII, XYZ)}


def write_grid(source: str, path: str, monitor: Monitor, band: int = 1, scale: float = 1.0, unit: str = "") -> None:
    """Writes a band of a GeoTIFF, times ``scale``, in the format of the path's extension, and reads it back.

    The CRS goes in a .prj file for other programs. GDAL keeps it in a .aux.xml file, with the metadata.
    """
    target = Path(path)
    grid_format = GRID_FORMATS[target.suffix.lower()]
    blanked = Path(source).with_name("blanked.tif")
    try:
        crs = _copy_with_blanks(source, band, blanked, scale, unit, grid_format.blank, monitor)
        rasterio.shutil.copy(blanked, path, driver=grid_format.driver, strict=False, **grid_format.options)
        write_prj(target, crs.to_wkt() if crs else "")
        if grid_format is XYZ:
            _write_auxiliary_file(blanked, target)
        check_disk_space(path)
        _verify(blanked, target, monitor)
    except RasterioError as error:
        raise OSError(f"The grid {target.name} could not be written: {error}") from error
    finally:
        blanked.unlink(missing_ok=True)


def write_prj(beside: Path, wkt: str) -> None:
    """Writes a CRS, if there is one, beside a file. It is in Esri's dialect, which readers expect, where it can be."""
    if not wkt:
        return
    with suppress(ValueError):
        wkt = CRS.from_wkt(wkt).to_wkt(version="WKT1_ESRI") or wkt
    beside.with_suffix(".prj").write_text(wkt, "utf-8")


def _copy_with_blanks(
    source: str, band: int, path: Path, scale: float, unit: str, blank: float, monitor: Monitor
) -> CRS | None:
    """Copies a band with the format's blank value for no data, and returns its CRS."""
    with rasterio.open(source) as original:
        profile = {"width": original.width, "height": original.height, "transform": original.transform}
        with rasterio.open(
            path, "w", "GTiff", count=1, dtype="float32", crs=original.crs, nodata=blank, **profile
        ) as copy:
            copy.update_tags(**(original.tags() | ({"UNIT": unit} if unit else {})))
            for window in _strips(original):
                monitor.check()
                cells = original.read(band, window=window, masked=True).astype(np.float64)
                copy.write((cells * scale).filled(blank).astype(np.float32), 1, window=window)
        return original.crs


def _write_auxiliary_file(original_path: Path, path: Path) -> None:
    """Tells GDAL the CRS, the metadata and the blank value of an XYZ file, whose driver keeps none of them."""
    with rasterio.open(original_path) as original:
        items = "".join(f"<MDI key='{escape(key)}'>{escape(text)}</MDI>" for key, text in original.tags().items())
        crs = f"<SRS>{escape(original.crs.to_wkt())}</SRS>" if original.crs else ""
        band = f'<PAMRasterBand band="1"><NoDataValue>{original.nodata}</NoDataValue></PAMRasterBand>'
    text = f"<PAMDataset>{crs}<Metadata>{items}</Metadata>{band}</PAMDataset>\n"
    Path(f"{path}.aux.xml").write_text(text, "utf-8")


def _verify(original_path: Path, path: Path, monitor: Monitor) -> None:
    with rasterio.open(original_path) as original, rasterio.open(path) as written:
        for window in _strips(original):
            monitor.check()
            cells: Array = written.read(1, window=window).astype(np.float32)
            if not np.array_equal(cells, original.read(1, window=window)):
                raise OSError(f"The grid {path.name} does not read back as it was written. Is the disk full?")


def _strips(raster: rasterio.DatasetReader) -> list[Window]:
    return [Window.from_slices(rows, (0, raster.width)) for rows in chunks(raster.height, TILE)]
