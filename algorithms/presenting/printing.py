"""Writes the printed maps: their layers, a PDF and a template for each seam, and a project that holds them all."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from qgis.core import (
    Qgis,
    QgsLayoutExporter,
    QgsProject,
    QgsReadWriteContext,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from ...engine.files.staging import check_disk_space
from ...engine.monitor import Monitor
from ...engine.workflows.export_model.job import Export
from ...engine.workflows.export_model.map_sheets import MapSeries, MapSheet
from ...engine.workflows.export_model.printed_maps import PrintSettings, map_series
from ..host.crs import Crs, describe, is_on_earth
from ..host.formats import VectorFile, write_file
from ..host.opening import OPENING
from .lettering import printable
from .main_thread import on_main_thread
from .map_layers import MapLayer, seam_layers, shared_layers
from .sheet import SheetLayout

_UNDER_SHARED = 1
"""Only this many of a seam's layers, its holes, are drawn over the faults and the boundary."""


def write_layouts(settings: PrintSettings, crs: Crs, export: Export, monitor: Monitor) -> None:
    """Write the files into the staged folder. They refer to each other by relative paths, so it may then be moved."""
    series = map_series(export, settings, monitor.part(0, 0.6))
    database = export.folder / f"{series.stem}.gpkg"
    shared = shared_layers(series, crs)
    by_sheet = [seam_layers(sheet, crs, series.paper.zoom) for sheet in series.sheets]
    for layers in (shared, *by_sheet):
        for layer in layers:
            write_file(layer.content, VectorFile("OUTPUT", str(database), layer.table), monitor)

    # Each sheet is a step of its own, so that the desktop answers between them, and a cancel is seen.
    project = _MapProject(series, crs, database)
    try:
        on_main_thread(partial(project.open, shared), monitor)
        for number, (sheet, layers) in enumerate(zip(series.sheets, by_sheet, strict=True), 1):
            on_main_thread(partial(project.print_sheet, sheet, layers), monitor)
            monitor.progress(0.6 + 0.4 * number / len(series.sheets))
        on_main_thread(project.save, monitor)
    finally:
        if project.is_open:
            on_main_thread(project.close, Monitor())
    check_disk_space(str(database))


def _stand_in_crs(metres: float) -> Crs:
    """A CRS for the map of a local grid, which gives it a unit. The layers and the PDF are not given it.

    With no CRS, QGIS finds the scale as if from degrees. With an engineering one, it reports an error at each drawing.
    """
    return Crs.fromProj(f"+proj=eqc +ellps=WGS84 +to_meter={metres!r} +no_defs")


class _MapProject:
    """A QGIS project of its own, so that the user's is never touched. Its methods belong on the main thread."""

    def __init__(self, series: MapSeries, crs: Crs, database: Path) -> None:
        self._series = series
        self._is_on_earth = is_on_earth(crs)
        self._crs_name = describe(crs) if self._is_on_earth else "Local grid"
        self._database = database
        self._crs: Any = None
        self._project: Any = None
        self._shared: list[Any] = []

    @property
    def is_open(self) -> bool:
        return self._project is not None

    def open(self, shared: Sequence[MapLayer]) -> None:
        # QGIS caches each CRS. One that the worker made and this thread used would stay there, emptied, once the worker
        # has ended, and spoil that CRS for the rest of the session. So this thread makes its own.
        Crs.invalidateCache()
        frame = self._series.frame
        self._crs = Crs.fromWkt(frame.wkt) if self._is_on_earth else _stand_in_crs(frame.metres)
        self._project = QgsProject()
        project = self._project
        project.setFileName(str(self._database.with_suffix(".qgz")))
        project.writeEntryBool("Paths", "/Absolute", False)
        project.setCrs(self._crs)
        project.setEllipsoid("NONE")
        view = QgsReferencedRectangle(QgsRectangle(*self._series.extent), self._crs)
        project.viewSettings().setDefaultViewExtent(view)
        metadata = project.metadata()
        metadata.setTitle(printable(self._series.title_block.title))
        metadata.setAuthor(printable(self._series.title_block.author))  # or the PDF would name the user's account
        project.setMetadata(metadata)
        self._shared = [self._add_layer(layer, project.layerTreeRoot()) for layer in shared]

    def print_sheet(self, sheet: MapSheet, layers: Sequence[MapLayer]) -> None:
        group = self._project.layerTreeRoot().addGroup(printable(sheet.seam))
        is_first = sheet is self._series.sheets[0]
        group.setItemVisibilityChecked(is_first)
        group.setExpanded(is_first)
        own = [self._add_layer(layer, group) for layer in layers]
        drawn = [*own[:_UNDER_SHARED], *self._shared, *own[_UNDER_SHARED:]]
        layout = SheetLayout(self._project, self._series, sheet, drawn, self._crs_name).layout
        if not self._project.layoutManager().addLayout(layout):
            raise OSError(f"The layout of {sheet.seam} could not be added to the project.")
        folder = self._database.parent
        self._save_template(layout, folder / f"{sheet.stem}.qpt")
        self._save_pdf(layout, folder / f"{sheet.stem}.pdf")

    def save(self) -> None:
        if not self._project.write():
            raise OSError(f"The project of the maps could not be saved: {self._project.error()}")
        with ZipFile(self._project.fileName()) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        with ZipFile(self._project.fileName(), "w", ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, self._with_relative_paths(content) if name.endswith(".qgs") else content)

    def close(self) -> None:
        """Let go of the GeoPackage, which Windows would not move while it is open."""
        self._shared = []
        self._project.layoutManager().clear()
        self._project.removeAllMapLayers()
        sip.delete(self._project)
        self._project = None

    def _add_layer(self, layer: MapLayer, group: Any) -> Any:
        address = f"{self._database.as_posix()}|layername={layer.table}"
        options = QgsVectorLayer.LayerOptions(False)
        options.skipCrsValidation = True
        with OPENING:
            opened = QgsVectorLayer(address, layer.title, "ogr", options)
        if not opened.isValid():
            raise OSError(f"The layer {layer.table} of the maps could not be read back.")
        opened.setCrs(self._crs if self._is_on_earth else Crs())
        layer.style(opened)
        self._project.addMapLayer(opened, False)
        group.addLayer(opened)
        return opened

    def _save_template(self, layout: Any, path: Path) -> None:
        context = QgsReadWriteContext()
        context.setPathResolver(self._project.pathResolver())
        document = QDomDocument()
        document.appendChild(layout.writeXml(document, context))
        path.write_bytes(self._with_relative_paths(document.toString().encode("utf-8")))

    def _with_relative_paths(self, xml: bytes) -> bytes:
        """A map item always writes its layers' absolute paths, which would name the staging folder."""
        name = self._database.name.encode("utf-8")
        return re.sub(rb'source="[^"]*/' + re.escape(name) + rb"\|", b'source="./' + name + b"|", xml)

    def _save_pdf(self, layout: Any, path: Path) -> None:
        settings = QgsLayoutExporter.PdfExportSettings()
        settings.forceVectorOutput = True
        settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
        settings.appendGeoreference = self._is_on_earth
        exporter = QgsLayoutExporter(layout)
        if exporter.exportToPdf(str(path), settings) != QgsLayoutExporter.ExportResult.Success:
            raise OSError(f"QGIS could not print {path.name}.")
