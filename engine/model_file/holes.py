"""The drill holes of one seam in a model file, as they were given, and the columns of any table of holes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..record import Fields, Record

_KINDS: dict[str, type] = {"number": float, "integer": int, "boolean": bool, "text": str}


@dataclass(frozen=True)
class HoleTable:
    """The rows that have a place and a value, with all their fields. Repeats are not merged."""

    points: Array
    values: Array
    is_full: Array
    """False where the hole stopped inside the seam."""
    columns: Mapping[str, Sequence[Any]]

    @property
    def kinds(self) -> dict[str, Any]:
        """The Python type of each column."""
        return {name: _KINDS[_kind_of(cells)] for name, cells in self.columns.items()}


def holes_fields(holes: HoleTable) -> Fields:
    return {
        "points": holes.points,
        "values": holes.values,
        "is_full": holes.is_full,
        "columns": columns_fields(holes.columns),
    }


def holes_from(record: Record) -> HoleTable:
    points = record.points("points")
    count = len(points)
    columns = columns_from(record.records("columns"), count)
    return HoleTable(points, record.array("values", (count,)), record.array("is_full", (count,), "b"), columns)


def columns_fields(columns: Mapping[str, Sequence[Any]]) -> list[Fields]:
    """A column of numbers is an array, with NaN for an empty cell. Any other is a list, and a date becomes a text."""
    entries = []
    for name, cells in columns.items():
        kind = _kind_of(cells)
        stored: Any
        if kind == "number":
            stored = np.array([math.nan if cell is None else cell for cell in cells], np.float64)
        else:
            stored = [None if cell is None else _KINDS[kind](cell) for cell in cells]
        entries.append({"name": name, "kind": kind, "cells": stored})
    return entries


def columns_from(entries: list[Record], count: int) -> dict[str, list[Any]]:
    columns = {}
    for entry in entries:
        kind = entry.text("kind", _KINDS)
        if kind == "number":
            numbers = entry.array("cells", (count,), finite=False).tolist()
            cells = [None if math.isnan(number) else number for number in numbers]
        else:
            cells = entry.items("cells", count)
            if not set(map(type, cells)) <= {_KINDS[kind], type(None)}:
                entry.refuse("cells", f"of the kind {kind}")
        columns[entry.text("name")] = cells
    return columns


def _kind_of(cells: Sequence[Any]) -> str:
    types = set(map(type, cells)) - {type(None)}
    if types == {bool}:
        return "boolean"
    if types == {int}:
        return "integer"
    return "number" if types and all(issubclass(kind, int | float) for kind in types) else "text"
