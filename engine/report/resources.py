"""The part of a report that states a resource, of one seam or of a stack."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..resources.seam_cells import strip_ratio_unit
from ..resources.statement import TOTAL, Statement
from ..resources.tables import INTERVAL_KEYS, class_matrix, summary_table
from ..stats.error_bar import ErrorBar
from ..table import Table
from ..units import Unit, readable, readable_area
from .page import Page
from .summaries import amount_tile, volume_sentences

_MAX_RASTER_ROWS = 200
_MAX_STACK_ROWS = 300
_DEDUCTION_KEYS = ("eroded_", "thin_", "deep_", "strip_", "ash_m2", "ash_acres", "nodata_", "excluded_")


def statement_tiles(statement: Statement) -> list[tuple[str, str, str]]:
    """Returns the headline figures, each as a label, a value and a remark."""
    total = statement.amounts()
    units = statement.basis.units
    recovery = statement.basis.recovery

    def tile(label: str, amount: float, error: ErrorBar | None, unit: Unit, share: float = 1.0) -> tuple[str, str, str]:
        amount, error = _scaled(amount, error, share / unit.size)
        return amount_tile(label, amount, error, unit.symbol, statement.confidence)

    scope = "within the limits" if statement.basis.limits.is_set else "in place"
    tiles = [tile(f"Volume {scope}", total.volume, total.volume_error, units["volume"])]
    if total.tonnage is not None:
        tiles.append(tile(f"Tonnage {scope}", total.tonnage, total.tonnage_error, units["mass"]))
        if statement.basis.tonnes.has_mining:
            tiles.append(tile("Recoverable", total.recoverable_tonnage or 0.0, None, units["mass"]))
        elif recovery < 1:
            tiles.append(tile("Recoverable", total.tonnage, total.tonnage_error, units["mass"], recovery))
    if statement.basis.us_units:
        tiles.append(("Area", f"{readable(total.area / units['area'].size)} acres", ""))
    else:
        tiles.append(("Area", readable_area(total.area), ""))
    if statement.by_seam:
        ratio = statement.total.account.waste / (total.tonnage or total.volume or np.nan)
        ratio_text = f"{readable(ratio, 3)} {strip_ratio_unit(statement.has_density)}"
        tiles.append(("Strip ratio", ratio_text, "of all that is counted"))
    else:
        unit = units["thickness"]
        mean = np.nan if total.mean_thickness is None else total.mean_thickness / unit.size
        tiles.append(("Mean thickness", f"{readable(mean, 3)} {unit.symbol}", ""))
    return tiles


def add_statement(page: Page, statement: Statement, remarks: Sequence[str] = ()) -> None:
    """Adds the total in words with ``remarks`` after it, the summary, the basis, and the table of classes."""
    page.heading("Resource")
    page.paragraph(" ".join([*_total_sentences(statement), *remarks]))
    summary = summary_table(statement)
    if statement.by_seam:
        _add_seams(page, statement, summary)
    else:
        _add_polygons(page, statement, summary)
    page.bullets(_basis_sentences(statement))
    if statement.by_seam and len(statement.polygons) > 1:
        _add_polygons_by_seam(page, statement, summary)
    _add_classes(page, statement)


def correlation_sentence(statement: Statement) -> str:
    """Says how far the total's standard error rests on the correlations between the seams. It needs error bars."""
    count = len(statement.seams)
    unit = statement.basis.units["volume"]

    def std_text(correlations: Array) -> str:
        error = replace(statement, correlations=correlations).amounts().volume_error
        std = error.std if error else np.nan
        return f"{readable(std / unit.size, 3)} {unit.symbol}"

    mean = statement.correlations[np.triu_indices(count, 1)].mean()
    as_assumed = std_text(statement.correlations)
    if_independent = std_text(np.eye(count))
    if_fully_correlated = std_text(np.ones((count, count)))
    return (
        "The total assumes that the seams' errors of thickness are correlated as their cross-validation errors are in "
        f"the holes that they share: {mean:.2f} on average, and never below zero. Its standard error is then "
        f"{as_assumed}. It would be {if_independent} for independent seams, and {if_fully_correlated} for fully "
        "correlated ones."
    )


def _total_sentences(statement: Statement) -> list[str]:
    """Of the tonnage, or with no density the volume."""
    total = statement.amounts()
    if total.tonnage is None:
        unit = statement.basis.units["volume"]
        amount, error = _scaled(total.volume, total.volume_error, 1 / unit.size)
    else:
        unit = statement.basis.units["mass"]
        amount, error = _scaled(total.tonnage, total.tonnage_error, 1 / unit.size)
    return volume_sentences(amount, error, unit.symbol, statement.confidence, _main_amount(statement).capitalize())


