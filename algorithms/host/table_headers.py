"""The sheets and columns that a table has, for the lists of a dialog."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext

from ...engine.errors import InputError
from ...engine.logs.settings import LogSettings
from ...engine.logs.table_files import read_headers
from .old_excel import read_old_excel
from .opening import OPENING, open_table


def table_headers(value: Any, context: QgsProcessingContext, encoding: str = "") -> dict[str, list[str]]:
    """Return the names of the columns by sheet, or nothing for what cannot be read.

    ``value`` is a file, a folder, a pattern, or a layer or its id or name. A text file or a layer has one sheet, whose
    name is empty. Only the first rows are read.
    """
    with OPENING:
        source, _ = open_table(value, context)
    if source is None:
        return {}
    if source.layers:
        return {name: vector.sources[0].fields().names() for name, vector in source.layers.items()}
    try:
        headers = read_headers(LogSettings({"collars": source.address}, encoding=encoding, host_reader=read_old_excel))
    except (InputError, OSError):
        return {}
    return {"": headers[source.sheet]} if source.sheet and source.sheet in headers else headers
