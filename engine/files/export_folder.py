"""A folder of exports, which it may share with the user's own files and with earlier exports.

A hidden list in the folder has the checksum of each exported file, and says what it was made from. So an export can
tell its own files, which it may replace, from all others.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from ..monitor import Monitor
from ..notices import Notice, Weight

LIST_NAME = ".isopach_exports.json"
_STATISTICS = ".aux.xml"
"""GDAL and QGIS rewrite such a file whenever they please."""


class ExportList:
    """The files of earlier exports that are in a folder. A list that is missing or damaged names none."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            stored = json.loads((folder / LIST_NAME).read_text("utf-8"))
            entries = {name: (str(checksum), str(source)) for name, (checksum, source) in stored.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            entries = {}
        present = {file.name for file in folder.iterdir() if file.is_file()} if folder.is_dir() else set()
        self._entries = {name: entry for name, entry in entries.items() if name in present}

    def may_replace(self, file: Path) -> bool:
        """Whether a file is an export that nobody has changed."""
        if file.name.endswith(_STATISTICS):
            return True
        return file.name in self._entries and self._entries[file.name][0] == checksum_of(file)

    def update(self, staged: Path, source: str, monitor: Monitor) -> None:
        """Writes the list anew among the staged files, and names the earlier exports that they leave in the folder.

        ``source`` differs whenever the numbers would: it stands for the model and the unit.
        """
        new = {file.name: (checksum_of(file), source) for file in staged.iterdir() if file.is_file()}
        left = {name: entry for name, entry in self._entries.items() if name not in new}
        (staged / LIST_NAME).write_text(json.dumps(left | new, indent=1), "utf-8")
        stale = _data_files([name for name, (_, made_from) in left.items() if made_from != source])
        current = _data_files([name for name, (_, made_from) in left.items() if made_from == source])
        if stale:
            statement = "The folder still holds earlier exports of another model, or in another unit."
            advice = "Do not mix them with the new files: remove them, or export to an empty folder."
            monitor.warn(Notice(statement, advice=advice, names=stale, weight=Weight.NONE))
        if current:
            monitor.info(f"Earlier exports of the same model stay in the folder: {', '.join(current)}.")


def checksum_of(file: Path) -> str:
    digest = hashlib.sha256()
    with file.open("rb") as opened:
        while block := opened.read(2**20):
            digest.update(block)
    return digest.hexdigest()


def _data_files(names: Sequence[str]) -> list[str]:
    return sorted(name for name in names if not name.endswith((_STATISTICS, ".prj", ".qml")))
