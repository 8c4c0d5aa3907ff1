"""Named values from a stored file, each checked for its type, shape and range as it is read."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any, NoReturn

import numpy as np

from .arrays import MAX_COORDINATE, Array
from .errors import InputError

Fields = dict[str, Any]
"""What is to be stored, by name: None, booleans, numbers, texts, arrays, and lists and dictionaries of those."""

TINY = 1e-300
"""The ``minimum`` of a number that must be above zero."""


class Record:
    """Reads ``Fields`` that came from a file. A missing or impossible value raises an ``InputError`` that names it.

    ``key in record`` is false for a value of None, as for a missing one. ``place`` is the record's own name.
    """

    def __init__(self, fields: Any, place: str = "") -> None:
        if not isinstance(fields, dict):
            raise InputError(f'"{place}" must hold named values.')
        self._fields = fields
        self._place = place

    def __contains__(self, key: str) -> bool:
        return self._fields.get(key) is not None

    def refuse(self, key: str, requirement: str) -> NoReturn:
        raise InputError(f'"{self._name(key)}" must be {requirement}.')

    def flag(self, key: str) -> bool:
        value = self._value(key)
        if not isinstance(value, bool):
            self.refuse(key, "true or false")
        return value

    def number(self, key: str, minimum: float = -1e300, maximum: float = 1e300) -> float:
        value = self._value(key)
        if not _is_number(value) or not minimum <= value <= maximum:
            self.refuse(key, f"a number from {minimum:g} to {maximum:g}")
        return float(value)

    def optional_number(self, key: str, minimum: float = -1e300, maximum: float = 1e300) -> float | None:
        return self.number(key, minimum, maximum) if key in self else None

    def integer(self, key: str, minimum: int = 0, maximum: int = 2**31 - 1) -> int:
        number = self.number(key, minimum, maximum)
        if number % 1:
            self.refuse(key, "a whole number")
        return int(number)

    def numbers(self, key: str, count: int | None = None, minimum: float = -1e300) -> tuple[float, ...]:
        values = self.items(key, count)
        if not all(_is_number(value) and minimum <= value <= 1e300 for value in values):
            self.refuse(key, f"a list of numbers from {minimum:g} up")
        return tuple(map(float, values))

    def text(self, key: str, choices: Collection[str] = ()) -> str:
        value = self._value(key)
        if not isinstance(value, str):
            self.refuse(key, "a text")
        if choices and value not in choices:
            self.refuse(key, f"one of {', '.join(choices)}")
        return value

    def texts(self, key: str, count: int | None = None) -> list[str]:
        values = self.items(key, count)
        if not all(isinstance(value, str) for value in values):
            self.refuse(key, "a list of texts")
        return values

    def items(self, key: str, count: int | None = None) -> list[Any]:
        """A list, whose items are not checked."""
        values = self._value(key)
        if not isinstance(values, list) or count not in (None, len(values)):
            self.refuse(key, "a list" if count is None else f"a list of {count:,}")
        return values

    def array(self, key: str, shape: tuple[int | None, ...], kind: str = "f", finite: bool = True) -> Array:
        """An array of numpy's ``kind``: "f", "i", "u" or "b". A side of None may have any length."""
        value = self._value(key)
        if not isinstance(value, np.ndarray) or value.dtype.kind != kind or value.ndim != len(shape):
            self.refuse(key, f'an array of the kind "{kind}", with {len(shape)} dimension(s)')
        if any(wanted not in (None, side) for wanted, side in zip(shape, value.shape, strict=True)):
            self.refuse(key, f"an array of the shape {shape}, and not {value.shape}")
        if kind != "f":
            return value
        if finite and not np.isfinite(value).all():
            self.refuse(key, "free of NaN and infinite numbers")
        return value.astype(np.float64, copy=False)

    def points(self, key: str) -> Array:
        """Coordinates (n, 2)."""
        points = self.array(key, (None, 2))
        if np.abs(points).max(initial=0) > MAX_COORDINATE:
            self.refuse(key, "coordinates")
        return points

    def samples(self) -> tuple[Array, Array]:
        """The ``sites`` (n, 2) and their finite ``values`` (n,)."""
        sites = self.points("sites")
        return sites, self.array("values", (len(sites),))

    def record(self, key: str) -> Record:
        return Record(self._value(key), self._name(key))

    def records(self, key: str, count: int | None = None) -> list[Record]:
        return [Record(item, f"{self._name(key)}[{index}]") for index, item in enumerate(self.items(key, count))]

    def _value(self, key: str) -> Any:
        if key not in self:
            raise InputError(f'"{self._name(key)}" is missing.')
        return self._fields[key]

    def _name(self, key: str) -> str:
        return f"{self._place}.{key}" if self._place else key


def _is_number(value: Any) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int) and not isinstance(value, bool)
