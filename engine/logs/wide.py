"""The columns of a wide table, which has a row a hole and names such as TOP_A and THICK_A."""

from __future__ import annotations

import re
from collections import Counter

from ..files.sheets.columns import COLUMN_NAMES, candidate_columns, folded
from ..files.sheets.name_words import columns_worded_like, meaning_of, words_of
from ..seams.quality import is_quality
from ..units import length_unit
from .column_names import columns_named_like, columns_with_usual_names, is_subsea_level, is_vertical_depth
from .table import LogTable

SeamColumns = dict[str, list[int]]
"""The columns of one seam, by "top", "base", "thickness" or the name of a quality."""

INTERVAL_ROLES = ("top", "base", "thickness")
# A name with words of several roles has the first of them.
_ROLE_WORDS = {
    "thickness": {"thickness", "thick", "thck", "thk", "th", "net", "espessura", "espesor", "epaisseur"},
    "base": {"bottom", "base", "floor", "btm", "bot", "to"},
    "top": {"top", "roof", "from"},
}
_SURFACE_ROLES = {"top": "top", "roof": "top", "base": "base", "floor": "base", "bottom": "base"}
_LEVEL_WORDS = {"depth", "dep", "md", "elevation", "elev", "el", "rl", "z"}
_FILLER_WORDS = _LEVEL_WORDS | {"of", "to", "seam"}
_NOT_SEAMS = {"total", "tot", "interburden", "parting", "hole", "casing", "water", "surface", "ground", "screen"}
_MAX_ROWS_A_HOLE = 1.5
_MIN_COMPOUND_SEAM_LENGTH = 4
_MIN_FOREIGN_WORD_LENGTH = 5
_PLACES_IN_A_STACK = {"upper", "lower", "obere", "untere", "unter", "boven", "onder", "bawah", "start", "level"}
_JOINED_ROLE = "(?i:(thickness|thick|thk|bottom|base|floor|roof|top))"
"""A role that is written with no mark between it and the seam, as in "TopA" and "Athick"."""


def wide_seam_columns(table: LogTable) -> dict[str, SeamColumns]:
    """Return the columns of each seam, with the seams in the table's order. Empty if the table is not wide."""
    if table.bare_seams:
        return _with_overburden_as_top(table, table.bare_seams)
    if any(table.user_columns(role) for role in INTERVAL_ROLES):
        return {}
    collar_columns = _collar_columns(table)
    passed_over = collar_columns | _annotations(table) | _copies(table)
    seams = _without_columns_of_zeros(table, _group_by_seam(table.names, passed_over))

    # "TOP_M" is a top in metres, unless it stands among other seams.
    long_table_columns: set[int] = set()
    has_labels = table.has("seam") or table.has("lithology") or bool(table.settings.lithologies)
    hole = table.first_holes()
    has_several_rows_a_hole = len(hole) > _MAX_ROWS_A_HOLE * len(set(hole.tolist()))
    is_like_long = has_several_rows_a_hole or (has_labels and not has_several_seams(seams))
    for role in INTERVAL_ROLES:
        named_like = columns_named_like if is_like_long else columns_with_usual_names
        long_table_columns.update(*named_like(table.names, role))
    if has_labels and has_several_rows_a_hole and not has_several_seams(seams):
        return {}
    sure_seams = {seam for seam, roles in seams.items() if _all_columns(roles) - long_table_columns}
    if all(map(_names_hole_or_datum, sure_seams)):
        return {}
    if long_table_columns and len(sure_seams) < 2 and (table.has("seam") or table.has("lithology")):
        return {}
    if table.has("top") and table.has("base") and _has_column_of_seam_names(table):
        return {}
    seams = {seam: roles for seam, roles in seams.items() if seam in sure_seams or length_unit(seam)}
    seams = _with_overburden_as_top(table, seams)
    _add_quality_columns(table, seams, collar_columns)
    return seams


def _names_hole_or_datum(seam: str) -> bool:
    """Return whether this is only the "DH" of "DH_Top", or the "tvdss" of "Depth_tvdss"."""
    meanings, unknown_words = meaning_of(seam)
    names_hole = meanings == {"hole"} and not unknown_words
    # "SS" alone may be a sandstone.
    return names_hole or (is_vertical_depth(seam) and is_subsea_level(seam))


def _with_overburden_as_top(table: LogTable, seams: dict[str, SeamColumns]) -> dict[str, SeamColumns]:
    overburden = overburden_column(table)
    if overburden is None or [list(roles) for roles in seams.values()] != [["thickness"]]:
        return seams
    return {seam: roles | {"top": [overburden]} for seam, roles in seams.items()}


