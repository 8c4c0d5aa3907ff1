"""Triangle meshes as binary Stanford PLY files, which QGIS opens through MDAL.

Of the formats that MDAL reads, this one holds its CRS, double precision and further values in one file. MDAL's own
writer takes a Python object for each vertex, which is too slow and too large for a million cells.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..arrays import Array

_TRIANGLE = np.dtype([("count", "u1"), ("corners", "<i4", 3)])


def write_ply(path: Path, vertices: Array, triangles: Array, wkt: str, values: Mapping[str, Array]) -> None:
    """Write vertices (n, 3), and triangles (m, 3) of their indices. ``values`` has further arrays (n,) by name."""
    header = ["ply", "format binary_little_endian 1.0"]
    if wkt:
        one_line = " ".join(wkt.split())
        header.append(f"comment crs: {one_line}")
    header.append(f"element vertex {len(vertices)}")
    header += [f"property double {name}" for name in ("x", "y", "z", *values)]
    header += [f"element face {len(triangles)}", "property list uchar int vertex_indices", "end_header", ""]

    faces = np.empty(len(triangles), _TRIANGLE)
    faces["count"] = 3
    faces["corners"] = triangles
    with path.open("wb") as file:
        file.write("\n".join(header).encode("utf-8"))
        file.write(np.column_stack([vertices, *values.values()]).astype("<f8", copy=False).tobytes())
        file.write(faces.tobytes())
