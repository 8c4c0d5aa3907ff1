"""The steps that every format shares: choosing seams and unit, mapping the model, and the notes beside the files."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import required
from ...files.export_folder import ExportList
from ...monitor import Monitor
from ...units import FOOT, METRES, THICKNESS_UNITS, ThicknessUnit, readable
from ...version import VERSION
from ..common.saved_model import SavedModel
from ..state_resource.names import seams_named
from .mapped import MAX_VOLUME_DIFFERENCE, MappedModel, map_model

FORMATS = ("dxf", "surfer", "ascii", "xyz", "meshes", "layout")
"""In the order of the FORMAT parameter."""
UNITS = (METRES, THICKNESS_UNITS[1])
"""In the order of the UNITS parameter."""


@dataclass(frozen=True)
class ExportJob:
    model: SavedModel
    name: str
    checksum: str
    """Of the model's file, by which a later export knows whether it is of the same model."""
    format: str
    seams: Sequence[str] = ()
    """Empty for all."""
    unit: ThicknessUnit | None = None
    """None for feet where the CRS is in feet, and otherwise metres."""
    tolerance: float | None = None
    """Of thinning, in ``unit``. With None each surface gets a round one."""


@dataclass(frozen=True)
class Export:
    """What the writer of a format is given."""

    mapped: MappedModel
    name: str
    folder: Path
    """Where to write the files. It has no subfolders."""
    destination: Path
    """Where they will be."""
    tolerance: float | None
    """In metres."""
    notes: list[str] = field(default_factory=list)
    """What whoever gets the files must know. Writers add to them."""


Writer = Callable[[Export, Monitor], None]


def export_to_folder(job: ExportJob, write: Writer, folder: Path, destination: Path, monitor: Monitor) -> list[str]:
    """Writes one format and its notes into the staged ``folder``, and returns the names of the files."""
    model = job.model
    indices = _chosen_seams(model, job.seams)
    unit = _chosen_unit(job)
    tolerance = None if job.tolerance is None else job.tolerance * (unit.metres or 1.0)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        mapped = map_model(model, indices, unit, Path(scratch), monitor.part(0, 0.5))
        export = Export(mapped, job.name, folder, destination, tolerance, _opening_notes(mapped))
        write(export, monitor.part(0.5, 1))
        if mapped.has_levels and job.format != "layout":
            export.notes.extend(_notes_on_volumes(mapped))
    for note in export.notes:
        monitor.info(note)
    names = sorted(file.name for file in folder.iterdir())
    _write_notes(export, folder / f"README_{job.format}.txt", names)
    ExportList(destination).update(folder, f"{job.checksum} {unit.symbol}", monitor)
    return names


def _chosen_seams(model: SavedModel, names: Sequence[str]) -> list[int]:
    if not names:
        return list(range(len(model.seams)))
    return sorted({index for name in names for index in seams_named(model, name, "SEAMS")})


def _chosen_unit(job: ExportJob) -> ThicknessUnit:
    model_unit = job.model.deposit.material.unit
    if model_unit.metres is None:
        return model_unit
    if job.unit is not None:
        return job.unit
    return UNITS[1] if job.model.frame.unit == "ft" else METRES


def _opening_notes(mapped: MappedModel) -> list[str]:
    unit = mapped.unit
    lengths = "Elevations and thicknesses" if mapped.has_levels else "Thicknesses"
    notes = [f"{lengths} are in {unit.title.lower()}{' of 0.3048 m' if unit.metres == FOOT else ''}."]
    if unit.metres is None:
        notes = ["The values are no lengths, and are exported as they are."]
    if not mapped.has_levels:
        notes.append("The model has a thickness and no elevations, so there is no roof, floor or ground.")
    for seam, name in zip(mapped.seams, mapped.file_names, strict=True):
        if seam != name:
            notes.append(f'The seam "{seam}" is called {name} in the names of files and layers.')
    return notes


def _notes_on_volumes(mapped: MappedModel) -> list[str]:
    """Reconciles the volume that another program will find between each roof and floor with the resource table."""
    notes = []
    do_all_agree = True
    for seam, name in enumerate(mapped.seams):
        enclosed = mapped.enclosed_volume(seam)
        counted = mapped.counted_volume(seam)
        note = f"Between the roof and the floor of {name} lie {readable(enclosed)} m³, its gross volume."
        if abs(enclosed - counted) > MAX_VOLUME_DIFFERENCE * counted:
            note += f" Its thickness gives {readable(counted)} m³, which is the resource in place."
            do_all_agree = False
        notes.append(note)
    if do_all_agree:
        return notes
    reason = "The two volumes differ because a thickness is net of partings."
    if not required(mapped.model.seam_model).stack.honours_holes:
        reason += " And roofs and floors pass through every pick, while a thickness is smoothed between the holes."
    return [*notes, reason]


def _write_notes(export: Export, path: Path, names: Sequence[str]) -> None:
    model = export.mapped.model
    lines = [
        f"Exported by Isopach {VERSION} from the model {export.name}, which was mapped by {model.method}.",
        f"Seams, from the top down: {'; '.join(export.mapped.seams)}.",
        *export.notes,
        "",
        "The files of this export. Any other in the folder is no part of it:",
        *names,
    ]
    path.write_text("\n".join(lines) + "\n", "utf-8")
