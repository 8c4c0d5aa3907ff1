"""Finds the seams and the qualities of a model by the names that the user gives."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import InputError, required
from ...files.sheets.columns import folded
from ...notices import first_few
from ..common.saved_model import SavedModel


def seams_named(model: SavedModel, name: str, key: str) -> list[int]:
    """The index of a seam, or those of a split seam's daughters."""
    seam = _matching(model.seams, name)
    if seam is not None:
        return [model.seams.index(seam)]
    daughters = {split.parent: split.daughters for split in model.splits}
    parent = _matching(list(daughters), name)
    if parent is None:
        raise InputError(f'{key} names "{name}", and the model has no such seam. It has: {first_few(model.seams)}.')
    return [index for daughter in daughters[parent] for index in seams_named(model, daughter, key)]


def qualities_of(model: SavedModel) -> list[str]:
    """Those that are mapped, apart from the density."""
    return [] if model.seam_model is None else list(model.seam_model.stack.quality)


def quality_named(model: SavedModel, name: str, key: str) -> str:
    qualities = qualities_of(model)
    quality = _matching(qualities, name)
    if quality is None:
        raise InputError(
            f'{key} names "{name}", and the qualities of the model are: {first_few(qualities) or "none"}. Model seams '
            "maps those of its QUALITY_FIELDS."
        )
    return quality


def unsampled_seams(model: SavedModel, quality: str) -> list[str]:
    surfaces = required(model.seam_model).stack.quality[quality]
    return [seam for seam, surface in zip(model.seams, surfaces, strict=True) if surface is None]


def _matching(names: Sequence[str], name: str) -> str | None:
    """Letter case counts only where two names differ by nothing else."""
    if name in names:
        return name
    return next((known for known in names if folded(known) == folded(name)), None)
