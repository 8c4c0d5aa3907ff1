"""The files that a folder or a pattern such as logs/*.csv stands for."""

from __future__ import annotations

import fnmatch
import os
import re
from pathlib import Path

_LEFT_BY_PROGRAMS = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini", re.IGNORECASE)


def is_folder_or_pattern(path: str) -> bool:
    if os.path.exists(path):
        return os.path.isdir(path)
    folder, name = os.path.split(path)
    return "*" in name and os.path.isdir(folder or ".")


def files_in(path: str) -> list[Path]:
    """Return the files of a folder, or those that match a pattern in any letter case. BH2 comes before BH10."""
    folder, pattern = (path, "*") if os.path.isdir(path) else os.path.split(path)
    files = []
    for file in Path(folder).iterdir():
        matches = fnmatch.fnmatchcase(file.name.casefold(), pattern.casefold())
        if matches and file.is_file() and not _LEFT_BY_PROGRAMS.fullmatch(file.name):
            files.append(file)
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name.casefold()))
