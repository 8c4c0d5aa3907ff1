"""Reads a report back as its reader sees it: the text and the tables of each part, and the text of its figures."""

from html.parser import HTMLParser
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

PARTS = ("answer", "body", "appendix")
_BLOCKS = ("p", "li", "h1", "h2", "h3", "td", "th", "div", "b", "figcaption", "span")


class Report(HTMLParser):
    """``answer``, ``body`` and ``appendix`` are texts. ``tables`` has each part's, as rows with their header."""

    def __init__(self, path):
        super().__init__()
        self._texts = {part: [] for part in PARTS}
        self.tables = {part: [] for part in PARTS}
        self.figures = dict.fromkeys(PARTS, 0)
        self._part = None
        self._row = None
        self.feed(Path(path).read_text("utf-8"))
        self.answer, self.body, self.appendix = (" ".join("".join(self._texts[part]).split()) for part in PARTS)
        self.text = f"{self.answer} {self.body} {self.appendix}"

    def table(self, part, title):
        """A part's first table with a column whose title starts so, as a dictionary of rows by their first cell."""
        header, *rows = next(table for table in self.tables[part] if any(cell.startswith(title) for cell in table[0]))
        return {row[0]: dict(zip(header, row, strict=True)) for row in rows}

    def handle_starttag(self, tag, attributes):
        if tag == "section":
            self._part = dict(attributes)["class"]
        elif tag == "table":
            self.tables[self._part].append([])
        elif tag == "tr":
            self._row = []
            self.tables[self._part][-1].append(self._row)
        elif tag in ("td", "th"):
            self._row.append("")
        elif tag == "img":
            self.figures[self._part] += 1

    def handle_endtag(self, tag):
        if tag == "tr":
            self._row = None
        if tag in _BLOCKS and self._part:
            self._texts[self._part].append(" ")

    def handle_data(self, data):
        if self._part:
            self._texts[self._part].append(data)
        if self._row:
            self._row[-1] += data


def record_figures(monkeypatch):
    """Returns a list that gains each figure once it is drawn."""
    figures = []
    print_png = FigureCanvasAgg.print_png

    def print_and_record(canvas, *arguments, **options):
        print_png(canvas, *arguments, **options)
        figures.append(canvas.figure)

    monkeypatch.setattr(FigureCanvasAgg, "print_png", print_and_record)
    return figures


def figure_texts(figures):
    return [text.get_text() for figure in figures for text in figure.findobj(Text) if text.get_text()]
