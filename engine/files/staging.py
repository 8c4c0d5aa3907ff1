"""Output files that appear whole or not at all, and replace only themselves."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ..errors import InputError
from ..monitor import Monitor
from ..notices import Notice, Weight
from . import sidecars
from .export_folder import LIST_NAME, ExportList
from .workspace import Workspace, clear_abandoned

_WITHOUT_PARTS = (".csv", ".tsv", ".tif", ".tiff", ".dxf")
"""These are written without the parts that they may have."""
_SHARING_A_PRJ = (".grd", ".asc", ".xyz")
"""These share the .prj file of other data of their name, if it holds the same CRS."""


@dataclass
class _Claim:
    """One output: its name, where it is to go, and the folder that it is written in meanwhile."""

    name: str
    destination: Path
    workspace: Workspace
    obstacle: str = ""
    """Why the destination is to be left alone, if it is."""
    is_folder: bool = False


class Staging:
    """Each output is written in a hidden folder beside its destination, and moved there when the block succeeds.

    Files that a writer adds beside its output, such as a style or a shapefile's parts, move with it, and those of the
    earlier output go. On any exception, earlier files stay as they were. A finished output whose destination cannot
    be replaced after all is kept under another name, which ``diverted`` gives.

    inputs: each file that the run reads, with the name of the input that it belongs to.
    """

    def __init__(self, inputs: Mapping[Path, str] | None = None, monitor: Monitor | None = None) -> None:
        self._inputs = inputs or {}
        self._monitor = monitor or Monitor()
        self._claims: dict[str, _Claim] = {}
        self.diverted: dict[str, Path] = {}

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                self._commit()
        finally:
            for claim in self._claims.values():
                claim.workspace.close()

    def claim(self, name: str, destination: str | os.PathLike[str], replaces: bool = True) -> str:
        """Reserve a destination for the output ``name``, and return the path to write it to meanwhile.

        A destination that cannot be written is refused here, before the work. Without ``replaces``, the caller will add
        what is staged to the destination, and remove it or ``divert`` it.
        """
        path = Path(os.path.realpath(destination))
        self._check_distinct(name, path)
        if not path.parent.is_dir():
            raise InputError(f"The folder of {name}, {path.parent}, does not exist. Create it, or choose another.")
        if path.is_dir():
            raise InputError(f"{name} is set to {path}, which is a folder. Give a file name.")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"{name} is set to {path}, which cannot be replaced. Choose another file.")
        if replaces:
            self._check_replaceable(name, path)
        workspace = _open_workspace(name, path.parent)
        self._claims[name] = _Claim(name, path, workspace)
        return str(workspace.new / path.name)

    def claim_folder(self, name: str, destination: str | os.PathLike[str]) -> str:
        """Reserve a folder for exports, and return the folder to write them in meanwhile.

        They join what the destination holds. A file in their way is replaced only if it is an export that nobody has
        changed. Any other is kept under a new name.
        """
        path = Path(os.path.realpath(destination))
        nearest = next(folder for folder in (path, *path.parents) if folder.exists())
        if not nearest.is_dir():
            raise InputError(f"{name} is set to {path}, but {nearest} is a file. Give a folder.")
        workspace = _open_workspace(name, nearest)
        self._claims[name] = _Claim(name, path, workspace, is_folder=True)
        return str(workspace.new)

    def divert(self, name: str, obstacle: str) -> None:
        """Leave the destination of ``name`` alone for the reason ``obstacle``, and keep the output beside it."""
        self._claims[name].obstacle = obstacle

    def _check_distinct(self, name: str, path: Path) -> None:
        """Refuse a destination that another output has, or that would be one of its sidecar files."""
        for other in self._claims.values():
            taken = other.destination
            if os.path.normcase(taken) == os.path.normcase(path) or sidecars.is_same(taken, path):
                raise InputError(f"{other.name} and {name} are both set to {path}. Give each its own file.")
            for part, main in ((path, taken), (taken, path)):
                if part.with_suffix("") == main.with_suffix("") and part.suffix.lower() in sidecars.part_suffixes(main):
                    raise InputError(f"{other.name} and {name} would both write {part}. Give each its own name.")

    def _check_replaceable(self, name: str, path: Path) -> None:
        """Refuse a destination that holds an input, is a part of other data, or is open in another program."""
        if input_name := self._input_read_from(path):
            raise InputError(f"{name} would overwrite {path}, which holds {input_name}. Choose another file.")
        if owners := sidecars.owners(path):
            raise InputError(f"{name} would overwrite {path.name}, a part of {owners[0]}. Choose another name.")
        replaced = self._files_to_replace(path)
        for part in sidecars.parts(path):
            if part not in replaced and path.suffix.lower() not in (*_WITHOUT_PARTS, *_SHARING_A_PRJ):
                raise InputError(f"{name} would overwrite {part}, which belongs to other data. Choose another name.")
        for file in replaced:
            try:
                os.replace(file, file)  # does nothing, but Windows refuses it for a file that is open
            except OSError as error:
                raise InputError(
                    f"{name} cannot replace {file} ({error.strerror}). Close it in other programs, remove its layer "
                    "from the QGIS project, or choose another name."
                ) from error

    def _input_read_from(self, file: Path) -> str | None:
        """Return the name of the input that is read from this file, if one is."""
        return next((name for path, name in self._inputs.items() if sidecars.is_same(path, file)), None)

    def _files_to_replace(self, path: Path) -> list[Path]:
        """Return the earlier output and its parts, without any that other data may need."""

        def is_replaceable(part: Path) -> bool:
            others = [owner for owner in sidecars.owners(part) if not sidecars.is_same(owner, path)]
            if not path.exists():
                return not others and part.suffix.lower() not in sidecars.HOLDING_DATA
            # A shapefile's .dbf is not a second owner, and the shapefile has first call on a shared .prj.
            return not others or path.suffix.lower() == ".shp"

        parts = [part for part in sidecars.parts(path) if is_replaceable(part) and not self._input_read_from(part)]
        return [path, *parts] if path.exists() else parts

    def _commit(self) -> None:
        """Move every output to its destination, or to a free name beside it where that cannot be replaced."""
        claims = [claim for claim in self._claims.values() if _staged_files(claim)]
        for claim in claims:
            for file in _staged_files(claim):
                with file.open("r+b") as opened:
                    os.fsync(opened.fileno())  # a full network drive may say so only now
        # Rasters go last, since whether one gets a style depends on the other files of its name.
        for claim in sorted(claims, key=_has_style):
            if claim.is_folder:
                self._fill_folder(claim)
                continue
            if self._has_foreign_crs(claim):
                claim.obstacle = "other data of its name has a .prj file with another CRS"
            if not claim.obstacle:
                try:
                    self._swap(claim, claim.destination)
                    continue
                except OSError as error:
                    claim.obstacle = str(error.strerror)
            path = _free_name(claim.destination)
            self.diverted[claim.name] = path
            self._swap(claim, path)
            self._monitor.warn(
                Notice(
                    f"{claim.destination} could not be changed ({claim.obstacle}), so it still holds the earlier data. "
                    f"{claim.name} is in {path}.",
                    weight=Weight.NONE,
                )
            )

    def _has_foreign_crs(self, claim: _Claim) -> bool:
        """Whether a grid would be read with, or would replace, a different .prj file that other data needs."""
        path = claim.destination
        theirs = path.with_suffix(".prj")
        if path.suffix.lower() not in _SHARING_A_PRJ or not theirs.is_file() or theirs in self._files_to_replace(path):
            return False
        ours = claim.workspace.new / theirs.name
        return not ours.exists() or ours.read_bytes().strip() != theirs.read_bytes().strip()

    def _swap(self, claim: _Claim, path: Path) -> None:
        """Move an output's files to ``path``. Earlier ones are set aside first, so a locked one leaves all in place."""
        stem = claim.destination.stem
        aside = claim.workspace.earlier
        targets = {file: path.with_name(file.name.replace(stem, path.stem, 1)) for file in _staged_files(claim)}
        if not sidecars.may_style(path):
            targets = {file: target for file, target in targets.items() if file.suffix != sidecars.STYLE}
        earlier = {*self._files_to_replace(path), *(target for target in targets.values() if target.exists())}
        moves = [(file, aside / file.name) for file in earlier]
        moves += targets.items()
        _move_all(moves, claim.workspace)

    def _fill_folder(self, claim: _Claim) -> None:
        """Move all the exports into their folder, or none if a file there is locked."""
        folder = claim.destination
        folder.mkdir(parents=True, exist_ok=True)
        exports = ExportList(folder)
        targets = {file: folder / file.name for file in _staged_files(claim)}
        replaced = {statistics for target in targets.values() for statistics in sidecars.appended_parts(target)}
        kept = {}
        # An earlier .prj file would misplace an export that has none.
        earlier_crs_files = {
            target.with_suffix(".prj") for target in targets.values() if sidecars.part_suffixes(target)
        }
        for target in sorted({*targets.values(), *earlier_crs_files}):
            if target.is_dir() or self._input_read_from(target):
                raise InputError(f"{claim.name} would overwrite {target}, which is no export. Choose another folder.")
            if target.name == LIST_NAME or not target.exists() or exports.may_replace(target):
                replaced.add(target)
            else:
                kept[target] = _name_for_keeping(target)
        moves = [(file, claim.workspace.earlier / file.name) for file in replaced]
        _move_all([*moves, *kept.items(), *targets.items()], claim.workspace)
        if kept:
            statement = "Files in the folder had the names of exports, and were edited or made by another program."
            names = [file.name for file in kept.values()]
            self._monitor.warn(Notice(f"{statement} They are kept under new names.", names=names, weight=Weight.NONE))


