"""Lays out one printed map: the map with its grid, the legend, the scale bar, the north arrow and the title block."""

from __future__ import annotations

import base64
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutItemShape,
    QgsLayoutMeasurement,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsLineSymbol,
    QgsPrintLayout,
    QgsRectangle,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import Qt

from ...engine.space.contour_levels import round_step
from ...engine.units import FOOT
from ...engine.version import VERSION
from ...engine.workflows.export_model.map_sheets import MapSeries, MapSheet
from ...engine.workflows.export_model.paper import Box
from .lettering import INK, add_label, font, place, printable, text_format

_NORTH_ARROW = Path(__file__).parents[2] / "resources" / "north-arrow.svg"
_MAP = "Map"
_MAX_GRID_SPACING = 110.0
"""In mm on A3 paper."""
_SOUTH_ORIENTED = re.compile(r'AXIS\["[^"]*",\s*west\b.*AXIS\["[^"]*",\s*south\b', re.IGNORECASE | re.DOTALL)
"""Westings and southings, as on South Africa's Lo grids. Drawn as they are, they put north at the foot of the page."""


class SheetLayout:
    """Builds the ``layout`` of one seam. ``layers`` are in the project, and are drawn with the first on top."""

    def __init__(self, project: Any, series: MapSeries, sheet: MapSheet, layers: Sequence[Any], crs_name: str) -> None:
        self._series = series
        self._crs_name = crs_name
        self._sheet = sheet
        self._zoom = series.paper.zoom
        self._rotation = 180 if _SOUTH_ORIENTED.search(series.frame.wkt) else 0
        self.layout = QgsPrintLayout(project)
        self.layout.initializeDefaults()
        self.layout.setName(printable(sheet.seam))
        page = series.paper.page
        self.layout.pageCollection().page(0).setPageSize(QgsLayoutSize(page.width, page.height))

        self._map = self._add_map(project.crs(), layers)
        self._add_grid()
        legend, notes, title_block = series.paper.panels
        self._add_legend(legend, layers)
        self._add_notes(notes)
        self._add_title_block(title_block)
        self._add_rule("Border", series.paper.border, width=0.6)

    def _add_map(self, crs: Any, layers: Sequence[Any]) -> Any:
        item = QgsLayoutItemMap(self.layout)
        place(self.layout, item, _MAP, self._series.paper.map)
        item.setCrs(crs)
        item.setLayers(layers)
        item.setKeepLayerSet(True)
        item.setExtent(QgsRectangle(*self._series.extent))
        item.setMapRotation(self._rotation)
        item.setFrameEnabled(True)
        item.setFrameStrokeWidth(QgsLayoutMeasurement(0.3))
        self.layout.setReferenceMap(item)
        return item

    def _add_grid(self) -> None:
        units_per_mm = self._series.scale / 1000 / self._series.frame.metres
        interval = round_step(_MAX_GRID_SPACING * self._zoom * units_per_mm)
        grid = QgsLayoutItemMapGrid("Coordinates", self._map)
        grid.setIntervalX(interval)
        grid.setIntervalY(interval)
        grid.setLineSymbol(QgsLineSymbol.createSimple({"line_color": INK, "line_width": "0.12"}))
        grid.setStyle(QgsLayoutItemMapGrid.GridStyle.Cross)  # whole lines would be drawn through the labels
        grid.setCrossLength(2.5)
        grid.setAnnotationEnabled(True)
        grid.setAnnotationPrecision(max(0, -math.floor(math.log10(interval))))
        grid.setAnnotationTextFormat(text_format(7.5 * self._zoom))
        grid.setAnnotationFrameDistance(1.2 * self._zoom)
        for side in (QgsLayoutItemMapGrid.BorderSide.Left, QgsLayoutItemMapGrid.BorderSide.Right):
            grid.setAnnotationDirection(QgsLayoutItemMapGrid.AnnotationDirection.Vertical, side)
        self._map.grids().addGrid(grid)
        self._map.updateBoundingRect()

    def _add_legend(self, box: Box, layers: Sequence[Any]) -> None:
        zoom = self._zoom
        self._add_rule("Legend frame", box)
        legend = QgsLayoutItemLegend(self.layout)
        legend.setAutoUpdateModel(False)
        root = legend.model().rootGroup()
        root.removeAllChildren()
        # Those of one symbol go first, or they would seem to come under the heading before them.
        for layer in sorted(layers, key=lambda layer: layer.renderer().type() != "singleSymbol"):
            node = root.addLayer(layer)
            if layer.renderer().type() != "singleSymbol":
                QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Subgroup)
        legend.setTitle("Legend")
        legend.setLinkedMap(self._map)
        legend.setBackgroundEnabled(False)
        legend.setColumnCount(1 if self._series.paper.is_landscape else 2)
        legend.setBoxSpace(0)
        legend.setColumnSpace(6 * zoom)
        legend.setSymbolWidth(8 * zoom)
        legend.setSymbolHeight(3.2 * zoom)
        for style, points, bold, gap_above in (
            (QgsLegendStyle.Style.Title, 11, True, 0.0),
            (QgsLegendStyle.Style.Subgroup, 8.5, True, 2.8),
            (QgsLegendStyle.Style.Symbol, 8.5, False, 1.4),
            (QgsLegendStyle.Style.SymbolLabel, 8.5, False, 1.4),
        ):
            legend.setStyleMargin(style, QgsLegendStyle.Side.Top, gap_above * zoom)
            if hasattr(QgsLegendStyle, "setTextFormat"):  # from QGIS 3.30
                legend.rstyle(style).setTextFormat(text_format(points * zoom, bold))
            else:
                legend.setStyleFont(style, font(points * zoom, bold))
        place(self.layout, legend, "Legend", box.inset(3.5 * zoom))

    def _add_notes(self, box: Box) -> None:
        self._add_rule("Notes frame", box)
        heading, notes, bar_and_arrow = box.inset(3.5 * self._zoom).rows(0.09, 0.64, 0.27)
        add_label(self.layout, "Notes heading", "Notes", heading, 11 * self._zoom, bold=True)
        numbered = [f"{number}. {note}" for number, note in enumerate(self._sheet.notes, 1)]
        label = add_label(self.layout, "Notes", "\n".join(numbered), notes, 8 * self._zoom)
        label.setVAlign(Qt.AlignmentFlag.AlignTop)
        bar, arrow = bar_and_arrow.columns(0.82, 0.18)
        self._add_scale_bar(bar.rows(0.35, 0.65)[1])
        self._add_north_arrow(arrow)

    def _add_scale_bar(self, box: Box) -> None:
        """The bar counts in map units, since QGIS takes units that it does not know for metres."""
        series = self._series
        unit_metres = FOOT if series.in_feet else 1.0
        longest = 0.8 * box.width * series.scale / 1000 / unit_metres
        segment = round_step(longest / 2)
        bar = QgsLayoutItemScaleBar(self.layout)
        bar.setStyle("Single Box")
        bar.setLinkedMap(self._map)
        bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)
        bar.setMapUnitsPerScaleBarUnit(unit_metres / series.frame.metres)
        bar.setUnitsPerSegment(segment * unit_metres / series.frame.metres)
        bar.setUnitLabel("ft" if series.in_feet else "m")
        bar.setNumberOfSegmentsLeft(0)
        bar.setNumberOfSegments(int(longest / segment))
        bar.setHeight(1.8 * self._zoom)
        bar.setLabelBarSpace(1.2 * self._zoom)
        bar.setBoxContentSpace(0)
        bar.setTextFormat(text_format(7 * self._zoom))
        place(self.layout, bar, "Scale bar", box)

    def _add_north_arrow(self, box: Box) -> None:
        picture, caption = box.rows(0.82, 0.18)
        arrow = QgsLayoutItemPicture(self.layout)
        embedded = base64.b64encode(_NORTH_ARROW.read_bytes()).decode("ascii")
        arrow.setPicturePath(f"base64:{embedded}", QgsLayoutItemPicture.Format.FormatSVG)
        arrow.setPictureAnchor(QgsLayoutItemPicture.ReferencePoint.Middle)
        place(self.layout, arrow, "North arrow", picture)
        arrow.setLinkedMap(self._map)
        arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.GridNorth)
        arrow.setNorthOffset(self._rotation)
        label = add_label(self.layout, "North arrow caption", "Grid north", caption, 6 * self._zoom)
        label.setHAlign(Qt.AlignmentFlag.AlignHCenter)

    def _add_title_block(self, box: Box) -> None:
        series = self._series
        sheet = self._sheet
        words = series.title_block
        heading, crs, scale_row, author_row, source_row = box.rows(3.2, 1.15, 1, 1, 1)

        self._add_rule("Heading frame", heading)
        lines = [("Seam", sheet.heading, 16, True), ("Subject", sheet.subject, 11, False)]
        if words.title:
            lines.insert(0, ("Title", words.title, 12, True))
        places = heading.inset(2.5 * self._zoom).rows(*(points for _, _, points, _ in lines))
        for (name, text, points, bold), line_box in zip(lines, places, strict=True):
            label = add_label(self.layout, name, text, line_box, points * self._zoom, bold)
            label.setHAlign(Qt.AlignmentFlag.AlignHCenter)

        self._add_field("Coordinate system", f"{self._crs_name}, in {series.frame.unit}", crs)
        scale, units = scale_row.columns(0.64, 0.36)
        scale_label = self._add_field(f"Scale on {series.paper.name}", f"1:{series.scale:,.0f} (1 in = 0 ft)", scale)
        scale_label.setText(self._scale_expression())
        self._add_field("Values in", sheet.unit, units)
        author, date = author_row.columns(0.64, 0.36)
        self._add_field("Author", words.author, author)
        self._add_field("Date", words.date, date)
        source, number = source_row.columns(0.64, 0.36)
        self._add_field(f"Model, drawn by Isopach {VERSION}", series.model_name, source)
        position = [other.stem for other in series.sheets].index(sheet.stem) + 1
        self._add_field("Sheet", f"{position} of {len(series.sheets)}", number)

    def _scale_expression(self) -> str:
        """Text that follows the map, so that it stays true when the user changes the scale."""
        scale = f"map_get(item_variables('{_MAP}'), 'map_scale')"
        correction = self._series.scale / self._map.scale()  # QGIS knows only a few units of length
        if not math.isclose(correction, 1, rel_tol=1e-8):
            scale += f" * {correction:.12g}"
        text = f"1:[% format_number({scale}, 0, 'en') %]"
        if self._series.in_feet:
            text += f" (1 in = [% round({scale} / 12, 1) %] ft)"
        return text

    def _add_field(self, caption: str, text: str, box: Box) -> Any:
        """Add a ruled cell of the title block, and return the label of its text."""
        self._add_rule(f"{caption} frame", box, width=0.18)
        above, below = box.inset(1.1 * self._zoom).rows(0.36, 0.64)
        add_label(self.layout, f"{caption} caption", caption, above, 5.5 * self._zoom)
        return add_label(self.layout, caption, text, below, 8.5 * self._zoom)

    def _add_rule(self, name: str, box: Box, width: float = 0.3) -> None:
        rule = QgsLayoutItemShape(self.layout)
        rule.setShapeType(QgsLayoutItemShape.Shape.Rectangle)
        outline = {"style": "no", "outline_color": INK, "outline_width": str(width), "joinstyle": "miter"}
        rule.setSymbol(QgsFillSymbol.createSimple(outline))
        place(self.layout, rule, name, box)
        rule.setLocked(True)  # or it would take the clicks that are meant for what it surrounds
