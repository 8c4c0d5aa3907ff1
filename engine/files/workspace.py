"""A hidden folder beside an output, which a later run clears away if its owner was killed."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_NAME = re.compile(r"\.isopach-\w{8}")
_ABANDONED_AFTER = 24 * 3600  # seconds, for a folder whose owner holds no lock to go by


class Workspace:
    """``new`` takes the files being written, and ``earlier`` those they replace, for as long as the swap takes."""

    def __init__(self, parent: Path) -> None:
        # tempfile.mkdtemp would not do. On Windows it retries for ever in a folder that is not writable, and its
        # owner-only permissions stay with the files that are moved out.
        self._folder = parent / f".isopach-{secrets.token_hex(4)}"
        self.new = self._folder / "new"
        self.earlier = self._folder / ".earlier"
        self._owner: BinaryIO | None = None
        self._folder.mkdir()
        try:
            self.new.mkdir()
            self.earlier.mkdir()
            self._owner = (self._folder / "owner").open("wb", buffering=0)
            if _lock(self._owner):
                self._owner.write(b"locked")
        except OSError:
            self.close()
            raise

    def close(self) -> None:
        if self._owner:
            self._owner.close()
        _clear(self._folder)


def clear_abandoned(parent: Path) -> None:
    with suppress(OSError):
        for folder in parent.glob(".isopach-*"):
            with suppress(OSError):
                if _NAME.fullmatch(folder.name) and folder.is_dir() and _is_abandoned(folder):
                    _clear(folder)


def _is_abandoned(folder: Path) -> bool:
    owner = folder / "owner"
    if owner.is_file() and owner.stat().st_size:
        with owner.open("r+b", buffering=0) as file:
            return _lock(file)
    return time.time() - max(path.stat().st_mtime for path in (folder, *folder.rglob("*"))) > _ABANDONED_AFTER


def _clear(folder: Path) -> None:
    """Earlier files that are still set aside were caught in the middle of a swap, so they go back."""
    with suppress(OSError):
        for file in (folder / ".earlier").glob("*"):
            os.replace(file, folder.parent / file.name)
        shutil.rmtree(folder, ignore_errors=True)


def _lock(file: BinaryIO) -> bool:
    """The system lifts the lock when the file is closed, or its process ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
