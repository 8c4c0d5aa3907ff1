"""Adding tables to a GeoPackage or SQLite file that is there already, beside all that it holds."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...engine.errors import InputError
from .bulk_copy import attach_staged, copy_rows_in_bulk
from .opening import OPENING
from .provenance import layer_names, open_dataset, tables_in

_DRIVERS = ("GPKG", "SQLite")


def is_occupied(path: Path) -> bool:
    """Whether there is a file at ``path``, and it is not empty."""
    return path.is_file() and path.stat().st_size > 0


def has_several_layers(path: str) -> bool:
    """Whether the file has several layers, so that its path alone would leave open which is meant."""
    with OPENING:
        return len(layer_names(path)) > 1 or open_dataset(path, gdal.OF_RASTER) is not None


def check_table(path: Path, table: str, key: str) -> bool:
    """Whether there is an earlier table of that name to replace. Anything else of that name is refused."""
    with OPENING:
        database = open_dataset(str(path), gdal.OF_VECTOR | gdal.OF_RASTER)
        if database is None or database.GetDriver().ShortName not in _DRIVERS:
            raise InputError(
                f"{key} is set to {path}, which is damaged, locked or no database, so it is not touched. Choose "
                "another file."
            )
        kind = tables_in(database).get(table.casefold())
        is_layer = _layer_index(database, table) is not None
        del database
    if kind and not (kind == "table" and is_layer):
        raise InputError(f'{key} would replace "{table}" in {path}, which is no vector table. Choose another name.')
    return bool(kind)


def add_tables(staged: Path, destination: Path) -> None:
    """Copy the tables of ``staged`` into ``destination`` in one transaction, so that a failure leaves it as it was."""
    with OPENING, _gdal_errors() as errors:
        source = open_dataset(str(staged), gdal.OF_VECTOR)
        target = open_dataset(str(destination), gdal.OF_VECTOR | gdal.OF_UPDATE)
        if source is None or target is None:
            raise OSError("it cannot be opened for writing")
        is_attached = source.GetDriver().ShortName == "GPKG" and attach_staged(target, staged)
        if target.StartTransaction():
            raise OSError("it cannot be opened for writing")
        try:
            for index in range(source.GetLayerCount()):
                _copy_layer(source.GetLayer(index), target, is_attached)
            if errors or target.CommitTransaction():
                raise OSError(errors[0] if errors else "it is locked")
        except (OSError, RuntimeError) as error:
            with suppress(RuntimeError):
                target.RollbackTransaction()
            raise OSError(str(error)) from None
        finally:
            del source, target


def _copy_layer(layer: Any, target: Any, is_attached: bool) -> None:
    """Copy a layer into the database ``target``, over any of its name. OGR's calls return non-zero on failure."""
    earlier = _layer_index(target, layer.GetName())
    if earlier is not None and target.DeleteLayer(earlier):
        raise OSError("it is locked")
    copy = target.CreateLayer(layer.GetName(), layer.GetSpatialRef(), layer.GetGeomType())
    if copy is None or copy.CreateFields(layer.schema):
        raise OSError("it is locked")
    if is_attached and copy_rows_in_bulk(layer, copy, target):
        return
    for row in layer:
        feature = ogr.Feature(copy.GetLayerDefn())
        if feature.SetFrom(row) or copy.CreateFeature(feature):
            raise OSError("it is locked, or the disk is full")
    copy.SyncToDisk()


def _layer_index(database: Any, table: str) -> int | None:
    names = [database.GetLayer(index).GetName().casefold() for index in range(database.GetLayerCount())]
    return names.index(table.casefold()) if table.casefold() in names else None


@contextmanager
def _gdal_errors() -> Iterator[list[str]]:
    """Collect GDAL's error messages, some of which reach no return value."""
    messages: list[str] = []

    def collect(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            messages.append(message)

    gdal.PushErrorHandler(collect)
    try:
        yield messages
    finally:
        gdal.PopErrorHandler()
