"""The parameters of a printed map."""

from __future__ import annotations

from typing import Any

from ..declare import POLYGONS, choice, layer, text

PRINT_KEYS = ("CONTOURS", "CLASS_POLYGONS", "PAPER", "TITLE", "AUTHOR", "DATE")
PAPERS = ("Automatic", "A4", "A3", "A2", "A1", "A0", "ANSI A", "ANSI B", "ANSI C", "ANSI D", "ANSI E")


def printed_map() -> list[Any]:
    return [
        choice(
            "CONTOURS",
            "Print layout: contours",
            "What each seam's map shows. The holes show the same value.",
            ["Isopachs", "Floor contours"],
            advanced=False,
            optional=True,
        ),
        layer(
            "CLASS_POLYGONS",
            "Print layout: resource classes",
            "Polygons with the fields seam and class, as State resource writes them. Unset: the model's own classes.",
            [POLYGONS],
            advanced=True,
        ),
        choice(
            "PAPER",
            "Print layout: paper",
            "Automatic: the smallest from A3 up, or in feet from ANSI B, with room to label the holes.",
            PAPERS,
            optional=True,
        ),
        text("TITLE", "Print layout: title", "The project or the client, for the title block."),
        text("AUTHOR", "Print layout: author", "For the title block."),
        text("DATE", "Print layout: date", "For the title block, as you type it. Unset: today."),
    ]
