"""From a stack of seams and polygons to a resource statement."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...resources.basis import ReportingBasis
from ...resources.cell_geometry import PlanarCells
from ...resources.circular891 import DEPTH_BREAKS, MAX_ASH
from ...resources.classes import is_observation
from ...resources.counting import CellCounter
from ...resources.limits import Deduction
from ...resources.polygons import net_polygon
from ...resources.stack import StackCounter
from ...resources.statement import Entry, Statement
from ...seams.picks import Picks
from ...seams.stack import Stack
from ...seams.volume_errors import volume_errors
from ...space.geometry import NamedPolygon, rectangle
from ...space.support import block_size
from ...units import readable_area
from ..common.criteria import Criteria, make_basis
from ..common.deposit import Deposit, Material
from ..common.statements import add_error_bars, warn_of_deep_floors, warn_of_miscounts, warn_of_unused_exclusions
from ..common.thickness_map import EstimationSettings

_ASH_PREFIXES = ("ash", "cinza", "ceniza", "asche", "cendre")


class StackResource:
    """The accounts of a deposit's polygons and of their ``total``. Mapping fills them, through ``counter``.

    ``observations`` has for each seam the places on the map that earn a class, by default all that measure it.
    """

    def __init__(
        self,
        stack: Stack,
        deposit: Deposit,
        total: NamedPolygon,
        basis: ReportingBasis,
        hole_count: int,
        observations: Sequence[Array] | None = None,
    ) -> None:
        self._stack = stack
        self._deposit = deposit
        self._basis = basis
        grid = deposit.grid
        metres = deposit.samples.frame.metres
        cell_geometry = PlanarCells(grid, metres)
        extent = rectangle(grid.bounds)
        polygons = [*deposit.polygons, total] if len(deposit.polygons) > 1 else [total]
        self._polygons = [net_polygon(polygon, basis.exclusions, extent, cell_geometry) for polygon in polygons]
        if observations is None:
            observations = [surface.points[is_observation(surface.values)] for surface in stack.thickness]
        holes = [points * metres for points in observations]
        self.counter = StackCounter(
            CellCounter(basis, cell_geometry, holes, keeps_steps=True),
            grid,
            regions=[polygon.region for polygon in self._polygons],
            seam_count=len(stack.seams),
            quality_count=len(stack.quality),
            fractional=deposit.fractional,
            block=block_size(deposit.region.area / grid.cell_area, hole_count),
        )

    def statement(self, correlations: Array, settings: EstimationSettings, monitor: Monitor) -> Statement:
        """Returns the statement of all that has been counted, with error bars if they are wanted."""
        stack = self._stack
        accounts = self.counter.accounts
        metres = self._deposit.samples.frame.metres
        if settings.volume_error:
            add_error_bars(accounts, lambda chosen: volume_errors(stack, chosen, metres, monitor), monitor)
        entries = [Entry.of(polygon, account) for polygon, account in zip(self._polygons, accounts, strict=True)]
        if len(entries) == 1:  # a lone polygon was counted as the total
            entries.insert(0, replace(entries[0], name=self._deposit.polygons[0].name))
        measured = [seam for seam, density in enumerate(stack.density or ()) if len(density.values)]
        return Statement(
            entries,
            self._basis,
            settings.confidence,
            seams=stack.seams,
            qualities=list(stack.quality),
            has_mapped_density=stack.density is not None or self._basis.tonnes.sets_density,
            correlations=correlations,
            seams_with_measured_density=tuple(measured),
        )


def stack_basis(
    criteria: Criteria, max_ash: float | None, picks: Picks, material: Material, monitor: Monitor
) -> ReportingBasis:
    """Makes the basis of a stack, whose depth is always known and whose ash may be."""
    if criteria.overburden_classes is None:
        criteria = replace(criteria, overburden_classes=DEPTH_BREAKS)
    basis = make_basis(criteria, material, monitor)
    ash_fields = [name for name in picks.quality if name.casefold().startswith(_ASH_PREFIXES)]
    if max_ash is None:
        if criteria.rank and any(np.any(picks.quality[name] > MAX_ASH) for name in ash_fields):
            monitor.info(f"Circular 891 leaves out coal with over {MAX_ASH:g} % ash. Set MAX_ASH to do so.")
        return basis
    if len(ash_fields) != 1:
        raise InputError(f"MAX_ASH needs one field named like Ash in QUALITY_FIELDS, and there are {len(ash_fields)}.")
    return replace(basis, limits=replace(basis.limits, max_ash=max_ash, ash_field=ash_fields[0]))


def warn_of_stack(statement: Statement, max_overburden: float, monitor: Monitor) -> None:
    """Gives the warnings of any statement, and those of a stack alone. ``max_overburden`` is the deepest mapped."""
    total = statement.total.account
    no_dem_area = total.deducted_area(Deduction.NO_DATA)
    if no_dem_area:
        monitor.warn(
            Notice(
                f"The DEM has no value over {readable_area(no_dem_area)} of the boundary, which is missing from the "
                "volume.",
                effect=no_dem_area / (no_dem_area + total.footprint),
            )
        )
    warn_of_unused_exclusions(statement, monitor)
    warn_of_miscounts(statement, monitor)
    deepest_counted = min(max_overburden, statement.basis.limits.max_depth or np.inf)
    if statement.basis.rank and deepest_counted > DEPTH_BREAKS[-1]:
        monitor.warn(
            Notice(
                "Some coal lies below 6,000 ft, where Circular 891 ends a resource.", advice="Set MAX_DEPTH to 1828.8."
            )
        )
    warn_of_deep_floors(statement, monitor)
    if not total.footprint:
        monitor.warn(
            Notice(
                "Nothing is counted on the map: all of it is eroded, excluded or beyond a limit.", weight=Weight.GRAVE
            )
        )
