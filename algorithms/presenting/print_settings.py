"""Reads the parameters of a printed map."""

from __future__ import annotations

import datetime

from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...engine.space.geometry import Geometry, union_of_polygons
from ...engine.workflows.export_model.map_sheets import TitleBlock
from ...engine.workflows.export_model.printed_maps import MAP_SURFACES, PrintSettings
from ...engine.workflows.state_resource.given_polygons import given_outlines
from ..host.arguments import Arguments
from ..host.class_polygons import read_class_polygons
from ..host.model_file import OpenedModel
from ..parameters.printing import PAPERS


def read_print_settings(given: Arguments, opened: OpenedModel, monitor: Monitor) -> PrintSettings:
    surface = MAP_SURFACES[given.choice("CONTOURS")]
    if surface == "floor" and not opened.model.is_stack:
        raise InputError("The model has a thickness and no elevations, so it has no floor. Set CONTOURS to isopachs.")
    date = given.text("DATE").strip() or datetime.date.today().isoformat()
    return PrintSettings(
        surface=surface,
        paper=PAPERS[given.choice("PAPER")] if given.choice("PAPER") else None,
        title_block=TitleBlock(given.text("TITLE").strip(), given.text("AUTHOR").strip(), date),
        classes=_read_classes(given, opened, monitor),
    )


def _read_classes(given: Arguments, opened: OpenedModel, monitor: Monitor) -> list[list[Geometry]] | None:
    polygons = read_class_polygons(given, opened.projection, monitor)
    if polygons is None:
        return None
    boundary = union_of_polygons(polygon.geometry for polygon in opened.model.deposit.polygons)
    return given_outlines(opened.model, polygons, boundary, monitor)
