"""The writer of each format that needs no QGIS."""

from __future__ import annotations

from functools import partial

from ...files.grid_formats import ESRI_ASCII, SURFER, XYZ
from .drawing import write_drawing
from .grids import write_grids
from .job import ExportJob, Writer

_GRID_FORMATS = {"surfer": SURFER, "ascii": ESRI_ASCII, "xyz": XYZ}
WRITERS: dict[str, Writer] = {
    "dxf": write_drawing,
    **{name: partial(write_grids, grid_format) for name, grid_format in _GRID_FORMATS.items()},
}


def writer_of(job: ExportJob) -> Writer:
    """Returns the writer of the job's format. A grid that it cannot hold is refused here, before the mapping."""
    if job.format in _GRID_FORMATS:
        _GRID_FORMATS[job.format].check("The model", job.model.grid)
    return WRITERS[job.format]
