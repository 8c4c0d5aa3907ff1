"""The engine's exceptions and its warning category."""

from __future__ import annotations

from typing import TypeVar

Value = TypeVar("Value")


class InputError(ValueError):
    """Input that cannot give a right answer. The message names the cause and the remedy."""


class Cancelled(Exception):
    """The monitor asked for the work to stop."""


class IsopachWarning(UserWarning):
    """The result stands, but its reader should know something."""


def required(value: Value | None) -> Value:
    """Returns an optional value that the caller knows to be there. Its absence is a fault of the program."""
    if value is None:
        raise RuntimeError("A value that must be set at this point is missing.")
    return value
