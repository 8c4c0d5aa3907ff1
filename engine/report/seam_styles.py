"""The QGIS styles of vector layers that hold several seams: a colour for each, and a legend that turns it on or off."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template

from ..resources.circular891 import CLASSES
from .palettes import RELIABILITY
from .seam_legend import seam_colours

_TEMPLATE = Path(__file__).parents[2] / "resources" / "seams.qml"


def structure_style(seams: Sequence[str], shown: str) -> str:
    """The QML text of structure contours. Only those of the seam ``shown`` are on at first, since floors overlap."""
    rules = _Rules()
    for seam, colour in zip(seams, seam_colours(len(seams)), strict=True):
        index_line = rules.rule("Index contour", "is_index = 1", _line(colour, 0.55))
        other_line = rules.rule("Contour", "is_index = 0", _line(colour, 0.2))
        rules.add_seam(seam, index_line + other_line, is_on=seam == shown)
    return rules.style(label_field="level")


def outline_style(seams: Sequence[str]) -> str:
    """The QML text of outlines: each seam's subcrop in full colour, and the rest of it faintly tinted."""
    rules = _Rules()
    tint = 0.2 / len(seams)  # they lie one over another
    for seam, colour in zip(seams, seam_colours(len(seams)), strict=True):
        whole = rules.rule("Whole seam", "zone = 'whole'", _fill(colour, opacity=tint))
        subcrop = rules.rule("Subcrop", "zone = 'subcrop'", _fill(colour, opacity=0.85))
        rules.add_seam(seam, whole + subcrop)
    return rules.style()


def class_style(seams: Sequence[str]) -> str:
    """The QML text of class polygons. Only the first seam's are on at first, with any that are drawn for all seams."""
    rules = _Rules()

    def class_rules() -> str:
        texts = []
        for name, colour in zip(CLASSES, RELIABILITY, strict=False):
            texts.append(rules.rule(name.capitalize(), f"lower(trim(\"class\")) = '{name}'", _fill(colour, 0.7)))
        return "".join(texts) + rules.rule("No class", "ELSE", _fill(RELIABILITY[-1], 0.7))

    for seam in seams:
        rules.add_seam(seam, class_rules(), is_on=seam == seams[0])
    rules.add_group("All seams", "coalesce(trim(seam), '') = ''", class_rules())
    return rules.style()


class _Rules:
    """Collects the rules and symbols of a rule-based renderer."""

    def __init__(self) -> None:
        self._seam_rules: list[str] = []
        self._symbols: list[str] = []

    def rule(self, label: str, condition: str, symbol: Template) -> str:
        number = len(self._symbols)
        self._symbols.append(symbol.substitute(name=number))
        return f'<rule key="symbol{number}" symbol="{number}" label="{label}" filter="{escape(condition)}"/>'

    def add_seam(self, seam: str, rules: str, is_on: bool = True) -> None:
        quoted = seam.replace("\\", "\\\\").replace("'", "''")
        self.add_group(seam, f"seam = '{quoted}'", rules, is_on)

    def add_group(self, label: str, condition: str, rules: str, is_on: bool = True) -> None:
        attributes = f'key="seam{len(self._seam_rules)}" label="{escape(label)}" filter="{escape(condition)}"'
        self._seam_rules.append(f'<rule {attributes} checkstate="{int(is_on)}">{rules}</rule>')

    def style(self, label_field: str = "") -> str:
        return Template(_TEMPLATE.read_text("utf-8")).substitute(
            rules="\n".join(self._seam_rules),
            symbols="\n".join(self._symbols),
            has_labels=int(bool(label_field)),
            label_field=label_field,
        )


def _line(colour: str, width: float) -> Template:
    return _symbol("line", "SimpleLine", line_color=_rgba(colour), line_width=width, joinstyle="round")


def _fill(colour: str, opacity: float) -> Template:
    return _symbol("fill", "SimpleFill", color=_rgba(colour, opacity), outline_color=_rgba(colour), outline_width=0.35)


def _symbol(kind: str, layer_class: str, **options: object) -> Template:
    """A symbol of one layer, whose name is yet to be filled in."""
    settings = "".join(f'<Option name="{name}" type="QString" value="{value}"/>' for name, value in options.items())
    layer = f'<layer class="{layer_class}" enabled="1"><Option type="Map">{settings}</Option></layer>'
    return Template(f'<symbol name="$name" type="{kind}" alpha="1">{layer}</symbol>')


def _rgba(colour: str, opacity: float = 1.0) -> str:
    """From "#rrggbb" to QGIS's "r,g,b,a"."""
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))
