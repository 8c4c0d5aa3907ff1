"""The syntax of AGS 4 and AGS 3, the exchange format of site investigation: groups, headings, units and data.

AGS 4 opens each line with GROUP, HEADING, UNIT, TYPE or DATA. AGS 3 marks a group with ** and a heading with *,
wraps long lines of headings and units, and continues a long text on a <CONT> line.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from ...errors import InputError
from ...notices import counted

_HEAD_CHARACTERS = 5000
_AGS_4_START = re.compile(
    r'^\s*"?GROUP"?\s*[,;\t|].*[\r\n][\s,;|]*"?HEADING"? *([,;\t|])', re.IGNORECASE | re.MULTILINE
)
_AGS_3_START = re.compile(r'^\s*"?\*\*\??\w{3,4}"?[\s,;|]*[\r\n]\s*"?\*\??\w+"? *([,;\t|]?)', re.MULTILINE)
_LINE_BREAK = re.compile(r"\r\n|\r|\n")

Record = dict[str, str]
"""A row's fields, by heading."""


@dataclass
class Group:
    """One table of an AGS file. A file may have several of one name."""

    name: str
    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    """One for each heading, or fewer."""
    records: list[tuple[int, Record]] = field(default_factory=list)
    """Each with the number of its line."""


def is_ags(text: str) -> bool:
    return _first_group(text) is not None


def _first_group(text: str) -> re.Match[str] | None:
    """The first group tells the version: the dictionary of an AGS 3 file has lines that look like AGS 4."""
    head = text[:_HEAD_CHARACTERS].replace("\r", "\n")
    starts = [start for pattern in (_AGS_4_START, _AGS_3_START) if (start := pattern.search(head))]
    return min(starts, key=lambda start: start.start(), default=None)


def read_groups(text: str, wanted: Collection[str]) -> list[Group]:
    """Return the groups of a text that ``is_ags``. Only the ``wanted`` ones are read, so others may be faulty."""
    start = _first_group(text)
    version_4 = start is not None and start.re is _AGS_4_START
    delimiter = start[1] if start and start[1] else ","
    group_line = re.compile(r'"?GROUP"?\s*[,;\t|]\s*"?\??(\w*)' if version_4 else r'"?\*\*\??(\w+)', re.IGNORECASE)

    sections: list[tuple[Group, list[tuple[int, str]]]] = []
    for number, line in enumerate(_LINE_BREAK.split(text), 1):
        line = line.strip(" ")
        if match := group_line.match(line):
            sections.append((Group(match[1].upper()), []))
        elif sections and line.strip(f'{delimiter}" \t'):
            sections[-1][1].append((number, line))
    read_lines = _read_version_4 if version_4 else _read_version_3
    for group, lines in sections:
        if group.name in wanted:
            read_lines(group, list(_rejoined(lines)), delimiter)
    return [group for group, _ in sections]


def _rejoined(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yield the lines, with those that a line break in a description has cut made whole."""
    index = 0
    while index < len(lines):
        number, line = lines[index]
        index += 1
        while index < len(lines) and _runs_on(line, lines[index][1]):
            line += " " + lines[index][1]
            index += 1
        yield number, line


def _runs_on(line: str, following: str) -> bool:
    return line.count('"') % 2 == 1 and not re.match(r'"[^",]|DATA\b', following)


def _read_version_4(group: Group, lines: list[tuple[int, str]], delimiter: str) -> None:
    for number, line in lines:
        descriptor, *fields = _split(line, delimiter, number, len(group.headings) + 1)
        descriptor = descriptor.strip().upper()
        if descriptor == "HEADING" and not group.headings:
            _add_headings(group, fields, number)
        elif descriptor == "UNIT":
            group.units = fields
        elif descriptor == "DATA":
            group.records.append((number, _record(group, fields, number)))
        elif descriptor != "TYPE":
            raise InputError(f'Line {number}, in the AGS group {group.name}, should start with "DATA". Correct it.')


def _read_version_3(group: Group, lines: list[tuple[int, str]], delimiter: str) -> None:
    units_run_on = False
    for number, line in lines:
        fields = _split(line, delimiter, number, len(group.headings))
        first = fields[0].strip().upper()
        if first.startswith("*") and not group.records:
            _add_headings(group, fields, number)
        elif first == "<UNITS>" or units_run_on:
            is_wrapped = line.endswith(f'"{delimiter}')
            group.units += fields[:-1] if is_wrapped else fields
            units_run_on = is_wrapped and len(group.units) < len(group.headings)
        elif first == "<CONT>" and group.records:
            _, record = group.records[-1]
            for heading, rest in _record(group, ["", *fields[1:]], number).items():
                record[heading] += rest
        else:
            group.records.append((number, _record(group, fields, number)))


def _add_headings(group: Group, fields: list[str], number: int) -> None:
    while fields and not fields[-1].strip():
        fields.pop()
    for text in fields:
        heading = "_".join(text.strip(" *?").upper().split())
        if heading in group.headings:
            raise InputError(f"Line {number} gives the AGS group {group.name} the heading {heading} twice. Remove one.")
        group.headings.append(heading)


def _record(group: Group, fields: list[str], number: int) -> Record:
    width = len(group.headings)
    if group.name == "ABBR":
        # It only explains codes, and programs leave out the fields of one that has no explanation.
        fields = fields + [""] * (width - len(fields))
    if len(fields) < width or any(text.strip() for text in fields[width:]):
        raise InputError(
            f"Line {number} has {counted(len(fields), 'field')}, but the AGS group {group.name} has "
            f"{counted(width, 'heading')}. The "
            "line is damaged, or the file is cut short."
        )
    return dict(zip(group.headings, fields, strict=False))


def _split(line: str, delimiter: str, number: int, expected_count: int) -> list[str]:
    """Split a line. Many programs do not double a quotation mark within a field, as in 6" casing."""
    if line.startswith('"') and line.endswith('"'):
        fields = line[1:-1].split(f'"{delimiter}"')
        if len(fields) == expected_count:
            return [text.replace('""', '"') for text in fields]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"Line {number} cannot be read ({error}).") from error
