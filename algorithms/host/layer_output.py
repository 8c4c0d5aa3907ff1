"""One vector or table output, from its claim before the work to its address after it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext

from ...engine.errors import InputError
from ...engine.files.staging import Staging
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight
from .databases import add_tables, check_table, has_several_layers, is_occupied
from .destinations import Destination
from .formats import DATABASES, VectorFile, check_format, write_file
from .provenance import Origin
from .sinks import Content, fields_of, fill


@dataclass
class DirectOutput:
    """A memory layer, a table on a server, or rows to append. It cannot be taken back, so it is written last."""

    key: str
    content: Content | None = None

    def write(self, content: Content, monitor: Monitor) -> None:
        """Keep the content until ``deliver``."""
        self.content = content

    def deliver(
        self, algorithm: Any, parameters: dict[str, Any], context: QgsProcessingContext, monitor: Monitor
    ) -> str:
        """Write the content through a QGIS sink, and return the layer's address, or "" if there is no content."""
        key = self.key
        content = self.content
        if content is None:
            return ""
        fields = fields_of(content.table, "", key, monitor)
        sink, address = algorithm.parameterAsSink(parameters, key, context, fields, content.kind, content.crs)
        if sink is None:
            raise InputError(algorithm.invalidSinkError(parameters, key))
        fill(sink, fields, content, "", key, monitor)
        layer = context.temporaryLayerStore().mapLayer(address)
        if layer is not None and content.is_spatial and not content.crs.isValid():
            layer.setCrs(content.crs)  # QGIS gives a memory layer with no CRS that of WGS 84
        return str(address)


class FileOutput:
    """A layer in a file. The tables of one database are staged together, under the claim of the first."""

    def __init__(
        self,
        file: VectorFile,
        destination: Destination,
        kind: Any,
        earlier: list[FileOutput],
        origins: dict[str, list[Origin]],
        staging: Staging,
    ) -> None:
        check_format(file, kind)
        key = file.key
        path = Path(destination.place)
        self._path = file.path
        self._destination = destination
        self._staging = staging
        self._is_table = file.suffix in DATABASES
        if self._is_table and is_occupied(path) and check_table(path, destination.table, key):
            destination.check_not_an_input(key, origins)
        in_same_database = [other for other in earlier if self._is_table and other._destination.is_in(path)]
        for other in in_same_database:
            if other._file.layer.casefold() == file.layer.casefold():
                raise InputError(
                    f'{other._file.key} and {key} are both set to "{file.layer}" in {path}. Give each its own.'
                )
        if in_same_database:
            self._claim: str = in_same_database[0]._claim
            staged = in_same_database[0]._file.path
        else:
            self._claim = key
            staged = staging.claim(key, path, replaces=not self._is_table)
        self._file: VectorFile = replace(file, path=staged)

    def write(self, content: Content, monitor: Monitor) -> None:
        write_file(content, self._file, monitor)

    def add_to_database(self) -> None:
        """Add the staged tables to the destination, if that is an existing database. Staging moves a new file."""
        staged = Path(self._file.path)
        path = Path(self._destination.place)
        owns_claim = self._claim == self._file.key
        if self._is_table and owns_claim and staged.exists() and is_occupied(path):
            try:
                add_tables(staged, path)
                staged.unlink()
            except OSError as error:
                self._staging.divert(self._claim, str(error))

    def address(self, monitor: Monitor) -> str:
        """Return the address that QGIS opens the layer by, once it is in place."""
        path = str(self._staging.diverted.get(self._claim, self._path))
        table = self._file.layer
        if not (self._is_table and (self._destination.is_named or has_several_layers(path))):
            return path
        if not self._destination.is_named:
            monitor.warn(
                Notice(
                    f'{path} holds other layers too, which are kept. {self._file.key} is the one called "{table}".',
                    weight=Weight.NONE,
                )
            )
        return f"{path}|layername={table}"
