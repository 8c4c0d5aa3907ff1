"""The names and units of a table's columns: from one row, from two, or from the columns' order."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import InputError
from ...monitor import Monitor
from ...units import ThicknessUnit, length_unit, split_unit
from .cells import Row, text_of
from .columns import NAMES, Choices, candidates, listed, position
from .numbers import is_number

HEADER_WITHIN = 200
_OTHER_UNIT = re.compile(r"[(\[].*[)\]]|-|%|°|deg(rees)?|dd|text|ppm|\w+/\w+[³3]?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    names: list[str]
    units: list[ThicknessUnit | None]
    body: int
    """The place of the first row after it."""
    choices: Choices
    """The user's, with column numbers turned into names."""
    rows_of_units: int = 0


def find_header(rows: Sequence[Row], choices: Choices) -> int | None:
    """The place of the first row that names both coordinates. Titles and notes may stand above it."""
    if choices.likeness:
        scores = [choices.likeness(list(map(text_of, cells))) for _, cells in rows[:HEADER_WITHIN]]
        return scores.index(max(scores)) if any(scores) else None
    for place, (_, cells) in enumerate(rows[:HEADER_WITHIN]):
        names = list(map(text_of, cells))
        for x, y in (("x", "y"), ("longitude", "latitude")):
            found = candidates(names, x, choices.x), candidates(names, y, choices.y)
            if all(found) and not all(map(is_number, cells)):
                return place
    return None


def read_header(rows: Sequence[Row], choices: Choices, monitor: Monitor) -> Header:
    place = find_header(rows, choices)
    if place is None:
        return _by_order(rows, choices, monitor)
    names = _texts(rows, place, len(rows[place][1]))
    body = place + 1
    if place and _is_upper_row(above := _texts(rows, place - 1, len(names)), names):
        names = _joined(above, names)
    if _is_lower_row(names, below := _texts(rows, body, len(names))):
        names = _joined(names, below)
        body = body + 1
    units = [split_unit(name)[1] for name in names]
    below = _texts(rows, body, len(names))
    stated = [length_unit(text) for text in below]
    if any(stated) and not any(map(is_number, below)) and 2 * sum(map(_is_unit, below)) >= sum(map(bool, below)):
        monitor.info(f"Row {rows[body][0]} gives the units.")
        return Header(names, [a or b for a, b in zip(stated, units, strict=True)], body + 1, choices, 1)
    return Header(names, units, body, choices)


def _texts(rows: Sequence[Row], place: int, width: int) -> list[str]:
    cells = rows[place][1] if place < len(rows) else []
    return [*map(text_of, cells[:width]), *[""] * (width - len(cells))]


def _is_unit(text: str) -> bool:
    return bool(length_unit(text) or _OTHER_UNIT.fullmatch(text))


def _is_upper_row(above: list[str], names: list[str]) -> bool:
    """A title has one text. The upper row of a header has more, and names columns that the lower leaves open."""
    is_open = [not name or names.count(name) > 1 or _is_unit(name) for name in names]
    return len(set(filter(None, above))) > 1 and any(a and b for a, b in zip(above, is_open, strict=True))


def _is_lower_row(names: list[str], below: list[str]) -> bool:
    """It divides a name that spans several columns, and elsewhere is empty, repeats the name, or gives a unit."""
    spans = [not name or names.count(name) > 1 or names[i + 1 : i + 2] == [""] for i, name in enumerate(names)]
    fits = (span or text in ("", name) or _is_unit(text) for span, name, text in zip(spans, names, below, strict=True))
    adds = (text and (span or text == name) for span, name, text in zip(spans, names, below, strict=True))
    return all(fits) and any(adds) and not any(map(is_number, below))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    names: list[str] = []
    group = ""
    for above, name in zip(upper, lower, strict=True):
        group = above or (group if name else "")  # as a CSV file has a merged cell: in its first column only
        is_known = any(candidates([name], role) for role in NAMES) and lower.count(name) == 1
        if not name or name == group or not group:
            names.append(name or above)
        elif _is_unit(name) and not is_known:
            names.append(f"{group} ({name.strip('()[]')})")
        elif is_known or not (above or lower.count(name) > 1 or names[-1].startswith(f"{group} ")):
            unit = None if split_unit(name)[1] else split_unit(above)[1]
            names.append(f"{name} ({unit.symbol})" if unit else name)
        else:
            names.append(f"{group} {name}")
    return names


def _by_order(rows: Sequence[Row], choices: Choices, monitor: Monitor) -> Header:
    """A table with no header: the user numbers the columns, or three columns of numbers are x, y and thickness."""
    head = [cells for _, cells in rows[:HEADER_WITHIN]]
    first = next((i for i, cells in enumerate(head) if sum(map(is_number, cells)) >= 3), None)
    widest = max(head[:20], key=lambda cells: sum(cell != "" for cell in cells), default=[])
    if all(cell == "" for cell in widest):
        raise InputError("The table is empty.")
    if choices.likeness:
        first = next((i for i, cells in enumerate(head) if sum(map(is_number, cells)) >= 2), 0)
        names = [f"column_{number}" for number in range(1, max(map(len, head[first:])) + 1)]
        return Header(names, [None] * len(names), first, choices)
    places = [position(name) for name in (choices.x, choices.y, choices.thickness)]
    if first is None or (None in places[:2] and any(len(c) == len(head[first]) and all(c) for c in head[:first])):
        raise InputError(
            f'No header row has the columns "{choices.x or "X"}" and "{choices.y or "Y"}". The columns seem to be '
            f"{listed(list(map(text_of, widest)))}. Set X_FIELD and Y_FIELD to two of these names, or to numbers."
        )
    width = max(map(len, head[first:]))
    numeric = [i for i, cell in enumerate(head[first]) if is_number(cell)]
    free = [i for i in numeric if i not in places]
    if None in places[:2] and len(numeric) > 3:
        raise InputError(
            f"The table has no header, and {len(numeric)} columns of numbers. Set X_FIELD, Y_FIELD and FIELD to the "
            "numbers of their columns, such as 2, 3 and 5."
        )
    names = [f"column_{number}" for number in range(1, width + 1)]
    roles = {"x": choices.x, "y": choices.y, "thickness": choices.thickness}
    chosen: dict[str, str | None] = {}
    for (role, given), place in zip(roles.items(), places, strict=True):
        if place is None and len(numeric) == 3 and free and not (role == "thickness" and choices.top):
            place = free.pop(0)
        elif place is not None:
            given = None
        if place is not None and not 0 <= place < width:
            raise InputError(f"The table has {width} columns, so there is no column {place + 1}.")
        if place is not None:
            names[place] = given or role
        chosen[role] = given if place is None else names[place]
    order = f"The table has no header, so its columns are taken as {listed(names)}."
    (monitor.warn if None in places[:2] else monitor.info)(order)
    choices = replace(choices, x=chosen["x"], y=chosen["y"], thickness=chosen["thickness"])
    return Header(names, [None] * width, first, choices)
