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
    """A table and where it is: ``place`` is the real path of a file, or the name of a server's schema."""

    place: Path | str
    table: str
    path: str = ""
    """The file as the user wrote it."""
    is_named: bool = False
    """Whether the address names the table."""
    is_direct: bool = False
    """Whether only QGIS can write it."""

    def check_not_an_input(self, key: str, origins: dict[str, list[Origin]]) -> None:
        """Refuse to overwrite a table that an input is read from."""
        for input_key, input_origins in origins.items():
            for origin in input_origins:
                may_be_read = not origin.table or origin.table.casefold() == self.table.casefold()
                if self.is_in(origin.place) and may_be_read:
                    raise InputError(
                        f'{key} would overwrite "{self.table}" in {self.place}, which {input_key} is read from. '
                        "Choose another name."
                    )

    def is_in(self, place: Path | str) -> bool:
        if isinstance(place, Path) and isinstance(self.place, Path):
            return is_same(place, self.place)
        return place == self.place


def parse_destination(address: str) -> Destination | None:
    """Parse an output's address, or return None for memory. A table with no name given is named after its file."""
    if address.startswith("memory:"):
        return None
    prefixed = re.match(r"(\w{2,}):(?:/(?=/)/)?(.*)", address, re.DOTALL)  # one letter would be a Windows drive
    if prefixed:
        provider, rest = prefixed.groups()
        uri = QgsDataSourceUri(rest)
        if provider not in ("ogr", "spatialite"):
            return Destination(server_of(uri), uri.table(), is_direct=True)
        path = uri.database() or rest
        table = uri.table()
    else:
        path = address.split("|")[0]
        named = re.search(r"\|layername=([^|]+)", address)
        table = named[1] if named else ""
    return Destination(
        place=Path(os.path.realpath(path)),
        table=table or Path(path).stem,
        path=path,
        is_named=bool(table),
        is_direct=address.startswith("spatialite:"),
    )
