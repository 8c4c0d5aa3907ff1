"""A part of a report, built from plain text. Everything passed in is escaped here."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape
from typing import Any, NamedTuple

from ..errors import Cancelled
from ..monitor import Monitor
from ..notices import Notice, Weight
from ..table import Column, Table
from .figures import FIGURE_WIDTH, png_of
from .table_layout import cell_text, table_html
from .wording import Wording

_MAX_ROWS = 200
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|(?:[ck]?m[²³]?|M?t|ha|ft|lb|yd³|acres?|million|short)\b)")
_NO_BREAK_SPACE = "\u00a0"


class Headline(NamedTuple):
    """One of the figures that open a report."""

    label: str
    value: str
    remark: str = ""


class Part:
    """A run of headings, text, tables and figures: each method but ``html`` appends one.

    Headings, text and the titles of columns are put in the report's words and units. The cells of a table are not
    reworded, since they hold the user's names.
    """

    def __init__(self, wording: Wording, monitor: Monitor) -> None:
        self.wording = wording
        self.units = wording.units
        self.tables: list[tuple[str, Table]] = []
        """Each table by its name, whole and unrounded."""
        self._monitor = monitor
        self._heading = "Summary"
        self._elements: list[str | Callable[[], str]] = []

    def heading(self, text: str) -> None:
        self._heading = text
        self._elements.append(f"<h2>{self._html(text)}</h2>")

    def subheading(self, text: str) -> None:
        self._heading = text
        self._elements.append(f"<h3>{self._html(text)}</h3>")

    def paragraph(self, *sentences: str, lead: str = "") -> None:
        """``lead`` opens it in bold."""
        if not any(sentences):
            return
        text = self._html(*sentences)
        if lead:
            text = f"<b>{self._html(lead)}</b> {_SPACE_BEFORE_UNIT.sub(_NO_BREAK_SPACE, text)}"
        self._elements.append(f"<p>{text}</p>")

    def note(self, *sentences: str) -> None:
        """Adds small print, such as that which explains the table above it."""
        if any(sentences):
            self._elements.append(f'<p class="note">{self._html(*sentences)}</p>')

    def headlines(self, headlines: Sequence[Headline]) -> None:
        cells = []
        for label, value, remark in headlines:
            cells.append(
                f"<div><span>{self._html(label)}</span><b>{escape(value)}</b><span>{self._html(remark)}</span></div>"
            )
        self._elements.append(f'<div class="headlines">{"".join(cells)}</div>')

    def bullets(self, items: Sequence[str]) -> None:
        if items:
            self._elements.append(f"<ul>{''.join(f'<li>{self._html(item)}</li>' for item in items)}</ul>")

    def annotated(self, items: Sequence[tuple[str, str]], style: str) -> None:
        """Adds a list in which each item has its text, and then details that are shown as they are."""
        entries = []
        for text, details in items:
            small_print = f' <span class="note">{escape(details)}</span>' if details else ""
            entries.append(f"<li>{self._html(text)}{small_print}</li>")
        self._elements.append(f'<ul class="{style}">{"".join(entries)}</ul>')

    def facts(self, facts: Mapping[str, Any]) -> None:
        """Adds a table of names and values. Quantities in a value must be in the report's units already."""
        rows = [(self.wording.reworded(name), value) for name, value in facts.items()]
        self.keep(self._heading, Table([Column("item", "Item", str), Column("value", "Value", str)], rows))
        lines = [f"<tr><th>{escape(name)}</th><td>{escape(cell_text(value))}</td></tr>" for name, value in rows]
        self._elements.append(f'<table class="facts"><tbody>{"".join(lines)}</tbody></table>')

    def table(self, table: Table, name: str = "", has_total: bool = False, max_rows: int = _MAX_ROWS) -> None:
        """Adds a table. A column's unit ends its title, in brackets. ``name`` is its sheet's: by default the heading.

        With ``has_total`` the last row is a total, and is shown even if others are left off.
        """
        table = self.keep(name or self._heading, table)
        rows = list(table.rows)
        if len(rows) > max_rows:
            rows = rows[:max_rows] + (rows[-1:] if has_total else [])
        self._elements.append(table_html(Table(table.columns, rows), self.units, has_total))
        if len(rows) < len(table.rows):
            self.note(f"Only the first {max_rows:,} of {len(table.rows) - has_total:,} rows are shown.")

    def keep(self, name: str, table: Table) -> Table:
        """Keeps a table for the workbook, and shows nothing. Returns it in the report's words and units."""
        converted = self.units.table(table)
        columns = [Column(column.key, self.wording.reworded(column.title), column.kind) for column in converted.columns]
        reworded = Table(columns, converted.rows)
        self.tables.append((self.wording.reworded(name), reworded))
        return reworded

    def figure(self, draw: Callable[[Any], None], caption: str, height: float = 3.2, fitted: bool = True) -> None:
        """Adds a figure as ``png_of`` takes it. It is drawn when the page is saved."""
        self._elements.append(partial(self._figure_html, draw, caption, height, fitted))

    def html(self) -> str:
        return "\n".join(element if isinstance(element, str) else element() for element in self._elements)

    def _html(self, *sentences: str) -> str:
        return escape(self.wording.reworded(" ".join(filter(None, sentences))))

    def _figure_html(self, draw: Callable[[Any], None], caption: str, height: float, fitted: bool) -> str:
        """If drawing fails, the page goes on without the figure, and the user is warned."""
        self._monitor.check()
        caption = self._html(caption)
        try:
            image = png_of(draw, height, fitted, self._monitor)
        except Cancelled:
            raise
        except Exception as error:
            statement = f"A figure of the report could not be drawn ({error}). The results are not affected."
            self._monitor.warn(Notice(statement, weight=Weight.NONE))
            return f"<p>This figure could not be drawn: {caption}</p>"
        source = "data:image/png;base64," + base64.b64encode(image).decode()
        picture = f'<img src="{source}" alt="{caption}" style="--aspect:{height / FIGURE_WIDTH:.3f}">'
        return f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"
