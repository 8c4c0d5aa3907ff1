"""The usual names of a drill-hole table's columns."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...units import split_unit


@dataclass(frozen=True)
class Choices:
    """Column names and the decimal mark, where the user gave them. ``geographic``: None if no CRS was given."""

    x: str | None = None
    y: str | None = None
    thickness: str | None = None
    top: str | None = None
    base: str | None = None
    mark: str | None = None
    geographic: bool | None = None
    zero_words: tuple[str, ...] = ()
    likeness: Callable[[list[str]], int] | None = None
    """For a table that need not have coordinates: how much a row is like its header. Zero is not at all."""


# Earlier groups win over later ones. Two columns from one group are ambiguous.
NAMES = {
    "x": (
        "x easting east eastings xcoord coordx xcoordinate xloc utmx xutm utme utmeast utmeasting pointx rechtswert "
        "collarx xcollar xlocation este ostwert",
        "e",
    ),
    "y": (
        "y northing north northings ycoord coordy ycoordinate yloc utmy yutm utmn utmnorth utmnorthing pointy hochwert "
        "collary ycollar ylocation norte nordwert",
        "n",
    ),
    "longitude": ("longitude lon long lng londd longdd longitud",),
    "latitude": ("latitude lat latdd latitud",),
    "thickness": (
        "thickness",
        "thick thk seamthickness coalthickness netthickness netcoal epaisseur machtigkeit maechtigkeit espesor "
        "espessura",
    ),
    "top": ("top from depthfrom fromdepth topdepth depthtop seamtop roof topelevation topelev toit",),
    "base": (
        "base bottom to depthto todepth basedepth depthbase bottomdepth seambase floor baseelevation baseelev mur",
    ),
    "id": (
        "holeid hole bhid dhid drillhole drillholeid borehole boreholeid well wellid holename holeno id name api uwi",
    ),
}
_UNITS = re.compile(r"[(\[].*?[)\]]|[\s_-]+(deg|dd)\s*$")


def simplified(name: str) -> str:
    """Without case, accents, a unit or punctuation: "Épaisseur (m)" gives "epaisseur"."""
    bare = _UNITS.sub("", unicodedata.normalize("NFKD", split_unit(name)[0]))
    return "".join(character for character in bare if character.isalnum())


def candidates(header: Sequence[str], role: str, given: str | None = None) -> list[int]:
    """The columns that best fit a name that the user gave, or else a role."""
    if given:
        exact = [i for i, name in enumerate(header) if name == given]
        return exact or [i for i, name in enumerate(header) if folded(name) == folded(given)]
    names = list(map(simplified, header))
    found = ([i for i, name in enumerate(names) if name in group.split()] for group in NAMES[role])
    return next(filter(None, found), [])


def find(header: Sequence[str], role: str, given: str | None, key: str) -> int | None:
    found = candidates(header, role, given)
    if not found and (place := position(given)) is not None and 0 <= place < len(header):
        return place
    if given and not found:
        raise InputError(f'{key} is "{given}", but the columns are {listed(header)}.')
    if len(found) > 1:
        raise InputError(
            f"The columns {listed([header[i] for i in found])} could each be the {role}. Set {key}, or rename one."
        )
    return found[0] if found else None


def position(given: str | None) -> int | None:
    """The place from 0 of a column that is given by its number: "3", or "field_3" as QGIS calls it."""
    found = re.fullmatch(r"(?:column|col|field)?[_ ]?(\d{1,5})", given or "", re.IGNORECASE)
    return int(found[1]) - 1 if found else None


def listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name[:40]}"' for name in names[:30] if name)


def folded(name: str) -> str:
    """Names that differ only in letter case, spacing or the code of a letter are one."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
