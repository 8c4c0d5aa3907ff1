"""The points of observation of each seam: the holes that can earn it a class."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...errors import InputError
from ...files.sheets.columns import folded
from ...files.sheets.flags import read_flags
from ...notices import first_few
from ...resources.classes import is_observation
from ...seams.picks import INTERSECTED, PARTIAL, Picks
from ...space.geometry import Geometry
from ...space.grid import Bounds
from ...space.triangulation import polygons_of_influence
from .samples import Samples
from .saved_model import SavedModel

_SAME_SITE = 0.01
"""In metres."""


@dataclass(frozen=True)
class SeamObservations:
    """Places (n, 2) on the map."""

    points: Array
    """Of observation."""
    present: Array
    """All that meet the seam, if only in part."""
    barren: Array

    @classmethod
    def of_samples(cls, samples: Samples) -> SeamObservations:
        is_barren = (samples.values == 0) & samples.is_measured
        points = samples.points[is_observation(samples.values, samples.is_minimum)]
        return cls(points, samples.points[~is_barren], samples.points[is_barren])

    def barren_ground(self, bounds: Bounds) -> Geometry:
        """What is nearer to a barren hole than to any that meets the seam."""
        return polygons_of_influence(self.barren, self.present, bounds)


def observations_of(model: SavedModel, selection: str = "") -> tuple[list[SeamObservations], int]:
    """Each seam's holes, and how many holes ``selection`` marks, which is the text of OBSERVATION_FIELD.

    That names a field of yes and no, or a quality that must have been sampled, or reads as in "kind = core; diamond".
    """
    if model.seam_model is None:
        seams = [SeamObservations.of_samples(model.deposit.samples)]
    else:
        picks = model.seam_model.picks
        seams = []
        for seam, surface in enumerate(model.seam_model.stack.thickness):
            points = surface.points[is_observation(surface.values)]
            partial = picks.points[picks.status[:, seam] == PARTIAL, seam]
            seams.append(SeamObservations(points, np.vstack([points, partial]), surface.points[surface.values == 0]))
    if not selection.strip():
        return seams, 0

    marked_places, count = _marked_places(model, selection.strip())
    if not count:
        raise InputError(f'OBSERVATION_FIELD is "{selection}", which marks no hole that meets a seam.')
    tolerance = _SAME_SITE / model.frame.metres
    marked_seams = []
    for holes, places in zip(seams, marked_places, strict=True):
        distances, _ = cKDTree(places).query(holes.points)
        marked_seams.append(replace(holes, points=holes.points[distances <= tolerance]))
    return marked_seams, count


def _marked_places(model: SavedModel, selection: str) -> tuple[list[Array], int]:
    """The places where marked holes measure each seam, and the number of those holes."""
    picks = model.picks
    if picks is not None:
        is_marked = _marked_picks(picks, selection)
        return [picks.points[of_seam, seam] for seam, of_seam in enumerate(is_marked.T)], int(is_marked.any(1).sum())
    holes = model.holes
    if holes is None:
        raise InputError("The model keeps no fields of its holes, so OBSERVATION_FIELD cannot apply.")
    is_marked = _marked_holes(holes.columns, selection) & is_observation(holes.values, ~holes.is_full)
    return [holes.points[is_marked]], int(is_marked.sum())


def _marked_picks(picks: Picks, selection: str) -> Array:
    """(holes, seams). A partial pick counts only in a seam that no hole passes through."""
    is_whole = picks.status == INTERSECTED
    is_measured = is_whole | ((picks.status == PARTIAL) & ~is_whole.any(axis=0))
    quality = _field_named(picks.quality, selection)
    if quality is not None:
        return is_measured & (np.nan_to_num(picks.quality[quality]) != 0)
    return is_measured & _marked_holes(picks.hole_columns, selection, list(picks.quality))[:, None]


def _marked_holes(columns: Mapping[str, Sequence[Any]], selection: str, qualities: Sequence[str] = ()) -> Array:
    name = _field_named(columns, selection)
    wanted = ""
    if name is None:
        stem, _, wanted = selection.partition("=")
        name = _field_named(columns, stem.strip())
    if name is None:
        raise InputError(
            f'OBSERVATION_FIELD is "{selection}", and the model keeps these fields of its holes: '
            f"{first_few([*columns, *qualities]) or 'none'}. It keeps no field that differs within a hole."
        )
    texts = [_text(cell) for cell in columns[name]]
    values = sorted(set(filter(None, texts)))
    if not wanted.strip():
        try:
            return read_flags(columns[name], name)
        except InputError as error:
            raise InputError(
                f'{error} Or name the values that count in OBSERVATION_FIELD, as in "{name} = {values[0]}".'
            ) from error
    wanted_values = {folded(value): value.strip() for value in wanted.split(";") if value.strip()}
    unknown = wanted_values.keys() - set(map(folded, values))
    if unknown:
        raise InputError(
            f'OBSERVATION_FIELD names "{wanted_values[min(unknown)]}", and "{name}" holds: {first_few(values)}. Put '
            "semicolons between several."
        )
    return np.array([folded(text) in wanted_values for text in texts], bool)


def _field_named(columns: Mapping[str, Any], name: str) -> str | None:
    if name in columns:
        return name
    return next((known for known in columns if folded(known) == folded(name)), None)


def _text(cell: Any) -> str:
    if cell is None:
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