def overburden_column(table: LogTable) -> int | None:
    """Return the one column of the overburden's thickness, which is the depth of a lone seam."""
    columns = []
    for column, name in enumerate(table.names):
        meanings, unknown_words = meaning_of(name)
        if meanings - {"thickness", "depth"} == {"other", "overburden"} and not unknown_words:
            columns.append(column)
    is_usable = len(columns) == 1 and table.is_numeric(columns[0]) and not table.settings.has_no_column("top")
    return columns[0] if is_usable else None


def has_several_seams(seams: dict[str, SeamColumns]) -> bool:
    """Return whether the names leave no doubt that the table is wide: two seams or more have columns alike."""
    role_counts = Counter(role for roles in seams.values() for role in roles if role in INTERVAL_ROLES)
    complete_count = sum(len(roles) > 1 for roles in seams.values())
    return complete_count > 1 or max(role_counts.values(), default=0) > 2


def _has_column_of_seam_names(table: LogTable) -> bool:
    """Return whether a column is named for seams, if only by a word as "GA_UNIT" is, or holds one of SEAMS."""
    if table.has("seam"):
        return True
    loosely_named = [column for group in columns_worded_like(table.names, "seam", loosely=True) for column in group]
    texts = [column for column in range(len(table.names)) if table.is_filled(column) and not table.is_numeric(column)]
    if set(loosely_named) & set(texts):
        return True
    wanted = set(map(folded, table.settings.seams))
    return bool(wanted) and any(wanted & set(map(folded, table.labels(column).texts)) for column in texts)


def _annotations(table: LogTable) -> set[int]:
    """Return the columns of text that tell about a level, as "Peat depth notes" and "Elevation datum" do."""
    worded_so = [column for column, name in enumerate(table.names) if "other" in meaning_of(name).meanings]
    return {column for column in worded_so if not table.is_numeric(column) and split_role_and_seam(table.names[column])}


def _copies(table: LogTable) -> set[int]:
    """Return the columns that a join has numbered, as "Thickness_1" beside "Thickness". The number is no seam."""
    copies = set()
    for column, name in enumerate(table.names):
        original = re.sub(r"[_.]\d$", "", name)
        if original != name and original in table.names:
            copies.add(column)
    return copies


def _without_columns_of_zeros(table: LogTable, seams: dict[str, SeamColumns]) -> dict[str, SeamColumns]:
    """Leave out each seam that has only a base, of zero in every row. A GIS leaves such keys, named like "BOG_TO_"."""

    def has_only_zeros(roles: SeamColumns) -> bool:
        return list(roles) == ["base"] and set(table.labels(roles["base"][0]).texts) == {"0"}

    return {seam: roles for seam, roles in seams.items() if not has_only_zeros(roles)}


def _all_columns(roles: SeamColumns) -> set[int]:
    return {column for columns in roles.values() for column in columns}


def _collar_columns(table: LogTable) -> set[int]:
    """Return the columns that may describe the hole itself."""
    columns: set[int] = set()
    for role in ("id", "elevation", "total"):
        columns.update(table.user_columns(role), *columns_named_like(table.names, role))
    columns |= table.coordinate_candidates()
    for role in COLUMN_NAMES:
        if role not in INTERVAL_ROLES:
            columns.update(candidate_columns(table.names, role))
    return columns


def _group_by_seam(names: list[str], collar_columns: set[int]) -> dict[str, SeamColumns]:
    first_spelling: dict[str, str] = {}
    seams: dict[str, SeamColumns] = {}
    for column, name in enumerate(names):
        if column in collar_columns:
            continue
        if role_and_seam := split_role_and_seam(name):
            role, seam = role_and_seam
            seam = first_spelling.setdefault(folded(seam), seam)
            seams.setdefault(seam, {}).setdefault(role, []).append(column)
    return seams


def _add_quality_columns(table: LogTable, seams: dict[str, SeamColumns], collar_columns: set[int]) -> None:
    """Add columns such as "ASH_A" and "Seam A ash (%)" to their seams."""
    taken = collar_columns.union(*map(_all_columns, seams.values()))
    user_qualities = set(map(folded, table.settings.quality))
    longest_first = sorted(seams, key=len, reverse=True)
    for column, name in enumerate(table.names):
        if column in taken:
            continue
        for seam in longest_first:
            as_prefix = rf"^(?:seam[\W_]+)?{re.escape(seam)}[\W_]+"
            as_suffix = rf"[\W_]+(?:seam[\W_]+)?{re.escape(seam)}(?=$| ?[(\[])"
            quality, names_seam = re.subn(f"{as_prefix}|{as_suffix}", "", name, count=1, flags=re.IGNORECASE)
            if names_seam and (is_quality(quality) or folded(quality) in user_qualities):
                seams[seam][quality] = [column]
                break


