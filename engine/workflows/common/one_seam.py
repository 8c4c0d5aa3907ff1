"""One seam of a picks layer, for the jobs that map a single surface.

Picks have a row for each hole and seam. Taken as plain samples, the seams of one hole would be merged as repeats of its
site, and the map would be of their average. So one seam is chosen, and its statuses act as they do in a stack.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.sheets.columns import folded
from ...files.sheets.flags import read_flags
from ...files.sheets.measurements import Columns
from ...monitor import Monitor
from ...notices import Notice, Weight, counted, first_few
from ...seams.blanks import BLANKS_ADVICE
from ...seams.pick_rows import NO_STATUS, read_seam_names, read_statuses
from ...seams.picks import ABOVE_COLLAR, ABSENT, INTERSECTED, PARTIAL, STATUSES
from ...seams.split_recognition import warn_of_split

_LEVEL_FIELDS = ("roof", "floor", "depth")
_MIN_INTERSECTIONS = 3
"""Lower bounds and pinch-outs need this many holes that pass right through the seam."""


@dataclass(frozen=True)
class SeamRows:
    """The rows of a layer that are samples of one seam, and what their statuses say."""

    rows: Array
    is_absent: Array
    """For each of ``rows``: the seam has pinched out, so its thickness is zero."""
    is_minimum: Array
    """For each of ``rows``: the hole starts or ends inside the seam, so its thickness is a lower bound."""
    eroded_rows: Array
    """The rows whose holes start below the seam."""

    @property
    def pinches_out(self) -> bool:
        thick_count = np.sum(~self.is_absent & ~self.is_minimum)
        return bool(self.is_absent.any() and thick_count >= _MIN_INTERSECTIONS)


def pick_fields(names: Sequence[str]) -> list[str]:
    """Those of a layer's fields that ``select_seam`` reads."""
    return [name for name in names if folded(name) in ("seam", "status", "was_blank")]


def select_seam(
    points: Array, columns: Columns, field: str, seam: str, monitor: Monitor, takes_bounds: bool = True
) -> SeamRows | None:
    """Chooses the rows of ``seam`` that say something of ``field``. With no ``seam``, None: all rows are samples.

    Picks of several seams are refused unless one is named. ``field`` is empty where only the holes' places are wanted.
    Without ``takes_bounds``, a partial pick is left out.
    """
    cells = {folded(name): columns[name] for name in pick_fields(list(columns)) if name != field}
    statuses = _statuses_if_of_picks(cells["status"]) if "status" in cells else None
    if "seam" not in cells:
        if seam:
            raise InputError(f'SEAM is "{seam}", but the holes have no field "seam". Import logs makes such picks.')
        return None
    names, seam_of_row = read_seam_names(cells["seam"], monitor)
    if not seam:
        _check_single_seam(points, names, seam_of_row, statuses, monitor)
        _warn_of_blanks(cells.get("was_blank", ()), field, monitor)
        return None
    keys = list(map(folded, names))
    if folded(seam) not in keys:
        raise InputError(f'SEAM is "{seam}", but the seams of the picks are: {first_few(names, 40)}.')

    seam_index = keys.index(folded(seam))
    rows = np.flatnonzero(seam_of_row == seam_index)
    if statuses is not None:
        warn_of_split(names, seam_of_row, points, statuses, seam_index, monitor)
    if "was_blank" in cells:
        _warn_of_blanks([cells["was_blank"][row] for row in rows.tolist()], field, monitor)
    seam_statuses = np.full(len(rows), INTERSECTED) if statuses is None else statuses[rows]
    return _apply_statuses(rows, seam_statuses, folded(field), names[seam_index], takes_bounds, monitor)


def _statuses_if_of_picks(cells: Sequence[object]) -> Array | None:
    """Each row's index in ``STATUSES``, where a blank is intersected. None for another kind, such as "abandoned"."""
    try:
        statuses = read_statuses(cells)
    except InputError:
        return None
    is_blank = statuses == NO_STATUS
    return None if is_blank.all() else np.where(is_blank, INTERSECTED, statuses)


def _check_single_seam(
    points: Array, names: list[str], seam_of_row: Array, statuses: Array | None, monitor: Monitor
) -> None:
    """Refuses picks of several seams. Plain holes, each with one seam's name, may be one bed under local names."""
    if len(names) > 1:
        listed = first_few(names, 40)
        is_named = seam_of_row >= 0
        site_count = len(np.unique(points[is_named], axis=0))
        pick_count = len(np.unique(np.column_stack([points, seam_of_row])[is_named], axis=0))
        if statuses is not None or pick_count > site_count:
            raise InputError(
                f"The picks are of {len(names):,} seams, and this algorithm takes one: {listed}. Name it in SEAM. "
                "Model seams takes them all."
            )
        monitor.warn(
            f"The holes name {len(names):,} seams, which are mapped as one: {listed}. If they are different beds, "
            "name one in SEAM."
        )
    elif statuses is not None and np.any(statuses == PARTIAL):
        monitor.warn(
            f"{np.sum(statuses == PARTIAL):,} of the picks are partial, and count as if they were whole. Name the seam "
            "in SEAM to take them as lower bounds."
        )


def _warn_of_blanks(flags: Sequence[Any], field: str, monitor: Monitor) -> None:
    """Repeats what the import said of the zeros that were only blanks in the logs."""
    blank_count = int(read_flags(flags, "was_blank").sum())
    if blank_count and folded(field) == "thickness":
        monitor.warn(f"{blank_count:,} of the picks are taken as absent where their logs are blank. {BLANKS_ADVICE}")


def _apply_statuses(
    rows: Array, statuses: Array, field: str, seam: str, takes_bounds: bool, monitor: Monitor
) -> SeamRows:
    is_intersected = statuses == INTERSECTED
    is_partial = statuses == PARTIAL
    is_absent = np.zeros(len(rows), bool)
    is_minimum = np.zeros(len(rows), bool)
    if field in ("", "thickness"):
        is_absent = statuses == ABSENT
        is_used = is_intersected | is_absent
        if is_intersected.sum() < min(_MIN_INTERSECTIONS, is_partial.sum()):
            statement = (
                f"{counted(is_intersected.sum(), 'hole', 'passes', 'pass')} right through {seam}, against "
                f"{is_partial.sum():,} that start or end in it. So their thicknesses are used as logged, and its "
                "volume is a lower limit."
            )
            monitor.warn(Notice(statement, weight=Weight.MAJOR))
            is_used |= is_partial
        elif takes_bounds:
            is_minimum = is_partial
            is_used |= is_partial
    elif field in _LEVEL_FIELDS:
        is_used = is_intersected  # one level of a partial pick is only where the hole starts or ends
    else:
        is_used = is_intersected | is_partial

    counts = zip(np.bincount(statuses), STATUSES, strict=False)
    listed = ", ".join(f"{count:,} {status}" for count, status in counts if count)
    monitor.info(f"The picks of {seam}: {listed}. {is_used.sum():,} of them are used.")
    is_eroded = statuses == ABOVE_COLLAR
    if is_eroded.any():
        statement = (
            f"{seam} is eroded at {counted(is_eroded.sum(), 'hole', 'that starts', 'that start')} below it. Here it is "
            "mapped as deposited, so a volume includes the eroded ground."
        )
        monitor.warn(Notice(statement, advice="Model seams cuts it at the ground surface.", weight=Weight.MAJOR))
    return SeamRows(rows[is_used], is_absent[is_used], is_minimum[is_used], rows[is_eroded])
