"""``export_model``: the formats of Export model that need no QGIS, for Python."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path

from ...files.export_folder import checksum_of
from ...files.staging import Staging
from ...monitor import Monitor
from ..common.python_arguments import FilePath, known_name, monitor_from, one_of, optional_number, path_from, text_from
from ..common.saved_model import SavedModel, load_model, save_model
from .job import UNITS, ExportJob, export_to_folder
from .writers import WRITERS, writer_of

_UNITS_BY_NAME = {unit.title.lower(): unit for unit in UNITS}


def export_model(
    model: SavedModel | FilePath,
    folder: FilePath,
    format: str = "dxf",
    *,
    seams: Sequence[str] | str | None = None,
    units: str | None = None,
    tolerance: float | None = None,
    monitor: Monitor | None = None,
) -> list[Path]:
    """Exports a model, or its file, to a folder, and returns the paths of the files.

    ``format`` is "dxf", "surfer", "ascii" or "xyz", and ``units`` is "metres" or "feet". The arguments are as the
    parameters of Export model.
    """
    monitor = monitor_from(monitor)
    destination = path_from(folder, "folder")
    format = known_name(WRITERS, format, "format")
    unit = None if units is None else one_of(_UNITS_BY_NAME, units, "units")
    tolerance = optional_number(tolerance, "tolerance", 0)
    if isinstance(seams, str):
        seams = [seams]
    names = [text_from(seam, "Each of seams") for seam in seams or ()]
    if isinstance(model, SavedModel):
        name = "given in Python"
        checksum = _checksum_of_model(model, monitor)
    else:
        path = path_from(model, "model")
        model = load_model(path, monitor.steady())
        name = path.stem
        checksum = checksum_of(path)
    job = ExportJob(model, name, checksum, format, names, unit, tolerance)
    with Staging(monitor=monitor) as staging:
        staged = Path(staging.claim_folder("folder", destination))
        files = export_to_folder(job, writer_of(job), staged, destination, monitor)
        monitor.check()
    return [destination / file for file in files]


def _checksum_of_model(model: SavedModel, monitor: Monitor) -> str:
    with tempfile.TemporaryDirectory(prefix="isopach-") as folder:
        path = Path(folder, "model.isopach")
        save_model(model, path, monitor.quiet())
        return checksum_of(path)
