"""A writer of DXF drawings, in the text format of AutoCAD 2007, which is UTF-8.

It is written by hand because neither writer that QGIS ships will do. GDAL's makes hatches or polylines of polygons,
never a 3DFACE, and writes text in Windows-1252. QGIS's has no 3DFACE either, and the engine cannot use it. ezdxf would
be one more package to install, and holds a whole drawing in memory.

A file is a list of pairs of lines: a group code, and its value.
"""

from __future__ import annotations

import math
import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..compute.threads import chunks
from ..monitor import Monitor
from .dxf_tables import CLOSING, FIRST_FREE_HANDLE, MODEL_SPACE, XDATA_APPLICATION, opening

RED, GREEN, WHITE, GREY = 1, 3, 7, 8
"""Of AutoCAD's colour index. White is drawn black on a light background."""
_SERIES_COLORS = (30, 150, 210, 52, 122, 12, 182, 82, 232, 34)
_MAX_TEXT_BYTES = 250
_FACES_AT_A_TIME = 10_000
_CLOSED = 1
_IS_3D = 8


class Drawing:
    """A context manager. Entities wait in a scratch file, because the table of layers must come before them.

    ``metres`` is the size of the drawing's unit, or None if it has none. ``comments`` head the file. Wherever an entity
    takes ``data``, that becomes its extended data: a text "name=value" for each item.
    """

    def __init__(self, path: Path, metres: float | None) -> None:
        self.comments: list[str] = []
        self._path = path
        self._metres = metres
        self._number = "%.9f" if metres is None else "%.4f"  # a drawing with no unit may be in degrees
        self._colors: dict[str, int] = {}
        self._next_handle = FIRST_FREE_HANDLE
        self._low = np.full(3, np.inf)
        self._high = np.full(3, -np.inf)

    def __enter__(self) -> Drawing:
        self._entities = tempfile.TemporaryFile("w+", encoding="utf-8", newline="\n", dir=self._path.parent)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._entities:
            if kind is None:
                self._save()

    def layer(self, name: str, color: int) -> str:
        """Adds a layer unless it is there, and returns its name, which must be safe."""
        self._colors.setdefault(name, color)
        return name

    def point(self, layer: str, place: Array, data: Mapping[str, str] | None = None) -> None:
        self._entities.write(f"{self._start('POINT', layer)}100\nAcDbPoint\n{self._place(place)}{_extended(data)}")

    def text(self, layer: str, place: Array, text: str, height: float, angle: float = 0.0) -> None:
        """Adds one line of text, which starts at ``place``. The angle is in degrees, anticlockwise from east."""
        # CAD programs read %% and a backslash before U+ or M+ as the start of a code.
        literal = re.sub(r"%(?=%)|(?<=%)%", "%%%", _one_line(text))
        literal = re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", literal)
        body = f"100\nAcDbText\n{self._place(place)}40\n{height:.6g}\n1\n{literal}\n50\n{angle:g}\n100\nAcDbText\n"
        self._entities.write(self._start("TEXT", layer) + body)

    def polyline(
        self, layer: str, vertices: Array, elevation: float = 0.0, data: Mapping[str, str] | None = None
    ) -> None:
        """Adds a level polyline (k, 2) at an elevation, or one in space (k, 3). A ring is marked as closed."""
        is_closed = len(vertices) > 3 and bool((vertices[0] == vertices[-1]).all())
        flags = _CLOSED if is_closed else 0
        if is_closed:
            vertices = vertices[:-1]
        if vertices.shape[1] == 3:
            self._polyline_in_space(layer, vertices, flags, data)
            return
        self._extend(np.column_stack([vertices, np.full(len(vertices), elevation)]))
        head = f"100\nAcDbPolyline\n90\n{len(vertices)}\n70\n{flags}\n38\n{elevation:.12g}\n"
        body = self._coordinates(axes=2) * len(vertices) % tuple(vertices.ravel().tolist())
        self._entities.write(self._start("LWPOLYLINE", layer) + head + body + _extended(data))

    def faces(self, layer: str, triangles: Array, monitor: Monitor) -> None:
        """Adds a 3DFACE for each triangle (m, 3, 3). The format has four corners, so the last is repeated."""
        corners = "".join(self._coordinates(corner) for corner in range(4))
        for rows in chunks(len(triangles), _FACES_AT_A_TIME):
            monitor.check()
            self._extend(triangles[rows].reshape(-1, 3))
            for numbers in triangles[rows][:, [0, 1, 2, 2]].reshape(-1, 12).tolist():
                self._entities.write(f"{self._start('3DFACE', layer)}100\nAcDbFace\n{corners % tuple(numbers)}")

    def _polyline_in_space(self, layer: str, vertices: Array, flags: int, data: Mapping[str, str] | None) -> None:
        owner = f"{self._next_handle:X}"
        head = f"100\nAcDb3dPolyline\n66\n1\n10\n0\n20\n0\n30\n0\n70\n{flags | _IS_3D}\n"
        self._entities.write(self._start("POLYLINE", layer) + head + _extended(data))
        self._extend(vertices)
        body = f"100\nAcDbVertex\n100\nAcDb3dPolylineVertex\n{self._coordinates()}70\n32\n"
        for vertex in vertices.tolist():
            self._entities.write(self._start("VERTEX", layer, owner) + body % tuple(vertex))
        self._entities.write(self._start("SEQEND", layer, owner))

    def _start(self, kind: str, layer: str, owner: str = MODEL_SPACE) -> str:
        handle = self._next_handle
        self._next_handle += 1
        return f"0\n{kind}\n5\n{handle:X}\n330\n{owner}\n100\nAcDbEntity\n8\n{layer}\n"

    def _place(self, place: Array) -> str:
        x, y, z = np.append(place, 0.0)[:3].tolist()
        self._extend(np.array([[x, y, z]]))
        return self._coordinates() % (x, y, z)

    def _coordinates(self, corner: int = 0, axes: int = 3) -> str:
        """The template of one vertex. The group codes of x, y and z are 10, 20 and 30, plus the corner's number."""
        return "".join(f"{10 * axis + corner}\n{self._number}\n" for axis in range(1, axes + 1))

    def _extend(self, points: Array) -> None:
        self._low = np.minimum(self._low, points.min(axis=0))
        self._high = np.maximum(self._high, points.max(axis=0))

    def _save(self) -> None:
        extent = np.nan_to_num([self._low, self._high], posinf=0, neginf=0)
        with self._path.open("w", encoding="utf-8", newline="\r\n") as file:
            file.write(opening(self._colors, self._metres, extent, self._next_handle))
            file.writelines(f"999\n{_one_line(comment)}\n" for comment in self.comments)
            self._entities.seek(0)
            shutil.copyfileobj(self._entities, file)
            file.write(CLOSING)


def color_of(number: int) -> int:
    """A colour for each of a series of things, which shows on black and on white."""
    return _SERIES_COLORS[number % len(_SERIES_COLORS)]


def text_height(points: Array, label_count: int) -> float:
    """A height at which so many labels, spread over the box round the points, seldom overlap."""
    size = float(np.ptp(points[:, :2], axis=0).max()) if len(points) else 0.0
    return size / max(100, 10 * math.sqrt(label_count)) or 1.0


def is_too_long(text: str) -> bool:
    return len(text.encode()) > _MAX_TEXT_BYTES


def _one_line(text: str) -> str:
    """Cuts a text to what a value may hold. A caret starts a control code, unless a space follows it."""
    printable = re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]", " ", text).replace("^", "^ ")
    return printable.encode(errors="replace")[:_MAX_TEXT_BYTES].decode(errors="ignore")


def _extended(data: Mapping[str, str] | None) -> str:
    if not data:
        return ""
    items = "".join(f"1000\n{_one_line(f'{name}={value}')}\n" for name, value in data.items())
    return f"1001\n{XDATA_APPLICATION}\n{items}"
