"""A report: a first page with the answer, a body for the client, and an appendix for the auditor."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from ..monitor import Monitor
from ..table import Table
from ..units import readable
from ..version import VERSION
from .part import Part
from .warning_lists import add_warnings
from .wording import Wording

_TEMPLATE = Path(__file__).parents[2] / "resources" / "report.html"
_MAX_FIRST_PAGE_LIST = 4
_MAX_FOOTER_LENGTH = 80


@dataclass(frozen=True)
class Masthead:
    """What stands at the head of a report."""

    kind: str
    """Such as "Resource statement"."""
    title: str
    subtitle: str = ""
    author: str = ""
    effective_date: str = ""


class Page:
    """A report, whose parts may be filled in any order.

    The first page has ``answer``, the chief warnings and ``picture``. Its one figure shrinks to the room
    that is left on paper. ``body`` and ``appendix`` each start a new page.
    """

    def __init__(self, masthead: Masthead, monitor: Monitor, wording: Wording | None = None) -> None:
        self.wording = wording or Wording()
        self.units = self.wording.units
        self.answer = Part(self.wording, monitor)
        self.picture = Part(self.wording, monitor)
        self.body = Part(self.wording, monitor)
        self.appendix = Part(self.wording, monitor)
        self._masthead = masthead
        self._monitor = monitor
        self._workbook_tables: dict[str, Callable[[], Table]] = {}
        self._chief_warnings = Part(self.wording, monitor)
        self._all_warnings = Part(self.wording, monitor)

    def part_for_list(self, length: int) -> Part:
        """The first page for a list that is the answer, if it is short enough, and otherwise the body."""
        return self.answer if length <= _MAX_FIRST_PAGE_LIST else self.body

    def keep(self, name: str, make_table: Callable[[], Table]) -> None:
        """Adds a table to the workbook alone, after those of the first page. It is made only if that is saved."""
        self._workbook_tables[name] = make_table

    def add_warnings(self, warnings: Sequence[str], notes: Sequence[str] = ()) -> None:
        """States each warning once: the chief ones on the first page, and the rest and all details in the appendix."""
        add_warnings(self._chief_warnings, self._all_warnings, warnings, notes)

    def save(self, path: str) -> None:
        """Draws the figures, and writes one self-contained HTML file."""
        masthead = self._masthead
        first_page = [self.answer.html(), self._chief_warnings.html(), self.picture.html(), self._signature()]
        appendix = self._all_warnings.html() + self.appendix.html()
        body = self.body.html()
        text = Template(_TEMPLATE.read_text("utf-8")).substitute(
            kind=escape(self.wording.reworded(masthead.kind)),
            title=escape(masthead.title),
            subtitle=escape(self.wording.reworded(masthead.subtitle)),
            byline=escape(self._byline()),
            running_title=_css_string(masthead.title[:_MAX_FOOTER_LENGTH]),
            answer="\n".join(first_page),
            body=f'<section class="body">\n{body}\n</section>' if body else "",
            appendix=f'<section class="appendix">\n<p class="kind">Appendix</p>\n{appendix}\n</section>'
            if appendix
            else "",
            version=VERSION,
        )
        Path(path).write_text(text, "utf-8")

    def save_workbook(self, path: str) -> None:
        """Writes every table as a sheet of an .xlsx file, whole and unrounded."""
        from ..files.workbook_writer import write_workbook

        unprinted = Part(self.wording, self._monitor)
        for name, make_table in self._workbook_tables.items():
            unprinted.keep(name, make_table())
        parts = (self.answer, unprinted, self.body, self._all_warnings, self.appendix)
        write_workbook([sheet for part in parts for sheet in part.tables], path)

    def _byline(self) -> str:
        masthead = self._masthead
        entries = [f"Prepared by {masthead.author}"] if masthead.author else []
        if masthead.effective_date:
            entries.append(f"Effective {masthead.effective_date}")
        entries.append(f"Made {datetime.date.today().isoformat()}")
        return " · ".join(entries)

    def _signature(self) -> str:
        if not self._masthead.author:
            return ""
        return f'<p class="signature"><span>Signed, {escape(self._masthead.author)}</span><span>Date</span></p>'


def as_text(value: Any) -> str:
    """Formats a value for the log: a dash for None, and a float rounded to be read."""
    if value is None:
        return "–"
    if isinstance(value, int):
        return f"{value:,}"
    return readable(value) if isinstance(value, float) else str(value)


def _css_string(text: str) -> str:
    """Text to stand between quotes in a style sheet, where nothing of it can end the string or the sheet."""
    return "".join(character if character.isalnum() else f"\\{ord(character):06x}" for character in text)
