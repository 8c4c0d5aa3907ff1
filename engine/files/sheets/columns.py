"""Finding a drill-hole table's columns by their usual names, or by those that the user gave."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...arrays import Array
from ...errors import InputError
from ...units import split_unit
from .name_words import columns_worded_like, meaning_of, words_of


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
    header_score: Callable[[list[str]], float] | None = None
    """For a table that need not have coordinates: how much a row is like its header. Zero is not at all."""
    warns_of_codes: bool = True
    """False where the caller checks for codes for no data itself."""
    is_in_area: Callable[[Array], bool] | None = None
    """Whether points (n, 2) lie in the area of the CRS or the boundary. None if neither is known."""


# For each role, groups of simplified names.
# Earlier groups win over later ones. Two columns from one group are ambiguous.
COLUMN_NAMES = {
    "x": (
        "x easting east eastings xcoord coordx xcoordinate xloc utmx xutm utme utmeast utmeasting pointx rechtswert "
        "collarx xcollar xlocation este ostwert coordsx1",
        "e",
    ),
    "y": (
        "y northing north northings ycoord coordy ycoordinate yloc utmy yutm utmn utmnorth utmnorthing pointy hochwert "
        "collary ycollar ylocation norte nordwert coordsx2",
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


def worded_coordinate_pairs(header: Sequence[str]) -> list[tuple[int, int]]:
    """Return the pairs of columns whose words say x and y, and otherwise agree, as "UTM_E_32" and "UTM_N_32" do."""
    pairs = []
    for x_role, y_role in COORDINATE_PAIRS:
        for x in _columns_with_words_of(header, x_role):
            pairs += [(x, y) for y in _columns_with_words_of(header, y_role) if _is_partner(header, x, y)]
    return pairs


def _columns_with_words_of(header: Sequence[str], role: str) -> list[int]:
    groups = [*columns_worded_like(header, role), *columns_worded_like(header, role, loosely=True)]
    return [column for group in groups for column in group]


def _is_partner(header: Sequence[str], x: int, y: int) -> bool:
    """Of the four pairs in "X_ETRS, Y_ETRS, X_GK, Y_GK", only those that are spelt alike belong together."""
    return _words_beside_axis(header[x]) == _words_beside_axis(header[y])


def _words_beside_axis(name: str) -> list[str]:
    axes = {"x", "y", "east", "north", "longitude", "latitude"}
    return [word for word in words_of(name) if axes.isdisjoint(meaning_of(word).meanings)]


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
