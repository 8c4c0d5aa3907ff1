"""The first page of a resource report: the headline figures, and the table by seam and category."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..notices import counted
from ..resources.basis import Commodity
from ..resources.categories import ALL, CLASSIFIED, Category, categories_of, category_amounts
from ..resources.peat import depth_table
from ..resources.quality_words import name_and_unit
from ..resources.statement import TOTAL, Entry, Statement
from ..resources.tables import quality_title
from ..table import Column, Table
from .deductions import left_out_sentences
from .headline import Quoted, Stated
from .part import Part
from .quantities import Estimate
from .table_layout import WRAPPED_TEXT_WIDTH, columns_that_fit

_MAX_ROWS = 10
_MAX_ROWS_OF_LONG_NAMES = 6
_MAX_DEPTH_ROWS = 8
_MAX_POLYGONS_OF_PEAT = 3
_HEADER_LINES = 2
_MAX_NAME_LENGTH = 36
"""On the first page, where a name must not take more than two lines."""
_CHARACTERS_IN_A_LINE = 110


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


def add_summary(part: Part, statement: Statement, caveat: str = "", outline: str = "") -> int:
    """Adds the headline figures, the first table and what must be read with them. Returns about how many lines.

    ``caveat`` says more of how sure the amount is, and ``outline`` how the ground was bounded.
    """
    quoted = Quoted.of(statement, part.units)
    total = quoted.total
    part.headlines(quoted.headlines())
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
    notes = _table_notes(statement)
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
    paragraphs = {
        "How much.": quoted.table_sentences(),
        "How sure.": [*quoted.range_sentences(), caveat],
        "Left out.": left_out_sentences(part, statement),
        "Basis.": [outline, *quoted.basis_sentences()],
    }
    for lead, sentences in paragraphs.items():
        part.paragraph(*sentences, lead=lead)
        line_count += math.ceil(len(" ".join(sentences)) / _CHARACTERS_IN_A_LINE)
    return line_count


def quality_column(statement: Statement, name: str) -> Column:
    """Its title has the unit that ends the quality's name, if any."""
    bare_name, unit = name_and_unit(name)
    title = quality_title(statement, name).replace(name, bare_name, 1)
    return Column(f"quality_{name}", f"{title} ({unit})" if unit else title)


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
    columns += [quality_column(statement, name) for name in statement.qualities]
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


def _table_notes(statement: Statement) -> list[str]:
    notes = [] if statement.basis.classification.by_reliability else ["The amount is not divided into categories."]
    return [*notes, "Totals are summed before rounding."]
