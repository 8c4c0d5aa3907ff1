"""Finds the wrong collars, places, depths and seam names among the holes of a stack."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...monitor import Monitor
from ...notices import Notice, Weight, counted, first_few
from ...space.geometry import Geometry
from ...units import FOOT
from ..picks import UNKNOWN, Picks
from ..topography import collar_points
from .collars import Ground, SeamOffset, collar_finding, expected_ground, stray_findings
from .correlation import HoleSequence
from .diagnosis import CollarFit, Diagnosis, Error, all_levels_off, diagnose
from .findings import CORRELATION, DEPTH, Finding, above_or_below, metres_text
from .sequence import ROOF, ExpectedSequences, LoggedSequences, expected_sequences, interbedded_picks, logged_sequences


@dataclass(frozen=True)
class Setting:
    """What is known of a stack besides its picks."""

    dem: Array
    """The DEM's elevation at each collar. NaN where it has none, or there is no DEM."""
    cover_count: int = 0
    """The top so many units follow the ground, so their depths are compared and not their elevations."""
    faults: Sequence[Geometry] = ()
    metres: float = 1.0
    """In one unit of the coordinates."""
    collar_tolerance: float = 5.0


def check_levels(picks: Picks, setting: Setting, threshold: float, monitor: Monitor) -> list[Finding]:
    """Compares each hole's collar and sequence of seams with those of its neighbours, on its side of the faults."""
    points = collar_points(picks, setting.metres)
    findings = stray_findings(points, picks.collar, setting.metres)
    is_placed = ~np.isin(np.arange(len(points)), [finding.hole for finding in findings])
    picks = replace(
        picks,
        status=np.where(is_placed[:, None], picks.status, UNKNOWN),
        collar=np.where(is_placed, picks.collar, np.nan),
    )
    ground = expected_ground(
        points, picks.collar, setting.dem, setting.collar_tolerance, setting.faults, monitor.steady()
    )
    cover = _Units.of(picks, slice(0, setting.cover_count), True, (), monitor.part(0, 0.4))
    buried = _Units.of(picks, slice(setting.cover_count, None), False, setting.faults, monitor.part(0.4, 0.8))
    if buried:
        buried.warn_of_unjudged_holes(monitor)

    for hole in np.flatnonzero(is_placed).tolist():
        monitor.check()
        findings += _check_buried_seams(hole, buried, ground, threshold)
        sequence = cover.sequence(hole) if cover else None
        if cover and sequence:
            diagnosis = cover.diagnose(sequence, CollarFit(), threshold)
            if diagnosis:
                _add_or_join(findings, cover.finding(sequence, diagnosis))
    return findings


def _add_or_join(findings: list[Finding], of_cover: Finding) -> None:
    """Depths in a wrong unit show in the cover and in the seams beneath it, and are still one finding."""
    for index, finding in enumerate(findings):
        if (finding.hole, finding.reason) == (of_cover.hole, of_cover.reason):
            score = max(finding.score, of_cover.score)
            findings[index] = replace(of_cover, seams=of_cover.seams + finding.seams, score=score)
            return
    findings.append(of_cover)


def _check_buried_seams(hole: int, buried: _Units | None, ground: Ground, threshold: float) -> list[Finding]:
    """Judges the collar and the seams that do not follow the ground together, since a wrong collar moves them all."""
    findings: list[Finding | None] = []
    seams = SeamOffset()
    are_off = False
    sequence = buried.sequence(hole) if buried else None
    if buried and sequence:
        collar = ground.fit(hole)
        fit = sequence.fit()
        seams = SeamOffset(fit.offset, fit.offset_std, buried.subject(sequence))
        # A collar that the DEM shows to be wrong is put right first, or its error might pass for one of correlation.
        is_off_dem = ground.is_from_dem[hole] and abs(collar.score) > threshold
        if is_off_dem and abs(fit.offset - collar.offset) < abs(fit.offset):
            sequence = replace(sequence, levels=sequence.levels - collar.offset)
            collar = replace(collar, offset=0.0)
        diagnosis = buried.diagnose(sequence, collar, threshold)
        if diagnosis and diagnosis.error is Error.ALL_LEVELS:
            are_off = True
        elif diagnosis:
            findings.append(buried.finding(sequence, diagnosis))
            seams = SeamOffset()
    findings.append(collar_finding(hole, ground, seams, are_off, threshold))
    return [finding for finding in findings if finding]


