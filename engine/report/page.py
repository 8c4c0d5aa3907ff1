"""An HTML page built from plain text. Everything passed in is escaped here."""

from __future__ import annotations

import base64
import datetime
import io
import threading
from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from ..compute.threads import single_threaded_blas
from ..monitor import Monitor
from ..table import Table
from ..units import readable
from ..version import VERSION

FIGURE_WIDTH = 10
"""In inches."""
_TEMPLATE = Path(__file__).parents[2] / "resources" / "report.html"
_drawing_lock = threading.Lock()  # matplotlib's text layout is shared between figures


class Page:
    """A report that is built from the top down: each method but ``save`` appends one element."""

    def __init__(self, title: str, subtitle: str, monitor: Monitor) -> None:
        self._title = title
        self._subtitle = subtitle
        self._monitor = monitor
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def tiles(self, tiles: Sequence[tuple[str, str, str]]) -> None:
        """Adds a row of headline figures, each with a label, a value and a remark."""
        cells = (
            f'<div class="tile"><span>{escape(label)}</span><b>{escape(value)}</b><span>{escape(remark)}</span></div>'
            for label, value, remark in tiles
        )
        self._parts.append(f'<div class="tiles">{"".join(cells)}</div>')

    def bullets(self, items: Sequence[str], warning: bool = False) -> None:
        if not items:
            return
        style = ' class="warnings"' if warning else ""
        entries = "".join(f"<li>{escape(item)}</li>" for item in items)
        self._parts.append(f"<ul{style}>{entries}</ul>")

    def facts(self, facts: Mapping[str, Any]) -> None:
        """Adds a table of names and values."""
        rows = "".join(
            f"<tr><th>{escape(name)}</th><td>{escape(as_text(value))}</td></tr>" for name, value in facts.items()
        )
        self._parts.append(f"<table><tbody>{rows}</tbody></table>")

    def table(self, table: Table) -> None:
        styles = ["" if column.kind is str else ' class="number"' for column in table.columns]

        def row(tag: str, cells: Sequence[Any]) -> str:
            pairs = zip(styles, cells, strict=True)
            content = "".join(f"<{tag}{style}>{escape(as_text(cell))}</{tag}>" for style, cell in pairs)
            return f"<tr>{content}</tr>"

        head = row("th", [column.title for column in table.columns])
        body = "\n".join(row("td", cells) for cells in table.rows)
        self._parts.append(f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>')

    def figure(self, draw: Callable[[Any], None], caption: str, height: float = 3.6, fitted: bool = True) -> None:
        """Adds a figure, ``height`` inches high, as an embedded PNG. ``draw`` gets an empty matplotlib Figure.

        With ``fitted``, matplotlib then fits the axes to their labels. If drawing fails, the page goes on without the
        figure, and the user is warned.
        """
        self._monitor.check()
        try:
            from matplotlib.backends.backend_agg import FigureCanvasAgg
            from matplotlib.figure import Figure

            with _drawing_lock, single_threaded_blas():
                figure = Figure((FIGURE_WIDTH, height), dpi=110, constrained_layout=fitted)
                image = io.BytesIO()
                draw(figure)
                FigureCanvasAgg(figure).print_png(image, pil_kwargs={"compress_level": 3})  # savefig draws twice
        except Exception as error:
            self._monitor.warn(f"A figure of the report could not be drawn ({error}). The results are not affected.")
            self.paragraph(f"This figure could not be drawn: {caption}")
            return
        source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
        self._parts.append(
            f'<figure><img src="{source}" alt="{escape(caption)}"><figcaption>{escape(caption)}</figcaption></figure>'
        )

    def save(self, path: str) -> None:
        text = Template(_TEMPLATE.read_text("utf-8")).substitute(
            title=escape(self._title),
            subtitle=escape(self._subtitle),
            body="\n".join(self._parts),
            version=VERSION,
            date=datetime.date.today().isoformat(),
        )
        Path(path).write_text(text, "utf-8")


def spaced_axes(
    figure: Any, rows: int, columns: int, margins: Sequence[float], indent: float = 0, **sharing: bool
) -> list[Any]:
    """Makes a grid of axes with fixed margins, for a figure that is not ``fitted``, and so draws sooner.

    ``margins`` are the inches around each axis: left, bottom, right and top. The first column has ``indent`` more.
    """
    width, height = figure.get_size_inches()
    left, bottom, right, top = margins
    axis_width = (width - indent) / columns - left - right
    axis_height = height / rows - bottom - top
    spacing = {
        "left": (left + indent) / width,
        "right": 1 - right / width,
        "bottom": bottom / height,
        "top": 1 - top / height,
        "wspace": (left + right) / axis_width,
        "hspace": (bottom + top) / axis_height,
    }
    return list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=spacing, **sharing).flat)


def as_text(value: Any) -> str:
    """Formats a value for a table: a dash for None, and a float rounded to be read."""
    if value is None:
        return "–"
    if isinstance(value, int):
        return f"{value:,}"
    return readable(value) if isinstance(value, float) else str(value)


def literal(text: str) -> str:
    """Escapes a user's text for a figure, where a pair of dollar signs would start a formula."""
    return text.replace("$", r"\$")
