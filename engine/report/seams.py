"""The part of a report that states the resource of a stack of seams."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..resources.overburden import strip_unit
from ..seams.statement import TOTAL, SeamStatement
from ..stats.error_bar import ErrorBar
from ..table import Table
from ..units import readable, readable_area
from .maps import MapOverlay, Panel, draw_panel
from .page import Page
from .resources import reliability_sentence
from .summaries import amount_tile, volume_sentences

_MOST_ROWS = 300


def seam_tiles(statement: SeamStatement) -> list[tuple[str, str, str]]:
    line = statement.line(statement.total)
    units = statement.units

    def tile(label: str, amount: float, error: ErrorBar | None, kind: str, factor: float = 1.0) -> tuple[str, str, str]:
        scale = factor / units[kind].size
        return amount_tile(
            label, amount * scale, error and error.scaled(scale), units[kind].symbol, statement.confidence
        )

    tiles = [tile("Volume in place", line.volume, line.volume_error, "volume")]
    if line.tonnage is not None:
        tiles.append(tile("Tonnage in place", line.tonnage, line.tonnage_error, "mass"))
        if statement.recovery < 1:
            tiles.append(tile("Recoverable", line.tonnage, line.tonnage_error, "mass", statement.recovery))
    area = readable_area(line.area) if units["area"].size == 1 else f"{readable(line.area / units['area'].size)} acres"
    ratio = statement.total.account.waste / (line.tonnage or line.volume or np.nan)
    ratio_text = f"{readable(ratio, 3)} {strip_unit(statement.has_density)}"
    return [*tiles, ("Area", area, ""), ("Strip ratio", ratio_text, "of all that is counted")]


def add_seam_statement(page: Page, statement: SeamStatement) -> None:
    line = statement.line(statement.total)
    rules = statement.limits.rules
    what, key = ("Tonnage", "mass") if statement.has_density else ("Volume", "volume")
    amount, error = (
        (line.tonnage or 0.0, line.tonnage_error) if statement.has_density else (line.volume, line.volume_error)
    )
    unit = statement.units[key]
    page.heading("Resource")
    error = error and error.scaled(1 / unit.size)
    page.paragraph(" ".join(volume_sentences(amount / unit.size, error, unit.symbol, statement.confidence, what)))
    summary = statement.summary()
    count = len(statement.seams) + 1
    main = ("seam", "area", "thickness", what.lower(), "reserve", *(["recoverable"] if statement.recovery < 1 else []))
    by_seam = Table(summary.columns, summary.rows[-count:])
    page.table(_only(by_seam, main).without(f"{what.lower()}_std"))
    means = _only(by_seam, ("seam", *(column.key for column in summary.columns[-len(statement.qualities) - 1 :])))
    densities = {readable(row[1]) for row in means.rows if row[1:] and row[1]}
    if statement.qualities or len(densities) > 1:
        page.paragraph(
            "The mean density, and each quality by mass." if statement.has_density else "Each quality, by volume."
        )
        page.table(means)
    elif densities:
        page.paragraph(f"The density is {densities.pop()} t/m³.")
    reasons = ("seam", "eroded_", "thin_", "deep_", "strip_", "ash_m2", "ash_acres", "nodata_", "excluded_")
    if len((left_out := _only(Table(summary.columns, by_seam.rows[:-1]), reasons)).columns) > 1:
        page.paragraph("The ground that is left out, under the first reason that applies.")
        page.table(left_out)
    page.bullets(_basis(statement))
    if len(statement.entries) > 2:
        page.heading("By polygon")
        rows = summary.rows[:-count]
        if len(rows) > _MOST_ROWS:
            page.paragraph(f"The sums of up to {_MOST_ROWS} polygons. The resource table has every polygon and seam.")
            rows = [row for row in rows if row[1] == TOTAL][:_MOST_ROWS]
        page.table(_only(Table(summary.columns, rows), ("name", *main)).without(f"{what.lower()}_std"))
    page.heading("All seams by overburden, reliability and thickness")
    page.table(statement.matrix())
    page.paragraph(reliability_sentence(rules.distances, "hole that measures the seam"))


def add_map_sheet(page: Page, panels: Sequence[Panel], setting: MapOverlay, caption: str) -> None:
    """Many maps of one area in one figure."""
    west, south, east, north = panels[0].preview.bounds
    aspect = (north - south) / (east - west)
    across = 1 if aspect < 0.2 else 2 if aspect < 1 else 3
    down = -(-len(panels) // across)

    def draw(figure: Any) -> None:
        for place, panel in enumerate(panels, 1):
            axis = figure.add_subplot(down, across, place)
            draw_panel(figure, axis, panel, setting)
            axis.set_xlabel(axis.get_xlabel() * (place > len(panels) - across))
            axis.set_ylabel(axis.get_ylabel() * ((place - 1) % across == 0))

    page.figure(draw, caption, down * min((10 / across - 1.6) * aspect + 0.6, 6))


def _only(table: Table, starts: tuple[str, ...]) -> Table:
    kept = [i for i, column in enumerate(table.columns) if column.key.startswith(starts)]
    return Table(
        [table.columns[i] for i in kept], [[row[i] for i in kept] for row in table.rows]
    ).without_empty_columns()


def _basis(statement: SeamStatement) -> list[str]:
    limits = statement.limits
    total = statement.total
    count = len(statement.seams)
    basis = [] if statement.has_density else ["No density was given, so there is no tonnage."]
    basis += [f"The recovery factor is {100 * statement.recovery:g} %."] if statement.recovery < 1 else []
    if limits.rules.minimum is not None:
        basis.append(
            f"Ground thinner than {limits.rules.minimum:g} m on the map is left out. A map is smoother than the seam, "
            "so a cutoff on it is biased, and no error bar here covers that."
        )
    basis += limits.cover.sentences(statement.has_density)
    basis += [] if limits.max_ash is None else [f"Coal with over {limits.max_ash:g} % ash on the map is left out."]
    if limits.rank:
        least, deepest = limits.rank.reserve_base
        basis.append(
            f"The reserve base limits are Circular 891's for this rank: at least {least:.3g} m thick and at most "
            f"{deepest:.4g} m deep. That column has every class of reliability."
        )
    if total.errors:
        basis.append(
            "The intervals cover interpolation between the holes: of thickness, and of the levels that place the "
            "outcrop and the limits. They do not cover errors in the logs, the ground surface, the boundary or the "
            "density, or faults and washouts that no hole met."
        )
    if total.errors and count > 1:
        basis.append(correlation_sentence(statement))
    return basis


def correlation_sentence(statement: SeamStatement) -> str:
    count = len(statement.seams)
    unit = statement.units["volume"]
    bars = (
        statement.line(statement.total, None, each).volume_error
        for each in (None, np.eye(count), np.ones((count, count)))
    )
    used, apart, alike = (f"{readable(bar.std / unit.size, 3)} {unit.symbol}" for bar in bars if bar)
    mean = statement.correlations[np.triu_indices(count, 1)].mean()
    return (
        "The total assumes that the seams' errors of thickness are correlated as their cross-validation errors are in "
        f"the holes that they share: {mean:.2f} on average, and never below zero. Its standard error is then {used}. "
        f"It would be {apart} for independent seams, and {alike} for fully correlated ones."
    )
