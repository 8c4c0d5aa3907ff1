"""The usual names of the columns of log tables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from ..files.sheets.columns import NAMES, folded, simplified
from ..files.sheets.numbers import is_number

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
        "surfacez zsurface",
        "elevation elev altitude rl cota cote elevacao elevacion hohe hoehe ansatzhohe collar gl",
        "z zcoord coordz zloc zcoordinate pointz",
        "surface ground topography topo height alt kb datum",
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
    ),
    "thickness": (*NAMES["thickness"], "thck thickn"),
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
    "at": ("at depth md measureddepth surveydepth distance dist profundidade profundidad", "from depthfrom length"),
    "azimuth": ("azimuth azi azim az brg bearing azimute azimut direction",),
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
KEYS = {role: f"{role.upper()}_FIELD" for role in ROLES} | {
    "id": "HOLE_FIELD",
    "elevation": "Z_FIELD",
    "total": "DEPTH_FIELD",
    "at": "SURVEY_DEPTH_FIELD",
}
TITLES = {role: role for role in ROLES} | {
    "id": "hole id",
    "elevation": "collar elevation",
    "total": "total depth",
    "at": "survey depth",
}
_KNOWN = {name for groups in (*ROLES.values(), *NAMES.values()) for group in groups for name in group.split()}
_bare = lru_cache(4096)(simplified)


def fitting(header: Sequence[str], role: str) -> list[list[int]]:
    """The columns that are named like the role, in groups from the likeliest down."""
    names = [_bare(name) for name in header]
    groups = ([i for i, name in enumerate(names) if name in group.split()] for group in ROLES[role])
    alike = [i for i, name in enumerate(names) if role in _PATTERNS and re.fullmatch(_PATTERNS[role], name)]
    found = list(filter(None, groups))
    return list(filter(None, [*found, [i for i in alike if not any(i in group for group in found)]]))


def header_likeness(given: Iterable[str], cells: list[str]) -> int:
    """3 or 2 for a row with so many known names, and 1 for a full row of other words."""
    own = set(map(folded, given))
    filled = [cell for cell in cells if cell]
    words = [cell for cell in filled if not is_number(cell)]
    known = sum(_bare(cell) in _KNOWN or folded(cell) in own for cell in set(words))
    if known >= 2 and 2 * len(words) > len(filled):
        return min(known, 3)
    return int(len(set(words)) == len(cells) >= 3 and not any(re.search(r"\d[.,]\d", word) for word in words))
