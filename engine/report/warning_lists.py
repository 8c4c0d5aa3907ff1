"""The warnings of a report: each once, with the chief ones on the first page and every detail in the appendix."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..notices import Notice, counted, ranked
from ..table import Column, Table
from ..units import readable
from .part import Part

MAX_CHIEF_WARNINGS = 3
_MAX_NAMES_SHOWN = 10
_MAX_WORDS_RECALLED = 9
_UNSTORED_NAMES = re.compile(r"([\d,]+) others")
"""The last of the names that an import stores, if they were too many."""
_MAX_SEAMS_IN_SUBJECT = 3
_ABOUT_A_SURFACE = re.compile(r"The (?P<surface>\w+(?: (?:of|below) [^:]+)?): (?P<matter>[A-Z].*)", re.DOTALL)
"""As a stack words the warning of one fit, such as "The thickness of A, B: With only 9 sites…"."""


def add_warnings(first_page: Part, appendix: Part, warnings: Sequence[str], notes: Sequence[str]) -> None:
    """Where one of the ``notes`` says of another surface what a warning says, it joins that warning's details."""
    notices = _repeats_last(ranked(_merged(ranked(warnings), notes)))
    if not notices:
        return
    chief = [notice for notice in notices[:MAX_CHIEF_WARNINGS] if notice.importance > 0]
    other_count = len(notices) - len(chief)
    if chief:
        first_page.subheading("Read this before relying on the figures")
        first_page.annotated([(_with_effect(notice), "") for notice in chief], "warnings")
    if other_count:
        first_page.note(f"The appendix has {counted(other_count, 'more warning' if chief else 'warning')}.")

    items = []
    for rank, notice in enumerate(notices):
        details = _details(appendix, notice)
        if rank >= len(chief):
            items.append((_with_effect(notice), details))
        elif details:
            opening = " ".join(notice.statement.split()[:_MAX_WORDS_RECALLED]).rstrip(".,:;")
            items.append((f"From the first page, “{opening}…”", details))
    if items:
        appendix.heading("Warnings")
        appendix.note("Those that may move the result most come first.")
        appendix.annotated(items, "details")
    appendix.keep("Warnings", _warnings_table(appendix, notices))


def new_notes(notes: Sequence[str], stated: Sequence[str]) -> list[str]:
    """The notes that add to what is ``stated`` already, each once."""
    stated_matters = {_split(message)[1] for message in stated}
    surfaces_by_matter: dict[str, list[str]] = {}
    for surface, matter in map(_split, dict.fromkeys(notes)):
        if matter not in stated_matters:
            surfaces_by_matter.setdefault(matter, []).append(surface)
    return [_about(surfaces, matter) for matter, surfaces in surfaces_by_matter.items()]


def _split(message: str) -> tuple[str, str]:
    """The surface that a message is about, if any, and the rest of it."""
    match = _ABOUT_A_SURFACE.fullmatch(message)
    return (f"the {match['surface']}", match["matter"]) if match else ("", message)


def _about(surfaces: Sequence[str], matter: str) -> str:
    subject = "; ".join(filter(None, surfaces))
    return f"T{subject[1:]}: {matter[0].lower()}{matter[1:]}" if subject else matter


def _merged(notices: Sequence[Notice], notes: Sequence[str]) -> list[Notice]:
    """Makes one warning of those that say the same of several surfaces. Long lists of seams go to its details."""
    groups: dict[str, list[Notice]] = {}
    for notice in notices:
        groups.setdefault(_split(notice)[1], []).append(notice)
    merged = []
    for whole_matter, group in groups.items():
        first = group[0]
        surfaces = [_split(notice)[0] for notice in group]
        if not all(surfaces) or any(notice.names or notice.effect is not None for notice in group):
            merged += group
            continue
        surfaces.sort(key=lambda surface: not surface.startswith("the thickness"))
        shortened = list(map(_shortened, surfaces))
        surfaces += [surface for surface, matter in map(_split, notes) if surface and matter == whole_matter]
        whole_list = "" if shortened == surfaces else f"It concerns {'; '.join(dict.fromkeys(surfaces))}."
        statement = _about(shortened, _split(first.wording)[1])
        advice = f"{whole_list} {first.advice}".strip()
        merged.append(Notice(statement, advice=advice, weight=first.weight).weighed(first.relevance))
    return merged


def _shortened(surface: str) -> str:
    first, *others = surface.split(", ")
    return f"{first} and other seams" if len(others) >= _MAX_SEAMS_IN_SUBJECT else surface


def _repeats_last(notices: Sequence[Notice]) -> list[Notice]:
    """Keeps a warning off the first page if one there differs from it only in its surface and its numbers."""
    first_of_kind: dict[str, Notice] = {}
    for notice in notices:
        if notice.importance > 0:
            kind = re.sub(r"^The [^:]+: |[\d,.]+", "", notice.wording)
            first_of_kind.setdefault(kind, notice)
    chief = list(first_of_kind.values())[:MAX_CHIEF_WARNINGS]
    return [*chief, *(notice for notice in notices if notice not in chief)]


def _with_effect(notice: Notice) -> str:
    """The statement, and its effect unless it gives a percentage itself."""
    if not notice.effect or "%" in notice.statement:
        return notice.statement
    share = "less than 0.1" if notice.effect < 0.001 else f"about {readable(100 * notice.effect, 2)}"
    return f"{notice.statement} This may move the total by {share} %."


def _details(part: Part, notice: Notice) -> str:
    """The names that a warning concerns, and its advice."""
    names = f"It concerns {_first_names(notice.names)}." if notice.names else ""
    return f"{part.wording.in_units(names)} {part.wording.reworded(notice.advice)}".strip()


def _first_names(names: Sequence[str]) -> str:
    if len(names) <= _MAX_NAMES_SHOWN:
        return ", ".join(names)
    unstored = _UNSTORED_NAMES.fullmatch(names[-1])
    count = len(names) - 1 + int(unstored[1].replace(",", "")) if unstored else len(names)
    return f"{', '.join(names[:_MAX_NAMES_SHOWN])} and {count - _MAX_NAMES_SHOWN:,} more"


def _warnings_table(part: Part, notices: Sequence[Notice]) -> Table:
    wording = part.wording
    columns = [Column("warning", "Warning", str), Column("effect", "Effect (%)")]
    columns += [Column("names", "Concerns", str), Column("advice", "Advice", str)]
    rows = []
    for notice in notices:
        effect = None if notice.effect is None else 100 * notice.effect
        names = wording.in_units(", ".join(notice.names))
        rows.append([wording.reworded(notice.statement), effect, names, wording.reworded(notice.advice)])
    return Table(columns, rows)
