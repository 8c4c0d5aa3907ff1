"""The columns of a wide table, which has a row a hole and names such as TOP_A and THICK_A."""

from __future__ import annotations

import re

from ..files.sheets.columns import NAMES, candidates, folded
from ..seams.quality import is_quality
from ..units import length_unit
from .column_names import fitting
from .table import LogTable

_WORDS = {
    "thickness": "thickness thick thck thk th net espessura espesor epaisseur",
    "base": "bottom base floor btm bot to",
    "top": "top roof from",
}
_LEVELS = {"depth", "dep", "md", "elevation", "elev", "el", "rl", "z"}
_NO_SEAMS = {"total", "tot", "overburden", "interburden", "parting", "hole", "casing", "water", "surface", "ground"}
_GLUED = "thickness|thick|thk|bottom|base|floor|roof|top"


def seam_columns(table: LogTable) -> dict[str, dict[str, list[int]]]:
    """For each seam in the order of the columns, those of its top, base, thickness and qualities. Empty if not wide."""
    if table.named("top") or table.named("base") or table.named("thickness"):
        return {}
    names = table.names
    groups = (group for role in ("id", "elevation", "total") for group in (table.named(role), *fitting(names, role)))
    taken = {i for group in groups for i in group}
    taken |= {i for role in NAMES if role not in _WORDS for i in candidates(names, role)}
    spelt: dict[str, str] = {}
    found: dict[str, dict[str, list[int]]] = {}
    for column, name in enumerate(names):
        if column not in taken and (split := _split(name)):
            seam = spelt.setdefault(folded(split[1]), split[1])
            found.setdefault(seam, {}).setdefault(split[0], []).append(column)
    # "TOP_M" is a top in metres, unless it stands among other seams.
    is_plain = [column for role in _WORDS for group in fitting(names, role) for column in group]
    own = {seam for seam, roles in found.items() if any(i not in is_plain for each in roles.values() for i in each)}
    if not own or (is_plain and (table.has("seam") or table.has("lithology")) and len(own) < 2):
        return {}
    if table.has("seam") and table.has("top") and table.has("base"):
        return {}
    found = {seam: roles for seam, roles in found.items() if seam in own or length_unit(seam)}
    used = taken | {i for roles in found.values() for each in roles.values() for i in each}
    for column, name in enumerate(names):
        for seam in sorted(found, key=len, reverse=True):
            pattern = rf"^(?:seam[\W_]+)?{re.escape(seam)}[\W_]+|[\W_]+(?:seam[\W_]+)?{re.escape(seam)}(?=$| ?[(\[])"
            rest, count = re.subn(pattern, "", name, count=1, flags=re.IGNORECASE)
            if (
                count
                and column not in used
                and (is_quality(rest) or folded(rest) in map(folded, table.settings.quality))
            ):
                found[seam][rest] = [column]
                break
    return found


def _split(name: str) -> tuple[str, str] | None:
    """A column's role and its seam."""
    bare = re.sub(r"[(\[].*?[)\]]", "", name).strip()
    tokens = list(re.finditer(r"[^\s_:/.,-]+", bare))
    words = [token[0].casefold() for token in tokens]
    role = next((role for role, known in _WORDS.items() if set(words) & set(known.split())), None)
    if role is None and not set(words) & _LEVELS:
        glued = re.fullmatch(rf"(?i:({_GLUED}))([A-Z\d]\w*)", bare) or re.fullmatch(rf"(\w+?)(?i:({_GLUED}))", bare)
        return _split(" ".join(glued.groups())) if glued else None
    # In "Top seam thickness" and "Bottom_top" only one word is the role: the last, unless that is "to".
    places = [i for i, word in enumerate(words) if role and word in _WORDS[role].split()]
    levels = [i for i, word in enumerate(words) if word in ("top", "roof", "base", "floor", "bottom")]
    if role != "thickness" and levels:
        places = levels[-1:]
        role = "top" if words[levels[-1]] in ("top", "roof") else "base"
    elif role == "base" and set(words) & _LEVELS and words[-1] != "to":
        role = "top"  # as in "Depth to A"
    rest = [i for i in range(len(words)) if i not in places]
    filler = _LEVELS | {"of", "to", "seam"}
    rest = [i for i in rest if words[i] not in filler] or [i for i in rest if words[i] == "z"]
    if len(rest) > 1 and length_unit(words[rest[-1]]):
        rest.pop()
        if len(rest) > 1 and words[rest[-1]] == "in":
            rest.pop()
    if not rest or {words[i] for i in rest} & _NO_SEAMS:
        return None
    return role or "top", bare[tokens[rest[0]].start() : tokens[rest[-1]].end()]
