"""The part of a report, and of the log, that says what was left out: from the gross amount to the net."""

from __future__ import annotations

from typing import Any

from ..resources.deductions import basis_text, deductions_table, limit_descriptions
from ..resources.limits import Deduction
from ..resources.statement import Statement
from ..resources.steps import DRY, IN_PLACE, MASS, VOLUME, WET
from ..table import Column, Table
from ..units import Unit, readable
from .headline import Quoted
from .part import Part
from .quantities import Estimate
from .summaries import estimate_of

_MAX_LIMITS_LISTED = 6
_REASONS = {
    "No data": (Deduction.NO_DATA, Deduction.NO_OVERBURDEN),
    "Eroded": (Deduction.ERODED,),
    "Excluded": (Deduction.SEAM_EXCLUDED,),
    "Stand-off": (Deduction.STANDOFF,),
    "Too thin": (Deduction.TOO_THIN,),
    "Above the upper limit": (Deduction.UPPER_LIMIT,),
    "Below the lower limit": (Deduction.LOWER_LIMIT,),
    "Too deep": (Deduction.TOO_DEEP,),
    "Too much ash": (Deduction.ASH,),
    "Out of quality": (Deduction.QUALITY,),
    "Strip ratio too high": (Deduction.STRIP_RATIO,),
    "Under the pit's sides": (Deduction.BATTER,),
}


def left_out_sentences(part: Part, statement: Statement) -> list[str]:
    """The limits, and what they take, for the first page."""
    limits = [_as_noun(description) for description in limit_descriptions(statement)]
    sentences = []
    if limits:
        listed = "; ".join(limits[:_MAX_LIMITS_LISTED])
        if len(limits) > _MAX_LIMITS_LISTED:
            listed += f"; and {len(limits) - _MAX_LIMITS_LISTED} more, which section 2 lists"
        sentences.append(f"Not counted: {listed}.")
    return [*sentences, _amount_left_out(part, statement, len(limits))]


def _amount_left_out(part: Part, statement: Statement, limit_count: int) -> str:
    quoted = Quoted.of(statement, part.units)
    total = quoted.total

    def text(amount: float) -> str:
        return part.units.text(Estimate(amount, total.amount.margin), total.symbol, beside=total.amount)

    net = total.expected if quoted.differs_from_map else total.amount
    steps = _steps_taken(statement)
    if steps:
        gross = float(statement.total.account.steps[IN_PLACE][MASS].sum())
        share = readable(100 * max(1 - net / gross, 0), 2)
        verb = "are expected to leave out" if quoted.differs_from_map else "leave out"
        sentence = f"Of {text(gross)} in place, the limits {verb} {share} %."
        if limit_count == 1:
            return sentence
        key, _ = _amount_column(statement)
        largest = min(steps, key=lambda step: step[key])["description"]
        return f"{sentence} The largest deduction: {_as_noun(largest).partition(' (1 in')[0]}."
    reasons = [column.title.removesuffix(" (m²)").lower() for column in _areas_table(statement).columns[1:]]
    if reasons:
        return f"Some ground is left out, for these reasons: {'; '.join(reasons)}. Section 2 gives the areas."
    if not limit_count:
        return "Nothing inside the boundary, since no limit of working was applied."
    if net < total.amount:
        share = readable(100 * (1 - net / total.amount), 2)
        failing = part.units.text(Estimate(total.amount - net, total.amount), total.symbol, beside=total.amount)
        return f"The map shows no such ground, but about {failing} ({share} %) is expected to fail between the holes."
    return "The map shows no such ground."


def _as_noun(description: str) -> str:
    """Turns the description of a step, such as "Thinner than 1 m", into "anything thinner than 1 m"."""
    phrase = description[0].lower() + description[1:]
    return phrase if phrase == "excluded ground" else f"anything {phrase}"


def add_left_out(part: Part, statement: Statement) -> None:
    """Adds the limits, the table from gross to net where the steps were kept, and the areas that are left out."""
    part.heading("What was left out, and why")
    areas = _areas_table(statement)
    has_steps = IN_PLACE in statement.total.account.steps and len(_of_the_total(statement).rows) > 2
    if has_steps:
        _add_steps(part, statement)
    part.bullets(_limit_sentences(part, statement))
    if not statement.basis.limits.is_set:
        part.paragraph("No limit of working was applied: the amount is what is in place, not what can be dug.")
    if len(areas.columns) > 1:
        part.subheading("The ground that is left out")
        part.table(areas, "Ground left out")
        part.note("Each area is where nothing of the seam counts, under the first reason that applies.")
    amount = float(statement.total.account.masses.sum())
    if statement.waste and amount and not has_steps:
        ratio = part.units.text(statement.waste / amount, "m³/t" if statement.has_density else "m³/m³")
        part.paragraph(
            f"To dig all that counts from the surface would move {part.units.text(statement.waste, 'm³')} of waste: a "
            f"strip ratio of {ratio}."
        )


def deduction_sentences(statement: Statement) -> list[str]:
    """A line for each step of the total, unless nothing is deducted."""
    unit = statement.basis.units["volume"]
    records = _of_the_total(statement).records()
    lines = [f"{row['description']}: {readable(row[f'volume_{unit.suffix}'])} {unit.symbol}." for row in records]
    return [*(lines if len(lines) > 2 else ()), *_water_sentences(statement)]


def _of_the_total(statement: Statement) -> Table:
    table = deductions_table(statement)
    rows_of_a_seam = len(table.rows) // len(statement.entries) // (len(statement.seams) + 1)
    rows = table.rows[-rows_of_a_seam:]
    return Table(table.columns, rows)


