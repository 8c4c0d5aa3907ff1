"""The appendix on a fitted model: its settings, its variograms, and how it compares with its holes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Array
from ...estimator import Estimator
from ...kriging.base import Kriging
from ...notices import counted, first_few
from ...report.audit import Distributions, FittedVariogram, add_statistics, add_variograms
from ...report.part import Part
from ...report.table_layout import cell_text
from ...seams.model import SeamModel
from ...seams.picks import ABSENT, INTERSECTED, STATUSES
from ...seams.surfaces import Surface
from ...table import Column, Table
from ...transformed import Transformed
from ...wrapper import Wrapper
from .deposit import Deposit
from .saved_model import SavedModel

_STATISTICS_NOTE = (
    "The map's mean should be near that of the holes, unless they cluster or leave part of the area undrilled. Its "
    "spread is less, since an estimate is smoother than the ground."
)


def add_import_settings(part: Part, model: SavedModel) -> None:
    """Adds how the logs became picks, and the picks by their status. A model of one thickness field has neither."""
    picks = model.picks
    if picks is None:
        return
    part.heading("The logs")
    if picks.import_settings:
        part.facts({title: part.wording.in_units(value) for title, value in picks.import_settings})
    else:
        part.paragraph("The settings of the import were not recorded with these picks.")
    columns = [Column("seam", "Seam", str), *(Column(status, status.capitalize(), int) for status in STATUSES)]
    rows = []
    for seam, statuses in zip(picks.seams, picks.status.T, strict=True):
        rows.append([seam, *np.bincount(statuses, minlength=len(STATUSES)).tolist()])
    part.table(Table(columns, rows).without_empty_columns(), "Holes by status")
    part.note("Holes by status. An absent seam has pinched out, and a partial one is at least as thick as logged.")


def add_model_settings(part: Part, model: SavedModel) -> None:
    settings = deposit_settings(part, model.deposit, model.method, model.settings.transform or "none")
    settings["Faults"] = len(model.faults)
    if model.seam_model is None:
        settings["Estimates are cut at zero"] = model.settings.cut_at_zero(model.deposit.samples)
    else:
        settings |= _stack_settings(part, model, model.seam_model)
    part.heading("Settings of the model")
    part.facts(settings)


def deposit_settings(part: Part, deposit: Deposit, method: str, transform: str) -> dict[str, Any]:
    """The data, the grid, the method and the geological controls of a map, by their titles."""
    samples = deposit.samples
    controls = deposit.controls
    grid = deposit.grid
    width, height = (
        part.units.setting(side * samples.frame.metres, "m") for side in (grid.cell_width, grid.cell_height)
    )
    settings = {"Layer": samples.layer, "CRS": samples.frame.name, **samples.facts}
    settings |= {
        "Boundary": first_few([polygon.name for polygon in deposit.polygons]),
        "Grid": f"{grid.columns:,} × {grid.rows:,} cells of {width} by {height}",
        "A cell on the boundary counts": "by the fraction inside" if deposit.fractional else "if its centre is inside",
        "Method": method,
        "Transform": transform,
    }
    if controls.pinches_out:
        settings["A zero means"] = part.wording.reworded("that the seam is absent")
    if controls.edge is not None:
        settings["The thickness falls to zero at the edge"] = True
    if controls.covariates:
        settings["Covariates"] = ", ".join(controls.covariates)
    return settings


def add_one_seam_fit(part: Part, deposit: Deposit, estimator: Estimator, error_model: Estimator) -> None:
    """Adds the variogram behind the error bars, and the parameters of the method."""
    part.heading("The variogram and the fitted parameters")
    fitted = _fitted_variogram(error_model, "thickness", "", deposit.symbol)
    if fitted is not None:
        add_variograms(part, [fitted], deposit.samples.frame.metres)
    part.subheading(f"Parameters of {estimator.name}")
    part.facts(_parameters(part, estimator))
    part.note(_parameters_note(part))


def add_stack_fit(part: Part, model: SeamModel) -> None:
    """Adds the variogram of each surface, or the parameters of one that has none."""
    variograms = []
    others = []
    for name, seam, symbol, surface in _surfaces(model):
        estimator = surface.estimator
        fitted = None if estimator is None else _fitted_variogram(estimator, name, seam, symbol)
        title = f"{seam}: {part.wording.reworded(name)}".removeprefix(": ")
        if fitted is not None:
            has_trend = surface.plane.gradient.any()
            variograms.append(fitted._replace(remark=fitted.remark or ("less a plane" if has_trend else "")))
        elif estimator is not None and not _unwrapped(estimator)[-1].is_flat_:
            parameters = "; ".join(f"{key} {cell_text(value)}" for key, value in _parameters(part, estimator).items())
            others.append([title, len(surface.values), parameters])
        elif surface.values.any():
            others.append([title, len(surface.values), _without_variogram(part, surface, symbol)])
    part.heading("Variograms")
    if variograms:
        add_variograms(part, variograms, model.metres)
    if others:
        part.subheading("Surfaces with no variogram")
        columns = [Column("surface", "Surface", str), Column("sites", "Sites", int), Column("fit", "Mapped with", str)]
        part.table(Table(columns, others), max_rows=len(others))
        part.note(_parameters_note(part))


def add_one_seam_statistics(part: Part, deposit: Deposit, cells: Array) -> None:
    """``cells`` are thicknesses on the map, before any limit."""
    samples = deposit.samples
    part.heading("The holes beside the map")
    metres = deposit.material.unit.metres or 1.0
    add_statistics(part, "Thickness", "m", [Distributions(samples.field, metres * samples.values, metres * cells)])
    part.note(_STATISTICS_NOTE)


def add_stack_statistics(part: Part, model: SeamModel, layers: Mapping[str, Sequence[Array]]) -> None:
    """``layers`` has the bands of "mean", "overburden" and "quality" at cells inside the boundary."""
    picks = model.picks
    seams = picks.seams
    is_whole = np.isin(picks.status, (INTERSECTED, ABSENT))
    thicknesses = []
    for seam, name in enumerate(seams):
        is_uneroded = np.isfinite(layers["overburden"][seam])
        thicknesses.append(
            Distributions(name, picks.thickness[is_whole[:, seam], seam], layers["mean"][seam][is_uneroded])
        )
    part.heading("The holes beside the map")
    add_statistics(part, "Thickness", "m", thicknesses)
    part.note(
        "The holes are those that pass through the seam or show it absent, and the map is before any limit.",
        _STATISTICS_NOTE,
    )
    for index, quality in enumerate(model.quality_names):
        is_density = quality not in model.stack.quality
        surfaces = model.stack.density if is_density else model.stack.quality[quality]
        bands = layers["quality"][index * len(seams) : (index + 1) * len(seams)]
        sampled = []
        for name, surface, band in zip(seams, surfaces or (), bands, strict=True):
            if surface is not None and len(surface.values):
                sampled.append(Distributions(name, surface.values, band))
        add_statistics(part, "Density" if is_density else quality, "t/m³" if is_density else "", sampled)


def _parameters(part: Part, estimator: Estimator) -> dict[str, Any]:
    """A method's fitted numbers have no stated unit to convert, so a US report has only its choices and counts."""
    parameters = estimator.parameters()
    if not part.units.is_us:
        return parameters
    choices = {}
    for title, value in parameters.items():
        if isinstance(value, int) or not any(character.isdigit() for character in str(value)):
            choices[title] = value
    return choices


