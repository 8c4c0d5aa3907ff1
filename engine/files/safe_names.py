"""Users' names as the names of files and of a drawing's layers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import count

_MAX_BYTES = 100
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
"""Windows keeps these names for devices, whatever extension follows."""


def safe_names(names: Sequence[str]) -> list[str]:
    """Returns names that every file system and CAD program takes, and that differ by more than letter case.

    Letters and digits of any script are kept, with hyphens and inner full stops. Anything else becomes an underscore. A
    name that is safe as it is has first call on itself, and the others are numbered where they must be.
    """
    cleaned = [_cleaned(name) for name in names]
    taken: set[str] = set()
    chosen = {}
    for index in sorted(range(len(names)), key=lambda index: cleaned[index] != names[index]):
        name = cleaned[index]
        if _folded(name) in taken:
            reserved = taken | {_folded(other) for other in cleaned}
            numbered = (f"{cleaned[index]}_{number}" for number in count(2))
            name = next(candidate for candidate in numbered if _folded(candidate) not in reserved)
        taken.add(_folded(name))
        chosen[index] = name
    return [chosen[index] for index in range(len(names))]


def _cleaned(name: str) -> str:
    letters = [letter if _is_safe(letter) else "_" for letter in unicodedata.normalize("NFC", name)]
    cleaned = "".join(letters).encode()[:_MAX_BYTES].decode(errors="ignore").strip("._-")
    first_part, stop, rest = cleaned.partition(".")
    if _DEVICE.fullmatch(first_part):
        return f"{first_part}_{stop}{rest}"
    return cleaned or "unnamed"


def _is_safe(letter: str) -> bool:
    return letter in "-_." or unicodedata.category(letter)[0] in "LMN"


def _folded(name: str) -> str:
    return name.upper().casefold()
