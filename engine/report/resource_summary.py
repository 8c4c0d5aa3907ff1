"""The first page of a resource report: the headline figures, and the table by seam and category."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..notices import counted
from ..resources.basis import Commodity
from ..resources.categories import ALL, CLASSIFIED, Category, categories_of, category_amounts
from ..resources.peat import carbon, depth_table
from ..resources.statement import TOTAL, Entry, Statement
from ..resources.tables import quality_title
from ..stats.error_bar import ErrorBar
from ..stats.simulated_error_bar import SimulatedErrorBar
from ..table import Column, Table
from .deductions import left_out_sentence
from .part import Headline, Part
from .quantities import Estimate, ReportUnits
from .summaries import estimate_of, interval_text
from .table_layout import WRAPPED_TEXT_WIDTH, columns_that_fit

_MAX_ROWS = 10
_MAX_ROWS_OF_LONG_NAMES = 6
_MAX_DEPTH_ROWS = 8
_MAX_POLYGONS_OF_PEAT = 3
_HEADER_LINES = 2
_MAX_NAME_LENGTH = 36
"""On the first page, where a name must not take more than two lines."""
_WIDE_RANGE = 0.5
"""A range is given as a percentage only if it is narrower than this, since a wide one is lopsided."""


class Stated(NamedTuple):
    """The amount that a report leads with: the tonnage, or with no density the volume."""

    name: str
    symbol: str
    amount: Estimate
    error: ErrorBar | None

    @classmethod
    def of(cls, statement: Statement, entry: Entry | None = None, seam: int | None = None) -> Stated:
        amounts = statement.amounts(entry, seam)
        if amounts.tonnage is None:
            error = amounts.volume_error
            return cls("Volume", "m³", estimate_of(amounts.volume, error, statement.confidence), error)
        error = amounts.tonnage_error
        return cls("Tonnage", "t", estimate_of(amounts.tonnage, error, statement.confidence), error)

    def rounded_alike(self, other: float) -> Estimate:
        """A part of the amount, or an amount in proportion to it, with the same relative margin."""
        if not self.amount or self.amount.margin is None:
            return Estimate(other)
        return Estimate(other, abs(self.amount.margin * other / self.amount))


class Subject(NamedTuple):
    """What a row of a table is about: one seam or all, in one polygon or all."""

    name: str
    entry: Entry | None = None
    seam: int | None = None


def seam_subjects(statement: Statement) -> list[Subject]:
    """Each seam and then the total, or the one seam alone."""
    seams = [Subject(name, seam=seam) for seam, name in enumerate(statement.seams)]
    return seams if len(seams) == 1 else [*seams, Subject(TOTAL)]


def polygon_subjects(statement: Statement) -> list[Subject]:
    return [*(Subject(entry.name, entry) for entry in statement.polygons), Subject(TOTAL)]


def add_summary(part: Part, statement: Statement) -> int:
    """Adds the headline figures, the first table and what must be read with them. Returns the lines of its tables."""
    total = Stated.of(statement)
    part.headlines(_headlines(part.units, statement, total))
    label = "Seam" if statement.by_seam else ""
    subjects = seam_subjects(statement)
    max_polygons = first_page_rows([entry.name for entry in statement.polygons])
    if has_depths_on_first_page(statement):
        max_polygons = _MAX_POLYGONS_OF_PEAT
    if len(subjects) == 1 and 1 < len(statement.polygons) <= max_polygons:
        label = "Polygon"
        subjects = polygon_subjects(statement)
    by_depth = _depth_table(statement, total)
    line_count = 0
    notes = _table_notes(part.units, statement, total)
    if by_depth is None or len(subjects) > 1 or statement.basis.classification.by_reliability:
        table = category_table(statement, label, subjects)
        shown = columns_that_fit(_condensed(table, statement, part), part.units)
        part.table(shown, "Summary", has_total=len(subjects) > 1)
        line_count += len(shown.rows) + _HEADER_LINES
        if statement.qualities and len(shown.columns) < len(table.columns):
            notes.append("Section 3 has all the qualities.")
    if by_depth is not None:
        part.table(by_depth, "Area by depth")
        line_count += len(by_depth.rows) + _HEADER_LINES
    part.note(*notes)
    part.paragraph(*_range_sentences(part.units, statement, total), lead="How sure.")
    part.paragraph(left_out_sentence(part, statement), lead="Left out.")
    return line_count


def first_page_rows(names: Sequence[str]) -> int:
    """How many rows with such names the first page has room for. A long name takes two lines."""
    return _MAX_ROWS_OF_LONG_NAMES if max(map(len, names), default=0) > WRAPPED_TEXT_WIDTH else _MAX_ROWS


def has_depths_on_first_page(statement: Statement) -> bool:
    """Whether it is of one layer of peat, with classes of depth that are few enough."""
    class_count = len(statement.basis.classification.thickness_breaks) + 1
    is_peat = statement.basis.commodity is Commodity.PEAT
    return is_peat and len(statement.seams) <= 1 and class_count <= _MAX_DEPTH_ROWS


def category_table(statement: Statement, label: str, subjects: Sequence[Subject]) -> Table:
    """The amount of each subject by category, then the means of what is classified."""
    categories = _stated_categories(statement)
    symbol = "t" if statement.has_density else "m³"
    columns = [Column("name", label, str)]
    columns += [Column(category.key, f"{category.title} ({symbol})") for category in categories]
    is_classified = statement.basis.classification.by_reliability
    columns += [Column("volume", "Volume (m³)"), Column("area", "Area (m²)")]
    columns += [Column("thickness", "Mean thickness (m)"), Column("density", "Density (t/m³)")]
    columns += [Column(f"quality_{name}", quality_title(statement, name)) for name in statement.qualities]
    rows = []
    for name, entry, seam in subjects:
        stated = Stated.of(statement, entry, seam)
        row: list[Any] = [name]
        for category in categories:
            amount = _amount_in(statement, category, entry, seam)
            row.append(Estimate(amount, stated.amount.margin))
        means = category_amounts(statement, categories[-1], seam, entry)
        if is_classified:
            row += [None, None]  # the categories take their room
        else:
            volume = stated.rounded_alike(means.volume) if statement.has_density else None
            row += [volume, statement.amounts(entry, seam).area]
        is_several_seams = seam is None and len(statement.seams) > 1
        row += [None if is_several_seams else means.thickness, means.density]
        row += [None if mean is None else Estimate(mean) for mean in means.qualities.values()]
        rows.append(row)
    return Table(columns, rows).without_empty_columns(kept=tuple(category.key for category in categories))


def _depth_table(statement: Statement, total: Stated) -> Table | None:
    """A peat survey's area and amounts by depth, rounded as the total is."""
    if not has_depths_on_first_page(statement):
        return None
    table = depth_table(statement)
    relative_margin = total.rounded_alike(1).margin or 0
    margins = [relative_margin * amount for amount in table.rows[0][2:]]
    rows = [[name, area, *map(Estimate, amounts, margins)] for name, area, *amounts in table.rows]
    return replace(table, rows=rows)


