"""The seam and the status of each row of a picks layer, as a stack and a single seam both read them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.sheets.cells import text_of
from ..files.sheets.columns import folded
from ..monitor import Monitor
from ..notices import Notice, Weight, first_few
from .picks import STATUSES

NO_STATUS = -1


def read_seam_names(cells: Sequence[Any], monitor: Monitor) -> tuple[list[str], Array]:
    """Returns the distinct names, each as it is first spelt, and each row's index among them. A blank name has -1."""
    distinct, text_of_row = factorised(cells)
    texts = [cell_text(cell) for cell in distinct]
    spellings: dict[str, str] = {}
    for text in filter(None, texts):
        spellings.setdefault(folded(text), text)
    if len(spellings) < len(set(texts) - {""}):
        monitor.warn(Notice("Names of a seam that differ only in case are taken as one.", weight=Weight.MINOR))
    index_of_name = {name: index for index, name in enumerate(spellings)}
    indices = np.array([index_of_name.get(folded(text), -1) for text in texts], int)
    return list(spellings.values()), indices[text_of_row]


def read_statuses(cells: Sequence[Any]) -> Array:
    """Returns each row's index in ``STATUSES``, or ``NO_STATUS`` where it is blank. Any other word is refused."""
    distinct, word_of_row = factorised(cells)
    words = [folded(re.sub("[_-]", " ", cell_text(cell))) for cell in distinct]
    invalid = [f'"{word}"' for word in words if word and word not in STATUSES]
    if invalid:
        raise InputError(f"A status is one of {', '.join(STATUSES)}, but the picks have {first_few(invalid, 5)}.")
    return np.array([STATUSES.index(word) if word else NO_STATUS for word in words], int)[word_of_row]


def cell_text(cell: Any) -> str:
    """Returns a cell as text with single spaces. None and NaN are empty."""
    if cell is None or cell != cell:
        return ""
    return " ".join(text_of(cell).split())
