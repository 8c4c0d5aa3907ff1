"""Variogram files: readable, versioned JSON. This module knows the format, and ``Variogram`` what it means."""

from __future__ import annotations

import codecs
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError

FORMAT = "isopach-variogram"
VERSION = 1


class VariogramDocument(NamedTuple):
    structures: list[dict[str, Any]]
    """Each has ``model``, ``partial_sill`` and ``range``, and may have ``shape``."""
    numbers: dict[str, float]
    """``nugget``, and perhaps ``azimuth`` and ``ratio``."""
    source: dict[str, Any]
    """What the model was fitted to: the field, the CRS and the units."""


def write_document(document: VariogramDocument, path: str | os.PathLike[str]) -> None:
    structures = []
    for structure in document.structures:
        structures.append({key: value for key, value in structure.items() if value is not None})
    content = {"format": FORMAT, "version": VERSION, "nugget": document.numbers["nugget"], "structures": structures}
    content.update(document.numbers)
    if document.source:
        content["source"] = document.source
    text = json.dumps(content, indent=2, ensure_ascii=False, default=float)
    Path(path).write_text(text + "\n", "utf-8")


@contextmanager
def open_document(path: str | os.PathLike[str]) -> Iterator[VariogramDocument]:
    """Read a variogram file. An ``InputError`` raised inside the ``with`` block is reworded to name the file too."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"The variogram file {path} cannot be read: {error.strerror}.") from error
    try:
        yield _parse(data)
    except InputError as error:
        raise InputError(f"The variogram file {path} cannot be used. {error}") from error


def _parse(data: bytes) -> VariogramDocument:
    document = _decode_json(data)
    _check_format(document)
    _check_keys(document, {"format", "version", "nugget", "structures"}, optional={"azimuth", "ratio", "source"})
    entries = document["structures"]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError('"structures" must be a list of objects.')
    structures = [_parse_structure(entry) for entry in entries]
    numbers = {key: _number(document, key) for key in ("nugget", "azimuth", "ratio") if key in document}
    source = document.get("source")
    return VariogramDocument(structures, numbers, source if isinstance(source, dict) else {})


def _decode_json(data: bytes) -> Any:
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "utf-16" if is_utf16 else json.detect_encoding(data)
    try:
        # Only the free text of "source" can hold other than ASCII, so a wrong code page changes no number.
        return json.loads(data.decode(encoding, "replace"), object_pairs_hook=_dict_of_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"It is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}.") from error
    except RecursionError as error:
        raise InputError("It is nested too deeply to be a variogram.") from error


def _check_format(document: Any) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'It lacks "format": "{FORMAT}". Write one with the algorithm "Fit variogram".')
    version = document.get("version")
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1:
        raise InputError('Its "version" must be a number from 1 up.')
    if version > VERSION:
        raise InputError(
            f"It has format version {version}, from a newer Isopach; this one reads up to {VERSION}. Update the plugin."
        )


def _parse_structure(entry: dict[str, Any]) -> dict[str, Any]:
    _check_keys(entry, {"model", "partial_sill", "range"}, optional={"shape"})
    structure = {
        "model": str(entry["model"]),
        "partial_sill": _number(entry, "partial_sill"),
        "range": _number(entry, "range"),
    }
    if entry.get("shape") is not None:
        structure["shape"] = _number(entry, "shape")
    return structure


def _dict_of_unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f'The key "{key}" stands twice.')
    return dict(pairs)


def _check_keys(entry: dict[str, Any], required: set[str], optional: set[str]) -> None:
    allowed = required | optional
    unknown = sorted(set(entry) - allowed)
    if unknown:
        raise InputError(f'The key "{unknown[0]}" is unknown. The keys here are {", ".join(sorted(allowed))}.')
    missing = sorted(required - set(entry))
    if missing:
        raise InputError(f'The key "{missing[0]}" is missing.')


def _number(entry: dict[str, Any], key: str) -> float:
    if isinstance(entry[key], bool) or not isinstance(entry[key], int | float):
        raise InputError(f'"{key}" must be a number without quotes, not {json.dumps(entry[key])}.')
    return float(entry[key])