def _stated_categories(statement: Statement) -> list[Category]:
    """The categories of the resource, then its total. What has no category stands apart."""
    if not statement.basis.classification.by_reliability:
        return [ALL._replace(title="Tonnage" if statement.has_density else "Volume")]
    return [*categories_of(statement)[:-2], CLASSIFIED._replace(title=TOTAL)]


def _amount_in(statement: Statement, category: Category, entry: Entry | None = None, seam: int | None = None) -> float:
    amounts = category_amounts(statement, category, seam, entry)
    return amounts.volume if amounts.tonnage is None else amounts.tonnage


def _unclassified(statement: Statement) -> tuple[str, float]:
    """The name of what has no category, and its amount."""
    if not statement.basis.classification.by_reliability:
        return "", 0.0
    rest = categories_of(statement)[-2]
    return rest.title.lower(), _amount_in(statement, rest)


def _condensed(table: Table, statement: Statement, part: Part) -> Table:
    """The table within the first page's rows: the largest seams in their order, and the others as one."""
    *rows, total = [[_shortened(row[0]), *row[1:]] for row in table.rows]
    max_rows = first_page_rows([row[0] for row in rows])
    if len(rows) <= max_rows:
        return replace(table, rows=[*rows, total])
    category_count = len(_stated_categories(statement))
    by_size = np.argsort([-row[category_count] for row in rows], kind="stable")
    others = [rows[index] for index in by_size[max_rows - 1 :]]
    merged: list[Any] = [None] * len(total)
    merged[0] = part.wording.reworded(counted(len(others), "other seam"))
    for column in range(1, category_count + 1):
        merged[column] = Estimate(sum(row[column] for row in others), total[column].margin)
    largest = [rows[index] for index in sorted(by_size[: max_rows - 1])]
    return replace(table, rows=[*largest, merged, total])