def _add_polygons(page: Page, statement: Statement, summary: Table) -> None:
    """Adds the summary of a single seam."""
    # The page has room for one interval. The resource table has both, and the standard errors.
    amount = _main_amount(statement)
    interval = (f"{amount}_lower", f"{amount}_upper") if statement.amounts().volume_error else ()
    dropped = ["volume_std", "tonnage_std", "interval_note", *(key for key in INTERVAL_KEYS if key not in interval)]
    dropped += ["dry_", "wet_"]
    if statement.has_density:
        dropped.append("volume_expected")
    if not _has_recoverable(statement):
        dropped.append("recoverable")
    for key in dropped:
        summary = summary.without(key)
    summary = summary.without_empty_columns(kept=interval)
    if len(summary.rows) > _MAX_RASTER_ROWS:
        page.paragraph(f"The first {_MAX_RASTER_ROWS - 1} polygons and the total. The resource table has them all.")
        summary = Table(summary.columns, [*summary.rows[: _MAX_RASTER_ROWS - 1], summary.rows[-1]])
    page.table(summary)


def _add_seams(page: Page, statement: Statement, summary: Table) -> None:
    """Adds the total of a stack by seam: its amounts, its density and qualities, and its deductions."""
    by_seam = Table(summary.columns, summary.rows[-len(statement.seams) - 1 :])
    page.table(_main_columns(statement, by_seam, ("seam",)))

    first_mean = [column.key for column in summary.columns].index("density_t_m3")
    shown = [1, *range(first_mean, first_mean + len(statement.qualities) + 1)]
    mean_rows = [[row[index] for index in shown] for row in by_seam.rows]
    means = Table([summary.columns[index] for index in shown], mean_rows).without_empty_columns()
    densities = {readable(row[1]) for row in means.rows if len(row) > 1 and row[1]}
    if statement.qualities or len(densities) > 1:
        page.paragraph(
            "The mean density, and each quality by mass." if statement.has_density else "Each quality, by volume."
        )
        page.table(means)
    elif densities:
        page.paragraph(f"The density is {densities.pop()} t/m³.")

    deductions = _select_columns(Table(summary.columns, by_seam.rows[:-1]), ("seam", *_DEDUCTION_KEYS))
    if len(deductions.columns) > 1:
        page.paragraph("The ground that is left out, under the first reason that applies.")
        page.table(deductions)


def _add_polygons_by_seam(page: Page, statement: Statement, summary: Table) -> None:
    page.heading("By polygon")
    rows = summary.rows[: -len(statement.seams) - 1]
    if len(rows) > _MAX_STACK_ROWS:
        page.paragraph(f"The sums of up to {_MAX_STACK_ROWS} polygons. The resource table has every polygon and seam.")
        rows = [row for row in rows if row[1] == TOTAL][:_MAX_STACK_ROWS]
    page.table(_main_columns(statement, Table(summary.columns, rows), ("name", "seam")))


def _add_classes(page: Page, statement: Statement) -> None:
    classification = statement.basis.classification
    is_used = {
        "reliability": classification.by_reliability,
        "thickness": bool(classification.thickness_breaks),
        "overburden": classification.by_overburden,
    }
    axes = [axis for axis in is_used if is_used[axis]]
    if not axes:
        return
    if statement.by_seam:
        page.heading("All seams by overburden, reliability and thickness")
    elif len(axes) == 1:
        page.heading(f"By {axes[0]}")
    else:
        page.heading(f"By {', '.join(axes[:-1])} and {axes[-1]}")
    page.table(class_matrix(statement))
    if classification.by_reliability:
        hole = "hole that measures the seam" if statement.by_seam else "hole"
        measured, indicated, inferred = classification.distances
        page.paragraph(
            f"Reliability goes by the distance to the nearest {hole}, as in USGS Circular 891: measured to "
            f"{measured:,.0f} m, indicated to {indicated:,.0f} m, inferred to {inferred:,.0f} m, and hypothetical "
            "beyond."
        )


