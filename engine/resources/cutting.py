"""Applies the limits of working to the seams of some cells. A map and each realisation are cut by the same function.

What counts of a seam in a cell is one run of its net thickness, from a top share to a base share:

    counted thickness = net thickness × (base share − top share) × the share of the cell inside the stand-off
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..compute.lazy import lazy_property
from . import steps
from .limits import Batter, Deduction, MiningLimits, exceeds
from .seam_cells import SeamCells, strip_ratio, sum_from_top
from .seam_column import SeamColumn
from .site import NO_SITE, Site
from .steps import Layer, Step

_WALL_NODES = 8
"""A cell that the pit's wall crosses is averaged over so many distances from the boundary."""
_ROUNDING_SHARE = 1e-9


@dataclass(frozen=True)
class Cut:
    """What the limits leave. Arrays are (seams, cells), and zero where a seam does not count."""

    deductions: Array
    """The ``Deduction`` of each seam in each cell."""
    thickness: Array
    """In metres, averaged over the cell, so that times its area it is a volume."""
    section: Array
    """The net thickness between the upper and lower limits, where no stand-off or wall takes any."""
    area_share: Array
    """The share of the cell in which the seam counts."""
    waste: Array | None = None
    steps: dict[Step, Layer] = field(default_factory=dict)

    def take(self, cells: Array) -> Cut:
        return Cut(
            self.deductions[:, cells],
            self.thickness[:, cells],
            self.section[:, cells],
            self.area_share[:, cells],
            None if self.waste is None else self.waste[:, cells],
            {step: layer.take(cells) for step, layer in self.steps.items()},
        )


def cut_seams(limits: MiningLimits, seams: SeamCells, site: Site = NO_SITE, with_steps: bool = False) -> Cut:
    """Applies every limit, in the order of ``Deduction``. A value that equals a limit meets it.

    It changes no argument, so any thread may call it. ``with_steps`` adds the waste, and what is left after each limit.
    """
    cutter = _Cutter(limits, seams, site, with_steps)
    cutter.record(steps.IN_PLACE)
    cutter.apply_limits_in_plan()
    cutter.apply_limits_in_section()
    cutter.apply_limits_of_quality()
    if limits.max_strip_ratio is not None:
        cutter.apply_strip_ratio(limits.max_strip_ratio)
    return cutter.finish()


def apply_limits(limits: MiningLimits, seams: SeamCells) -> Array:
    """Returns only the ``Deduction`` of each seam in each cell, for limits that need no ``Site``."""
    return cut_seams(limits, seams).deductions