def _shortened(name: str) -> str:
    return name if len(name) <= _MAX_NAME_LENGTH else f"{name[: _MAX_NAME_LENGTH - 1]}…"


def _headlines(units: ReportUnits, statement: Statement, total: Stated) -> list[Headline]:
    """The first is of the classified amount, and the others are of all that counts."""
    amounts = statement.amounts()
    rest_name, rest = _unclassified(statement)
    scope = "within the limits" if statement.basis.limits.is_set else "in place"
    resource = units.text(Estimate(total.amount - rest, total.amount.margin), total.symbol)
    remarks = ["on the map"] if statement.is_simulated else []
    if rest:
        remarks.append("classified")
    headlines = [Headline(f"{total.name} {scope}", resource, ", ".join(remarks))]

    whole = f"with {rest_name}" if rest else ""
    if total.error is not None:
        interval = interval_text(units, total.error, statement.confidence, total.symbol)
        remark = ", ".join(filter(None, [_range_remark(units, total), whole]))
        headlines.append(Headline(f"{100 * statement.confidence:g} % range", interval, remark))
    carbon_mass = carbon(statement)
    is_mined = statement.basis.recovery < 1 or statement.basis.tonnes.has_mining
    if carbon_mass is not None:
        remark = whole
        if total.error is not None and not rest:
            carbon_error = total.error.scaled(statement.basis.carbon_fraction or 0)
            remark = interval_text(units, carbon_error, statement.confidence, "t")
        headlines.append(Headline("Carbon", units.text(total.rounded_alike(carbon_mass), "t"), remark))
    elif is_mined and amounts.recoverable_tonnage is not None:
        recoverable = total.rounded_alike(amounts.recoverable_tonnage)
        headlines.append(Headline("Recoverable", units.text(recoverable, "t"), whole))
    elif statement.has_density and not (units.is_us and total.error):  # US units are long, and leave no room
        headlines.append(Headline("Volume", units.text(total.rounded_alike(amounts.volume), "m³"), whole))
    if len(headlines) < 3 or not units.is_us:
        headlines.append(Headline("Area", units.text(amounts.area, "m²"), whole))
    return headlines


def _range_remark(units: ReportUnits, total: Stated) -> str:
    """The expected amount, or else the range as a percentage."""
    margin = total.amount.margin or 0
    if isinstance(total.error, SimulatedErrorBar):
        return f"{units.text(Estimate(total.error.expected, margin), total.symbol)} expected"
    return f"about ± {100 * margin / total.amount:.2g} %" if 0 < margin < _WIDE_RANGE * total.amount else ""


def _table_notes(units: ReportUnits, statement: Statement, total: Stated) -> list[str]:
    notes = []
    rest_name, rest = _unclassified(statement)
    if rest:
        amount = units.text(Estimate(rest, total.amount.margin), total.symbol, beside=total.amount)
        notes.append(f"A further {amount} is {rest_name}, and is not in the table.")
    if not statement.basis.classification.by_reliability:
        notes.append("The amount is not divided into categories.")
    if not statement.has_density:
        notes.append("No density was given, so there is no tonnage.")
    return [*notes, "Figures are rounded to their uncertainty, and totals are summed before rounding."]


def _range_sentences(units: ReportUnits, statement: Statement, total: Stated) -> list[str]:
    if total.error is None:
        return ["No range was worked out, so this report does not say how sure the amount is."]
    rest_name, rest = _unclassified(statement)
    scope = f" is of all {units.text(total.amount, total.symbol)}, with the {rest_name} part. It" if rest else ""
    sentences = [f"The range{scope} allows for the ground between the holes, and not for errors in the data."]
    if isinstance(total.error, SimulatedErrorBar):
        expected = units.text(Estimate(total.error.expected, total.amount.margin), total.symbol)
        if expected != units.text(total.amount, total.symbol):
            sentences.append(
                f"A map is smoother than the ground, so {expected} is a better figure than the map's for what passes "
                "the limits."
            )
    elif statement.range_note:
        sentences.append("It takes the ground that passes the limits as given, and so is too narrow.")
    return sentences