def _basis_sentences(statement: Statement) -> list[str]:
    """What the figures rest on, and what they leave out."""
    basis = statement.basis
    sentences = []
    if not statement.has_density:
        sentences.append("No density was given, so there is no tonnage.")
    elif not statement.has_mapped_density:
        sentences.append(f"The density is {basis.density:g} t/m³.")
    if basis.recovery < 1:
        sentences.append(f"The recovery factor is {100 * basis.recovery:g} %.")
    sentences += _limit_sentences(statement)
    if basis.rank and statement.by_seam:
        sentences.append(
            "The reserve base limits are Circular 891's for this rank: at least "
            f"{basis.rank.reserve_base_min_thickness:.3g} m thick and at most {basis.rank.reserve_base_max_depth:.4g} "
            "m deep. That column has every class of reliability."
        )
    if statement.is_simulated:
        sentences.append(
            "The mapped figure is what passes the limits on the map, which is smoother than the ground. The expected "
            "amount and the interval are of what truly passes them. They do not cover errors in the logs, the ground "
            "surface, the boundary or the density, or faults and washouts that no hole met."
        )
    elif statement.total.account.errors:
        sentences += _error_sentences(statement)
    if statement.range_note:
        sentences.append(statement.range_note)
    return sentences


def _limit_sentences(statement: Statement) -> list[str]:
    limits = statement.basis.limits
    sentences = []
    if limits.min_thickness is not None:
        unit = statement.basis.units["thickness"]
        sentence = (
            f"Ground thinner than {readable(limits.min_thickness / unit.size)} {unit.symbol} on the map is left out."
        )
        if not statement.is_simulated:
            sentence += (
                " A map is smoother than the seam, so a cutoff on it is biased, and no error bar here covers that."
            )
        sentences.append(sentence)
    if limits.max_depth is not None:
        what = "Each ply" if statement.by_seam else "Coal"
        sentences.append(f"{what} under more than {limits.max_depth:g} m of overburden is left out.")
    if limits.max_strip_ratio is not None:
        ratio = f"{limits.max_strip_ratio:g} {strip_ratio_unit(statement.has_density)}"
        if statement.by_seam:
            sentences.append(
                f"The pit's floor is the deepest seam down to which the strip ratio is at most {ratio}. Every seam "
                "above it counts, unless another limit has made it waste."
            )
        else:
            sentences.append(f"A seam is left out where the strip ratio down to it is over {ratio}.")
    if limits.max_ash is not None:
        sentences.append(f"Coal with over {limits.max_ash:g} % ash on the map is left out.")
    return sentences


def _error_sentences(statement: Statement) -> list[str]:
    if not statement.by_seam:
        return [
            "The error bar covers interpolation between the holes. It does not cover errors in the logs, the boundary "
            "or the density, or faults and washouts that no hole met."
        ]
    sentences = [
        "The intervals cover interpolation between the holes: of thickness, and of the levels that place the outcrop "
        "and the limits. They do not cover errors in the logs, the ground surface, the boundary or the density, or "
        "faults and washouts that no hole met."
    ]
    if len(statement.seams) > 1:
        sentences.append(correlation_sentence(statement))
    return sentences


def _has_recoverable(statement: Statement) -> bool:
    return statement.basis.recovery < 1 or statement.basis.tonnes.has_mining


def _main_amount(statement: Statement) -> str:
    """The key of the amount that the page leads with."""
    return "tonnage" if statement.has_density else "volume"


def _main_columns(statement: Statement, summary: Table, labels: tuple[str, ...]) -> Table:
    """The columns of a stack's summary that the page has room for."""
    amount = _main_amount(statement)
    keys = (*labels, "area", "thickness", amount, "reserve")
    if _has_recoverable(statement):
        keys += ("recoverable",)
    table = _select_columns(summary, keys).without(f"{amount}_std")
    column_keys = [column.key for column in table.columns]
    expected = [index for index, key in enumerate(column_keys) if key.startswith(f"{amount}_expected")]
    limits = [index for index, key in enumerate(column_keys) if key.startswith((f"{amount}_lower", f"{amount}_upper"))]
    order = [index for index in range(len(column_keys)) if index not in expected]
    before = limits[0] if limits else len(order)  # the interval is of the expected amount, so follows it
    order[before:before] = expected
    return Table([table.columns[index] for index in order], [[row[index] for index in order] for row in table.rows])


def _select_columns(table: Table, prefixes: tuple[str, ...]) -> Table:
    """The columns whose keys begin with one of ``prefixes``, unless they are empty."""
    kept = [i for i, column in enumerate(table.columns) if column.key.startswith(prefixes)]
    columns = [table.columns[i] for i in kept]
    rows = [[row[i] for i in kept] for row in table.rows]
    return Table(columns, rows).without_empty_columns()


def _scaled(amount: float, error: ErrorBar | None, factor: float) -> tuple[float, ErrorBar | None]:
    return amount * factor, error.scaled(factor) if error else None
