"""The body of a resource report, of one seam or of a stack: how sure the amount is, and how it divides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..notices import Notice
from ..resources.basis import Commodity
from ..resources.categories import ALL, CLASSIFIED, Category, categories_of, category_amounts, rule_sentences
from ..resources.classes import NO_CLASS
from ..resources.peat import depth_table
from ..resources.statement import TOTAL, Statement
from ..resources.steps import DRY, MASS, VOLUME, WET
from ..resources.tables import overburden_classes, thickness_classes
from ..stats.simulated_error_bar import SimulatedErrorBar
from ..table import Column, Table
from ..units import readable
from .headline import Quoted, Stated, recoverable_title
from .part import Part
from .quantities import Estimate
from .resource_summary import (
    Subject,
    category_table,
    first_page_rows,
    has_depths_on_first_page,
    polygon_subjects,
    quality_column,
    seam_subjects,
)
from .summaries import chances_sentence

_MAX_POLYGONS = 60
_MIN_REALIZATIONS_FOR_CHANCES = 200
"""With fewer, the ends of two ranges are each so rough that they may seem to disagree."""


def add_certainty(part: Part, statement: Statement, remarks: Sequence[str] = ()) -> None:
    """Adds the range of each seam, what the ranges cover, the ``remarks``, and the rule of the categories."""
    total = Stated.of(statement)
    part.heading("How sure the amount is")
    part.paragraph(_chances(part, statement, total), *remarks)
    subjects = seam_subjects(statement)
    label = "Seam" if statement.by_seam else ""
    part.table(_ranges_table(statement, label, subjects), "Ranges", has_total=len(subjects) > 1)
    scope = ""
    if Quoted.of(statement, part.units).share < 1:
        scope = f"Unlike the first page, this table includes the {categories_of(statement)[-2].title.lower()} ground."
    part.note(scope, *_coverage_sentences(statement))
    if statement.basis.classification.by_reliability:
        part.paragraph(*rule_sentences(statement), lead="The categories.")


def add_breakdown(part: Part, statement: Statement) -> None:
    """Adds the amount by polygon, thickness and depth, the part that can be worked, and the qualities."""
    classification = statement.basis.classification
    tables = {}
    seams = seam_subjects(statement)
    if len(statement.seams) > first_page_rows(statement.seams):
        tables["By seam"] = category_table(statement, "Seam", seams).without("quality_")
    if len(statement.polygons) > 1:
        tables["By polygon"] = _ranges_table(statement, "Polygon", polygon_subjects(statement))
    masses = statement.total.account.masses
    if classification.thickness_breaks and not has_depths_on_first_page(statement):
        names = thickness_classes(statement.basis)
        tables["By thickness"] = _by_class(statement, "Thickness", names, masses.sum(axis=(0, 3)))
    if classification.overburden_breaks:
        names = overburden_classes(statement.basis)
        tables["By overburden"] = _by_class(statement, "Overburden", names, masses.sum(axis=(0, 2)))
    tables = {title: table for title, table in tables.items() if len(table.rows) > 2}
    working = _working_table(statement, seams)
    has_depth_table = statement.basis.commodity is Commodity.PEAT and not has_depths_on_first_page(statement)
    if not (tables or has_depth_table or len(working.columns) > 1 or statement.qualities):
        return

    part.heading("How the amount divides")
    for title, table in tables.items():
        part.subheading(title)
        part.table(table, has_total=True, max_rows=_MAX_POLYGONS if title == "By polygon" else len(table.rows))
    if has_depth_table:
        part.subheading("Area by depth")
        part.table(depth_table(statement))
    if len(working.columns) > 1:
        part.subheading("What can be worked")
        part.table(working, has_total=len(seams) > 1)
        part.note(_reserve_base_sentence(part, statement))
    if statement.qualities:
        part.subheading("Quality")
        is_part = Quoted.of(statement, part.units).share < 1
        part.table(_qualities_table(statement, seams, CLASSIFIED if is_part else ALL), has_total=len(seams) > 1)
        scope = "the classified ground" if is_part else "all that counts"
        part.note(f"Means by {'mass' if statement.has_density else 'volume'} of {scope}.")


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


def _chances(part: Part, statement: Statement, total: Stated) -> str:
    if total.error is None:
        return ""
    if statement.is_simulated and len(total.error.centres) < _MIN_REALIZATIONS_FOR_CHANCES:
        return (
            f"The table gives each amount's {100 * statement.confidence:g} % range. Its ends rest on only "
            f"{len(total.error.centres)} simulations of the deposit, and so are rough."
        )
    return chances_sentence(part.units, total.error, total.symbol)


def _ranges_table(statement: Statement, label: str, subjects: Sequence[Subject]) -> Table:
    percent = f"{100 * statement.confidence:g} %"
    total = Stated.of(statement)
    columns = [
        Column("name", label, str),
        Column("area", "Area (m²)"),
        Column("thickness", "Mean thickness (m)"),
        Column("volume", "Volume (m³)"),
        Column("tonnage", "Tonnage on the map (t)" if statement.is_simulated else "Tonnage (t)"),
        Column("expected", f"Expected {total.name.lower()} ({total.symbol})"),
        Column("lower", f"Lower {percent} limit ({total.symbol})"),
        Column("upper", f"Upper {percent} limit ({total.symbol})"),
    ]
    rows = []
    for name, entry, seam in subjects:
        amounts = statement.amounts(entry, seam)
        stated = Stated.of(statement, entry, seam)
        margin = stated.amount.margin
        tonnage = stated.amount if statement.has_density else None
        row: list[Any] = [name, amounts.area, amounts.mean_thickness, stated.rounded_alike(amounts.volume), tonnage]
        row.append(Estimate(stated.error.expected, margin) if isinstance(stated.error, SimulatedErrorBar) else None)
        if stated.error is None:
            row += [None, None]
        else:
            row += [Estimate(limit, margin) for limit in stated.error.interval(statement.confidence)]
        rows.append(row)
    kept = ("area", "volume", "lower", "upper") if total.error else ("area", "volume")
    return Table(columns, rows).without_empty_columns(kept)


def _coverage_sentences(statement: Statement) -> list[str]:
    """What the ranges cover, and what they leave out."""
    data = "the logs, the ground surface, the boundary" if statement.by_seam else "the logs, the boundary"
    left_out = f"They do not cover errors in {data} or the density, or faults and washouts that no hole met."
    sentences = []
    if statement.is_simulated:
        method = "The expected amounts and the ranges come from applying the limits to simulations of the deposit."
        sentences += [method, left_out]
    elif statement.total.account.errors:
        levels = ": of thickness, and of the levels that place the outcrop" if statement.by_seam else ""
        sentences += [f"The ranges cover interpolation between the holes{levels}.", left_out]
    if statement.basis.limits.min_thickness and not statement.is_simulated:
        sentences.append("A map shows averages, so a cutoff on it is biased, and no range here covers that.")
    if statement.range_note and not statement.is_simulated:
        sentences.append(Notice.of(statement.range_note).statement)
    return sentences


def _by_class(statement: Statement, label: str, names: dict[int, str], amounts: Array) -> Table:
    """A row for each class that holds anything. ``amounts`` is (reliabilities, classes)."""
    total = Stated.of(statement)
    categories = [category for category in categories_of(statement) if category.key != "measured_indicated"]
    by_name = {name: amounts[:, index] for index, name in names.items() if amounts[:, index].any()}
    by_name[TOTAL] = amounts.sum(axis=1)
    rows = []
    for name, of_class in by_name.items():
        cells = [Estimate(of_class[category.classes].sum(), total.amount.margin) for category in categories]
        rows.append([name, *cells])
    columns = [Column(category.key, f"{category.title} ({total.symbol})") for category in categories]
    if amounts[NO_CLASS:].any():  # the first page's total is without it
        columns[-1] = Column("total", f"All that counts ({total.symbol})")
    return Table([Column("class", label, str), *columns], rows).without_empty_columns()


def _working_table(statement: Statement, subjects: Sequence[Subject]) -> Table:
    """Those of the dry, wet, recoverable and reserve-base amounts that the statement has."""
    basis = statement.basis
    account = statement.total.account
    by_seam = {}
    for title, step in (("Above the water table", DRY), ("Below the water table", WET)):
        if step in account.steps:
            by_seam[title] = account.steps[step][MASS if statement.has_density else VOLUME]
    is_mined = statement.has_density and (basis.recovery < 1 or basis.tonnes.has_mining)
    if by_seam or is_mined:
        by_seam[TOTAL] = account.masses.sum(axis=(1, 2, 3))
    if is_mined:
        seams = range(len(account.masses))
        recoverable = [statement.amounts(seam=seam).recoverable_tonnage for seam in seams]
        by_seam[recoverable_title(statement)] = np.array(recoverable)
    if basis.rank and statement.by_seam:
        by_seam["Within reserve base limits"] = account.reserve_base_masses
    symbol = "t" if statement.has_density else "m³"
    rows = []
    for name, _, seam in subjects:
        margin = Stated.of(statement, seam=seam).amount.margin if by_seam else None
        chosen = slice(None) if seam is None else seam
        rows.append([name, *(Estimate(amounts[chosen].sum(), margin) for amounts in by_seam.values())])
    label = Column("name", "Seam" if statement.by_seam else "", str)
    return Table([label, *(Column(title, f"{title} ({symbol})") for title in by_seam)], rows)


def _reserve_base_sentence(part: Part, statement: Statement) -> str:
    rank = statement.basis.rank
    if rank is None or not statement.by_seam:
        return ""
    thickness = part.units.text(rank.reserve_base_min_thickness, "m")
    depth = part.units.text(rank.reserve_base_max_depth, "m")
    return (
        f"The reserve base limits are those that USGS Circular 891 gives this rank: at least {thickness} thick and at "
        f"most {depth} deep. That column has every category."
    )


def _qualities_table(statement: Statement, subjects: Sequence[Subject], category: Category) -> Table:
    columns = [Column("seam", "Seam", str), Column("density", "Density (t/m³)")]
    columns += [quality_column(statement, name) for name in statement.qualities]
    rows = []
    for name, _, seam in subjects:
        means = category_amounts(statement, category, seam)
        qualities = [None if mean is None else Estimate(mean) for mean in means.qualities.values()]
        rows.append([name, means.density, *qualities])
    return Table(columns, rows).without_empty_columns(kept=("quality",))
