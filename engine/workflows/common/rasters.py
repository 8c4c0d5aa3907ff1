"""The rasters that a workflow is asked for. They are written while it works, since they may not fit in memory."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...arrays import Array
from ...files.grid_formats import GridFormat
from ...files.raster_writer import RasterWriter
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...report.raster_style import style_text
from ...space.frame import Frame
from ...space.grid import Grid
from ...space.preview import Preview
from ...version import VERSION

RAMP_OF = {
    "mean": "thickness",
    "counted": "thickness",
    "lower": "thickness",
    "upper": "thickness",
    "realizations": "thickness",
    "std": "spread",
    "bandwidth": "spread",
    "neighbors": "spread",
    "probability": "probability",
    "presence": "probability",
    "difference": "difference",
    "reliability": "reliability",
    "ground": "thickness",
    "quality": "spread",
    "roof": "thickness",
    "roof_std": "spread",
    "floor": "thickness",
    "zone": "spread",
    "overburden": "spread",
    "strip_ratio": "spread",
}
"""Every layer that a workflow can write, and its colours."""


@dataclass(frozen=True)
class RasterFile:
    path: str
    label: str
    """What the user calls it."""
    becomes: GridFormat | None = None
    """The format that this GeoTIFF will be converted to, if it is not the output itself."""


@dataclass(frozen=True)
class Rasters:
    """The file of each layer that is wanted. Asking to write any other does nothing."""

    files: Mapping[str, RasterFile] = field(default_factory=dict)
    algorithm: str = ""
    scratch_folder: tempfile.TemporaryDirectory[str] | None = None
    """It holds the files that only the workflow needs, and lasts as long as this object."""

    def __contains__(self, name: str) -> bool:
        return name in self.files

    @contextmanager
    def writers(
        self, names: list[str], grid: Grid, frame: Frame, tags: Mapping[str, Any], bands: int = 1
    ) -> Iterator[dict[str, RasterWriter]]:
        """Opens a writer for each of the named layers that is wanted. ``tags`` become the files' metadata."""
        with ExitStack() as stack:
            writers = {}
            for name in names:
                if name not in self:
                    continue
                file = self.files[name]
                if file.becomes:
                    file.becomes.check(file.label, grid, bands)
                origin = {"SOFTWARE": f"Isopach {VERSION}", "ALGORITHM": self.algorithm, "OUTPUT": file.label}
                holds_classes = name in ("reliability", "zone")
                writer = RasterWriter(file.path, grid, frame.wkt, {**origin, **tags}, bands, holds_classes)
                writers[name] = stack.enter_context(writer)
            yield writers

    def write_whole(
        self, name: str, grid: Grid, cells: Array, frame: Frame, tags: Mapping[str, Any], monitor: Monitor
    ) -> Preview:
        """Writes and styles a layer that is held in memory, if it is wanted. Returns its preview either way."""
        with self.writers([name], grid, frame, tags) as writers:
            if writers:
                writers[name].write_whole(cells)
        preview = Preview.of(grid, cells)
        self.style(name, preview, monitor)
        return preview

    def style(self, name: str, preview: Preview, monitor: Monitor) -> None:
        """Writes the layer's QGIS style beside its file. A failure is only a warning."""
        if name not in self:
            return
        file = self.files[name]
        style = Path(file.path).with_suffix(".qml")
        try:
            style.write_text(style_text(preview, RAMP_OF[name]), "utf-8")
        except Exception as error:
            style.unlink(missing_ok=True)
            monitor.warn(
                Notice(f"{file.label} could not be styled ({error}). Its values are not affected.", weight=Weight.NONE)
            )

    def with_scratch(self, names: Sequence[str]) -> Rasters:
        """Adds a scratch file for each of these layers that the user has not asked for."""
        missing = [name for name in names if name not in self]
        if not missing:
            return self
        # Beside an output, because a system's temporary folder may be held in memory.
        output_folders = (Path(file.path).parent for file in self.files.values())
        folder = self.scratch_folder or tempfile.TemporaryDirectory(dir=next(output_folders, None))
        scratch = {name: RasterFile(str(Path(folder.name, f"{name}.tif")), "A working raster") for name in missing}
        return replace(self, files={**self.files, **scratch}, scratch_folder=folder)
