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
    """Yield all that a layer reads, also through its joins, its dependencies and the sources of a virtual layer."""
    if layer is None or layer.id() in seen:
        return
    provider = layer.providerType()
    source = layer.source()
    seen = seen | {layer.id()}
    if isinstance(layer, QgsVectorLayer):
        project = context.project()
        dependencies = layer.dependencies() if project else []
        linked = [project.mapLayer(dependency.layerId()) for dependency in dependencies]
        joined = [join.joinLayer() for join in layer.vectorJoins()]
        for other in linked + joined:
            yield from layer_origins(other, context, seen)
    if provider == "virtual":
        for source_layer in QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(source.encode())).sourceLayers():
            if not source_layer.isReferenced():
                yield from source_origins(source_layer.provider(), source_layer.source())
            elif context.project():
                yield from layer_origins(context.project().mapLayer(source_layer.reference()), context, seen)
    elif provider != "memory":
        yield from source_origins(provider, source)


def source_origins(provider: str, source: str) -> Iterator[Origin]:
    """Yield all that a provider's source string reads."""
    decoded = QgsProviderRegistry.instance().decodeUri(provider, source)
    path = decoded.get("path")
    if not path:
        uri = QgsDataSourceUri(source)
        if uri.table():
            yield Origin(server_of(uri), uri.table())
        return
    # A filter may be a whole query, which can read any table.
    is_query = re.search(r"(?i)\bselect\b", source)
    table = None if is_query else decoded.get("layerName") or None
    if provider == "gdal":
        name = source
    elif provider == "ogr":
        name = source.split("|")[0]
    else:
        name = path
    yield from file_origins(path, name, table)


def file_origins(path: str, name: str | None = None, table: str | None = None) -> Iterator[Origin]:
    """Yield a file, its sidecar files, and the files that it refers to, as a VRT does.

    ``name`` is what GDAL opens, where that is more than the path.
    """
    main_file = _on_disk(path)
    pending = [name or path]
    seen = set()
    files = {main_file}
    while pending:
        current = pending.pop()
        if current in seen or current.lower().endswith(SINGLE_LAYER):
            continue
        seen.add(current)
        dataset = open_dataset(current)
        if dataset is None:
            continue
        if len(seen) == 1 and dataset.GetDriver().ShortName in ("GPKG", "SQLite"):
            table = _only_table_read(dataset, table)
        listed = dataset.GetFileList() or []
        files |= set(map(_on_disk, listed))
        pending += [file for file in listed if file.lower().endswith(".vrt")]
    for file in filter(None, files):
        yield Origin(file, table if file == main_file else None)
        yield from map(Origin, parts(file))


def server_of(uri: QgsDataSourceUri) -> str:
    """Return a name for a server's schema that is the same however the address spells its defaults."""
    return f"{uri.service()}/{uri.host()}:{uri.port() or 5432}/{uri.database()}/{uri.schema() or 'public'}"


def open_dataset(name: str, flags: int = 0) -> Any:
    """Open with GDAL, or return None, whether or not something else in QGIS has told GDAL to raise errors."""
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
    """Return each name in a GeoPackage or SQLite file, in lower case, and whether it is a "table" or a "view"."""
    rows = database.ExecuteSQL("SELECT name, type FROM sqlite_master")
    kinds = {row.GetField(0).casefold(): row.GetField(1) for row in rows or ()}
    database.ReleaseResultSet(rows)
    return kinds


def _only_table_read(database: Any, table: str | None) -> str | None:
    """Return the one table that a layer reads, or None if it may read any, as a view does."""
    if not table and database.GetLayerCount() == 1:
        table = database.GetLayer(0).GetName()
    is_plain_table = tables_in(database).get(str(table).casefold()) == "table"
    return table if is_plain_table else None


def _on_disk(name: str) -> Path | None:
    """Return the real path of the file itself, or of the archive that it is in."""
    if name.startswith("/vsi"):
        name = re.sub(r"^(/vsi\w+/)+", "", name).replace("{", "").replace("}", "")
    path = Path(name)
    for candidate in (path, *path.parents):
        if os.path.isfile(candidate):
            return Path(os.path.realpath(candidate))
    return None
