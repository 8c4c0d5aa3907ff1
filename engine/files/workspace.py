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

_FOLDER_NAME = re.compile(r"\.isopach-\w{8}")
_ABANDONED_AFTER = 24 * 3600  # seconds, for a folder whose owner holds no lock to go by


class Workspace:
    """A locked scratch folder in ``parent``, on the same disk as the output.

    ``new`` takes the files being written, and ``earlier`` those they replace, for as long as the swap takes.
    """

    def __init__(self, parent: Path) -> None:
        # tempfile.mkdtemp would not do. On Windows it retries for ever in a folder that is not writable, and its
        # owner-only permissions stay with the files that are moved out.
        self._folder = parent / f".isopach-{secrets.token_hex(4)}"
        self.new = self._folder / "new"
        self.earlier = self._folder / ".earlier"
        self._lock_file: BinaryIO | None = None
        self._folder.mkdir()
        try:
            self.new.mkdir()
            self.earlier.mkdir()
            self._lock_file = (self._folder / "owner").open("wb", buffering=0)
            if _try_lock(self._lock_file):
                self._lock_file.write(b"locked")
        except OSError:
            self.close()
            raise

    def close(self) -> None:
        if self._lock_file:
            self._lock_file.close()
        _clear(self._folder)


def clear_abandoned(parent: Path) -> None:
    """Remove the workspaces that killed runs left in ``parent``."""
    with suppress(OSError):
        for folder in parent.glob(".isopach-*"):
            with suppress(OSError):
                if _FOLDER_NAME.fullmatch(folder.name) and folder.is_dir() and _is_abandoned(folder):
                    _clear(folder)


def _is_abandoned(folder: Path) -> bool:
    """Whether the owner's lock is free or, where it could take none, nothing has changed for a day."""
    lock_file = folder / "owner"
    if lock_file.is_file() and lock_file.stat().st_size:
        with lock_file.open("r+b", buffering=0) as file:
            return _try_lock(file)
    last_change = max(path.stat().st_mtime for path in (folder, *folder.rglob("*")))
    return time.time() - last_change > _ABANDONED_AFTER


def _clear(folder: Path) -> None:
    """Remove a workspace. Earlier files that are still set aside were caught in mid-swap, so they go back first."""
    with suppress(OSError):
        for file in (folder / ".earlier").glob("*"):
            os.replace(file, folder.parent / file.name)
        shutil.rmtree(folder, ignore_errors=True)


def _try_lock(file: BinaryIO) -> bool:
    """Lock a file without waiting, and say whether that worked. Closing it or ending the process lifts the lock."""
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
