"""Adding tables to a GeoPackage or SQLite file that is there already, beside all that it holds."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...engine.errors import InputError
from .opening import OPENING
from .provenance import layer_names, open_dataset, tables_in

_DRIVERS = ("GPKG", "SQLite")


def is_occupied(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def holds_several(path: str) -> bool:
    """Whether its path alone would leave open which layer is meant."""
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
        is_layer = _place_of(database, table) is not None
        del database
    if kind and not (kind == "table" and is_layer):
        raise InputError(f'{key} would replace "{table}" in {path}, which is no vector table. Choose another name.')
    return bool(kind)


def add_tables(staged: Path, destination: Path) -> None:
    """In one transaction, so that a failure leaves the destination as it was."""
    with OPENING, _failures() as failures:
        source = open_dataset(str(staged), gdal.OF_VECTOR)
        target = open_dataset(str(destination), gdal.OF_VECTOR | gdal.OF_UPDATE)
        if source is None or target is None or target.StartTransaction():
            raise OSError("it cannot be opened for writing")
        try:
            for index in range(source.GetLayerCount()):
                _copy(source.GetLayer(index), target)
            if failures or target.CommitTransaction():
                raise OSError(failures[0] if failures else "it is locked")
        except (OSError, RuntimeError) as error:
            with suppress(RuntimeError):
                target.RollbackTransaction()
            raise OSError(str(error)) from None
        finally:
            del source, target


def _copy(layer: Any, target: Any) -> None:
    if (earlier := _place_of(target, layer.GetName())) is not None and target.DeleteLayer(earlier):
        raise OSError("it is locked")
    copy = target.CreateLayer(layer.GetName(), layer.GetSpatialRef(), layer.GetGeomType())
    if copy is None or copy.CreateFields(layer.schema):
        raise OSError("it is locked")
    for row in layer:
        feature = ogr.Feature(copy.GetLayerDefn())
        if feature.SetFrom(row) or copy.CreateFeature(feature):
            raise OSError("it is locked, or the disk is full")
    copy.SyncToDisk()


def _place_of(database: Any, table: str) -> int | None:
    names = [database.GetLayer(index).GetName().casefold() for index in range(database.GetLayerCount())]
    return names.index(table.casefold()) if table.casefold() in names else None


@contextmanager
def _failures() -> Iterator[list[str]]:
    """GDAL's errors, some of which reach no return value."""
    messages: list[str] = []
    gdal.PushErrorHandler(lambda level, _, message: messages.append(message) if level >= gdal.CE_Failure else None)
    try:
        yield messages
    finally:
        gdal.PopErrorHandler()
