"""A model against its own holes: the logged, gridded and cross-validated thickness, roof and floor of every pick."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...compute.threads import chunks
from ...monitor import Monitor
from ...prediction import normal_quantile
from ...seams.cross_validation import Validated
from ...seams.model import SeamModel
from ...seams.picks import PARTIAL, STATUSES, UNKNOWN, Picks
from ...seams.splits import SeamSplit
from ...space.grid import Grid
from ...table import Column, Table

_LAYER_OF = {"thickness": "mean", "roof": "roof", "floor": "floor"}
_CELLS_AT_A_TIME = 50_000
_MIN_INTERVAL = 0.005
"""In metres. An error within the rounding of a log is inside any interval."""


@dataclass(frozen=True)
class Residuals:
    """Arrays are (holes, seams) in metres, by quantity: thickness, roof and floor. An error is estimate minus log."""

    picks: Picks
    gridded: dict[str, Array]
    """The value of the cell that holds the pick."""
    validated: dict[str, Validated]
    splits: Sequence[SeamSplit] = ()

    @classmethod
    def of(
        cls,
        model: SeamModel,
        grid: Grid,
        splits: Sequence[SeamSplit],
        monitor: Monitor,
        holes: Array | slice = slice(None),
    ) -> Residuals:
        """With only some ``holes``, it has a ``summary`` and no ``layer``."""
        validation = model.cross_validate(monitor, holes)
        validated = {"thickness": validation.thickness, "roof": validation.roof, "floor": validation.floor}
        return cls(model.picks, _gridded_at_picks(model, holes, grid, monitor), validated, splits)

    def layer(self) -> tuple[Table, Array]:
        """Returns a table with a row for each pick whose status is known, and the places (rows, 2) of those picks."""
        picks = self.picks
        is_listed = picks.status != UNKNOWN
        holes, seams = np.nonzero(is_listed)
        texts = {
            "hole_id": np.array(picks.holes, object)[holes],
            "seam": np.array(picks.seams, object)[seams],
            "status": np.array(STATUSES, object)[picks.status[is_listed]],
        }
        if self.splits:
            texts["parent"] = self._parents()[is_listed]
        numbers = {}
        for quantity, validated in self.validated.items():
            numbers[f"{quantity}_logged"] = validated.logged
            numbers[f"{quantity}_gridded"] = self.gridded[quantity]
            numbers[f"{quantity}_cv"] = validated.estimate
            numbers[f"{quantity}_cv_std"] = validated.std
            numbers[f"{quantity}_residual"] = self.gridded[quantity] - validated.logged
            numbers[f"{quantity}_cv_error"] = validated.estimate - validated.logged
        # A partial pick has a logged thickness, but that is only a lower bound, and so gives no error.
        numbers["thickness_logged"] = np.where(picks.status == PARTIAL, picks.thickness, numbers["thickness_logged"])

        columns = [Column(key, key, str) for key in texts] + [Column(key, key) for key in numbers]
        cells = [values.tolist() for values in texts.values()]
        cells += [_with_blanks(values[is_listed]) for values in numbers.values()]
        return Table(columns, list(zip(*cells, strict=True))), picks.points[is_listed]

    def summary(self, confidence: float) -> Table:
        """A row for each seam and quantity that has been logged."""
        columns = [
            Column("seam", "Seam", str),
            Column("quantity", "Of", str),
            Column("picks", "Picks", int),
            Column("gridded_mae", "Gridded: mean miss (m)"),
            Column("gridded_max", "Gridded: greatest miss (m)"),
            Column("cv_bias", "Cross-validated: bias (m)"),
            Column("cv_mae", "Cross-validated: mean miss (m)"),
            Column("cv_coverage", f"Within its {100 * confidence:g} % interval (%)", int),
        ]
        rows = []
        for seam, name in enumerate(self.picks.seams):
            for quantity, validated in self.validated.items():
                is_logged = np.isfinite(validated.logged[:, seam])
                if not is_logged.any():
                    continue
                logged = validated.logged[is_logged, seam]
                misses = np.abs(self.gridded[quantity][is_logged, seam] - logged)
                errors = validated.estimate[is_logged, seam] - logged
                half_widths = np.maximum(normal_quantile(confidence) * validated.std[is_logged, seam], _MIN_INTERVAL)
                is_validated = np.isfinite(errors)
                is_within = np.abs(errors[is_validated]) <= half_widths[is_validated]
                coverage = round(100 * float(is_within.mean())) if len(is_within) else None
                gridded = [_mean_to_mm(misses), _mean_to_mm(np.fmax.reduce(misses, keepdims=True))]
                left_out = [_mean_to_mm(errors), _mean_to_mm(np.abs(errors)), coverage]
                rows.append([name, quantity, len(logged), *gridded, *left_out])
        return Table(columns, rows)

    def _parents(self) -> Array:
        """(holes, seams): the parent whose pick was shared to make this one, or None."""
        parents = np.full(self.picks.status.shape, None, object)
        for split in self.splits:
            is_daughter = np.isin(self.picks.seams, split.daughters)
            parents[np.ix_(np.isin(self.picks.holes, split.holes), is_daughter)] = split.parent
        return parents


def _gridded_at_picks(model: SeamModel, holes: Array | slice, grid: Grid, monitor: Monitor) -> dict[str, Array]:
    """The model at the centre of the cell that holds each pick. Beyond the rasters, their cells are continued."""
    points = model.picks.points[holes]
    columns = np.floor((points[..., 0] - grid.west) / grid.cell_width)
    rows = np.floor((grid.north - points[..., 1]) / grid.cell_height)
    cells, cell_of_pick = np.unique((rows + 1j * columns).ravel(), return_inverse=True)
    cell_of_pick = cell_of_pick.reshape(rows.shape)
    centres = grid.centres(cells.real, cells.imag)

    gridded = {quantity: np.full(rows.shape, np.nan) for quantity in _LAYER_OF}
    for part in chunks(len(centres), _CELLS_AT_A_TIME):
        layers = model.at(centres[part], monitor)
        holes, seams = np.nonzero((cell_of_pick >= part.start) & (cell_of_pick < part.stop))
        for quantity, layer in _LAYER_OF.items():
            gridded[quantity][holes, seams] = layers[layer][seams, cell_of_pick[holes, seams] - part.start]
    return gridded


def _with_blanks(values: Array) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def _mean_to_mm(values: Array) -> float | None:
    """The mean of the values that are known, to the millimetre."""
    known = values[np.isfinite(values)]
    return round(float(known.mean()), 3) + 0.0 if len(known) else None
