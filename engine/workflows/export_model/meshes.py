"""Each roof and floor, and the ground, as a mesh with a style for QGIS's map and its 3D view."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from string import Template

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from ...arrays import Array
from ...errors import InputError
from ...files.ply import write_ply
from ...monitor import Monitor
from ...report.seam_legend import seam_colours
from ...space.tin import Tin
from ...units import readable
from ..common.saved_model import SavedModel
from .job import Export

_STYLE = Path(__file__).parents[3] / "resources" / "styles" / "mesh.qml"
_GROUND_COLOUR = "#c8b68e"
_FLOOR_SHADE = 0.6
"""A floor has its seam's colour, darkened to this share."""
_LOWEST_TINT = 0.12
"""On the map, a surface pales from its colour at the top to this share of it at the bottom."""


@dataclass(frozen=True)
class MeshFile:
    name: str
    title: str
    is_ground: bool = False


def check_has_levels(model: SavedModel) -> None:
    if not model.is_stack:
        raise InputError(
            "The model has a thickness and no elevations, so it has no roof or floor to show in 3D. Make it with Model "
            "seams, or export it as grids or as a print layout."
        )


def write_meshes(export: Export, monitor: Monitor) -> list[MeshFile]:
    """Writes the ground, and then each seam's roof and floor from the top down. Returns them in that order."""
    mapped = export.mapped
    colours = seam_colours(len(mapped.model.seams))
    ground = mapped.ground_tin(export.tolerance, monitor.steady())
    files = []
    tolerance = ground.tolerance
    if len(ground.triangles):
        files.append(MeshFile("ground.ply", "Ground", is_ground=True))
        _write_mesh(export, files[-1], ground, 0, _GROUND_COLOUR)
    del ground

    for seam, (name, stem) in enumerate(zip(mapped.seams, mapped.file_names, strict=True)):
        monitor.progress((seam + 1) / (len(mapped.seams) + 1))
        tin = mapped.seam_tin(seam, export.tolerance, monitor.steady())
        if not len(tin.triangles):
            export.notes.append(f"The model has none of {name} in the boundary, so it has no mesh.")
            continue
        roof = MeshFile(f"{stem}_roof.ply", f"{name}: roof")
        floor = MeshFile(f"{stem}_floor.ply", f"{name}: floor")
        colour = colours[mapped.indices[seam]]
        _write_mesh(export, roof, tin, 0, colour)
        _write_mesh(export, floor, tin, 1, _mixed(colour, "black", _FLOOR_SHADE))
        files += [roof, floor]
        tolerance = max(tolerance, tin.tolerance)
    _add_notes(export, tolerance)
    return files


def _write_mesh(export: Export, file: MeshFile, tin: Tin, surface: int, colour: str) -> None:
    mapped = export.mapped
    levels = tin.levels * mapped.per_metre
    values = {} if file.is_ground else {"gross_thickness": levels[0] - levels[1]}
    path = export.folder / file.name
    write_ply(path, np.column_stack([tin.points, levels[surface]]), tin.triangles, mapped.frame.wkt, values)
    path.with_suffix(".qml").write_text(_style(levels[surface], colour, mapped.unit.symbol), "utf-8")


def _style(levels: Array, colour: str, unit: str) -> str:
    low = float(levels.min())
    high = max(float(levels.max()), low + 0.01)  # a ramp needs two ends
    return Template(_STYLE.read_text("utf-8")).substitute(
        rgba=",".join(map(str, [*bytes.fromhex(colour[1:]), 255])),
        low=low,
        high=high,
        low_label=f"{low:.1f} {unit}",
        high_label=f"{high:.1f} {unit}",
        low_colour=_mixed(colour, "white", _LOWEST_TINT),
        high_colour=colour,
    )


def _mixed(colour: str, other: str, share: float) -> str:
    mixture = share * np.array(to_rgb(colour)) + (1 - share) * np.array(to_rgb(other))
    return str(to_hex(tuple(mixture)))


def _add_notes(export: Export, tolerance: float) -> None:
    mapped = export.mapped
    export.notes.append(
        f"Thinning has moved no mesh by more than {readable(tolerance * mapped.per_metre)} {mapped.unit.symbol}."
    )
    export.notes.append(
        "To see them, add the .ply files to QGIS as mesh layers, and open a new 3D map view from the View menu. Turn "
        "off that view's own terrain, which hides all that lies below zero."
    )
    exaggeration = mapped.frame.metres * mapped.per_metre
    if abs(exaggeration - 1) > 1e-3:
        export.notes.append(
            f"Elevations are in {mapped.unit.symbol} and coordinates in {mapped.frame.unit}, so the 3D view multiplies "
            f"heights by {exaggeration:.3g}."
        )
