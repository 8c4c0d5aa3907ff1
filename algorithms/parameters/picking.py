"""The parameters of Import logs that decide the geology of the picks, and their reading."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...engine.logs.picking_settings import PickingSettings
from ..declare import choice, number, text
from ..host.values import Range

if TYPE_CHECKING:
    from ..host.arguments import Arguments


def seams() -> Any:
    return text(
        "SEAMS",
        "Seams, from the top down",
        "Such as A; B; C. B = B1 + B2 joins several names. Unset: all, in the order that most holes have.",
        advanced=False,
    )


def lithologies() -> Any:
    return text(
        "LITHOLOGIES",
        "Lithologies that count",
        "Such as CO; C1, or *sand* for any that has that word. Any other within a seam is parting. Unset: all that "
        "bears the seam's name.",
        advanced=False,
    )


def working_sections() -> list[Any]:
    """Declare the rules that join plies into working sections."""
    return [
        number(
            "MAX_PARTING",
            "Thickest parting",
            "In the unit of depths. A thicker one divides a seam's plies into groups. Unset: all plies are one group.",
            None,
            Range(0, 1e6),
        ),
        choice(
            "SECTIONS",
            "Groups of plies that count",
            "Where a parting divides a seam. The stone between two working sections is waste.",
            ["The thickest group of plies", "Every working section"],
            optional=True,
        ),
        number(
            "MIN_SECTION",
            "Thinnest working section",
            "In the unit of depths. A group of plies that is thinner, with its partings, does not count.",
            None,
            Range(0, 1e6),
        ),
    ]


def conventions() -> list[Any]:
    """Declare how the logs give their dips, and what they mean by a seam that is not there."""
    return [
        choice(
            "DIPS",
            "Dips are measured",
            "A vertical hole has ±90 from the horizontal, and 0 from the vertical.",
            ["Automatic", "From the horizontal", "From the vertical"],
        ),
        choice(
            "MISSING_SEAMS",
            "A seam that a hole does not log",
            "Choose unknown for a table that does not record every seam that was met.",
            ["Is judged by the hole's other seams and its depth", "Is unknown"],
        ),
        text(
            "ABSENT_CODES",
            "Codes for eroded or absent",
            "Such as NP; eroded; -1. Written in place of a top, a base or a thickness, they say that the seam is not "
            "in the hole.",
        ),
        text(
            "SURFACE_UNITS",
            "Units that lie at the surface",
            "Such as Peat; Fill, or none. A hole that starts in one logs its whole thickness, where a seam that crops "
            "out is partial. Unset: found from the holes.",
        ),
    ]


def read_settings(given: Arguments) -> PickingSettings:
    return PickingSettings(
        seams=given.words("SEAMS"),
        lithologies=given.words("LITHOLOGIES"),
        max_parting=given.optional_number("MAX_PARTING"),
        min_section=given.optional_number("MIN_SECTION"),
        keeps_every_section=given.choice("SECTIONS") == 1,
        dips_from_vertical=(None, False, True)[given.choice("DIPS")],
        infers_missing_seams=given.choice("MISSING_SEAMS") == 0,
        absent_codes=given.words("ABSENT_CODES"),
        surface_units=given.words("SURFACE_UNITS"),
    )
