"""The steps that follow the counting of any resource: its warnings, its error bars and its lines in the log."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ...arrays import Array
from ...densities import is_no_density, is_possible_density
from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, Weight, counted
from ...report.resources import correlation_sentence
from ...report.summaries import volume_sentences
from ...resources.account import Account
from ...resources.circular891 import RELIABILITIES
from ...resources.error_bars import VolumeErrors
from ...resources.limits import MiningLimits
from ...resources.statement import Amounts, Entry, Statement
from ...resources.steps import BELOW_MAX_DEPTH, VOLUME
from ...units import readable, readable_area

MAX_ERROR_BARS = 500
"""With more polygons than this, only the total gets error bars."""

_MAX_SHARE_BELOW_DEPTH = 0.1

RELIABILITY_TAGS = {"CLASSES": ", ".join(f"{number} {name}" for number, name in enumerate(RELIABILITIES, 1))}
"""The metadata of a raster of reliability."""


def warn_of_unused_exclusions(statement: Statement, monitor: Monitor) -> None:
    if statement.basis.exclusions is not None and not statement.total.excluded_area:
        monitor.warn(
            Notice(
                "The exclusions cover none of the ground that is counted.",
                advice="Check the CRS of EXCLUSIONS, and its place.",
                weight=Weight.MAJOR,
            )
        )


def warn_of_miscounts(statement: Statement, monitor: Monitor) -> None:
    """Warns of what may surprise in the sums: negative values, densities, missed polygons and overlaps."""
    total = statement.total.account
    if total.negative_thickness_area:
        area = readable_area(total.negative_thickness_area)
        monitor.warn(
            Notice(
                f"{area} has a negative thickness, which is subtracted.",
                advice="Set MIN_THICKNESS to 0 to leave it out.",
            )
        )
    if total.negative_overburden_area:
        area = readable_area(total.negative_overburden_area)
        monitor.warn(f"{area} has a negative overburden. It counts in full, though the seam may be eroded there.")
    _warn_of_impossible_density(statement, monitor)
    missed = [entry.name for entry in statement.polygons if _misses_every_cell(entry)]
    if missed:
        monitor.warn(
            Notice(
                f"{counted(len(missed), 'polygon', 'covers', 'cover')} no cell centre, so nothing is counted there.",
                advice="Set EDGE_CELLS to count fractions.",
                names=missed,
                weight=Weight.MINOR,
            )
        )
    overlap = sum(entry.account.footprint for entry in statement.polygons) - total.footprint
    if overlap > 1e-6 * total.footprint:
        monitor.warn(
            Notice(
                f"The polygons overlap by {readable_area(overlap)}. The total counts that ground once.",
                weight=Weight.MINOR,
            )
        )


def warn_of_deep_floors(statement: Statement, monitor: Monitor) -> None:
    """Warns where much of what counts lies below MAX_DEPTH, in a thick seam or in one whose plies are not known."""
    below = statement.total.account.steps.get(BELOW_MAX_DEPTH)
    volume = float(statement.total.account.volumes.sum())
    if below is None or not below[VOLUME].sum() > _MAX_SHARE_BELOW_DEPTH * volume > 0:
        return
    share = below[VOLUME].sum() / volume
    monitor.warn(
        Notice(
            f"About {100 * share:.0f} % of what counts lies below the greatest depth, which limits the roof of each "
            "ply, or of the whole seam where the picks list no plies.",
            advice="That is how MAX_DEPTH acts. To cut the seams at a depth, set LOWER_DEPTH in State resource.",
            effect=share,
        )
    )


def has_limits(limits: MiningLimits, thicknesses: Array) -> bool:
    """Whether a limit may cut a seam with these samples. A minimum of zero cuts only what is negative."""
    if limits.min_thickness == 0 and thicknesses.min() >= 0:
        limits = replace(limits, min_thickness=None)
    return limits.is_set


def add_error_bars(
    accounts: Sequence[Account], errors_of: Callable[[Sequence[Account]], list[VolumeErrors]], monitor: Monitor
) -> bool:
    """Sets the errors of the accounts, whose last is the total's. If they cannot be had, warns and returns False."""
    if len(accounts) > MAX_ERROR_BARS + 1:
        monitor.warn(
            Notice(
                f"There are more than {MAX_ERROR_BARS} polygons, so only the total gets an error bar.",
                weight=Weight.NONE,
            )
        )
        accounts = accounts[-1:]
    try:
        errors = errors_of(accounts)
    except InputError as error:
        monitor.warn(
            Notice("The volume has no error bar.", advice=f"VOLUME_STD is left out. {error}", weight=Weight.MAJOR)
        )
        return False
    for account, account_errors in zip(accounts, errors, strict=True):
        account.errors = account_errors
    return True


def log_statement(statement: Statement, monitor: Monitor) -> None:
    """Logs the total, and for a stack each seam before it."""
    total = statement.amounts()
    confidence = statement.confidence
    if statement.range_note:
        monitor.log(statement.range_note)
    if not statement.by_seam:
        for sentence in volume_sentences(total.volume, total.volume_error, "m³", confidence):
            monitor.log(sentence)
        monitor.log(_with_tonnage(f"The area counted is {readable_area(total.area)}.", total))
        return
    for seam, name in enumerate(statement.seams):
        amounts = statement.amounts(seam=seam)
        sentences = volume_sentences(amounts.volume, amounts.volume_error, "m³", confidence, name)
        monitor.log(_with_tonnage(sentences[0], amounts))
    sentences = volume_sentences(total.volume, total.volume_error, "m³", confidence, "All seams")
    monitor.log(_with_tonnage(" ".join(sentences), total))
    if total.volume_error and not statement.is_simulated and len(statement.seams) > 1:
        monitor.log(correlation_sentence(statement))


def _warn_of_impossible_density(statement: Statement, monitor: Monitor) -> None:
    """One that is in another unit is named as soon as it is read."""
    account = statement.total.account
    for density in statement.densities(account)[account.volumes.sum(axis=(1, 2, 3)) > 0]:
        if not is_possible_density(density) and not is_no_density(density):
            monitor.warn(
                Notice(
                    f"The tonnage rests on a density of {density:.3g} t/m³, which no deposit has. Check it.",
                    weight=Weight.GRAVE,
                )
            )


def _with_tonnage(text: str, amounts: Amounts) -> str:
    return text if amounts.tonnage is None else f"{text} The tonnage is {readable(amounts.tonnage)} t."


def _misses_every_cell(entry: Entry) -> bool:
    return not (entry.account.areas_by_deduction.any() or entry.excluded_area or entry.outside_area)
