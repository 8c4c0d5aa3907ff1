"""A statement by resource category: Measured, Indicated, their sum and Inferred, and the rule behind them in words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..notices import counted
from ..table import Column, Table, distinct_names
from ..units import readable
from .classes import ERROR_CONFIDENCE, ERROR_CRITERIA, ClassRule
from .statement import TOTAL, Entry, Statement
from .tables import quality_title


class Category(NamedTuple):
    key: str
    title: str
    classes: slice
    """Of an account's axis of reliability."""


CLASSIFIED = Category("classified", "Measured + Indicated + Inferred", slice(0, 3))
ALL = Category("total", TOTAL, slice(None))


@dataclass(frozen=True)
class CategoryAmounts:
    """In m, m², m³ and tonnes. What is not known, or is the mean of nothing, is None."""

    area: float
    """Of several seams, the sum of theirs."""
    volume: float
    tonnage: float | None
    thickness: float | None
    density: float | None
    qualities: dict[str, float | None]
    """Means by mass."""
    extrapolated_share: float | None
    """Of the tonnage, or with no density of the volume."""


def categories_of(statement: Statement) -> list[Category]:
    """In the order of a report's first table. The last is the total."""
    classification = statement.basis.classification
    if not classification.by_reliability:
        return [ALL]
    rest = "Hypothetical" if classification.rule is ClassRule.DISTANCE else "Unclassified"
    return [
        Category("measured", "Measured", slice(0, 1)),
        Category("indicated", "Indicated", slice(1, 2)),
        Category("measured_indicated", "Measured + Indicated", slice(0, 2)),
        Category("inferred", "Inferred", slice(2, 3)),
        Category("hypothetical", rest, slice(3, 4)),
        ALL,
    ]


def category_amounts(
    statement: Statement, category: Category, seam: int | None = None, entry: Entry | None = None
) -> CategoryAmounts:
    """What counts in one category, of one seam (by default all of them) in an entry (by default the total)."""
    account = (entry or statement.total).account
    part = (slice(None) if seam is None else seam, category.classes)
    area = float(account.areas[part].sum())
    volume = float(account.volumes[part].sum())
    mass = float(account.masses[part].sum())
    qualities = {}
    for name, quality_masses in zip(statement.qualities, account.quality_masses, strict=True):
        qualities[name] = _ratio(float(quality_masses[part].sum()), mass)
    extrapolated_share = None
    if statement.basis.classification.drilled_ground is not None:
        extrapolated_share = _ratio(float(account.extrapolated_masses[part].sum()), mass)
    return CategoryAmounts(
        area=area,
        volume=volume,
        tonnage=mass if statement.has_density else None,
        thickness=_ratio(volume, area),
        density=_ratio(mass, volume) if statement.has_density else None,
        qualities=qualities,
        extrapolated_share=extrapolated_share,
    )


def extrapolated_share(statement: Statement) -> float | None:
    """The share of the classified amount that lies beyond the holes that earn its class."""
    return category_amounts(statement, CLASSIFIED).extrapolated_share


def category_table(statement: Statement) -> Table:
    """The total by seam and category, in the statement's units. Several seams are followed by their sum."""
    units = statement.basis.units
    quantities = {"area": "area", "thickness": "thickness", "volume": "volume", "tonnage": "mass"}
    columns = [Column("seam", "Seam", str), Column("category", "Category", str)]
    for key, dimension in quantities.items():
        unit = units[dimension]
        columns.append(Column(f"{key}_{unit.suffix}", f"{key.capitalize()} ({unit.symbol})"))
    density_unit = statement.basis.density_unit
    columns.append(Column(f"density_{density_unit.suffix}", f"Density ({density_unit.symbol})"))
    columns.append(Column("extrapolated_pct", "Extrapolated (%)"))
    keys = distinct_names(statement.qualities, [column.key for column in columns])
    columns += [
        Column(key, quality_title(statement, name)) for key, name in zip(keys, statement.qualities, strict=True)
    ]

    seams: list[tuple[int | None, str]] = list(enumerate(statement.seams))
    if len(seams) != 1:
        seams.append((None, TOTAL))
    rows = []
    for seam, name in seams:
        for category in categories_of(statement):
            amounts = category_amounts(statement, category, seam)
            numbers = [_ratio(getattr(amounts, key), units[dimension].size) for key, dimension in quantities.items()]
            numbers.append(_ratio(amounts.density, density_unit.size))
            numbers.append(_ratio(amounts.extrapolated_share, 0.01))
            rows.append([name, category.title, *numbers, *amounts.qualities.values()])
    return Table(columns, rows)


def rule_sentences(statement: Statement) -> list[str]:
    """How the ground was classed, which holes earn a class, and how much is extrapolated."""
    classification = statement.basis.classification
    if not classification.by_reliability:
        return ["The resource is not divided into categories."]
    sentences = _rule_in_words(statement)
    if classification.rule is not ClassRule.POLYGONS:
        sentence = "A hole earns a category only where it measures the thickness, so a barren hole earns none."
        if classification.observation_field:
            holes = counted(classification.observation_count, "hole")
            sentence += f' Only those marked by "{classification.observation_field}" are used for that: {holes}.'
        sentences.append(sentence)
    share = extrapolated_share(statement)
    if share is not None:
        amount = "tonnage" if statement.has_density else "volume"
        holes = "the outer holes"
        if classification.rule is ClassRule.SPACING:
            holes = "the outline of the holes that are close enough for its category, though others may lie farther out"
        sentences.append(f"Of the classified {amount}, {100 * share:.1f} % is extrapolated beyond {holes}.")
    return sentences


def _rule_in_words(statement: Statement) -> list[str]:
    classification = statement.basis.classification
    length_unit = statement.basis.units["thickness"]

    def length(metres: float) -> str:
        return f"{readable(metres / length_unit.size)} {length_unit.symbol}"

    if classification.rule is ClassRule.POLYGONS:
        return ["The categories are those of the geologist's own polygons."]
    if classification.rule is ClassRule.DISTANCE:
        measured, indicated, inferred = map(length, classification.distances)
        return [f"Measured ground is within {measured} of a hole, Indicated {indicated} and Inferred {inferred}."]

    if classification.rule is ClassRule.SPACING:
        measured, indicated, inferred = map(length, classification.spacings)
        rule = (
            f"Measured ground lies among holes as close as a square grid of {measured}, Indicated of {indicated} and "
            f"Inferred of {inferred}."
        )
        reach = "half its spacing"
    else:
        mass_unit = statement.basis.units["mass"]
        measured, indicated, inferred = (
            f"{100 * criterion.max_error:g} % over {criterion.period}" for criterion in ERROR_CRITERIA
        )
        rule = (
            f"At {readable(classification.production / mass_unit.size)} {mass_unit.symbol} a year from a seam, and "
            f"with {100 * ERROR_CONFIDENCE:g} % confidence, the production of Measured ground is known within "
            f"{measured}, of Indicated within {indicated} and of Inferred within {inferred}."
        )
        reach = "half their usual spacing"
    if classification.extrapolation is not None:
        reach = length(classification.extrapolation)
    return [rule, f"A category reaches past its outer holes by {reach}, and at most halfway to a barren hole."]


def _ratio(numerator: float | None, denominator: float) -> float | None:
    if numerator is None or not denominator or np.isnan(numerator):
        return None
    return numerator / denominator