def _parameters_note(part: Part) -> str:
    if part.units.is_us:
        return "The method's other fitted numbers are not converted, and are only in a metric report."
    return "Parameters are as fitted, in the units of the samples and of their coordinates."


def _stack_settings(part: Part, model: SavedModel, seam_model: SeamModel) -> dict[str, Any]:
    stack = seam_model.stack
    has_dem = not isinstance(seam_model.ground, Surface)
    settings = {
        "Holes": len(seam_model.picks.holes),
        "Seams, from the top down": "; ".join(stack.seams),
        "Ground": "the DEM" if has_dem else "a surface through the collars",
        "Datum, as chosen": part.wording.reworded(model.datum),
        "Stacked from": part.wording.reworded(stack.datum_name),
        "Thicknesses pass through the holes": stack.honours_holes,
        "Value of holes at one site": model.duplicates,
    }
    if has_dem:
        settings["Tolerance of the collars against the DEM"] = part.units.setting(model.collar_tolerance, "m")
    if seam_model.quality_names:
        settings["Qualities"] = ", ".join(seam_model.quality_names)
    if model.density_field:
        settings["Field of the density"] = model.density_field
    if model.splits:
        splits = [f"{split}, shared in {counted(len(split.holes), 'hole')}" for split in model.splits]
        settings["Splits"] = "; ".join(splits)
    return settings


def _without_variogram(part: Part, surface: Surface, symbol: str) -> str:
    if surface.plane.gradient.any():
        return "a plane"
    return f"the mean, {part.units.text(float(surface.values.mean()), symbol)}"


def _surfaces(model: SeamModel) -> Iterator[tuple[str, str, str, Surface]]:
    """Every surface of a stack, after its name, its seam and the unit of its values."""
    stack = model.stack
    by_seam = sorted(stack.surfaces.items(), key=lambda entry: entry[0][1])
    for (kind, seam), surface in by_seam:
        if kind != "ground":
            yield "interburden below" if kind == "interburden" else kind, stack.seams[seam], "m", surface
    if isinstance(model.ground, Surface):
        yield "Ground", "", "m", model.ground
    for quality, surfaces in stack.quality.items():
        for name, sampled in zip(stack.seams, surfaces, strict=True):
            if sampled is not None:
                yield quality, name, "", sampled
    for name, density in zip(stack.seams, stack.density or (), strict=False):
        yield "density", name, "t/m³", density


def _fitted_variogram(estimator: Estimator, surface: str, seam: str, symbol: str) -> FittedVariogram | None:
    """That of the kriging inside an estimator's transform and controls. None for another method, or a flat map."""
    transform = next((layer.transform for layer in _unwrapped(estimator) if isinstance(layer, Transformed)), "none")
    estimator = _unwrapped(estimator)[-1]
    if not isinstance(estimator, Kriging) or not hasattr(estimator, "variogram_") or estimator.is_flat_:
        return None
    fitted = FittedVariogram(surface, seam, estimator.variogram_, estimator.points_, estimator.values_, symbol)
    return fitted if transform == "none" else fitted._replace(symbol="", remark=transform)


def _unwrapped(estimator: Estimator) -> list[Estimator]:
    """The estimator, and each one that is fitted inside it."""
    layers = [estimator]
    while isinstance(estimator, Wrapper) and not estimator.is_flat_:
        estimator = estimator.inner
        layers.append(estimator)
    return layers
