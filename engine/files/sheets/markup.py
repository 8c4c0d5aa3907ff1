"""Streaming the XML inside a workbook."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

_CHUNK_BYTES = 1 << 16


@dataclass(slots=True)
class Element:
    """An XML element. Names have no namespace. ``content`` is the text and the children, in order."""

    tag: str
    attributes: dict[str, str]
    content: list[Element | str] = field(default_factory=list)

    def children(self, *tags: str) -> list[Element]:
        return [child for child in self.content if isinstance(child, Element) and child.tag in tags]

    def text(self) -> str:
        return "".join(part for part in self.content if isinstance(part, str))


def elements(stream: IO[bytes], *tags: str, markers: tuple[str, ...] = ()) -> Iterator[Element]:
    """Yield each outermost element with one of the ``tags``, whole, and each of the ``markers`` as it opens, empty."""
    finished: list[Element] = []
    open_elements: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        is_collected = bool(open_elements) or tag in tags
        if not is_collected and tag not in markers:
            return
        # Where two namespaces share a name, the standard's attribute comes first.
        element = Element(tag, {key.rpartition(":")[2]: value for key, value in reversed(attributes.items())})
        if open_elements:
            open_elements[-1].content.append(element)
        if is_collected:
            open_elements.append(element)
        else:
            finished.append(element)

    def end(_: str) -> None:
        if open_elements:
            element = open_elements.pop()
            if not open_elements:
                finished.append(element)

    def characters(text: str) -> None:
        if open_elements:
            open_elements[-1].content.append(text)

    def refuse_entity(*_: object) -> None:
        raise ValueError("a workbook declares no entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = refuse_entity
    parser.buffer_text = True
    while True:
        chunk = stream.read(_CHUNK_BYTES)
        parser.Parse(chunk, not chunk)
        yield from finished
        finished.clear()
        if not chunk:
            return
