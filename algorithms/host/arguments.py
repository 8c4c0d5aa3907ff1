"""The values of an algorithm's parameters, all read and checked at the start of a run."""

from __future__ import annotations

import difflib
import os
import re
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCsException, QgsProcessingAlgorithm, QgsProcessingContext

from ...engine.arrays import MOST_COORDINATE
from ...engine.errors import InputError
from ...engine.files.shapefile import check_shapefile
from ...engine.files.sheets.numbers import number_list
from ...engine.monitor import Monitor
from ...engine.space.grid import Bounds
from .crs import defined, is_on_earth
from .opening import Inputs, Vector
from .values import SCALARS, evaluated, read_scalar


class Arguments:
    """A parameter that is unset, or that the algorithm lacks, is None, empty or absent."""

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
        self._set: set[str] = set()
        self._values: dict[str, Any] = {}
        for definition in (each for each in algorithm.parameterDefinitions() if not each.isDestination()):
            key = definition.name()
            if (value := evaluated(key, parameters.get(key), context)) is not None:
                self._set.add(key)
            elif (value := definition.defaultValue()) is None:
                if not definition.flags() & type(definition).Flag.FlagOptional:
                    raise InputError(f"{key} must be set.")
                continue
            self._values[key] = self._read(definition, value)
        known = [definition.name() for definition in algorithm.parameterDefinitions()]
        for key in (key for key in parameters if key not in known):
            alike = "".join(f" Is {name} meant?" for name in difflib.get_close_matches(key.upper(), known, 1))
            monitor.warn(f"{key} is not a parameter of this algorithm, and is ignored.{alike}")

    def __contains__(self, key: str) -> bool:
        """Whether the user gave it."""
        return key in self._set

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
        """Separated by semicolons or, where there are none, by commas that are no decimal marks."""
        text = self.text(key)
        return tuple(filter(None, map(str.strip, re.split(";" if ";" in text else r",(?!\d)", text))))

    def file(self, key: str) -> str | None:
        return self._values.get(key)

    def crs(self, key: str) -> QgsCoordinateReferenceSystem:
        return self._values.get(key, QgsCoordinateReferenceSystem())

    def vector(self, key: str) -> Vector:
        return self._values[key]

    def raster(self, key: str) -> Any:
        return self._values[key]

    def rasters(self, key: str) -> list[Any]:
        return list(self._values.get(key, ()))

    def extent(self, key: str, crs: QgsCoordinateReferenceSystem) -> Bounds | None:
        """This alone is read late, since it needs the CRS of the work."""
        if key not in self:
            return None
        place = (self._parameters, key, self._context)
        moves = is_on_earth(crs) and is_on_earth(defined(self._algorithm.parameterAsExtentCrs(*place)))
        try:
            box = self._algorithm.parameterAsExtent(*place, crs if moves else QgsCoordinateReferenceSystem())
        except QgsCsException:
            raise InputError(f"{key} cannot be transformed to the CRS of the work. Check its CRS.") from None
        bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        if box.isEmpty() or not all(abs(side) < MOST_COORDINATE for side in bounds):
            raise InputError(f'{key}, "{self.text(key)}", is no area. Give it as xmin,xmax,ymin,ymax, or unset it.')
        return bounds

    def _read(self, definition: Any, value: Any) -> Any:
        algorithm = self._algorithm
        key = definition.name()
        kind = definition.type()
        place = (self._parameters, key, self._context)
        if kind in SCALARS:
            return read_scalar(definition, value)
        if kind in ("source", "raster"):
            if (layer := self._inputs.layers.get(key)) is None:
                explain = algorithm.invalidSourceError if kind == "source" else algorithm.invalidRasterError
                raise InputError(explain(self._parameters, key))
            if isinstance(layer, Vector):
                check_shapefile(layer.path, key)
                if layer.remark:
                    self._monitor.warn(layer.remark)
            return layer
        if kind == "multilayer":
            layers = self._inputs.layers.get(key, [])
            if lost := [each for each in layers if isinstance(each, str)]:
                raise InputError(f"{key} has {lost[0]}, which is missing, damaged, or no raster.")
            return layers
        if kind == "file":
            if not os.path.isfile(path := algorithm.parameterAsFile(*place)):
                raise InputError(f"The file of {key}, {path}, does not exist.")
            return path
        if kind == "crs":
            crs = value if isinstance(value, QgsCoordinateReferenceSystem) else algorithm.parameterAsCrs(*place)
            if crs is not value and not crs.isValid():
                raise InputError(f'{key} "{value}" is not a CRS that QGIS knows. Give a code such as EPSG:32613.')
            return defined(crs)
        # Scripts and repeated command-line options give a list.
        return ";".join(map(str, value)) if isinstance(value, list) else algorithm.parameterAsString(*place)
