"""Finding a drill-hole table's columns by their usual names, or by those that the user gave."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...units import split_unit


@dataclass(frozen=True)
class TableChoices:
    """What the user said of a table. Columns are given by name or by number, and None leaves one to be found."""

    x: str | None = None
    y: str | None = None
    thickness: str | None = None
    top: str | None = None
    base: str | None = None
    mark: str | None = None
    """The decimal mark."""
    geographic: bool | None = None
    """Whether the CRS is in degrees. None if no CRS was given."""
    zero_words: tuple[str, ...] = ()
    header_score: Callable[[list[str]], int] | None = None
    """For a table that need not have coordinates: how much a row is like its header. Zero is not at all."""


# For each role, groups of simplified names.
# Earlier groups win over later ones. Two columns from one group are ambiguous.
COLUMN_NAMES = {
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
COORDINATE_PAIRS = (("x", "y"), ("longitude", "latitude"))
_UNIT_IN_NAME = re.compile(r"[(\[].*?[)\]]|[\s_-]+(deg|dd)\s*$")
_MAX_QUOTED_NAMES = 30
_MAX_QUOTED_LENGTH = 40


def simplified_name(name: str) -> str:
    """Return a name without case, accents, a unit or punctuation: "Épaisseur (m)" gives "epaisseur"."""
    without_length_unit, _ = split_unit(name)
    bare = _UNIT_IN_NAME.sub("", unicodedata.normalize("NFKD", without_length_unit))
    return "".join(character for character in bare if character.isalnum())


def candidate_columns(header: Sequence[str], role: str, given: str | None = None) -> list[int]:
    """Return the columns that best fit a name that the user gave, or else a role."""
    if given:
        exact = [column for column, name in enumerate(header) if name == given]
        return exact or [column for column, name in enumerate(header) if folded(name) == folded(given)]
    names = list(map(simplified_name, header))
    for usual_names in COLUMN_NAMES[role]:
        if columns := [column for column, name in enumerate(names) if name in usual_names.split()]:
            return columns
    return []


def find_column(header: Sequence[str], role: str, given: str | None, key: str) -> int | None:
    """Return the one column for a role, or None. ``key`` is the parameter that errors tell the user to set."""
    columns = candidate_columns(header, role, given)
    if len(columns) > 1:
        rivals = quoted_names([header[column] for column in columns])
        raise InputError(f"The columns {rivals} could each be the {role}. Set {key}, or rename one.")
    if columns:
        return columns[0]
    if not given:
        return None
    column = column_index(given)
    if column is None or not 0 <= column < len(header):
        raise InputError(f'{key} is "{given}", but the columns are {quoted_names(header)}.')
    return column


def column_index(given: str | None) -> int | None:
    """Return the index from 0 of a column that is given by its number: "3", or "field_3" as QGIS calls it."""
    match = re.fullmatch(r"(?:column|col|field)?[_ ]?(\d{1,5})", given or "", re.IGNORECASE)
    return int(match[1]) - 1 if match else None


def quoted_names(names: Sequence[str]) -> str:
    """Return the first names in quotation marks, for a message."""
    return ", ".join(f'"{name[:_MAX_QUOTED_LENGTH]}"' for name in names[:_MAX_QUOTED_NAMES] if name)


def folded(name: str) -> str:
    """Return a key that is the same for names that differ only in letter case, spacing or the code of a letter."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
