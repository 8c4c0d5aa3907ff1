"""Where a run's outputs go. All are claimed before the work, and appear only when the whole run has succeeded."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingOutputLayerDefinition

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.grid_formats import GRID_FORMATS, write_grid
from ...engine.files.sidecars import STYLE
from ...engine.files.staging import Staging
from ...engine.monitor import Monitor
from ...engine.table import Table
from ...engine.workflows.common.rasters import RasterFile, Rasters
from .crs import Crs
from .destinations import parse_destination
from .formats import VectorFile
from .layer_output import DirectOutput, FileOutput
from .loading import Loading
from .opening import Inputs
from .sinks import GEOMETRY_OF_SINK, Content
from .styles import vector_style
from .values import evaluated

_FILE_EXTENSIONS = {"html": (".html", ".htm"), "json": (".json",), "isopach": (".isopach",), "xlsx": (".xlsx",)}


class Outputs:
    """A context manager. Files are written in staging; what cannot be taken back, such as a table, is written last.

    ``always`` names the outputs that a script gets as temporary ones, if it does not mention them.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        inputs: Inputs,
        always: tuple[str, ...],
        monitor: Monitor,
    ) -> None:
        self._algorithm = algorithm
        self._context = context
        self._origins = inputs.origins
        self._monitor = monitor
        self._parameters = dict.fromkeys(always, "TEMPORARY_OUTPUT") | parameters
        self._unmentioned = set(always) - set(parameters)
        input_files = {}
        for key, origins in inputs.origins.items():
            for origin in origins:
                if isinstance(origin.place, Path):
                    input_files[origin.place] = key
        self._staging = Staging(input_files, monitor)
        self._staged: dict[str, str] = {}
        self._grids: dict[str, RasterFile] = {}
        self._layers: dict[str, FileOutput | DirectOutput] = {}
        self._loading = Loading(algorithm, parameters, context)
        self.destinations: dict[str, str] = {}

    def __enter__(self) -> Outputs:
        with ExitStack() as stack:
            stack.enter_context(self._staging)
            for definition in self._algorithm.destinationParameterDefinitions():
                if definition.name() not in self:
                    continue
                if definition.type() == "sink":
                    self._claim_sink(definition)
                elif definition.type() == "folderDestination":
                    self._claim_folder(definition.name())
                else:
                    self._claim_file(definition)
            stack.pop_all()  # every claim succeeded, so the staging stays open
        return self

    def __exit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        if kind is not None:
            return self._staging.__exit__(kind, *rest)
        files = {key: layer for key, layer in self._layers.items() if isinstance(layer, FileOutput)}
        with self._staging:
            self._convert_grids()
            self._monitor.check()
            for key, layer in self._layers.items():
                if isinstance(layer, DirectOutput):
                    address = layer.deliver(self._algorithm, self._parameters, self._context, self._monitor)
                    self._set_address(key, address)
            for layer in files.values():
                layer.add_to_database()
            style_files = {key: Path(path).with_suffix(STYLE) for key, path in self._staged.items()}
            style_texts = {key: style.read_text("utf-8") for key, style in style_files.items() if style.exists()}
        for key in self._staging.diverted.keys() & self._staged.keys():
            self._set_address(key, str(self._staging.diverted[key]))
        for key, layer in files.items():
            self._set_address(key, layer.address(self._monitor))
        self._loading.styles |= style_texts
        self._loading.arrange(self.destinations)

    def __contains__(self, key: str) -> bool:
        """Whether the output is to be written."""
        value = self._parameters.get(key)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink  # the batch dialog wraps even a cell that was left blank
        return evaluated(key, value, self._context) is not None

    @property
    def context(self) -> QgsProcessingContext:
        """For an algorithm that has QGIS load some of the files in a folder."""
        return self._context

    def drop(self, key: str) -> bool:
        """Leave an output unwritten. True if the user had asked for it."""
        self._set_address(key, "")
        self._layers.pop(key, None)
        return key in self and key not in self._unmentioned

    def path(self, key: str) -> str:
        """Return the staging path to write a file output to."""
        return self._staged[key]

    def rasters(self, keys: Mapping[str, str]) -> Rasters:
        """Return the raster files to write. ``keys`` has the output's key for each of a workflow's layers."""
        wanted = {name: key for name, key in keys.items() if key in self}
        files = {name: self._grids.get(key) or RasterFile(self.path(key), key) for name, key in wanted.items()}
        return Rasters(files, self._algorithm.name())

    def name_layers(self, subject: str) -> None:
        """Set what the layers' names in the desktop begin with, such as the field and the method."""
        self._loading.subject = subject

    def style_layer(self, key: str, style: str) -> None:
        """Set the style of a vector layer in the desktop. ``style`` names a file in resources/styles."""
        self.set_style(key, vector_style(style))

    def set_style(self, key: str, qml: str) -> None:
        """Set the style of a vector layer in the desktop, as QML text."""
        self._loading.styles[key] = qml

    def write_table(self, key: str, table: Table) -> None:
        self.write_layer(key, Content(table))

    def write_points(self, key: str, table: Table, points: Array, crs: Crs) -> None:
        self.write_layer(key, Content.of_points(table, points, crs))

    def write_layer(self, key: str, content: Content) -> None:
        """Write a vector output, unless it is skipped."""
        if key in self._layers:
            self._layers[key].write(content, self._monitor)

    def _claim_file(self, definition: Any) -> None:
        key = definition.name()
        if definition.type() == "rasterDestination":
            destination = self._algorithm.parameterAsOutputLayer(self._parameters, key, self._context)
            if Path(destination).suffix.lower() not in (".tif", ".tiff", *GRID_FORMATS):
                raise InputError(f"{key} must end in .tif or, for one band, .grd, .asc or .xyz, and is {destination}.")
        else:
            destination = self._algorithm.parameterAsFileOutput(self._parameters, key, self._context)
            extensions = _FILE_EXTENSIONS[definition.defaultFileExtension()]
            if Path(destination).suffix.lower() not in extensions:
                raise InputError(f"{key} must end in {' or '.join(extensions)}, and is {destination}.")
        self._staged[key] = self._staging.claim(key, destination)
        self.destinations[key] = destination
        grid_format = GRID_FORMATS.get(Path(destination).suffix.lower())
        if grid_format:
            # A workflow writes tiles in any order, and reads them again. Staging moves nothing out of a subfolder.
            scratch = Path(self._staged[key]).with_name("scratch")
            scratch.mkdir()
            self._grids[key] = RasterFile(str(scratch / "cells.tif"), key, grid_format)

    def _convert_grids(self) -> None:
        """Write each raster that is wanted in another format from its GeoTIFF, and give it that one's style."""
        for key, geotiff in self._grids.items():
            if Path(geotiff.path).exists():
                write_grid(geotiff.path, self._staged[key], self._monitor)
            style = Path(geotiff.path).with_suffix(STYLE)
            if style.exists():
                style.replace(Path(self._staged[key]).with_suffix(STYLE))

    def _claim_folder(self, key: str) -> None:
        destination = self._algorithm.parameterAsFileOutput(self._parameters, key, self._context)
        self._staged[key] = self._staging.claim_folder(key, destination)
        self.destinations[key] = destination

    def _claim_sink(self, definition: Any) -> None:
        key = definition.name()
        value = self._parameters[key]
        has_options = isinstance(value, QgsProcessingOutputLayerDefinition)
        sink = value.sink if has_options else value
        address = str(evaluated(key, sink, self._context) or "memory:")
        destination = None if address == "TEMPORARY_OUTPUT" else parse_destination(address)
        if destination is None or destination.is_direct or (has_options and value.useRemapping()):
            if destination:
                destination.check_not_an_input(key, self._origins)
            self._layers[key] = DirectOutput(key)
            return
        self.destinations[key] = self._algorithm.parameterAsOutputLayer(self._parameters, key, self._context)
        if not Path(destination.place).suffix:  # newer releases of QGIS add the default extension
            destination = parse_destination(self.destinations[key]) or destination
        chosen_encoding = value.createOptions.get("fileEncoding") if has_options else None
        encoding = chosen_encoding or self._context.defaultEncoding() or "UTF-8"
        file = VectorFile(key, destination.path, destination.table, encoding)
        earlier = [layer for layer in self._layers.values() if isinstance(layer, FileOutput)]
        kind = GEOMETRY_OF_SINK[definition.dataType()]
        self._layers[key] = FileOutput(file, destination, kind, earlier, self._origins, self._staging)

    def _set_address(self, key: str, address: str) -> None:
        """Change an output's address in the results and among the layers to load. "" takes it out of both."""
        earlier = self.destinations.pop(key, None)
        loading = self._context.layersToLoadOnCompletion()
        if address:
            self.destinations[key] = address
        if earlier in loading and earlier != address:
            details = loading.pop(earlier)
            if address:
                loading[address] = details
            self._context.setLayersToLoadOnCompletion(loading)
