"""Counting cells into accounts: area, volume and mass by seam and class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..errors import required
from .account import Account
from .basis import ReportingBasis
from .cell_geometry import CellGeometry
from .classes import NO_CLASS, ClassMasks, zone_classes
from .cutting import Cut, cut_seams
from .limits import is_counted, is_in_reserve_base
from .seam_cells import SeamCells
from .site import NO_SITE, Site
from .steps import Layer, Step


class CellCounter:
    """Applies a basis to cells, and adds them to accounts. It holds no totals itself, so threads may share it.

    ``holes`` has, for each seam, the places in metres where its thickness is measured. It is empty where there are
    none. ``observations`` are those that earn a class by distance, if not all do.
    With ``keeps_steps``, the accounts get the steps from gross to net.
    """

    def __init__(
        self,
        basis: ReportingBasis,
        geometry: CellGeometry,
        holes: Sequence[Array] = (),
        keeps_steps: bool = False,
        observations: Sequence[Array] | None = None,
    ) -> None:
        self.basis = basis
        self._keeps_steps = keeps_steps
        self.hole_count = max((len(places) for places in holes), default=0)
        self._geometry = geometry
        self._has_holes = len(holes) > 0
        self._observation_trees = []
        if basis.classification.by_reliability and basis.classification.zones is None:
            observations = holes if observations is None else observations
            self._observation_trees = [build_tree(places) if len(places) else None for places in observations]

    def classify(self, seams: SeamCells, rows: Array, columns: Array, site: Site = NO_SITE) -> ClassifiedCells:
        """Finds which seams count in the cells at these rows and columns of the grid, and in which class."""
        classification = self.basis.classification
        seams = self.basis.tonnes.in_situ(seams)
        cut = cut_seams(self.basis.limits, seams, site, with_steps=self._keeps_steps)
        mining = self.basis.tonnes.mining_layers(cut, seams, site)
        counted = is_counted(cut.deductions)
        places = self._places(rows, columns, counted.any(axis=0)) if self._has_holes else None
        reliability = self._reliability(rows, columns, places, counted)
        classes = classification.flat_indices(reliability, cut.section, seams.overburden)
        areas = self._geometry.areas(rows, columns)
        return ClassifiedCells(seams, rows, columns, areas, places, cut, mining, reliability, classes)

    def add(self, account: Account, cells: ClassifiedCells, fractions: Array | float = 1.0) -> None:
        """Adds cells to a polygon's account, each by the fraction of it that is inside."""
        seams = cells.seams
        areas = fractions * cells.areas
        counted = is_counted(cells.deductions)
        counted_areas = cells.cut.area_share * areas
        thickness = cells.cut.thickness

        account.areas += _sum_by_class(counted_areas, cells.classes, account.areas.shape)
        self._add_amounts(account, cells, thickness, areas)
        for totals, deductions in zip(account.areas_by_deduction, cells.deductions, strict=True):
            totals += np.bincount(deductions, areas, len(totals))
        footprint_areas = counted_areas.max(axis=0)[counted.any(axis=0)]
        account.footprint += float(footprint_areas.sum())
        account.cell_count += len(footprint_areas)
        account.negative_thickness_area += float(counted_areas[thickness < 0].sum())
        if seams.overburden is not None:
            account.negative_overburden_area += float(counted_areas[seams.overburden < 0].sum())
        if seams.overburden is not None and seams.floor_depth is not None:
            account.gross_volumes += np.nansum((seams.floor_depth - seams.overburden) * areas, axis=1)
        if cells.cut.waste is not None:
            account.waste += float(areas @ cells.cut.waste.sum(axis=0))
        for step, layer in (cells.cut.steps | cells.mining).items():
            account.add_step(step, layer.amounts(seams, areas))
        for layer in cells.mining.values():
            account.mining_masses += _sum_by_class(layer.mass(seams) * areas, cells.classes, account.masses.shape)

    def _reliability(self, rows: Array, columns: Array, places: Array | None, counted: Array) -> Array:
        classification = self.basis.classification
        if classification.zones is not None:
            return np.array([zone_classes(masks, rows, columns) for masks in classification.zones])
        reliability = np.full(counted.shape, NO_CLASS)
        for seam, tree in enumerate(self._observation_trees):
            if tree is not None:
                distances = nearest(tree, required(places).compress(counted[seam], axis=0), 1)[0][:, 0]
                reliability[seam][counted[seam]] = classification.reliability_at(distances)
        return reliability

    def _places(self, rows: Array, columns: Array, is_needed: Array) -> Array:
        """The cells' centres in metres. Those that are not needed are left at zero, since curved ground is slow."""
        if is_needed.all():
            return self._geometry.places(rows, columns)
        places = np.zeros((len(rows), 2))
        places[is_needed] = self._geometry.places(rows[is_needed], columns[is_needed])
        return places

    def _add_amounts(self, account: Account, cells: ClassifiedCells, thickness: Array, areas: Array) -> None:
        """Adds the volumes, the masses and what is weighted by mass. ``thickness`` is zero where it does not count."""
        seams = cells.seams
        shape = account.volumes.shape
        density = 1.0 if seams.density is None else seams.density
        volumes = thickness * areas
        masses = volumes * density

        class_volumes = _sum_by_class(volumes, cells.classes, shape)
        account.volumes += class_volumes
        if isinstance(density, np.ndarray):
            account.masses += _sum_by_class(masses, cells.classes, shape)
        else:
            account.masses += class_volumes * density
        for totals, quality in zip(account.quality_masses, seams.stated_quality.values(), strict=True):
            totals += _sum_by_class(np.where(masses > 0, masses * quality, 0), cells.classes, shape)
        drilled_ground = self.basis.classification.drilled_ground
        if drilled_ground is not None:
            extrapolated = np.where(cells.is_extrapolated(drilled_ground), masses, 0)
            account.extrapolated_masses += _sum_by_class(extrapolated, cells.classes, shape)
        if self.basis.rank and seams.overburden is not None:
            in_reserve_base = is_in_reserve_base(self.basis.rank, cells.cut.section, seams.overburden)
            account.reserve_base_masses += np.sum(masses * in_reserve_base, axis=1)


