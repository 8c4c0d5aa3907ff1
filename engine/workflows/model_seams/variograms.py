"""The variograms that a user gives for the thickness of single seams."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from ...files.sheets.columns import folded
from ...monitor import Monitor
from ...notices import first_few
from ...variogram.model import Variogram
from ..common.methods import stored_variogram
from ..common.samples import Samples


class GivenVariogram(NamedTuple):
    seam: str
    """Empty for the seam that the file was fitted to, or else the only one."""
    variogram: Variogram | str
    """A model in m² and the unit of the coordinates, or the path of a file from Fit variogram."""


def parse_variograms(text: str) -> list[GivenVariogram]:
    """Reads VARIOGRAMS, such as "A = a.json; B = b.json". A file that records its seam needs no name."""
    given = []
    for entry in filter(None, (entry.strip() for entry in text.split(";"))):
        seam, _, path = entry.partition("=")
        if not path or os.path.isfile(entry):
            given.append(GivenVariogram("", entry))
        else:
            given.append(GivenVariogram(seam.strip(), path.strip().strip('"')))
    return given


def variograms_by_seam(
    given: Sequence[GivenVariogram], seams: list[str], samples: Samples, monitor: Monitor
) -> dict[str, Variogram]:
    """Loads each variogram in the units of ``samples``, under its seam's name as the picks spell it."""
    spelling = {folded(seam): seam for seam in seams}
    variograms: dict[str, Variogram] = {}
    for name, variogram in given:
        if isinstance(variogram, str):
            name = _seam_of_file(variogram, name, seams, monitor)
            variogram = stored_variogram(variogram, samples, monitor) or variogram
        if folded(name) not in spelling or isinstance(variogram, str):
            raise InputError(f'A variogram is given for "{name}", but the seams are: {first_few(seams, 40)}.')
        seam = spelling[folded(name)]
        if seam in variograms:
            raise InputError(f"VARIOGRAM and VARIOGRAMS give {seam} more than one variogram.")
        variograms[seam] = variogram
    return variograms


def _seam_of_file(path: str, name: str, seams: list[str], monitor: Monitor) -> str:
    """The seam that a file is given for: ``name``, else the one that it records, else the only one."""
    if not os.path.isfile(path):
        raise InputError(f"The variogram file {path} does not exist. Check VARIOGRAMS.")
    fitted_to = str(Variogram.load_with_source(path)[1].get("seam") or "")
    if name and fitted_to and folded(name) != folded(fitted_to):
        monitor.warn(f"{os.path.basename(path)} was fitted to {fitted_to}, and is used for {name}.")
    if not name and not fitted_to and len(seams) > 1:
        raise InputError(
            f"{os.path.basename(path)} does not say which seam it was fitted to. Name the seam in VARIOGRAMS, as in "
            f'"{seams[0]} = {path}".'
        )
    return name or fitted_to or seams[0]