def _open_workspace(name: str, folder: Path) -> Workspace:
    clear_abandoned(folder)
    try:
        return Workspace(folder)
    except OSError as error:
        raise InputError(
            f"The folder of {name}, {folder}, cannot be written to ({error.strerror}). Choose another."
        ) from error


def _move_all(moves: list[tuple[Path, Path]], workspace: Workspace) -> None:
    """Move each file that exists to its target, in order. If one cannot be moved, all go back."""
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            if source.exists():
                os.replace(source, target)
                done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            os.replace(target, source)
        raise
    with suppress(OSError):
        workspace.earlier.rename(workspace.earlier.with_name("replaced"))  # or closing it would put them back


def _name_for_keeping(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}_kept_{number}") for number in count(1))
    return next(name for name in names if not name.exists())


def _staged_files(claim: _Claim) -> list[Path]:
    return sorted(file for file in claim.workspace.new.iterdir() if file.is_file())


def _has_style(claim: _Claim) -> bool:
    return any(file.suffix == sidecars.STYLE for file in _staged_files(claim))


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}_{number}") for number in count(2))
    return next(name for name in names if not name.exists() and not sidecars.namesakes(name))


def check_disk_space(path: str) -> None:
    """Raise OSError if the disk is full, by growing each file in the folder of ``path`` by a byte and back.

    Some writers report no error when the disk fills as they close a file. Such a file cannot grow.
    """
    for file in Path(path).parent.iterdir():
        if file.is_file():
            with file.open("r+b", buffering=0) as opened:
                size = opened.seek(0, os.SEEK_END)
                try:
                    opened.write(b"\0")
                finally:
                    opened.truncate(size)