class _Cutter:
    """The state of the seams as one limit follows another."""

    def __init__(self, limits: MiningLimits, seams: SeamCells, site: Site, with_steps: bool) -> None:
        self._limits = limits
        self._seams = seams
        self._site = site
        self._with_steps = with_steps
        self._steps: dict[Step, Layer] = {}
        self._deductions = np.zeros(seams.thickness.shape, np.int8)
        self._counts = np.ones(seams.thickness.shape, bool)
        self._inside_standoff: Array | float = 1.0
        self._top_share: Array | float = 0.0
        self._base_share: Array | float = 1.0
        self._base_depth = seams.floor_depth
        self._deduct(np.isnan(seams.thickness), Deduction.NO_DATA)
        if seams.uneroded_share is not None:
            self._deduct(seams.uneroded_share == 0, Deduction.ERODED)
        if seams.overburden is not None:
            self._deduct(np.isnan(seams.overburden), Deduction.NO_OVERBURDEN)

    def record(self, step: Step) -> None:
        if not self._with_steps:
            return
        section = self._section()
        waste = None
        if self._base_depth is not None:
            waste = _waste(self._base_depth, section, self._counts) * self._inside_standoff
        self._steps[step] = Layer(section * self._inside_standoff, waste)

    def apply_limits_in_plan(self) -> None:
        limits = self._limits
        site = self._site
        if limits.seam_exclusions:
            self._deduct(_needed(site.is_excluded), Deduction.SEAM_EXCLUDED)
            self.record(steps.SEAM_EXCLUSIONS)
        if limits.standoff:
            far_edge = _needed(site.far_edge)
            self._inside_standoff = np.clip((far_edge - limits.standoff) / (far_edge - _needed(site.near_edge)), 0, 1)
            self._deduct(np.less_equal(self._inside_standoff, _ROUNDING_SHARE), Deduction.STANDOFF)
            self.record(steps.STANDOFF)
        if limits.min_thickness is not None:
            self._deduct(limits.is_too_thin(self._seams.thickness), Deduction.TOO_THIN)
            self.record(steps.THICKNESS)

    def apply_limits_in_section(self) -> None:
        limits = self._limits
        site = self._site
        if limits.has_upper_limit:
            depths = self._depths(limits.upper_depth, site.upper_surface)
            self._top_share = self._column.share_above(np.max(depths, axis=0))
            self._deduct_remnants(Deduction.UPPER_LIMIT)
            self.record(steps.UPPER_LIMIT)
        if limits.has_lower_limit:
            depth = np.min(self._depths(limits.lower_depth, site.lower_surface, limits.lower_level), axis=0)
            self._raise_base(self._column.share_above(depth), depth)
            self._deduct_remnants(Deduction.LOWER_LIMIT)
            self.record(steps.LOWER_LIMIT)
        if limits.max_depth is not None:
            self._raise_base(*self._column.plies_within(limits.max_depth))
            self._deduct_remnants(Deduction.TOO_DEEP)
            self.record(steps.DEPTH)

    def apply_limits_of_quality(self) -> None:
        limits = self._limits
        seams = self._seams
        if limits.max_ash is not None:
            self._deduct(seams.quality[limits.ash_field] > limits.max_ash, Deduction.ASH)
            self.record(steps.ASH)
        for limit in limits.quality:
            values = np.asarray(seams.density) if limit.is_density else seams.quality[limit.name]
            self._deduct(~limit.is_met(values), Deduction.QUALITY)
            self.record(Step(str(limit)))

    def apply_strip_ratio(self, max_ratio: float) -> None:
        """The pit's floor is the deepest seam whose cumulative ratio passes, and every seam above it counts.

        What the other limits have deducted is waste, and pays for nothing.
        """
        seams = self._seams
        section = self._section()
        mass = section if seams.density is None else section * seams.density
        waste = self._column_base() - sum_from_top(section, seams.cover_count)
        ratio = strip_ratio(waste, sum_from_top(mass, seams.cover_count))
        is_in_pit = (section > 0) & ~exceeds(ratio, max_ratio)
        for seam in reversed(range(len(is_in_pit) - 1)):
            is_in_pit[seam] |= is_in_pit[seam + 1]
        self._deduct(~is_in_pit, Deduction.STRIP_RATIO)
        self.record(steps.STRIP_RATIO)

    def finish(self) -> Cut:
        """Cuts the pit's wall, and divides what counts at the depths that are asked for."""
        section = self._section()
        thickness = section * self._inside_standoff
        area_share = self._counts * np.asarray(self._inside_standoff)
        waste = list(self._steps.values())[-1].waste if self._steps else None
        dividing_depths = self._dividing_depths()
        parts = {}
        for step, (upper, lower) in dividing_depths.items():
            parts[step] = self._between(upper, lower) * self._inside_standoff

        if self._limits.batter is not None:
            waste = None if waste is None else waste.copy()
            cells, wall_depths = self._wall_depths(self._limits.batter)
            at_wall = self._at(cells)
            weight = np.broadcast_to(self._inside_standoff, thickness.shape[1])[cells] / _WALL_NODES
            reached = [at_wall._between(-np.inf, depth) for depth in wall_depths]
            thickness[:, cells] = weight * sum(reached)
            area_share[:, cells] = weight * sum(layer > 0 for layer in reached)
            if waste is not None:
                dug_depths = [np.minimum(at_wall._column_base(), depth) for depth in wall_depths]
                pairs = zip(dug_depths, reached, strict=True)
                waste[:, cells] = weight * sum(_waste(depth, layer, at_wall._counts) for depth, layer in pairs)
            for step, (upper, lower) in dividing_depths.items():
                layers = [at_wall._between(upper[cells], np.minimum(lower[cells], depth)) for depth in wall_depths]
                parts[step][:, cells] = weight * sum(layers)
            self._deduct(area_share == 0, Deduction.BATTER)
            if self._with_steps:
                self._steps[steps.BATTER] = Layer(thickness, waste)

        all_steps = self._steps | {step: Layer(part) for step, part in parts.items()}
        return Cut(self._deductions, thickness, np.where(self._counts, section, 0), area_share, waste, all_steps)

    @lazy_property
    def _column(self) -> SeamColumn:
        return SeamColumn(self._seams, self._site.plies)

    def _column_base(self) -> Array:
        return self._column.floor if self._base_depth is None else self._base_depth

    def _deduct(self, fails: Array, reason: Deduction) -> None:
        is_first_reason = self._counts & fails
        self._deductions += is_first_reason * np.int8(reason.value)
        self._counts ^= is_first_reason

    def _deduct_remnants(self, reason: Deduction) -> None:
        """Deducts a seam of which a cut has left nothing, or less than the minimum thickness."""
        is_left = np.asarray(self._base_share - self._top_share) > _ROUNDING_SHARE
        self._deduct(~is_left | self._limits.is_too_thin(self._section()), reason)

    def _raise_base(self, share: Array, depth: Array) -> None:
        self._base_share = np.minimum(self._base_share, share)
        self._base_depth = np.minimum(self._column_base(), depth)

    def _section(self) -> Array:
        return np.where(self._counts, self._seams.thickness * (self._base_share - self._top_share), 0)

    def _between(self, upper: Array | float, lower: Array | float) -> Array:
        """The thickness that counts between two depths. Where either is not known there is none."""
        top = np.maximum(self._top_share, self._column.share_above(upper))
        base = np.minimum(self._base_share, self._column.share_above(lower))
        return np.where(self._counts & (base > top), self._seams.thickness * (base - top), 0)

    def _depths(self, depth: float | None, *elevations: Array | float | None) -> Array:
        """The limits that are set, all as depths, as (limits, cells)."""
        depths = [_needed(self._seams.ground)[0] - elevation for elevation in elevations if elevation is not None]
        if depth is not None:
            depths.append(np.full(self._counts.shape[1], depth))
        return np.array(depths)

    def _dividing_depths(self) -> dict[Step, tuple[Array, Array]]:
        """The upper and lower depth of each part of what counts."""
        limits = self._limits
        depths: dict[Step, tuple[Array, Array]] = {}
        if not self._with_steps:
            return depths
        bottomless = np.full(self._counts.shape[1], np.inf)
        if limits.has_water_table:
            water = self._depths(None, self._site.water_surface, limits.water_level)[0]
            depths[steps.DRY] = (-bottomless, water)
            depths[steps.WET] = (water, bottomless)
        if limits.max_depth is not None:
            depths[steps.BELOW_MAX_DEPTH] = (self._depths(limits.max_depth)[0], bottomless)
        return depths

    def _wall_depths(self, batter: Batter) -> tuple[Array, list[Array]]:
        """The cells in which the wall stands above the pit's floor, and its depth in them at each node."""
        site = self._site
        standoff = self._limits.standoff or 0.0
        crest_depth = np.zeros(self._counts.shape[1]) if site.crest_height is None else -site.crest_height
        run_at_crest = self._column.wall_run(batter, crest_depth)
        first_run = run_at_crest + np.maximum(_needed(site.near_edge) - standoff, 0)
        last_run = run_at_crest + _needed(site.far_edge) - standoff
        pit_depth = np.max(np.where(self._counts, self._column_base(), 0), axis=0)
        cells = np.flatnonzero(self._counts.any(axis=0) & (first_run < self._column.wall_run(batter, pit_depth)))

        column = SeamColumn(self._seams.take(cells), {})
        nodes = (np.arange(_WALL_NODES) + 0.5) / _WALL_NODES
        runs = first_run[cells] + nodes[:, None] * (last_run - first_run)[cells]
        return cells, [column.wall_depth(batter, run) for run in runs]

    def _at(self, cells: Array) -> _Cutter:
        """The same state in some of the cells."""
        shape = self._counts.shape
        part = _Cutter(self._limits, self._seams.take(cells), self._site.take(cells), False)
        part._counts = self._counts[:, cells]
        part._top_share = np.broadcast_to(self._top_share, shape)[:, cells]
        part._base_share = np.broadcast_to(self._base_share, shape)[:, cells]
        part._base_depth = self._column_base()[:, cells]
        return part


def _waste(dug_depth: Array, thickness: Array, is_sought: Array) -> Array:
    """What is dug and does not count, down to the lowest seam that is sought. Each seam has what is new above it."""
    waste = np.where(is_sought, np.maximum(dug_depth - sum_from_top(thickness, 0), 0), 0)
    above = np.zeros(waste.shape[1])
    for of_seam in waste:
        down_to_seam = np.maximum(of_seam, above)
        np.subtract(down_to_seam, above, out=of_seam)
        above = down_to_seam
    return waste


def _needed(values: Array | None) -> Array:
    if values is None:
        raise ValueError("A limit is set, and the site or the seams lack what it reads.")
    return values
