"""The usual names of the columns of log tables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from ..files.sheets.columns import COLUMN_NAMES, folded, simplified_name
from ..files.sheets.name_words import columns_worded_like, meaning_of
from ..files.sheets.numbers import is_number

# For each role, groups of simplified names. The role "at" is the depth of a survey station, and "depth" one that may
# be a top or a base.
# Earlier groups win over later ones. Two columns from one group are ambiguous.
ROLES = {
    "id": (
        "holeid bhid dhid drillholeid boreholeid wellid boreid furoid idfuro",
        "hole drillhole borehole well bore holename holeno holenumber wellname wellno boreholename boreholeno bhno bh "
        "dh ddh siteid furo sondagem sondeo sondage pozo poco taladro bohrung forage",
        "api uwi apinumber apino site station locationid locaid pointid",
        "name nome nombre",
        "id",
    ),
    "elevation": (
        "zcollar collarz collarelevation collarelev collarrl rlcollar collarheight surfaceelevation surfaceelev "
        "surfelev surfel selev groundelevation groundelev groundlevel groundrl surfacerl elevsurf elevationsurface "
        "surfacez zsurface startheight",
        "elevation elev altitude rl cota cote elevacao elevacion hohe hoehe ansatzhohe collar gl",
        "z zc zcoord coordz zloc zcoordinate pointz",
        "surface ground groundsurface landsurface topography topo height alt kb datum mas",
        "terrain gelande maaiveld mv terreno terreng",
    ),
    "total": (
        "totaldepth td maxdepth finaldepth holedepth eoh eohdepth holelength totallength depthtotal totdepth "
        "drilleddepth depthdrilled welldepth boreholedepth endteufe profundidadetotal profundidadtotal",
        "depth length profundidade profundidad profondeur teufe prof comprimento",
    ),
    "top": (
        "from depthfrom fromdepth topdepth depthtop mfrom geolfrom sampfrom samplefrom roofdepth topmd mdtop "
        "depthtotop depthtoroof startdepth seamfrom",
        "top seamtop roof toit intervaltop seamroof",
        "topelevation topelev roofelevation roofelev roofrl toprl topz ztop",
        "de desde von start techo teto",
    ),
    "base": (
        "to depthto todepth basedepth depthbase bottomdepth depthbottom mto geolto sampto sampleto floordepth basemd "
        "mdbase depthtobase depthtofloor depthtobottom seamto enddepth",
        "base bottom seambase floor mur intervalbase seamfloor seambottom bot btm",
        "baseelevation baseelev bottomelevation floorelevation floorelev floorrl baserl basez zbase",
        "ate hasta bis end piso",
        "tot",
    ),
    "thickness": (*COLUMN_NAMES["thickness"], "thck thickn"),
    "seam": (
        "seam seamname seamid seamcode coalseam coalbed bed bedname camada capa manto veine couche floz floez",
        "layer horizon stratum layername",
        "formation formationname fm strat stratigraphy stratunit unit unitname member formacao formacion ply zone",
    ),
    "lithology": (
        "lithology lith litho lito litologia lithologie lithcode lithologycode lithtype lithotype rock rocktype "
        "rockcode lith1",
        "material geology geol code",
    ),
    "depth": ("depth md", "pick"),
    "at": ("at depth md measureddepth surveydepth distance dist profundidade profundidad", "from depthfrom length"),
    "azimuth": ("azimuth azi azim azm azmth az brg bearing azimute azimut direction",),
    "dip": ("dip plunge mergulho buzamiento", "inclination incl inc inclinacao inclinacion deviation angle"),
}
# For a name that is in no group.
_PATTERNS = {
    "id": r"(drill|bore)?(hole|dh|bh|well|bore|collar|drill|site|station)(id|name|no|nr|num|number|code|ref)|ids",
    "elevation": r"(surf|surface|ground|grd|gr|collar|topo)(el|elv|elev|elevation|alt|altitude|level|rl|z)|elv|elevm",
    "total": r"(tot|total|final|max|end|hole|drilled)(d|dep|dpth|depth|md|len|length)",
    "seam": r"(coal)?(seam|bed)(no|nr|num|number|group)|workingsection",
    "lithology": r"(prim|primary|main|major)?lith\w*",
}
# The parameter that names each role's column, and what messages call the role.
PARAMETER_KEYS = {role: f"{role.upper()}_FIELD" for role in ROLES} | {
    "id": "HOLE_FIELD",
    "elevation": "Z_FIELD",
    "total": "DEPTH_FIELD",
    "at": "SURVEY_DEPTH_FIELD",
    "depth": "TOP_FIELD",
}
ROLE_TITLES = {role: role for role in ROLES} | {
    "id": "hole id",
    "elevation": "collar elevation",
    "total": "total depth",
    "at": "survey depth",
}
COORDINATE_ROLES = ("x", "y", "longitude", "latitude")
_NAME_GROUPS = [group for groups in (*ROLES.values(), *COLUMN_NAMES.values()) for group in groups]
_KNOWN_NAMES = set(" ".join(_NAME_GROUPS).split())
_MEANINGS_OF_MEASURES = {"top", "base", "thickness", "depth", "elevation", "coordinate"}
_SUBSEA_NAMES = ("tvdss", "sstvd", "ss", "subsea", "tvdmsl")
_cached_simplified_name = lru_cache(4096)(simplified_name)
_cached_worded_like = lru_cache(256)(columns_worded_like)


def columns_named_like(header: Sequence[str], role: str) -> list[list[int]]:
    """Return the columns that are named like the role, in groups from the likeliest down. No group is empty.

    The usual names come first, and then those whose words all suit the role.
    """
    groups = columns_with_usual_names(header, role)
    usual = {column for group in groups for column in group}
    for worded in _cached_worded_like(tuple(header), role):
        groups.append([column for column in worded if column not in usual])
    return [group for group in groups if group]


def columns_with_usual_names(header: Sequence[str], role: str) -> list[list[int]]:
    """Return the columns whose whole name is a usual one for the role, in groups from the likeliest down."""
    names = [_cached_simplified_name(name) for name in header]
    groups = []
    for usual_names in ROLES[role]:
        groups.append([column for column, name in enumerate(names) if name in usual_names.split()])
    if role in _PATTERNS:
        grouped = {column for group in groups for column in group}
        matching = [column for column, name in enumerate(names) if re.fullmatch(_PATTERNS[role], name)]
        groups.append([column for column in matching if column not in grouped])
    return [group for group in groups if group]


def is_vertical_depth(name: str) -> bool:
    """Return whether a column is named as a true vertical depth, and so is not measured along the hole."""
    return "tvd" in name.casefold()


def is_subsea_level(name: str) -> bool:
    """Return whether a column is named as a vertical level from the sea's, as "TVDSS" and "Depth_tvdss" are."""
    return re.sub("depth|elevation", "", _cached_simplified_name(name)) in _SUBSEA_NAMES


