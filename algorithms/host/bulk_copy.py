"""Copying the rows of a large GeoPackage layer within SQLite, many times as fast as feature by feature.

The statements go through GDAL's own connection, so they are part of its transaction, and respect the locks of a QGIS
that has the file open.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from osgeo import gdal

from .bulk_points import MIN_ROWS, quoted

_INDEX_TABLES = ("node", "parent", "rowid")


def attach_staged(target: Any, staged: Path) -> bool:
    """Let ``target`` read the staged GeoPackage, and return whether it can. This must precede a transaction."""
    if target.GetDriver().ShortName != "GPKG":
        return False
    return _succeeds(target, f"ATTACH DATABASE {_literal(str(staged))} AS staged")


def copy_rows_in_bulk(layer: Any, copy: Any, target: Any) -> bool:
    """Fill the new, empty layer ``copy`` from the attached ``layer``. Returns False, and adds none, if that cannot be.

    Each geometry holds the number of its CRS in the file, so the two files must number it alike.
    """
    if layer.GetFeatureCount() < MIN_ROWS or not layer.GetGeometryColumn():
        return False
    copy.SyncToDisk()  # makes the table and its index
    name = layer.GetName()
    index = f"rtree_{name}_{layer.GetGeometryColumn()}"
    if _layout(target, "main", name, index) != _layout(target, "staged", name, index):
        return False
    # Some builds of SQLite let nobody else write the tables of an R*Tree.
    if not _succeeds(target, f"DELETE FROM main.{quoted(f'{index}_rowid')}"):  # nosec B608
        return False

    # The triggers would do row by row what the copies below do in one go.
    query = f"SELECT name, sql FROM main.sqlite_master WHERE type = 'trigger' AND tbl_name = {_literal(name)}"  # nosec B608
    triggers = _rows(target, query)
    for trigger, _ in triggers:
        _rows(target, f"DROP TRIGGER main.{quoted(trigger)}")
    for table in (name, *(f"{index}_{part}" for part in _INDEX_TABLES)):
        _rows(target, f"REPLACE INTO main.{quoted(table)} SELECT * FROM staged.{quoted(table)}")  # nosec B608
    for _, definition in triggers:
        _rows(target, definition)
    _copy_summary(target, name, "gpkg_contents", "min_x, min_y, max_x, max_y")
    if _rows(target, "SELECT name FROM main.sqlite_master WHERE name = 'gpkg_ogr_contents'"):
        _copy_summary(target, name, "gpkg_ogr_contents", "feature_count")
    return True


def _layout(database: Any, schema: str, name: str, index: str) -> list[Any]:
    """All that two layers must share for their rows to be copied as they are: the columns, the CRS and the index."""
    nodes = f"{index}_node"
    has_index = _rows(database, f"SELECT name FROM {schema}.sqlite_master WHERE name = {_literal(nodes)}")  # nosec B608
    queries = [
        f"SELECT name, type FROM pragma_table_info({_literal(name)}, '{schema}')",  # nosec B608
        f"SELECT srs_id FROM {schema}.gpkg_geometry_columns WHERE table_name = {_literal(name)}",  # nosec B608
    ]
    if has_index:
        queries.append(f"SELECT length(data) FROM {schema}.{quoted(nodes)} WHERE nodeno = 1")  # nosec B608
    return [_rows(database, query) for query in queries]


def _copy_summary(database: Any, name: str, table: str, columns: str) -> None:
    condition = f"WHERE table_name = {_literal(name)}"
    values = f"SELECT {columns} FROM staged.{table} {condition}"  # nosec B608
    _rows(database, f"UPDATE main.{table} SET ({columns}) = ({values}) {condition}")  # nosec B608


def _rows(database: Any, statement: str) -> list[tuple[Any, ...]]:
    """Run a statement, and return any rows that it gives. GDAL reports a failure to its error handler."""
    result = database.ExecuteSQL(statement)
    if result is None:
        return []
    try:
        return [tuple(row.items().values()) for row in result]
    finally:
        database.ReleaseResultSet(result)


def _succeeds(database: Any, statement: str) -> bool:
    """Try a statement, whose failure is no error of the run's."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.ErrorReset()
    try:
        with suppress(RuntimeError):
            _rows(database, statement)
            return bool(gdal.GetLastErrorType() < gdal.CE_Failure)
        return False
    finally:
        gdal.PopErrorHandler()


def _literal(text: str) -> str:
    escaped = text.replace("'", "''")
    return f"'{escaped}'"
