"""Tells a file's format by its content, since exports often carry the wrong extension.

This module needs only Python's own library, so that a file can be named before a run.
"""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError


class Format(NamedTuple):
    """A format that is neither delimited text, AGS, XLSX nor ODS."""

    name: str
    remedy: str

    @property
    def may_be_layer(self) -> bool:
        """Whether QGIS may open it as a layer with a table."""
        return self.remedy in (_AS_LAYER, _AS_CSV)

    def refusal(self) -> InputError:
        return InputError(f"This is {self.name}. {self.remedy}")


_EXPORT = "Export its tables as CSV or XLSX."
_RETYPE = "Copy its table into a spreadsheet, and save that as CSV or XLSX."
_UNPACK = "Unpack it, and give the table or the folder."
_AS_LAYER = "No table can be read from it here. Export its table as CSV."
_AS_CSV = "Export it as CSV."
_AS_INTERVALS = "Export the logged intervals, with a hole id, from and to, as CSV or XLSX."

OLD_EXCEL = Format("an old Excel workbook (XLS), which this QGIS cannot read", "Save it as XLSX or CSV.")
_OFFICE_CONTAINER = b"\xd0\xcf\x11\xe0"
ZIP_SIGNATURE = b"PK\x03\x04"
_HEAD_BYTES = 4096

# Patterns for the first bytes of a file.
_BINARY_FORMATS = (
    (rb"\x09[\x00\x02\x04\x08][\x04-\x10]\x00", OLD_EXCEL),
    (rb"PAR1[\x00-\x1f]", Format("a Parquet file, which the GDAL of this QGIS cannot read", _AS_CSV)),
    (rb"ARROW1\0", Format("an Arrow (Feather) file, which the GDAL of this QGIS cannot read", _AS_CSV)),
    (rb"%PDF-", Format("a PDF document", _RETYPE)),
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", Format("an Access database (as a gINT project is too)", _EXPORT)),
    (rb"SQLite format 3\0", Format("a GeoPackage or SQLite database", _AS_LAYER)),
    (rb"\0\0\x27\x0a", Format("a shapefile", _AS_LAYER)),
    (rb"fgb\x03", Format("a FlatGeobuf file", _AS_LAYER)),
    (rb"[\x03\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f]...\0", Format("a dBase table (DBF)", _AS_LAYER)),
    (rb"LASF.{20}\x01", Format("a LAS point cloud", "Export the points that you need as CSV.")),
    (rb".{4}V1\.\d\dRECORD", Format("a DLIS well log", _AS_INTERVALS)),
    (rb"\x89PNG", Format("a PNG image", _RETYPE)),
    (rb"\xff\xd8\xff", Format("a JPEG image", _RETYPE)),
    (rb"GIF8[79]a", Format("a GIF image", _RETYPE)),
    (rb"BM.{4}\0\0\0\0", Format("a BMP image", _RETYPE)),
    (rb"II[*+]\0[^\0]\0\0\0|II\*\0.{3}\0|MM\0[*+]", Format("a TIFF image or raster", "Give a table of the holes.")),
    (rb"\x89HDF|CDF[\x01\x02\x05]", Format("an HDF or NetCDF file", _EXPORT)),
    (rb"AC10\d\d\0", Format("an AutoCAD drawing (DWG)", _EXPORT)),
    (rb"\x1f\x8b", Format("a gzip archive", _UNPACK)),
    (rb"BZh\d1AY", Format("a bzip2 archive", _UNPACK)),
    (rb"\xfd7zXZ", Format("an xz archive", _UNPACK)),
    (rb"7z\xbc\xaf", Format("a 7-Zip archive", _UNPACK)),
    (rb"Rar!\x1a", Format("a RAR archive", _UNPACK)),
    (rb".{257}ustar[\0 ]", Format("a tar archive", _UNPACK)),
    (rb"RD[XA]\d\n", Format("an R data file", _EXPORT)),
    (rb"MATLAB \d", Format("a MATLAB file", _EXPORT)),
)
# Patterns for the start of a text, in any letter case.
_TEXT_FORMATS = (
    (r"(#[^\r\n]*[\r\n]\s*)*~V", Format("a LAS well log, which has curves and no intervals", _AS_INTERVALS)),
    (r"#GEFID", Format("a GEF file", _AS_INTERVALS)),
    (r"\{\\rtf", Format("an RTF document", _RETYPE)),
    (r"(?=<).*<(!doctype html|html|table)[\s>]", Format("a web page (HTML)", _RETYPE)),
    (r"(?=<).*office:spreadsheet", Format("a spreadsheet saved as XML", "Save it as XLSX or CSV.")),
    (r"(?=<).*<(kml|gpx|ogr:FeatureCollection)\b", Format("a KML, GPX or GML file", _AS_LAYER)),
    (r"<\?xml|<[a-z][\w:.-]*(\s+[\w:]+=|>\s*<)", Format("an XML file", _EXPORT)),
    (r'(?=\{).*"FeatureCollection"', Format("a GeoJSON file", _AS_LAYER)),
    (r'(\[\s*)?\{\s*"[^"]*"\s*:', Format("a JSON file", _EXPORT)),
    (r"(999\s[^\n]*\n[^\n]*\n\s*|999\n[^\n]*\n\s*)?0\s+SECTION\s", Format("an AutoCAD drawing (DXF)", _AS_LAYER)),
    (r"ncols\s+\d+\s+nrows", Format("an ASCII grid, which is a raster", "Give a table of the holes.")),
    (r"version https://git-lfs", Format("a Git LFS pointer, and not the data", "Download the file itself.")),
)
# The name of a stream in the container of old Office files.
_OFFICE_STREAMS = (
    ("EncryptedPackage", Format("a workbook or document with a password", "Save it with none.")),
    ("WordDocument", Format("a Word document", _RETYPE)),
    ("PowerPoint Document", Format("a PowerPoint presentation", _RETYPE)),
)
# Patterns for the name of a member of a ZIP archive.
_ZIPPED_FORMATS = (
    (r"word/document\.xml", Format("a Word document", _RETYPE)),
    (r"ppt/presentation\.xml", Format("a PowerPoint presentation", _RETYPE)),
    (r"xl/workbook\.bin", Format("a binary Excel workbook (XLSB)", "Save it as XLSX or CSV.")),
    (r"index/document\.iwa", Format("an Apple Numbers or Pages file", _EXPORT)),
    (r"[^/]*\.kml", Format("a KMZ file", _AS_LAYER)),
    (r"[^/]*\.qgs", Format("a QGIS project", "Open it, and choose the layer.")),
)


