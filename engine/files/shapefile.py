"""Finding a shapefile that was cut short. GDAL reads what is left of one, and reports no error."""

from __future__ import annotations

import struct
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePath
from typing import IO, Any

from ..errors import InputError
from .sidecars import parts

_Heads = dict[str, tuple[bytes, int]]
"""By extension, the first bytes of each part and its size."""


def check_shapefile(path: str, what: str) -> None:
    """``path`` may be any file. A shapefile is checked, and so is each one in a zip archive."""
    for name, heads in _shapefiles(Path(path)):
        if fault := _fault(heads):
            raise InputError(f"{what} is damaged: {fault} in {name}. Copy all of its files again, or export it anew.")


def _shapefiles(path: Path) -> Iterator[tuple[str, _Heads]]:
    def head(opener: Callable[[], IO[Any]], size: int) -> tuple[bytes, int]:
        with opener() as file:
            return file.read(32).ljust(32, b"\0"), size

    if path.suffix.lower() == ".shp" and path.is_file():
        yield path.name, {f.suffix.lower(): head(partial(f.open, "rb"), f.stat().st_size) for f in (path, *parts(path))}
    elif path.suffix.lower() in (".zip", ".shz") and zipfile.is_zipfile(path):
        found: dict[str, _Heads] = {}
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                name = PurePath(member.filename)
                if name.suffix.lower() in (".shp", ".shx", ".dbf") and not name.name.startswith("._"):
                    heads = found.setdefault(str(name.with_suffix(".shp")), {})
                    heads[name.suffix.lower()] = head(partial(archive.open, member), member.file_size)
        yield from found.items()


def _fault(heads: _Heads) -> str:
    for part in {".shp", ".shx"} & set(heads):
        head, size = heads[part]
        if size < 2 * struct.unpack_from(">I", head, 24)[0]:
            return f"the {part} file is cut short"
    if ".dbf" in heads and ".shx" in heads:
        head, size = heads[".dbf"]
        shapes = (heads[".shx"][1] - 100) // 8
        stated, start, length = struct.unpack_from("<IHH", head, 4)
        rows = min(stated, max(size - start, 0) // max(length, 1))
        if rows != shapes:
            return f"there are {rows:,} rows in the .dbf file for {shapes:,} shapes"
    return ""