def header_score(user_names: Iterable[str], cells: list[str]) -> float:
    """Score how much a row is like the header of a log table.

    A row that is mostly words scores 3 with three or more usual names of columns, and 2 with two. Names that only have
    fitting words count for less: three or more score between 2 and 3, and two 1.5. A full row of three or more distinct
    other words scores 1, and any other 0. The names that the user gave count as usual.
    """
    user_keys = set(map(folded, user_names))
    filled = [cell for cell in cells if cell]
    words = [cell for cell in filled if not is_number(cell)]
    if 2 * len(words) <= len(filled):
        return 0
    usual = {word for word in words if _cached_simplified_name(word) in _KNOWN_NAMES or folded(word) in user_keys}
    if len(usual) >= 3:
        return 3
    fitting_count = len(usual | set(filter(_has_fitting_words, words)))
    if fitting_count >= 3:
        return 3 - 1 / fitting_count
    if fitting_count == 2:
        return 2 if len(usual) == 2 else 1.5
    is_full_of_words = len(cells) >= 3 and len(set(words)) == len(cells)
    if is_full_of_words and not any(re.search(r"\d[.,]\d", word) for word in words):
        return 1
    return 0


def _has_fitting_words(text: str) -> bool:
    """A name may have one word that is not known, as "TOP_A" has. "BH 12" and "Top soil" are likelier to be data."""
    meanings, unknown_words = meaning_of(text)
    if unknown_words:
        return len(unknown_words) == 1 and not meanings.isdisjoint(_MEANINGS_OF_MEASURES)
    return not meanings <= {"other", "kind"} and meanings != {"top", "lithology"}
