"""The container of a model file: a zip archive of one JSON document, its checksum, and plain arrays."""

from __future__ import annotations

import hashlib
import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from ..record import Fields, Record
from ..version import VERSION as RELEASE

FORMAT = "isopach-model"
VERSION = 1
EXTENSION = ".isopach"
MAX_BYTES = 4 * 2**30
"""Of all the arrays together, unpacked."""

_DOCUMENT = "model.json"
_CHECKSUM = "model.sha256"
_MAX_DOCUMENT_BYTES = 2**30
_MAX_DEFLATE_RATIO = 1100
_MAX_DIMENSIONS = 4
_TYPES = {"float64": "<f8", "float32": "<f4", "int64": "<i8", "uint8": "u1", "bool": "?"}
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, RuntimeError)
_NOT_A_MODEL = "Estimate resource and Model seams write one, as OUTPUT_MODEL."


class _Refusal(InputError):
    """The rest of a sentence that begins with the file's name."""


def write_archive(fields: Fields, path: str | os.PathLike[str], monitor: Monitor) -> None:
    """Write the fields. An array is named by its SHA-256, so equal ones are stored once."""
    arrays: dict[str, Array] = {}
    total_bytes = 0

    def describe(value: Any) -> Any:
        nonlocal total_bytes
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"A model file cannot hold a {type(value).__name__}.")
        type_name = "int64" if value.dtype.kind == "i" else value.dtype.name
        content = np.ascontiguousarray(value, _TYPES[type_name]).reshape(-1).view(np.uint8)
        digest = hashlib.sha256(content.data).hexdigest()
        arrays[digest] = content
        total_bytes += content.nbytes
        return {"$array": digest, "type": type_name, "shape": value.shape}

    header = {"format": FORMAT, "version": VERSION, "written_by": f"Isopach {RELEASE}"}
    document = json.dumps(header | fields, default=describe, allow_nan=False, indent=1).encode("ascii")
    if total_bytes > MAX_BYTES or len(document) > _MAX_DOCUMENT_BYTES:
        raise InputError("The model is too large for a model file. Use larger cells, or fewer holes or fields.")
    with zipfile.ZipFile(path, "w") as archive:
        _write_member(archive, _DOCUMENT, document)
        _write_member(archive, _CHECKSUM, hashlib.sha256(document).hexdigest().encode("ascii"))
        for digest, content in arrays.items():
            monitor.check()
            _write_member(archive, f"arrays/{digest}", content.tobytes())


@contextmanager
def open_archive(path: str | os.PathLike[str]) -> Iterator[Record]:
    """Read a model file. An ``InputError`` inside the ``with`` block is taken for damage, and names the file too."""
    name = f"The model file {os.fspath(path)}"
    try:
        yield _read(path)
    except _Refusal as error:
        raise InputError(f"{name} {error}") from error
    except InputError as error:
        raise InputError(f"{name} is damaged. {error} Copy it again, or write it again.") from error


def _write_member(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    member = zipfile.ZipInfo(name)  # with no date, so that the same model gives the same bytes
    member.external_attr = 0o644 << 16
    archive.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=1)


def _read(path: str | os.PathLike[str]) -> Record:
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise _Refusal(f"cannot be read: {error.strerror}.") from error
    with file:
        if file.read(2) != b"PK":
            raise _Refusal(f"is no Isopach model. {_NOT_A_MODEL}")
        try:
            archive = zipfile.ZipFile(file)
        except _ZIP_ERRORS as error:
            raise InputError("Its zip archive cannot be opened, as happens when a copy is cut short.") from error
        return _ArchiveReader(archive, os.fstat(file.fileno()).st_size).record()


class _ArchiveReader:
    """Checks every size against the file's own before it reads or allocates anything."""

    def __init__(self, archive: zipfile.ZipFile, file_bytes: int) -> None:
        self._archive = archive
        self._max_member_bytes = file_bytes * _MAX_DEFLATE_RATIO
        self._array_bytes = 0

    def record(self) -> Record:
        if _DOCUMENT not in self._archive.namelist():
            raise _Refusal(f"is a zip archive, but no Isopach model: it has no {_DOCUMENT}. {_NOT_A_MODEL}")
        document = self._member(_DOCUMENT, _MAX_DOCUMENT_BYTES)
        _check_format(_parse(document))  # first, since a later version may be checked in another way
        if self._member(_CHECKSUM, 100).strip() != hashlib.sha256(document).hexdigest().encode("ascii"):
            raise InputError(f"Its {_DOCUMENT} was changed after it was written.")
        return Record(_parse(document, self._array_or_object))

    def _array_or_object(self, fields: Fields) -> Any:
        if "$array" not in fields:
            return fields
        entry = Record(fields, "array")
        digest = entry.text("$array")
        dtype = np.dtype(_TYPES[entry.text("type", _TYPES)])
        sides = entry.numbers("shape", minimum=0)
        if len(sides) > _MAX_DIMENSIONS or any(side % 1 or side > MAX_BYTES for side in sides):
            entry.refuse("shape", "a few whole numbers of a possible size")
        shape = [int(side) for side in sides]
        size = math.prod(shape) * dtype.itemsize
        self._array_bytes += size
        if self._array_bytes > MAX_BYTES:
            raise InputError("Its arrays claim an impossible size.")
        content = self._member(f"arrays/{digest}", size)
        if len(content) != size or hashlib.sha256(content).hexdigest() != digest:
            raise InputError("One of its arrays is not as it was written.")
        return np.frombuffer(content, dtype).reshape(shape).astype(dtype.newbyteorder("="))

    def _member(self, name: str, max_bytes: int) -> bytes:
        try:
            member = self._archive.getinfo(name)
        except KeyError:
            raise InputError(f"Its part {name[:80]} is missing.") from None
        if member.file_size > min(max_bytes, self._max_member_bytes):
            raise InputError(f"Its part {name} claims an impossible size.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"Its part {name} is packed in another way than by deflate.")
        try:
            with self._archive.open(member) as stream:
                return stream.read(member.file_size)
        except _ZIP_ERRORS as error:
            raise InputError(f"Its part {name} cannot be unpacked.") from error


def _parse(document: bytes, object_hook: Any = None) -> Any:
    try:
        return json.loads(document, object_hook=object_hook)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"Its {_DOCUMENT} is not valid JSON.") from error


def _check_format(document: Any) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise _Refusal(f'is no Isopach model: it lacks "format": "{FORMAT}". {_NOT_A_MODEL}')
    version = Record(document).number("version", 1)
    if version > VERSION:
        raise _Refusal(
            f"has format version {version:g}, from a newer Isopach; this one reads up to {VERSION}. Update the plugin."
        )
