"""Finding a shapefile that was cut short. GDAL reads what is left of one, and reports no error."""

from __future__ import annotations

import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import IO, Any

from ..errors import InputError
from .sidecars import parts

_HEADER_BYTES = 32
_SHX_HEADER_BYTES = 100
_SHX_RECORD_BYTES = 8

_Headers = dict[str, tuple[bytes, int]]
"""By extension, the first bytes of each part and its size."""


def check_shapefile(path: str, what: str) -> None:
    """Refuse a truncated shapefile, or a zip archive that holds one. Any other file passes."""
    for name, headers in _shapefiles(Path(path)):
        if damage := _damage(headers):
            raise InputError(f"{what} is damaged: {damage} in {name}. Copy all of its files again, or export it anew.")


def _shapefiles(path: Path) -> Iterator[tuple[str, _Headers]]:
    """Yield the name and the headers of the shapefile at ``path``, or of each one in a zip archive."""
    if path.suffix.lower() == ".shp" and path.is_file():
        headers = {}
        for part in (path, *parts(path)):
            headers[part.suffix.lower()] = (_read_header(part.open("rb")), part.stat().st_size)
        yield path.name, headers
    elif path.suffix.lower() in (".zip", ".shz") and zipfile.is_zipfile(path):
        shapefiles: dict[str, _Headers] = {}
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                name = PurePath(member.filename)
                if name.suffix.lower() in (".shp", ".shx", ".dbf") and not name.name.startswith("._"):
                    headers = shapefiles.setdefault(str(name.with_suffix(".shp")), {})
                    headers[name.suffix.lower()] = (_read_header(archive.open(member)), member.file_size)
        yield from shapefiles.items()


def _read_header(file: IO[Any]) -> bytes:
    """Read the first bytes of a file, padded with zeros, and close it."""
    with file:
        return bytes(file.read(_HEADER_BYTES).ljust(_HEADER_BYTES, b"\0"))


def _damage(headers: _Headers) -> str:
    """Describe how the parts' sizes contradict their headers, or return ""."""
    for part in {".shp", ".shx"} & set(headers):
        header, size = headers[part]
        (stated_words,) = struct.unpack_from(">I", header, 24)  # of 16 bits
        if size < 2 * stated_words:
            return f"the {part} file is cut short"
    if ".dbf" in headers and ".shx" in headers:
        _, index_size = headers[".shx"]
        shapes = (index_size - _SHX_HEADER_BYTES) // _SHX_RECORD_BYTES
        header, size = headers[".dbf"]
        stated_rows, first_row_offset, row_bytes = struct.unpack_from("<IHH", header, 4)
        stored_rows = max(size - first_row_offset, 0) // max(row_bytes, 1)
        rows = min(stated_rows, stored_rows)
        if rows != shapes:
            return f"there are {rows:,} rows in the .dbf file for {shapes:,} shapes"
    return ""