@dataclass(frozen=True)
class _Units:
    """A run of the stack's seams that are checked together: the cover, or those beneath it."""

    picks: Picks
    first: int
    """The index in the picks of the first of them."""
    logged: LoggedSequences
    expected: ExpectedSequences
    is_interbedded: Array
    """(holes, seams)"""

    @classmethod
    def of(
        cls, picks: Picks, seams: slice, follows_ground: bool, faults: Sequence[Geometry], monitor: Monitor
    ) -> _Units | None:
        """None if no hole has a contact of these seams."""
        if not picks.seams[seams]:
            return None
        logged = logged_sequences(picks, seams, follows_ground)
        if not logged.is_contact.any():
            return None
        is_interbedded = interbedded_picks(logged)
        if is_interbedded.any():
            names = first_few([picks.seams[seams][seam] for seam in np.flatnonzero(is_interbedded.any(axis=0))])
            monitor.warn(
                f"{names} overlap or change places in {is_interbedded.any(axis=1).sum():,} holes, too many for slips. "
                "They are taken as interbedded, and the names in those holes are not checked."
            )
        expected = expected_sequences(logged, picks, seams, faults, monitor)
        return cls(picks, seams.start, logged, expected, is_interbedded)

    def sequence(self, hole: int) -> HoleSequence | None:
        """None if the hole meets none of these seams."""
        sequence = HoleSequence.of(hole, self.logged, self.expected)
        return sequence if len(sequence.seams) else None

    def diagnose(self, sequence: HoleSequence, collar: CollarFit, threshold: float) -> Diagnosis | None:
        if self.is_interbedded[sequence.hole].any():
            return all_levels_off(sequence.fit(), collar, threshold)
        return diagnose(sequence, self.depths(sequence), collar, threshold)

    def depths(self, sequence: HoleSequence) -> Array:
        picks = (sequence.hole, sequence.seams)
        return self.picks.collar[sequence.hole] - self.logged.datum[picks][:, None] - self.logged.levels[picks]

    def warn_of_unjudged_holes(self, monitor: Monitor) -> None:
        is_unjudged = self.logged.is_contact.any(axis=(1, 2)) & np.isnan(self.expected.level.mean)
        if is_unjudged.any():
            names = [self.picks.holes[hole] for hole in np.flatnonzero(is_unjudged)]
            monitor.warn(
                Notice(
                    f"{counted(len(names), 'hole', 'has', 'have')} too few neighbours with a level, on their side of "
                    "any fault, for the level of their own seams to be judged.",
                    names=names,
                    weight=Weight.MINOR,
                )
            )

    def subject(self, sequence: HoleSequence) -> str:
        count = len(sequence.seams)
        if count == 1:
            return f"{self._names(sequence.seams)} lies"
        return "both seams lie" if count == 2 else f"all {count} seams lie"

    def finding(self, sequence: HoleSequence, diagnosis: Diagnosis) -> Finding:
        """Puts a diagnosis into words."""
        seam = sequence.seams[diagnosis.pick]
        seams = sequence.seams
        likely_seams = seams[:0]
        offset = above_or_below(diagnosis.offset)
        if diagnosis.error is Error.NAMES:
            is_renamed = diagnosis.names != seams
            seams = seams[is_renamed]
            likely_seams = diagnosis.names[is_renamed]
            reason = self._miscorrelation(seams, likely_seams, len(sequence.seams), diagnosis.offset)
        elif diagnosis.error is Error.ONE_LEVEL:
            seams = seams[[diagnosis.pick]]
            reason = (
                f"{self._names(seams)} lies {offset} where the hole's other seams put it, and fits no other seam. "
                "Check its depths and its name, or look for a fault in the hole"
            )
        elif diagnosis.error is Error.ALL_LEVELS:
            direction = "shallower" if diagnosis.offset > 0 else "deeper"
            reason = (
                f"Check the depths: {self.subject(sequence)} about {metres_text(diagnosis.offset)} {direction} than in "
                "neighbouring holes"
            )
        elif diagnosis.error is Error.DEPTHS_IN_FEET:
            reason = f"Depths in feet: the levels and thicknesses of the hole would fit if multiplied by {FOOT}"
        else:
            reason = f"Depths converted from feet twice: the levels and thicknesses would fit if divided by {FOOT}"
        roof = float(self.logged.levels[sequence.hole, seam, ROOF] + self.logged.datum[sequence.hole, seam])
        return Finding(
            kind=CORRELATION if diagnosis.error is Error.NAMES else DEPTH,
            hole=sequence.hole,
            seams=tuple((seams + self.first).tolist()),
            logged=roof,
            expected=roof - diagnosis.offset,
            score=diagnosis.score,
            reason=reason,
            likely_seams=tuple((likely_seams + self.first).tolist()),
            explains_thickness=diagnosis.error not in (Error.ONE_LEVEL, Error.ALL_LEVELS),
        )

    def _miscorrelation(self, seams: Array, likely_seams: Array, pick_count: int, offset: float) -> str:
        logged = self._names(seams)
        likely = self._names(likely_seams)
        if set(seams) == set(likely_seams):
            return f"Names swapped: from the top down the hole logs {logged}, where the order is {likely}"
        if len(seams) == 1:
            place = f", and lies {above_or_below(offset)} its own" if np.isfinite(offset) else ""
            return f"Miscorrelated: {logged} fits the level and thickness of {likely}{place}"
        shifts = np.sign(likely_seams - seams)
        if len(seams) == pick_count and np.ptp(shifts) == 0:
            direction = "higher" if shifts[0] > 0 else "lower"
            return f"Whole sequence shifted: each pick is named as a {direction} seam. {logged} fit as {likely}"
        return f"Miscorrelated: {logged} fit the levels and thicknesses of {likely}"

    def _names(self, seams: Array) -> str:
        return ", ".join(self.picks.seams[self.first + seam] for seam in seams)