def split_role_and_seam(name: str) -> tuple[str, str] | None:
    """Return the role and the seam that a column's name gives, as ("top", "A") for "TOP_A", or None."""
    name = re.sub(r"[(\[].*?[)\]]", "", name).strip()
    tokens = list(re.finditer(r"[^\s_:/.,-]+", name))
    words = [_in_english(token[0]) for token in tokens]
    role_and_positions = _role_of_words(words)
    if role_and_positions is None:
        joined = re.fullmatch(rf"{_JOINED_ROLE}([A-Z\d]\w*)", name) or re.fullmatch(rf"(\w+?){_JOINED_ROLE}", name)
        return split_role_and_seam(" ".join(joined.groups())) if joined else _split_compound_name(name)
    role, role_positions = role_and_positions
    seam_positions = _seam_positions(words, role_positions)
    if not seam_positions or any(words[i] in _NOT_SEAMS for i in seam_positions):
        return None
    if any("overburden" in meaning_of(words[i]).meanings for i in seam_positions):
        return None
    start = tokens[seam_positions[0]].start()
    end = tokens[seam_positions[-1]].end()
    return role, name[start:end]


def _split_compound_name(name: str) -> tuple[str, str] | None:
    """Split "GravelTopElev" or "Kiesmächtigkeit", which has a role and one word that can only be a seam's."""
    meanings, unknown_words = meaning_of(name)
    roles = meanings - {"depth", "elevation"}
    if len(roles) != 1 or not roles <= set(INTERVAL_ROLES) or len(unknown_words) != 1:
        return None
    (role,) = roles
    (word,) = unknown_words
    as_written = re.search(re.escape(word), name, re.IGNORECASE)
    if len(word) < _MIN_COMPOUND_SEAM_LENGTH or word in _NOT_SEAMS or not word.isalpha():
        return None
    return role, as_written[0] if as_written else word


def _in_english(word: str) -> str:
    """Return "top" for "Oberkante", and so on. Short words, and such as "Upper", may be the names of seams."""
    meanings, unknown_words = meaning_of(word)
    word = word.casefold()
    if unknown_words or len(meanings) != 1 or len(words_of(word)) > 1:
        return word
    if len(word) < _MIN_FOREIGN_WORD_LENGTH or word in _PLACES_IN_A_STACK:
        return word
    (meaning,) = meanings
    return meaning if meaning in (*INTERVAL_ROLES, "depth", "elevation") else word


def _role_of_words(words: list[str]) -> tuple[str, list[int]] | None:
    """Return the role that a name's words give, and the positions of the words that give it."""
    has_level_word = not _LEVEL_WORDS.isdisjoint(words)
    role = next((role for role, role_words in _ROLE_WORDS.items() if not role_words.isdisjoint(words)), None)
    if role is None:
        return ("top", []) if has_level_word else None
    # In "Top seam thickness" and "Bottom_top" only one word is the role: the last, unless that is "to".
    surfaces = [i for i, word in enumerate(words) if word in _SURFACE_ROLES]
    if role != "thickness" and surfaces:
        last = surfaces[-1]
        return _SURFACE_ROLES[words[last]], [last]
    positions = [i for i, word in enumerate(words) if word in _ROLE_WORDS[role]]
    if role == "base" and has_level_word and [words[i] for i in positions] == ["to"] and words[-1] != "to":
        return "top", positions  # as in "Depth to A"
    return role, positions


def _seam_positions(words: list[str], role_positions: list[int]) -> list[int]:
    """Return the positions of the words that name the seam: not the role, filler words or a closing unit."""
    remaining = [i for i in range(len(words)) if i not in role_positions]
    positions = [i for i in remaining if words[i] not in _FILLER_WORDS]
    if not positions:
        positions = [i for i in remaining if words[i] == "z"]  # a seam called Z
    if len(positions) > 1 and length_unit(words[positions[-1]]):
        positions.pop()
        if len(positions) > 1 and words[positions[-1]] == "in":
            positions.pop()
    return positions
