"""Cross-sections through a saved model, which is asked at the stations themselves."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from shapely.geometry import Point
from shapely.prepared import prep

from ...arrays import Array
from ...errors import required
from ...monitor import Monitor
from ...seams.cross_section import SectionHoles
from ...seams.picks import ABSENT, INTERSECTED, PARTIAL, Picks
from ...space.geometry import Geometry, union_of_polygons
from ...space.section_line import SectionLine
from ..check_holes.job import hole_rows_of
from ..common.saved_model import SavedModel
from ..common.statement_warnings import StatementWarnings
from .holes import hole_names
from .job import Sections, SectionSettings, SectionSource, StationValues, check_coverage, cut_sections, normal_interval


def cut_model(
    model: SavedModel,
    name: str,
    seam: int | None,
    lines: Sequence[SectionLine],
    settings: SectionSettings,
    monitor: Monitor,
) -> Sections:
    """Cuts a cross-section along each line, of one seam or with None of all. Like a map, it ends at the boundary."""
    deposit = model.deposit
    seams = list(range(len(model.seams))) if seam is None else [seam]
    cell_size = min(deposit.grid.cell_width, deposit.grid.cell_height)
    # The margin keeps a line that runs along the boundary, as one between the outermost holes does.
    boundary = union_of_polygons(polygon.geometry for polygon in deposit.polygons).buffer(cell_size / 100)
    source = SectionSource(
        name=name,
        frame=model.frame,
        unit=deposit.material.unit,
        cell_size=cell_size,
        seams=[model.seams[seam] for seam in seams],
        at=partial(_values_inside, model, seams, boundary),
        holes=_thickness_holes(model) if model.picks is None else _picked_holes(model.picks, seams),
        faults=model.faults,
        region=deposit.region,
        warnings=StatementWarnings.of_model(model),
    )
    sections = cut_sections(source, lines, settings, monitor)
    check_coverage(sections, monitor)
    if any(np.isnan(section.thickness).any() for section in sections.cross_sections):
        monitor.info("A section is blank where the model's maps are, such as outside its boundary.")
    return sections


def _values_inside(
    model: SavedModel, seams: list[int], boundary: Geometry, points: Array, confidence: float, monitor: Monitor
) -> StationValues:
    prepared = prep(boundary)
    is_inside = np.array([prepared.intersects(Point(point)) for point in points])
    values = {key: np.full((len(seams), len(points)), np.nan) for key in StationValues._fields}
    values["ground"] = np.full(len(points), np.nan)
    if is_inside.any():
        for key, inside in _predict(model, seams, points[is_inside], confidence, monitor).items():
            values[key][..., is_inside] = inside
    return StationValues(**values)


def _predict(
    model: SavedModel, seams: list[int], points: Array, confidence: float, monitor: Monitor
) -> dict[str, Array]:
    """Those fields of ``StationValues`` that the model has. One of a thickness alone has no elevations."""
    if model.seam_model is None:
        prediction = required(model.estimator).predict(points, confidence, monitor.quiet())
        if model.settings.cut_at_zero(model.deposit.samples):
            prediction = prediction.cut_at_zero()
        return {"thickness": prediction["mean"]} | {key: prediction[key] for key in ("std", "lower", "upper")}
    layers = model.seam_model.at(points, monitor)
    values = {key: layers[key][seams] for key in ("roof", "floor", "std", "roof_std", "floor_std")}
    values["thickness"] = layers["mean"][seams]
    values["lower"], values["upper"] = normal_interval(values["thickness"], values["std"], confidence)
    values["ground"] = layers["ground"][0]
    return values


def _picked_holes(picks: Picks, seams: list[int]) -> SectionHoles:
    """A row for each hole and each of these seams."""
    hole, band = np.divmod(np.arange(len(picks.holes) * len(seams)), len(seams))
    seam = np.array(seams)[band]
    status = picks.status[hole, seam]
    is_met = np.isin(status, (INTERSECTED, PARTIAL))
    return SectionHoles(
        points=picks.points[hole, seam],
        hole=hole,
        name=np.array(picks.holes, object)[hole],
        seam=band,
        thickness=np.select([is_met, status == ABSENT], [picks.thickness[hole, seam], 0.0], np.nan),
        is_partial=status == PARTIAL,
        collar=picks.collar[hole],
        roof=np.where(is_met, picks.roof[hole, seam], np.nan),
        floor=np.where(is_met, picks.floor[hole, seam], np.nan),
        end=picks.end[hole],
    )


def _thickness_holes(model: SavedModel) -> SectionHoles:
    """The rows of a model of one thickness, which have no levels."""
    holes = hole_rows_of(model)
    count = len(holes.values)
    no_levels = np.full(count, np.nan)
    return SectionHoles(
        points=holes.points,
        hole=np.arange(count),
        name=hole_names(holes.columns, count),
        seam=np.zeros(count, int),
        thickness=holes.values,
        is_partial=~holes.is_full,
        collar=no_levels,
        roof=no_levels,
        floor=no_levels,
        end=no_levels,
    )
