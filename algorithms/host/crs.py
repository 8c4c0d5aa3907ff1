"""What a CRS is: undefined, a local grid or on the Earth; its name and its unit."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TypeAlias

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.arrays import Array
from ...engine.monitor import Monitor
from ...engine.space.frame import Frame
from ...engine.units import ThicknessUnit

Crs: TypeAlias = QgsCoordinateReferenceSystem

_PLACEHOLDER_WKT = re.compile(r'\w+\["(GCS_)?Undefined[ _]((geographic|Cartesian)[ _])?SRS"', re.IGNORECASE)
_ENGINEERING_WKT = re.compile(r'(COMPOUNDCRS\["[^"]*",\s*)?(ENGCRS|LOCAL_CS)')


def without_placeholder(crs: Crs) -> Crs:
    """Return the CRS, or an invalid one in place of the placeholder of a GeoPackage that has none.

    QGIS calls those placeholders valid, and takes one of them for degrees.
    """
    return Crs() if _PLACEHOLDER_WKT.match(_wkt(crs)) else crs


def is_on_earth(crs: Crs) -> bool:
    """Whether the CRS is georeferenced. No CRS and an engineering one, such as a mine's own grid, are only planar."""
    return bool(crs.isValid()) and not _ENGINEERING_WKT.match(_wkt(crs))


def crs_of_layer(crs: Crs, path: str, points: Array, what: str, monitor: Monitor) -> Crs:
    """Return a layer's CRS, or none for GeoJSON on a local grid, which QGIS reads as WGS 84 since it names no CRS."""
    if crs.isGeographic() and path.lower().endswith((".geojson", ".json")) and not could_be_degrees(points):
        with Path(path).open("rb") as file:
            if b'"crs"' not in file.read(4096):
                monitor.info(f"{what} is GeoJSON that names no CRS, and its coordinates are not degrees.")
                return Crs()
    return without_placeholder(crs)


def could_be_degrees(points: Array) -> bool:
    """Whether the points could be longitudes and latitudes in either order, but for a few that may be mistyped."""
    return not len(points) or bool(np.mean((np.abs(points) <= 360).all(axis=1)) > 0.9)


def local_grid(unit: ThicknessUnit) -> Crs:
    """Return an engineering CRS with this unit of length."""
    name = {"ft": "foot", "km": "kilometre"}.get(unit.symbol, unit.title.lower())
    axes = 'AXIS["Easting",EAST],AXIS["Northing",NORTH]'
    return Crs.fromWkt(f'LOCAL_CS["Local grid in {unit.title.lower()}",UNIT["{name}",{unit.metres}],{axes}]')


def describe(crs: Crs) -> str:
    """Return the CRS's name and code, for messages."""
    return f"{crs.description() or 'a custom CRS'} ({crs.authid() or 'no code'})" if crs.isValid() else "no CRS"


def frame_of(crs: Crs) -> Frame:
    """Convert a CRS to the engine's ``Frame``, with the exact size of its unit."""
    if not crs.isValid():
        return Frame()
    # QGIS 3.22 takes every foot for the international one, and other units for metres.
    unit = re.search(r'CS\[Cartesian.*?LENGTHUNIT\["[^"]*",([\d.eE+-]+)', _wkt(crs), re.DOTALL)
    metres = float(unit[1]) if unit and not crs.isGeographic() else 1.0
    return Frame(describe(crs), crs.authid(), _wkt(crs), metres, crs.isGeographic())


def _wkt(crs: Crs) -> str:
    return str(crs.toWkt(Crs.WktVariant.WKT_PREFERRED_GDAL))
