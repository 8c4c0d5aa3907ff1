"""What the address of a vector output names: a file, a table in a file, a table on a server, or memory."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsDataSourceUri

from ...engine.errors import InputError
from ...engine.files.sidecars import is_same
from .provenance import Origin, server_of


@dataclass(frozen=True)
class Destination:
    place: Path | str
    table: str
    path: str = ""
    """The file as the user wrote it."""
    is_named: bool = False
    """Whether the address names the table."""
    is_direct: bool = False
    """Whether only QGIS can write it."""

    def check_unread(self, key: str, origins: dict[str, list[Origin]]) -> None:
        for name, origin in ((name, origin) for name, listed in origins.items() for origin in listed):
            if self.is_in(origin.place) and (origin.table or self.table).casefold() == self.table.casefold():
                raise InputError(
                    f'{key} would overwrite "{self.table}" in {self.place}, which {name} is read from. Choose another '
                    "name."
                )

    def is_in(self, place: Path | str) -> bool:
        if isinstance(place, Path) and isinstance(self.place, Path):
            return is_same(place, self.place)
        return place == self.place


def parse_destination(address: str) -> Destination | None:
    """None for a layer in memory. A file's table is named after it, unless the address gives a name."""
    if address.startswith("memory:"):
        return None
    prefix = re.match(r"(\w{2,}):(?:/(?=/)/)?(.*)", address, re.DOTALL)
    if prefix:
        uri = QgsDataSourceUri(prefix[2])
        if prefix[1] not in ("ogr", "spatialite"):
            return Destination(server_of(uri), uri.table(), is_direct=True)
        path = uri.database() or prefix[2]
        table = uri.table()
    else:
        path = address.split("|")[0]
        named = re.search(r"\|layername=([^|]+)", address)
        table = named[1] if named else ""
    is_direct = address.startswith("spatialite:")
    return Destination(Path(os.path.realpath(path)), table or Path(path).stem, path, bool(table), is_direct)
