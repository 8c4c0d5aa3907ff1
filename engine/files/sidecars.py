"""Sidecar files: the parts of a data set besides its main file, such as a shapefile's .dbf, and who owns each."""

from __future__ import annotations

from pathlib import Path

_WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".aux", ".rrd")
_PARTS = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".idm", ".ind"),
    ".dbf": (".cpg",),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    ".csv": (".csvt", ".prj"),
    ".tsv": (".csvt", ".prj"),
    ".tif": _WORLD_FILES,
    ".tiff": _WORLD_FILES,
    # Isopach writes only some of these, but must not take the parts of the others for its own.
    **dict.fromkeys(
        (".asc", ".bil", ".flt", ".grd", ".sdat", ".txt", ".xyz", ".img", ".dxf"), (".prj", ".aux", ".rrd")
    ),
}
_APPENDED_SUFFIXES = (
    ".aux.xml",
    ".aux",
    ".ovr",
    ".ovr.aux.xml",
    ".msk",
    ".msk.ovr",
    ".vat.dbf",
    "-wal",
    "-shm",
    "-journal",
)
HOLDING_DATA = (".dbf", ".dat", ".mid", ".map")
"""Parts that are worth something without their main file."""
STYLE = ".qml"
STYLE_MARK = "<!-- Written by Isopach, and replaced with its raster. -->"
_NON_LAYER_SUFFIXES = {STYLE, ".qmd", ".html", ".htm", ".pdf", ".docx", ".log", ".qgs", ".qgz", ".model3"}


def part_suffixes(path: Path) -> tuple[str, ...]:
    return _PARTS.get(path.suffix.lower(), ())


def namesakes(path: Path) -> list[Path]:
    """Return the other files that differ from ``path`` only in their extension."""
    if not path.parent.is_dir():
        return []
    return [
        file
        for file in path.parent.iterdir()
        if file.stem.casefold() == path.stem.casefold()
        and (file.stem == path.stem or file.with_stem(path.stem).exists())  # where the system ignores case
        and not is_same(file, path)
        and file.is_file()
    ]


def parts(path: Path) -> list[Path]:
    """Return the files that a reader of ``path`` would take for its parts, statistics, overviews or indexes."""
    return appended_parts(path) + [file for file in namesakes(path) if file.suffix.lower() in part_suffixes(path)]


def appended_parts(path: Path) -> list[Path]:
    """Return the parts that have the whole name of ``path`` in theirs, and so belong to nothing else."""
    candidates = [Path(f"{path}{suffix}") for suffix in _APPENDED_SUFFIXES]
    return [file for file in candidates if file.is_file()]


def owners(part: Path) -> list[Path]:
    """Return the data sets that would take this file for a part of theirs."""
    return [file for file in namesakes(part) if part.suffix.lower() in part_suffixes(file)]


def may_style(raster: Path) -> bool:
    """Whether a style file may be written beside this raster.

    QGIS applies a style file to every layer of its name, and users keep their own work in them. So only Isopach's is
    replaced, and a new one is written only where no other layer has the name.
    """
    style = raster.with_suffix(STYLE)
    if style.exists():
        return style.is_file() and _is_written_by_isopach(style.read_text("utf-8", "replace"))
    harmless = (*_NON_LAYER_SUFFIXES, *part_suffixes(raster))
    return all(file.suffix.lower() in harmless for file in namesakes(raster))


def is_same(a: Path, b: Path) -> bool:
    """Whether two paths name one file, also through a link or in another letter case."""
    return a == b or (a.exists() and b.exists() and a.samefile(b))


def _is_written_by_isopach(style: str) -> bool:
    """QGIS drops the mark when a user saves the style. Release 0.1.0 wrote no mark, but an opening all its own."""
    return STYLE_MARK in style or '<qgis version="3.22.0" styleCategories="Symbology">\n  <pipe>\n' in style
