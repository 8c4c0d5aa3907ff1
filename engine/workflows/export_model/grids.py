"""A grid for each seam and surface."""

from __future__ import annotations

from ...files.grid_formats import GridFormat, write_grid
from ...monitor import Monitor
from .job import Export


def write_grids(grid_format: GridFormat, export: Export, monitor: Monitor) -> None:
    """Writes the cells of the model's own rasters, in the export's unit."""
    mapped = export.mapped
    surfaces = ("roof", "floor", "thickness") if mapped.has_levels else ("thickness",)
    grids = [
        (f"{name}_{surface}", surface, seam) for seam, name in enumerate(mapped.file_names) for surface in surfaces
    ]
    if mapped.has_levels:
        grids.append(("ground", "ground", 0))
    for number, (name, surface, seam) in enumerate(grids):
        path = export.folder / f"{name}{grid_format.suffix}"
        write_grid(mapped.path(surface), str(path), monitor, seam + 1, mapped.per_metre, mapped.unit.symbol)
        monitor.progress((number + 1) / len(grids))

    frame = mapped.frame
    export.notes.append(f"x and y are the model's own, in {frame.unit}: {frame.name}.")
    export.notes.append(f"{grid_format.title}: a blank is {grid_format.blank:g}. {grid_format.layout}")
    if mapped.has_levels:
        export.notes.append("Where a seam is eroded, its thickness is 0, and its roof and floor lie on what cut it.")
    if mapped.model.deposit.fractional:
        export.notes.append("The model counts only the part of a cell that is inside its boundary. Clip volumes to it.")
