"""Cells that say yes or no."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError

_YES = ("true", "t", "yes", "y", "x", "partial", ">", ">=", "≥", "+", "oui", "ja", "sí", "si", "sim", "wahr", "vrai")
_NO = ("", "false", "f", "no", "n", "-", "intersected", "absent", "non", "nein", "não", "nao", "falsch", "faux")


def read_flags(cells: Sequence[Any], field: str) -> Array:
    """Return True for each word for yes and each number but zero. An empty cell is no, and other words are refused."""
    meanings = {text: _meaning(text) for text in {_text(cell) for cell in cells}}
    unknown = sorted(text for text, meaning in meanings.items() if meaning is None)
    if unknown:
        quoted = ", ".join(f'"{text}"' for text in unknown[:5])
        raise InputError(f'"{field}" must say yes or no, as true and false or as 1 and 0 do, but holds {quoted}.')
    return np.array([meanings[_text(cell)] for cell in cells], bool)


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()


def _meaning(text: str) -> bool | None:
    if text.casefold() in _YES:
        return True
    if text.casefold() in _NO:
        return False
    try:
        return abs(float(text.replace(",", "."))) > 0  # NaN is an empty cell
    except ValueError:
        return None
