"""The part of a report, and of the log, that goes from the gross amount to the net."""

from __future__ import annotations

from ..resources.deductions import basis_text, deductions_table
from ..resources.statement import Statement
from ..resources.steps import DRY, MASS, VOLUME, WET
from ..table import Table
from ..units import readable
from .page import Page


def add_deductions(page: Page, statement: Statement) -> None:
    """Adds the table of all seams in all polygons, in tonnes if there is a density."""
    table = _of_the_total(statement)
    hidden = ["name", "seam", "step", "kind", "basis"]
    if statement.has_density:
        hidden.append(f"volume_left_{statement.basis.units['volume'].suffix}")
    shown = [index for index, column in enumerate(table.columns) if column.key not in hidden]
    rows = [[row[index] for index in shown] for row in table.rows]
    page.heading("From gross to net")
    page.table(Table([table.columns[index] for index in shown], rows).without_empty_columns())
    sentences = ["Each limit takes from what those above it have left, on the map."]
    if statement.has_depths:
        sentences.append("The waste is what must be dug to win what is left.")
    if statement.qualities:
        sentences.append("The qualities are of what is left.")
    sentences.append(f"Basis: {basis_text(statement)}.")
    page.paragraph(" ".join([*sentences, *_water_sentences(statement)]))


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
