"""The values of an algorithm's parameters, all read and checked at the start of a run."""

from __future__ import annotations

import difflib
import os
import re
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCsException, QgsProcessingAlgorithm, QgsProcessingContext

from ...engine.arrays import MAX_COORDINATE
from ...engine.errors import InputError
from ...engine.files.shapefile import check_shapefile
from ...engine.files.sheets.numbers import number_list
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight
from ...engine.space.grid import Bounds
from .crs import is_on_earth, without_placeholder
from .opening import Inputs, TableSource, Vector, takes_table
from .values import SCALARS, evaluated, read_scalar


class Arguments:
    """The checked value of each parameter, by key. ``key in arguments`` says whether the user set it.

    A parameter that is unset, or that the algorithm lacks, reads as None, empty or absent.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        inputs: Inputs,
        monitor: Monitor,
    ) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context
        self._inputs = inputs
        self._monitor = monitor
        self.transforms = context.transformContext()
        self._set_by_user: set[str] = set()
        self._values: dict[str, Any] = {}
        for definition in algorithm.parameterDefinitions():
            if definition.isDestination():
                continue
            key = definition.name()
            value = evaluated(key, parameters.get(key), context)
            if value is None:
                value = definition.defaultValue()
            else:
                self._set_by_user.add(key)
            if value is not None:
                self._values[key] = self._read(definition, value)
            elif not definition.flags() & type(definition).Flag.FlagOptional:
                raise InputError(f"{key} must be set.")
        self._warn_of_unknown_keys()

    def __contains__(self, key: str) -> bool:
        return key in self._set_by_user

    def number(self, key: str) -> float:
        return float(self._values[key])

    def optional_number(self, key: str) -> float | None:
        return self.number(key) if key in self._values else None

    def integer(self, key: str) -> int:
        return int(self._values[key])

    def optional_integer(self, key: str) -> int | None:
        return self.integer(key) if key in self._values else None

    def numbers(self, key: str) -> tuple[float, ...]:
        return number_list(self.text(key), key)

    def choice(self, key: str) -> int:
        return int(self._values.get(key, 0))

    def choices(self, key: str) -> list[int]:
        return list(self._values[key])

    def switch(self, key: str) -> bool:
        return bool(self._values.get(key))

    def text(self, key: str) -> str:
        return str(self._values.get(key, ""))

    def words(self, key: str) -> tuple[str, ...]:
        """Split a text at semicolons or, where there are none, at commas that are no decimal marks."""
        text = self.text(key)
        separator = ";" if ";" in text else r",(?!\d)"
        words = [word.strip() for word in re.split(separator, text)]
        return tuple(word for word in words if word)

    def file(self, key: str) -> str | None:
        return self._values.get(key)

    def table(self, key: str) -> TableSource:
        return self._inputs.layers[key]

    def crs(self, key: str) -> QgsCoordinateReferenceSystem:
        return self._values.get(key, QgsCoordinateReferenceSystem())

    def vector(self, key: str) -> Vector:
        return self._values[key]

    def raster(self, key: str) -> Any:
        return self._values[key]

    def rasters(self, key: str) -> list[Any]:
        return list(self._values.get(key, ()))

    def extent(self, key: str, crs: QgsCoordinateReferenceSystem) -> Bounds | None:
        """Return an extent in ``crs``. This alone is read late, since it needs the CRS of the work."""
        if key not in self:
            return None
        lookup = (self._parameters, key, self._context)
        can_transform = is_on_earth(crs) and is_on_earth(
            without_placeholder(self._algorithm.parameterAsExtentCrs(*lookup))
        )
        target_crs = crs if can_transform else QgsCoordinateReferenceSystem()
        try:
            box = self._algorithm.parameterAsExtent(*lookup, target_crs)
        except QgsCsException:
            raise InputError(f"{key} cannot be transformed to the CRS of the work. Check its CRS.") from None
        bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        if box.isEmpty() or not all(abs(side) < MAX_COORDINATE for side in bounds):
            raise InputError(f'{key}, "{self.text(key)}", is no area. Give it as xmin,xmax,ymin,ymax, or unset it.')
        return bounds

    def _warn_of_unknown_keys(self) -> None:
        """Warn of each key that is no parameter, which ``qgis_process`` would ignore without a word."""
        known_keys = [definition.name() for definition in self._algorithm.parameterDefinitions()]
        for key in self._parameters:
            if key not in known_keys:
                similar = difflib.get_close_matches(key.upper(), known_keys, n=1)
                suggestion = f" Is {similar[0]} meant?" if similar else ""
                self._monitor.warn(
                    Notice(
                        "A setting is not known to this algorithm, and is ignored.",
                        advice=f"{key} is not a parameter of this algorithm.{suggestion}",
                        weight=Weight.MAJOR,
                    )
                )

    def _read(self, definition: Any, value: Any) -> Any:
        """Check and convert the value of one parameter, by its type."""
        key = definition.name()
        kind = definition.type()
        if kind in SCALARS:
            return read_scalar(definition, value)
        if kind in ("source", "raster"):
            return self._read_layer(key, kind)
        if kind == "multilayer":
            return self._read_rasters(key)
        if takes_table(definition):
            return self._read_table(key, value)
        if kind == "file":
            return self._read_file(key)
        if kind == "crs":
            return self._read_crs(key, value)
        if isinstance(value, list):  # from a script, or repeated command-line options
            return ";".join(map(str, value))
        return self._algorithm.parameterAsString(self._parameters, key, self._context)

    def _read_layer(self, key: str, kind: str) -> Any:
        layer = self._inputs.layers.get(key)
        if layer is None:
            explain = self._algorithm.invalidSourceError if kind == "source" else self._algorithm.invalidRasterError
            raise InputError(explain(self._parameters, key))
        if isinstance(layer, Vector):
            check_shapefile(layer.path, key)
            if layer.warning:
                self._monitor.warn(layer.warning)
        return layer

    def _read_rasters(self, key: str) -> list[Any]:
        layers = self._inputs.layers.get(key, [])
        for layer in layers:
            if isinstance(layer, str):  # the address of one that could not be opened
                raise InputError(f"{key} has {layer}, which is missing, damaged, or no raster.")
        return layers

    def _read_table(self, key: str, value: Any) -> str:
        source = self._inputs.layers.get(key)
        if source is None:
            name = value.name() if hasattr(value, "isValid") else value
            raise InputError(f"The file of {key}, {name}, does not exist, and no vector layer has that name or id.")
        for vector in source.layers.values():
            check_shapefile(vector.path, key)
        return str(source.address)

    def _read_file(self, key: str) -> str:
        path = self._algorithm.parameterAsFile(self._parameters, key, self._context)
        if not os.path.isfile(path):
            raise InputError(f"The file of {key}, {path}, does not exist.")
        return path

    def _read_crs(self, key: str, value: Any) -> QgsCoordinateReferenceSystem:
        if isinstance(value, QgsCoordinateReferenceSystem):
            return without_placeholder(value)
        crs = self._algorithm.parameterAsCrs(self._parameters, key, self._context)
        if not crs.isValid():
            raise InputError(f'{key} "{value}" is not a CRS that QGIS knows. Give a code such as EPSG:32613.')
        return without_placeholder(crs)
