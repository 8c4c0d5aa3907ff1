"""The check of a stack's holes: each seam's thickness, and the collars, depths and seam names."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...arrays import Array
from ...errors import InputError, required
from ...monitor import Monitor
from ...notices import counted, first_few
from ...seams.checking.cover import review_cover
from ...seams.checking.findings import COORDINATES, THICKNESS, Finding
from ...seams.checking.holes import Setting, check_levels
from ...seams.picks import ABSENT, INTERSECTED, PARTIAL, Picks
from ...seams.surfaces import Surface
from ...seams.topography import collar_points
from ...space.regular_sampling import regular_points
from ...table import Column, Table
from ...validation.suspects import MIN_SITES, find_suspects
from ..common.saved_model import SavedModel
from .job import effects_on_volume

_DISCRETISATION_POINTS = 20_000
_COLUMNS = (
    Column("hole_id", "Hole", str),
    Column("seam", "Seam", str),
    Column("kind", "Kind", str),
    Column("logged", "Logged (m)"),
    Column("expected", "Expected (m)"),
    Column("score", "Score"),
    Column("reason", "Likely reason", str),
    Column("likely_seam", "Likely seam", str),
    Column("effect_m3", "Effect (m³)"),
)


@dataclass(frozen=True)
class StackCheck:
    """The findings among the ``checked`` holes, worst first."""

    model: SavedModel
    picks: Picks
    seams: list[int]
    """Those that were asked for."""
    checked: int
    findings: list[Finding]

    @property
    def collars(self) -> Array:
        """The places of all the holes."""
        return collar_points(self.picks, self.model.frame.metres)

    @property
    def points(self) -> Array:
        """The place of each finding's hole."""
        return self.collars[[finding.hole for finding in self.findings]]

    @property
    def suspect_count(self) -> int:
        return len({finding.hole for finding in self.findings})

    @property
    def effect(self) -> float:
        """The net effect of the suspect thicknesses on the volume, in m³."""
        return float(np.nansum([finding.effect for finding in self.findings]))

    def table(self) -> Table:
        def names(seams: tuple[int, ...]) -> str | None:
            return "; ".join(self.picks.seams[seam] for seam in seams) or None

        rows = []
        for finding in self.findings:
            subject = [self.picks.holes[finding.hole], names(finding.seams), finding.kind]
            numbers = [finding.logged, finding.expected, finding.score]
            rows.append([*subject, *numbers, finding.reason, names(finding.likely_seams), finding.effect])
        return Table(list(_COLUMNS), rows)

    def summary(self) -> str:
        if not self.findings:
            return f"None of the {self.checked:,} holes disagrees with its neighbours."
        counts = Counter(finding.kind for finding in self.findings)
        kinds = ", ".join(f"{count:,} of {kind}" for kind, count in counts.most_common())
        findings = counted(len(self.findings), "finding")
        return f"{findings} in {self.suspect_count:,} of the {self.checked:,} holes: {kinds}."


def check_stack(model: SavedModel, seam: int | None, threshold: float, monitor: Monitor) -> StackCheck:
    """Checks the holes of one seam, or with None of them all. Levels are always judged on the whole stack."""
    seam_model = required(model.seam_model)
    picks = seam_model.picks
    if len(picks.holes) < MIN_SITES:
        raise InputError(f"Holes can be checked among {MIN_SITES} or more, and the model has {len(picks.holes)}.")
    metres = model.frame.metres
    dem = np.full(len(picks.holes), np.nan)
    if not isinstance(seam_model.ground, Surface):
        dem = seam_model.ground_at(collar_points(picks, metres), monitor)
    picks, cover_count = review_cover(picks, seam_model.stack.cover_count, model.faults, monitor)
    setting = Setting(dem, cover_count, model.faults, metres, model.collar_tolerance)
    findings = check_levels(picks, setting, threshold, monitor.part(0, 0.6))

    seams = list(range(len(picks.seams))) if seam is None else [seam]
    is_explained = _explained(picks, findings)
    findings += _check_thicknesses(model, picks, seams, is_explained, threshold, monitor.part(0.6, 1))
    findings = _with_misplaced_holes(findings, picks.seams)
    is_checked = np.ones(len(picks.holes), bool)
    if seam is not None:
        is_checked = np.isin(picks.status[:, seam], (INTERSECTED, ABSENT, PARTIAL))
        findings = [finding for finding in findings if _bears_on(finding, seam, is_checked)]
    findings.sort(key=lambda finding: -math.inf if math.isnan(finding.score) else -finding.score)
    result = StackCheck(model, picks, seams, int(is_checked.sum()), findings)
    monitor.log(result.summary())
    return result


