"""A variogram inside a model file, under the names that a variogram file has."""

from __future__ import annotations

from dataclasses import asdict

from ..record import Fields, Record
from .model import MODELS, Structure, Variogram
from .spec import VariogramSpec

_SPEC_NUMBERS = ("nugget", "partial_sill", "range", "shape", "azimuth", "ratio")


def variogram_fields(variogram: Variogram | VariogramSpec) -> Fields:
    """A whole variogram has the list ``structures``. One that is partly given has only what is fixed."""
    return asdict(variogram)


def variogram_from(record: Record) -> Variogram:
    structures = []
    for entry in record.records("structures"):
        model = entry.text("model", MODELS)
        shape = entry.optional_number("shape")
        structures.append(Structure(model, entry.number("partial_sill"), entry.number("range"), shape))
    return Variogram(tuple(structures), record.number("nugget"), record.number("azimuth"), record.number("ratio"))


def given_variogram_from(record: Record) -> Variogram | VariogramSpec:
    if "structures" in record:
        return variogram_from(record)
    model = record.text("model", MODELS) if "model" in record else None
    return VariogramSpec(model, **{key: record.optional_number(key) for key in _SPEC_NUMBERS})
