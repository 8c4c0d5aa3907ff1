"""The parameters that take a table: a file, a folder or a layer, as the engine's readers want them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qgis.core import QgsWkbTypes

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.folders import is_folder_or_pattern
from ...engine.files.sheets.cells import Cell, Row, SheetRows, Sheets, text_of
from ...engine.files.sheets.columns import COORDINATE_PAIRS, TableChoices, candidate_columns, quoted_names
from ...engine.files.sheets.reading import read_rows
from ...engine.logs.settings import LogSettings
from ...engine.monitor import Monitor
from .arguments import Arguments
from .crs import Crs, crs_of_layer, describe, is_on_earth
from .old_excel import read_old_excel
from .opening import TableSource, Vector
from .tables import attribute_rows
from .transforms import transformed


class TableInputs:
    """The tables of these keys, of which the first has the holes.

    Attributes:
        crs: that of the coordinates: the parameter CRS, or else that of the first key's layer of points.
    """

    def __init__(self, given: Arguments, keys: Sequence[str], monitor: Monitor) -> None:
        self._given = given
        self._monitor = monitor
        self._sources = {key: given.table(key) for key in keys if key in given}
        self._layer_sheets: dict[str, Sheets] = {}
        self.crs = given.crs("CRS")
        for key, source in self._sources.items():
            if source.layers and source.address not in self._layer_sheets:
                self._layer_sheets[source.address] = self._read_layers(key, source, has_holes=key == keys[0])

    def complete(self, settings: LogSettings) -> LogSettings:
        """Return the settings with the tables' addresses, and with a reader for those that the engine cannot open."""
        sheets = dict(settings.sheets)
        for key, source in self._sources.items():
            sheets[key.lower()] = sheets.get(key.lower()) or source.sheet
        return replace(
            settings,
            files={key.lower(): source.address for key, source in self._sources.items()},
            sheets=sheets,
            host_reader=self.read,
            geographic=self.crs.isGeographic() if self.crs.isValid() else None,
        )

    def rows(self, key: str, choices: TableChoices) -> list[Row]:
        """Return the rows of one table, for an algorithm that has the parameters SHEET and ENCODING."""
        source = self._sources[key]
        if is_folder_or_pattern(source.address) and not source.layers:
            raise InputError(f"{key} is a folder. Give one table, or use Import logs for a file of each hole.")
        sheet = self._given.text("SHEET") or source.sheet
        return read_rows(source.address, choices, self._monitor, sheet, self._given.text("ENCODING"), self.read)

    def read(self, address: str) -> Sheets | None:
        return self._layer_sheets.get(address) or read_old_excel(address)

    def _read_layers(self, key: str, source: TableSource, has_holes: bool) -> Sheets:
        sheets = {}
        for name, vector in source.layers.items():
            rows, points = attribute_rows(vector, key, self._monitor)
            is_points = QgsWkbTypes.geometryType(vector.sources[0].wkbType()) == QgsWkbTypes.GeometryType.PointGeometry
            # Intervals that are points in some CRS must not be set beside collars in an unknown one.
            is_placed = is_points and (has_holes or self.crs.isValid()) and np.isfinite(points[:, 0]).any()
            if is_placed and not self._user_names_coordinates(rows[0][1]):
                title = f'"{name}" of {key}' if name else key
                rows = self._with_geometry(rows, self._in_common_crs(points, vector, title), title)
            sheets[name] = SheetRows(rows)
        return sheets

    def _user_names_coordinates(self, header: list[Cell]) -> bool:
        user_x = self._given.text("X_FIELD")
        return bool(user_x and candidate_columns(list(map(text_of, header)), "x", user_x))

    def _in_common_crs(self, points: Array, vector: Vector, title: str) -> Array:
        """Return the points in ``crs``, which the first layer sets if the user did not."""
        is_placed = np.isfinite(points[:, 0])
        placed = points[is_placed, :2]
        layer_crs: Crs = crs_of_layer(vector.sources[0].sourceCrs(), vector.path, placed, title, self._monitor)
        if not self.crs.isValid():
            self.crs = layer_crs
        elif layer_crs != self.crs and is_on_earth(layer_crs) and is_on_earth(self.crs):
            points[is_placed, :2] = transformed(placed, layer_crs, self.crs, self._given.transforms, title)
            self._monitor.warn(
                f"The points of {title} are transformed from their layer's {describe(layer_crs)} to "
                f"{describe(self.crs)}. If the layer's CRS is wrong, correct it in the layer."
            )
        return points

    def _with_geometry(self, rows: list[Row], points: Array, title: str) -> list[Row]:
        """Put X, Y and any Z first, in place of the fields of coordinates, which go stale when a point is moved."""
        names = list(map(text_of, rows[0][1]))
        roles = [role for pair in COORDINATE_PAIRS for role in pair]
        stale = [name for name in names if any(candidate_columns([name], role) for role in roles)]
        unused = f", not from {quoted_names(stale)}. X_FIELD and Y_FIELD can choose those" if stale else ""
        self._monitor.info(f"The coordinates of {title} are from its geometry{unused}.")
        has_heights = bool(np.any(np.nan_to_num(points[:, 2]) != 0)) and not candidate_columns(names, "z", "Z")
        axes: list[Cell] = ["X", "Y", "Z"] if has_heights else ["X", "Y"]
        kept = [column for column, name in enumerate(names) if name not in stale]
        result = [(0, axes + [names[column] for column in kept])]
        for (number, cells), point in zip(rows[1:], points[:, : len(axes)].tolist(), strict=True):
            coordinates: list[Cell] = ["" if np.isnan(value) else value for value in point]
            result.append((number, coordinates + [cells[column] for column in kept]))
        return result
