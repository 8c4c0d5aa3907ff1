"""Recognises fields of density and of other qualities, such as ash or sulphur, by their usual names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from ..arrays import Array
from ..densities import is_no_density
from ..errors import InputError

_DENSITY = re.compile(
    r"(in ?situ |relative |apparent |bulk )?(density|dens|rd|ard|sg|specific gravity|densidade?|dichte)\b"
)
_OTHER_QUALITIES = re.compile(
    r"(total |inherent |gross |net )?(ash|cinzas?|cenizas?|asche|cendres|sul(ph|f)ur|enxofre|azufre|ts|moisture|moist|"
    r"im|tm|adm|umidade|humedad|vm|volatiles?|fc|fixed carbon|cv|gcv|ncv|btu|calorific|energy|csn|fsi|hgi|yield|"
    r"phosphorus|chlorine)\b"
)
_SLIP_FACTOR = 5
"""A slipped decimal point gives 10, and stone in place of coal gives 2."""
_MIN_DENSITIES = 3


def is_density(name: str) -> bool:
    return bool(_DENSITY.match(_plain_words(name)))


def is_quality(name: str) -> bool:
    return is_density(name) or bool(_OTHER_QUALITIES.match(_plain_words(name)))


def density_field(names: Iterable[str], given: str) -> str | None:
    """Chooses the field of density: the ``given`` one, or else the only one named like a density. "none" is none."""
    names = list(names)
    if given.casefold() == "none":
        return None
    if given:
        matches = [name for name in names if name.casefold() == given.casefold()]
    else:
        matches = [name for name in names if is_density(name)]
    if given and not matches:
        raise InputError(f'DENSITY_FIELD is "{given}", but the fields are: {", ".join(names) or "none"}.')
    if len(matches) > 1:
        raise InputError(f"{' and '.join(matches)} could each be the density. Set DENSITY_FIELD to one, or to none.")
    return matches[0] if matches else None


def density_slips(densities: Array) -> Array:
    """Marks the densities that are far from their median, as a slipped decimal point makes them.

    Those that no rock has are not marked: they are in another unit, and are refused where they are used.
    """
    is_possible = np.isfinite(densities) & ~is_no_density(densities)
    if is_possible.sum() < _MIN_DENSITIES:
        return np.zeros(len(densities), bool)
    ratio = densities / np.median(densities[is_possible])
    return is_possible & ((ratio > _SLIP_FACTOR) | (ratio < 1 / _SLIP_FACTOR))


def _plain_words(name: str) -> str:
    """The name in lower case, without accents or punctuation."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().casefold()
    return " ".join(re.findall("[a-z0-9]+", plain))