def _with_misplaced_holes(findings: list[Finding], seams: list[str]) -> list[Finding]:
    """A hole at the wrong level, whose seams have several wrong thicknesses too, is one finding: it is out of place."""
    thicknesses: dict[int, list[int]] = {}
    for finding in findings:
        if finding.kind == THICKNESS:
            thicknesses.setdefault(finding.hole, []).extend(finding.seams)
    misplaced = {}
    for finding in findings:
        wrong_seams = thicknesses.get(finding.hole, [])
        if not finding.seams and len(wrong_seams) > 1:
            names = first_few([seams[seam] for seam in wrong_seams])
            reason = (
                f"Wrong coordinates, or another hole's log: the thicknesses of {names} do not fit. {finding.reason}"
            )
            misplaced[finding.hole] = replace(finding, kind=COORDINATES, reason=reason)
    return [finding for finding in findings if finding.hole not in misplaced] + list(misplaced.values())


def _bears_on(finding: Finding, seam: int, informs_seam: Array) -> bool:
    if finding.seams:
        return seam in finding.seams + finding.likely_seams
    return bool(informs_seam[finding.hole])


def _explained(picks: Picks, findings: list[Finding]) -> Array:
    """Masks the picks (holes, seams) whose thickness is wrong for a reason that is already listed."""
    is_explained = np.zeros(picks.status.shape, bool)
    for finding in findings:
        if finding.kind == COORDINATES:
            is_explained[finding.hole] = True
        elif finding.explains_thickness:
            is_explained[finding.hole, list(finding.seams + finding.likely_seams)] = True
    return is_explained


def _check_thicknesses(
    model: SavedModel, picks: Picks, seams: list[int], is_explained: Array, threshold: float, monitor: Monitor
) -> list[Finding]:
    """Checks each seam's whole thicknesses as those of one seam are checked. An absent seam is a pinch-out."""
    seam_model = required(model.seam_model)
    deposit = model.deposit

    @cache
    def uneroded_ground() -> tuple[Array, Array]:
        """Points that fill the boundary, and a mask (seams, points) of where erosion has left each seam."""
        points = regular_points(deposit.region, _DISCRETISATION_POINTS, monitor.steady())
        return points, np.isfinite(seam_model.at(points, monitor.steady())["overburden"])

    findings = []
    unchecked = []
    for done, seam in enumerate(seams):
        monitor.progress(done / len(seams))
        holes = np.flatnonzero(np.isin(picks.status[:, seam], (INTERSECTED, ABSENT)) & ~is_explained[:, seam])
        points = picks.points[holes, seam]
        values = picks.thickness[holes, seam]
        if len(np.unique(points[values > 0], axis=0)) < MIN_SITES:
            unchecked.append(picks.seams[seam])
            continue
        controls = replace(deposit.controls, faults=model.faults, pinches_out=True)
        suspects = find_suspects(points, values, deposit.material.unit, controls, monitor.quiet(), threshold)
        if not len(suspects.rows):
            continue
        places, is_uneroded = uneroded_ground()
        area = deposit.region.area * is_uneroded[seam].mean()
        effects, _ = effects_on_volume(
            suspects, values, places[is_uneroded[seam]], area, deposit.to_m3, monitor.steady()
        )
        for row, expected, score, reason, effect in zip(
            suspects.rows,
            suspects.expected.tolist(),
            suspects.scores.tolist(),
            suspects.reasons,
            effects.tolist(),
            strict=True,
        ):
            findings.append(
                Finding(THICKNESS, int(holes[row]), (seam,), float(values[row]), expected, score, reason, effect=effect)
            )
    if unchecked:
        monitor.warn(
            f"Under {MIN_SITES} holes pass right through {first_few(unchecked)}, so the thickness there is not checked."
        )
    return findings