def format_of_file(path: str) -> Format | None:
    """As ``foreign_format``, without reading more of a file than is needed. None for one that cannot be opened."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(_HEAD_BYTES)
            if data.startswith((ZIP_SIGNATURE, _OFFICE_CONTAINER)):
                data += file.read()
    except OSError:
        return None
    return foreign_format(data)


def foreign_format(data: bytes) -> Format | None:
    """Return the format of a file's bytes, or None for one that may be text or a workbook that Isopach reads."""
    if data.startswith(ZIP_SIGNATURE):
        return _zipped_format(data)
    if data.startswith(_OFFICE_CONTAINER):
        return next((found for name, found in _OFFICE_STREAMS if name.encode("utf-16-le") in data), OLD_EXCEL)
    head = data[:_HEAD_BYTES]
    for signature, binary_format in _BINARY_FORMATS:
        if re.match(signature, head, re.DOTALL):
            return binary_format
    # Without its zeros and its byte-order mark, the start of any Unicode text is ASCII.
    text = head.replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    for pattern, text_format in _TEXT_FORMATS:
        if re.match(pattern, text, re.DOTALL | re.IGNORECASE):
            return text_format
    return None


def _zipped_format(data: bytes) -> Format | None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name.replace("\\", "/").casefold() for name in archive.namelist()]
    except (zipfile.BadZipFile, ValueError, RuntimeError):
        return None  # the workbook's reader says that it is damaged
    for pattern, zipped_format in _ZIPPED_FORMATS:
        if any(re.fullmatch(pattern, name) for name in names):
            return zipped_format
    if re.search(rb"opendocument\.(text|presentation|graphics)", data[:200]):
        return Format("an OpenDocument text or presentation", _RETYPE)
    is_workbook = "content.xml" in names or "_rels/.rels" in names
    return None if is_workbook else Format("a ZIP archive", _UNPACK)