@dataclass(frozen=True)
class ClassifiedCells:
    """Cells of one tile, with the limits and the classification applied."""

    seams: SeamCells
    rows: Array
    columns: Array
    areas: Array
    """Of the whole cells, in m²."""
    places: Array | None
    """(cells, 2) in metres, where any seam counts. None where there are no holes."""
    cut: Cut
    mining: dict[Step, Layer]
    """What mining loses and gains."""
    reliability: Array
    """(seams, cells), as are ``classes``. They mean nothing where a seam does not count."""
    classes: Array
    """Indices in an account's flattened arrays."""

    @property
    def deductions(self) -> Array:
        return self.cut.deductions

    def take(self, cells: Array) -> ClassifiedCells:
        """Returns the cells with these indices."""
        return ClassifiedCells(
            self.seams.take(cells),
            self.rows[cells],
            self.columns[cells],
            self.areas[cells],
            None if self.places is None else self.places[cells],
            self.cut.take(cells),
            {step: layer.take(cells) for step, layer in self.mining.items()},
            self.reliability[:, cells],
            self.classes[:, cells],
        )

    def is_extrapolated(self, drilled_ground: ClassMasks) -> Array:
        """Where a seam has a class, outside the drilled ground of that class."""
        is_extrapolated = np.zeros(self.reliability.shape, bool)
        for seam, masks in enumerate(drilled_ground):
            for index, mask in enumerate(masks):
                in_class = self.reliability[seam] == index
                is_extrapolated[seam, in_class] = ~mask.holds(self.rows[in_class], self.columns[in_class])
        return is_extrapolated

    def reliability_map(self) -> Array:
        """The reliability as a raster shows it: from 1, and NaN where a seam does not count."""
        return np.where(is_counted(self.deductions), self.reliability + 1.0, np.nan)


def _sum_by_class(amounts: Array, classes: Array, shape: tuple[int, ...]) -> Array:
    seams, reliabilities, thicknesses, overburdens = shape
    size = seams * reliabilities * thicknesses * overburdens
    return np.bincount(classes.ravel(), amounts.ravel(), size).reshape(shape)