def _water_sentences(statement: Statement) -> list[str]:
    steps = statement.total.account.steps
    if DRY not in steps:
        return []
    row, unit = (MASS, "mass") if statement.has_density else (VOLUME, "volume")
    size = statement.basis.units[unit].size
    symbol = statement.basis.units[unit].symbol
    dry = readable(float(steps[DRY][row].sum()) / size)
    wet = readable(float(steps[WET][row].sum()) / size)
    return [f"Of what is within the limits, {dry} {symbol} is above the water table and {wet} {symbol} below it."]


def _steps_taken(statement: Statement) -> list[dict[str, Any]]:
    """The rows of the limits that take anything, where the statement kept its steps."""
    steps = statement.total.account.steps
    if IN_PLACE not in steps or not steps[IN_PLACE][MASS].sum() > 0:
        return []
    limits = {step.name for step in steps if step.kind == "limit" and step != IN_PLACE}
    volume_key = f"volume_{statement.basis.units['volume'].suffix}"
    return [row for row in _of_the_total(statement).records() if row["step"] in limits and row[volume_key]]


def _amount_column(statement: Statement, infix: str = "") -> tuple[str, Unit]:
    """The key and the unit of the deductions' tonnage, or with no density of their volume."""
    units = statement.basis.units
    name, unit = ("tonnage", units["mass"]) if statement.has_density else ("volume", units["volume"])
    return f"{name}{infix}_{unit.suffix}", unit


def _margin(statement: Statement) -> float | None:
    """Of the tonnage, or with no density of the volume."""
    total = statement.amounts()
    error = total.tonnage_error if statement.has_density else total.volume_error
    return estimate_of(0, error, statement.confidence).margin


def _add_steps(part: Part, statement: Statement) -> None:
    """Adds the table of all seams in all polygons, in tonnes if there is a density."""
    table = _of_the_total(statement)
    units = statement.basis.units
    change_key, unit = _amount_column(statement)
    left_key, _ = _amount_column(statement, "_left")
    margin = _margin(statement)
    by_key = {column.key: column for column in table.columns}
    amount_keys = [change_key, left_key]
    first_mean = list(by_key).index("strip_ratio")
    waste_key = f"waste_{units['volume'].suffix}"
    quality_keys = list(by_key)[first_mean + 1 : -1]
    changed_keys = [key for key in quality_keys if len({row[key] for row in table.records()}) > 1]
    mean_keys = ["strip_ratio", *changed_keys]
    rows = []
    for row in table.records():
        amounts = [Estimate(row[key], None if margin is None else margin / unit.size) for key in amount_keys]
        others = [row[waste_key], *(None if row[key] is None else Estimate(row[key]) for key in mean_keys)]
        rows.append([part.wording.reworded(row["description"]), *amounts, *others])
    columns = [by_key[key] for key in ("description", *amount_keys, waste_key, *mean_keys)]
    part.table(Table(columns, rows).without_empty_columns(), "Gross to net", has_total=True)
    sentences = ["Each limit takes from what those above it have left, on the map. Each figure is rounded alone."]
    if Quoted.of(statement, part.units).differs_from_map:
        sentences.append("The first page gives what is expected to be left out, which the map cannot show.")
    if statement.has_depths:
        sentences.append("The waste is what must be dug to win what is left.")
    if changed_keys:
        sentences.append("The qualities are of all that is left, classified or not.")
    part.note(*sentences, f"Basis: {basis_text(statement)}.")


def _limit_sentences(part: Part, statement: Statement) -> list[str]:
    """The limits in words, unless the table of steps has them."""
    basis = statement.basis
    limits = basis.limits
    sentences = []
    if limits.max_strip_ratio is not None:
        ratio = part.units.setting(limits.max_strip_ratio, "m³/t" if statement.has_density else "m³/m³")
        if statement.by_seam:
            sentences.append(
                f"The pit's floor is the deepest seam down to which the strip ratio is at most {ratio}. Every seam "
                "above it counts, unless another limit has made it waste."
            )
        else:
            sentences.append(f"A seam is left out where the strip ratio down to it is over {ratio}.")
    if IN_PLACE in statement.total.account.steps:
        return sentences
    if limits.min_thickness is not None:
        sentences.append(f"Any ground thinner than {part.units.setting(limits.min_thickness, 'm')} is left out.")
    if limits.max_depth is not None:
        what = "Each ply" if statement.by_seam else "The seam"
        sentences.append(
            f"{what} under more than {part.units.setting(limits.max_depth, 'm')} of overburden is left out."
        )
    if limits.max_ash is not None:
        sentences.append(f"Ground with over {limits.max_ash:g} % ash on the map is left out.")
    if basis.recovery < 1:
        sentences.append(f"The recovery factor is {100 * basis.recovery:g} %.")
    return sentences


def _areas_table(statement: Statement) -> Table:
    """The area of each seam that each reason leaves out. A reason that takes nothing has no column."""
    total = statement.total
    rows = []
    for seam, name in enumerate(statement.seams or ["Area"]):
        areas = {title: total.account.deducted_area(*reasons, seam=seam) for title, reasons in _REASONS.items()}
        areas["No data"] += total.outside_area
        areas["Excluded"] += total.excluded_area
        rows.append([name, *map(Estimate, areas.values())])
    label = Column("seam", "Seam" if statement.by_seam else "", str)
    return Table([label, *(Column(title, f"{title} (m²)") for title in _REASONS)], rows).without_empty_columns()
