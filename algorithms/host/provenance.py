"""Every file and table that a layer is read from."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingContext,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ...engine.files.sidecars import parts

SINGLE_LAYER = (".csv", ".tsv", ".txt", ".dat", ".xyz", ".geojson", ".json", ".shp", ".fgb", ".dxf", ".tab", ".mif")
"""Formats that hold one layer and refer to no other data, so that there is no need to open them again."""


@dataclass(frozen=True)
class Origin:
    """A file, or a table in a file or on a server. With no ``table``, all of the place may be read."""

    place: Path | str
    table: str | None = None


def layer_origins(layer: Any, context: QgsProcessingContext, seen: frozenset[str] = frozenset()) -> Iterator[Origin]:
    if layer is None or layer.id() in seen:
        return
    provider = layer.providerType()
    source = layer.source()
    seen = seen | {layer.id()}
    if isinstance(layer, QgsVectorLayer):
        project = context.project()
        linked = [project.mapLayer(each.layerId()) for each in layer.dependencies()] if project else []
        for other in (*linked, *(join.joinLayer() for join in layer.vectorJoins())):
            yield from layer_origins(other, context, seen)
    if provider == "virtual":
        for each in QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(source.encode())).sourceLayers():
            if not each.isReferenced():
                yield from source_origins(each.provider(), each.source())
            elif context.project():
                yield from layer_origins(context.project().mapLayer(each.reference()), context, seen)
    elif provider != "memory":
        yield from source_origins(provider, source)


def source_origins(provider: str, source: str) -> Iterator[Origin]:
    decoded = QgsProviderRegistry.instance().decodeUri(provider, source)
    if not (path := decoded.get("path")):
        uri = QgsDataSourceUri(source)
        if uri.table():
            yield Origin(server_of(uri), uri.table())
        return
    # A filter may be a whole query, which can read any table.
    table = None if re.search(r"(?i)\bselect\b", source) else decoded.get("layerName") or None
    name = source if provider == "gdal" else source.split("|")[0] if provider == "ogr" else path
    yield from file_origins(path, name, table)


def file_origins(path: str, name: str | None = None, table: str | None = None) -> Iterator[Origin]:
    """``name`` is what GDAL opens, where that is more than the path."""
    first = _on_disk(path)
    waiting = [name or path]
    seen = set()
    files = {first}
    while waiting:
        if (current := waiting.pop()) in seen or current.lower().endswith(SINGLE_LAYER):
            continue
        seen.add(current)
        if (dataset := open_dataset(current)) is None:
            continue
        if len(seen) == 1 and dataset.GetDriver().ShortName in ("GPKG", "SQLite"):
            table = table or (dataset.GetLayer(0).GetName() if dataset.GetLayerCount() == 1 else None)
            table = table if tables_in(dataset).get(str(table).casefold()) == "table" else None  # a view reads others
        listed = dataset.GetFileList() or []
        files |= set(map(_on_disk, listed))
        waiting += [file for file in listed if file.lower().endswith(".vrt")]
    for file in filter(None, files):
        yield Origin(file, table if file == first else None)
        yield from map(Origin, parts(file))


def server_of(uri: QgsDataSourceUri) -> str:
    return f"{uri.service()}/{uri.host()}:{uri.port() or 5432}/{uri.database()}/{uri.schema() or 'public'}"


def open_dataset(name: str, flags: int = 0) -> Any:
    """None where GDAL cannot, whether or not something else in QGIS has told it to raise errors."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        return gdal.OpenEx(name, flags)
    except RuntimeError:
        return None
    finally:
        gdal.PopErrorHandler()


def layer_names(path: str) -> list[str]:
    dataset = open_dataset(path, gdal.OF_VECTOR)
    return [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())] if dataset else []


def tables_in(database: Any) -> dict[str, str]:
    """Each name in a GeoPackage or SQLite file, in lower case, and whether it is a "table" or a "view"."""
    rows = database.ExecuteSQL("SELECT name, type FROM sqlite_master")
    found = {row.GetField(0).casefold(): row.GetField(1) for row in rows or ()}
    database.ReleaseResultSet(rows)
    return found


def _on_disk(name: str) -> Path | None:
    """The file itself, or the archive that it is in."""
    path = Path(
        re.sub(r"^(/vsi\w+/)+", "", name).replace("{", "").replace("}", "") if name.startswith("/vsi") else name
    )
    return next((Path(os.path.realpath(each)) for each in (path, *path.parents) if os.path.isfile(each)), None)
