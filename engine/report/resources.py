"""The parts of a report that state a resource: from a map, and from realisations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..resources.statement import Statement
from ..simulation.ensemble import Ensemble, low_median_high
from ..table import Column, Table
from ..units import readable, readable_area
from .page import Page, literal
from .summaries import BLUE, amount_tile, volume_sentences

_MOST_ROWS = 200


def statement_tiles(statement: Statement) -> list[tuple[str, str, str]]:
    total = statement.total
    units = statement.units
    area = total.tally.area
    volume = total.tally.volume
    error = total.error

    def tile(label: str, kind: str, factor: float) -> tuple[str, str, str]:
        scale = factor / units[kind].size
        return amount_tile(
            label, volume * scale, error and error.scaled(scale), units[kind].symbol, statement.confidence
        )

    tiles = [tile("Volume in place", "volume", 1.0)]
    if statement.density is not None:
        tiles.append(tile("Tonnage in place", "mass", statement.density))
        tiles += [tile("Recoverable", "mass", statement.density * statement.recovery)] if statement.recovery < 1 else []
    metric = units["area"].size == 1
    tiles.append(("Area", readable_area(area) if metric else f"{readable(area / units['area'].size)} acres", ""))
    mean = volume / area / units["thickness"].size if area else float("nan")
    return [*tiles, ("Mean thickness", f"{readable(mean, 3)} {units['thickness'].symbol}", "")]


def add_statement(page: Page, statement: Statement, remarks: Sequence[str] = ()) -> None:
    rules = statement.rules
    total = statement.total
    units = statement.units
    page.heading("Resource")
    kind, what = ("volume", "Volume") if statement.density is None else ("mass", "Tonnage")
    scale = (statement.density or 1) / units[kind].size
    amount = total.tally.volume * scale
    error = total.error and total.error.scaled(scale)
    sentences = volume_sentences(amount, error, units[kind].symbol, statement.confidence, what)
    page.paragraph(" ".join([*sentences, *remarks]))
    # The page has room for one pair of limits. The resource table has both, and the standard errors.
    summary = statement.summary().without("volume_std").without("tonnage_std")
    limits = ("volume_lower", "volume_upper") if statement.density is None else ("tonnage_lower", "tonnage_upper")
    for other in {"volume_lower", "volume_upper", "tonnage_lower", "tonnage_upper"} - set(limits if error else ()):
        summary = summary.without(other)
    summary = summary.without_empty_columns(kept=limits)
    summary = summary if statement.recovery < 1 else summary.without("recoverable")
    if len(summary.rows) > _MOST_ROWS:
        page.paragraph(f"The first {_MOST_ROWS - 1} polygons and the total. The resource table has them all.")
        summary = Table(summary.columns, [*summary.rows[: _MOST_ROWS - 1], summary.rows[-1]])
    page.table(summary)

    basis = [
        "No density was given, so there is no tonnage."
        if statement.density is None
        else f"The density is {statement.density:g} t/m³."
    ]
    basis += [f"The recovery factor is {100 * statement.recovery:g} %."] if statement.recovery < 1 else []
    if rules.minimum is not None:
        minimum = f"{readable(rules.minimum * rules.metres / units['thickness'].size)} {units['thickness'].symbol}"
        basis.append(
            f"Ground thinner than {minimum} on the map is left out. A map is smoother than the seam, so a cutoff on it "
            "is biased, and no error bar here covers that: Simulate thickness gives the unbiased amount."
        )
    basis += rules.cover.sentences(statement.density is not None) if rules.cover else []
    if total.volume_std is not None:
        basis.append(
            "The error bar covers interpolation between the holes. It does not cover errors in the logs, the boundary "
            "or the density, or faults and washouts that no hole met."
        )
    page.bullets(basis)
    kinds = {"reliability": rules.holes is not None, "thickness": rules.breaks, "overburden": rules.cover}
    if used := [kind for kind, is_used in kinds.items() if is_used]:
        page.heading("By " + " and ".join(filter(None, [", ".join(used[:-1]), used[-1]])))
        page.table(statement.matrix())
    if rules.holes is not None:
        page.paragraph(reliability_sentence(rules.distances, "hole"))


def reliability_sentence(distances: Sequence[float], hole: str) -> str:
    measured, indicated, inferred = (f"{distance:,.0f} m" for distance in distances)
    return (
        f"Reliability goes by the distance to the nearest {hole}, as in USGS Circular 891: measured to {measured}, "
        f"indicated to {indicated}, inferred to {inferred}, and hypothetical beyond."
    )


def curve_table(ensemble: Ensemble, to_m3: float, to_m2: float, density: float | None) -> Table:
    volumes = low_median_high(ensemble.volumes) * to_m3
    areas = low_median_high(ensemble.areas)[1] * to_m2
    chances = (
        ("low", "90 % chance of at least"),
        ("median", "50 % chance of at least"),
        ("high", "10 % chance of at least"),
    )
    columns = [Column("cutoff", "Cutoff"), Column("area_median_m2", "Median area (m²)")]
    columns += [Column(f"volume_{key}_m3", f"{title} (m³)") for key, title in chances]
    columns += [Column(f"tonnage_{key}_t", f"{title} (t)") for key, title in chances]
    rows = np.vstack([ensemble.cutoffs, areas, volumes, volumes * (density or np.nan)]).T.tolist()
    return Table(columns, [[None if np.isnan(cell) else cell for cell in row] for row in rows])


def add_ensemble(page: Page, ensemble: Ensemble, to_m3: float, to_m2: float, density: float | None, label: str) -> None:
    scale = to_m3 * (density or 1)
    axis_label = "Volume (m³)" if density is None else "Tonnage (t)"

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        low, median, high = low_median_high(ensemble.volumes) * scale
        left.fill_between(ensemble.cutoffs, low, high, color=BLUE, alpha=0.3, linewidth=0)
        left.plot(ensemble.cutoffs, median, color=BLUE)
        left.axvline(ensemble.minimum, color="#c2410c", linewidth=0.8)
        left.set(xlabel=f"Cutoff: {literal(label)}", ylabel=axis_label)
        right.hist(ensemble.volumes_above_minimum * scale, 20, color=BLUE)
        right.set(xlabel=f"{axis_label} above the minimum", ylabel="Realisations")

    page.heading("Against the cutoff")
    page.figure(
        draw,
        "Left: the median, in a band that holds 80 % of the realisations. Right: all of them at the minimum thickness.",
    )
    table = curve_table(ensemble, to_m3, to_m2, density)
    page.table(table.without("tonnage" if density is None else "volume"))
