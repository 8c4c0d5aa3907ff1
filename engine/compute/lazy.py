"""Attributes that are computed on first use, by whichever thread comes first."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class lazy_property(Generic[Value]):
    """As ``functools.cached_property``, but a thread waits only for another that is at work on the same object.

    Before Python 3.12 that has one lock for all objects of a class, so surfaces that are fitted in parallel would take
    turns. Since then it has none, so every thread would repeat the work.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute
        self._name = compute.__name__
        self.__doc__ = compute.__doc__
        # They are kept here, by the object's id, because an object that holds a lock cannot be copied.
        self._locks: dict[int, threading.Lock] = {}

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        attributes = vars(instance)
        with self._locks.setdefault(id(instance), threading.Lock()):
            try:
                if self._name not in attributes:
                    attributes[self._name] = self._compute(instance)
            finally:
                self._locks.pop(id(instance), None)
        return attributes[self._name]
