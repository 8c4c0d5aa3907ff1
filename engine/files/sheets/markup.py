"""Streaming the XML inside a workbook."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat


@dataclass(slots=True)
class Element:
    """Names have no namespace. ``content`` is the text and the children, in order."""

    tag: str
    attributes: dict[str, str]
    content: list[Element | str] = field(default_factory=list)

    def children(self, *tags: str) -> list[Element]:
        return [child for child in self.content if isinstance(child, Element) and child.tag in tags]

    def text(self) -> str:
        return "".join(part for part in self.content if isinstance(part, str))


def elements(stream: IO[bytes], *tags: str, markers: tuple[str, ...] = ()) -> Iterator[Element]:
    """Each outermost element with one of the ``tags``, whole; and each of the ``markers`` as it opens, empty."""
    ready: list[Element] = []
    path: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if path or tag in tags or tag in markers:
            # Where two namespaces share a name, the standard's attribute comes first.
            element = Element(tag, {key.rpartition(":")[2]: value for key, value in reversed(attributes.items())})
            if path:
                path[-1].content.append(element)
            (path if path or tag in tags else ready).append(element)

    def end(_: str) -> None:
        if path and (element := path.pop()) and not path:
            ready.append(element)

    def characters(text: str) -> None:
        if path:
            path[-1].content.append(text)

    def refuse(*_: object) -> None:
        raise ValueError("a workbook declares no entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = refuse
    parser.buffer_text = True
    while True:
        chunk = stream.read(1 << 16)
        parser.Parse(chunk, not chunk)
        yield from ready
        ready.clear()
        if not chunk:
            return
