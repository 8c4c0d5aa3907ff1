"""The warnings of a model and of its import, weighed for one statement: by its seams' amounts, and by its limits.

A model file stores its warnings as text, so they are known here by their words.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...notices import Notice, Weight, first_few
from ...report.headline import Stated
from ...resources.classes import ClassRule
from ...resources.statement import Statement
from ...seams.splits import SeamSplit
from ...space.sites import FEW_SITES
from .saved_model import SavedModel

_NO_CORRELATION = "neighbours predict no better than the mean"
_WEAK_FIT = re.compile(r"With only \d+ sites the fit is weak")
_ANY_WEAK_FIT = f"With under {FEW_SITES} sites the fit is weak"
_OF_THICKNESS = re.compile(r"The thickness of (?P<seams>[^:]+): ")
_OF_GROUND = re.compile(r"The ground: |No ground survey")
_OF_LEVELS = re.compile(r"The (roof|floor) of [^:]+: ")
_NEVER_TOGETHER = re.compile(r"No hole has both of (?P<pairs>.+), so each counts as absent")
_CASE_IN_LOG = re.compile(r"(?P<hole>.+?) row \d+")
_ORDINARY_IN_LOGS = "A sample in no seam"

_USUAL_SHARE_OF_HOLES = 0.1
"""A problem in this share of the holes has its own weight. It weighs more or less in proportion."""
_GROUND_UNDER_DEPTH_LIMIT = 9
"""It brings a moderate warning to just below a major one."""
_LEVELS_WITHOUT_DEPTH_LIMIT = 0.1


@dataclass(frozen=True)
class StatementWarnings:
    warnings: list[Notice]
    originals: Sequence[str]
    """The warnings as they were given."""
    model_notes: Sequence[str] = ()
    hole_count: int = 0
    """Of a stack, whose surfaces each give their own warnings."""
    category_caveat: str = ""
    """For the first page, where the categories say nothing of how well the thickness is known."""

    @classmethod
    def of(
        cls, statement: Statement, warnings: Sequence[str], notes: Sequence[str] = (), hole_count: int = 0
    ) -> StatementWarnings:
        """``notes`` are those of the run that made the model."""
        notices = [*_of_unmapped_qualities(statement, notes), *_with_one_weak_fit(warnings, hole_count)]
        shares = _seam_shares(statement)
        weighed = [notice.weighed(_relevance(notice, statement, shares, hole_count)) for notice in notices]
        return cls(weighed, tuple(warnings), tuple(notes), hole_count, _category_caveat(statement, weighed))

    @classmethod
    def of_model(cls, model: SavedModel) -> StatementWarnings:
        """Its stored warnings, for a report that states no amount."""
        return cls.unweighed(stored_warnings(model), len(model.picks.holes) if model.picks else 0)

    @classmethod
    def unweighed(cls, warnings: Sequence[str], hole_count: int = 0) -> StatementWarnings:
        return cls(_with_one_weak_fit(warnings, hole_count), warnings)

    def without_covered(self, notes: Sequence[str]) -> list[str]:
        """Drops the notes of weak fits that one warning covers, or else words them as their warnings are."""
        if 0 < self.hole_count < FEW_SITES:
            return [note for note in notes if not _WEAK_FIT.search(note)]
        return [_WEAK_FIT.sub(_ANY_WEAK_FIT, note) for note in notes]


def stored_warnings(model: SavedModel) -> list[str]:
    """The warnings of a model's run, and those of its import that still hold."""
    return [*model.warnings, *import_warnings(model.picks.import_warnings if model.picks else (), model.splits)]


def import_warnings(warnings: Sequence[str], splits: Sequence[SeamSplit]) -> list[str]:
    """Drops what an import said of a parent seam and its daughters, where the model has since divided the parent."""
    settled = set()
    for split in splits:
        for daughter in split.daughters:
            settled |= {f"{split.parent} and {daughter}", f"{daughter} and {split.parent}"}
    kept: list[str] = []
    for notice in map(Notice.of, warnings):
        match = _NEVER_TOGETHER.match(notice.wording)
        if match is None:
            kept.append(notice)
            continue
        pairs = [pair for pair in match["pairs"].split(", ") if pair not in settled]
        if pairs:
            kept.append(notice.reworded(notice.wording.replace(match["pairs"], ", ".join(pairs), 1)))
    return kept


def _with_one_weak_fit(warnings: Sequence[str], hole_count: int) -> list[Notice]:
    """Says once that a stack has too few holes. If only some surfaces have, words them alike, so that they merge."""
    notices = list(map(Notice.of, warnings))
    others = [notice for notice in notices if not _WEAK_FIT.search(notice)]
    if not hole_count or len(others) == len(notices):
        return notices
    if hole_count >= FEW_SITES:
        return [notice.reworded(_WEAK_FIT.sub(_ANY_WEAK_FIT, notice.wording)) for notice in notices]
    wording = f"The {hole_count} holes are too few: the thicknesses, the levels and the range are rough."
    return [Notice(wording, weight=Weight.MAJOR), *others]


def _of_unmapped_qualities(statement: Statement, notes: Sequence[str]) -> list[Notice]:
    """A quality with no spatial correlation is only noted by the model's run. It matters once a limit reads it."""
    notices = []
    for quality in statement.basis.limits.quality_names:
        opening = f"The {quality} of "
        unmapped = [note for note in notes if note.startswith(opening) and _NO_CORRELATION in note]
        if unmapped:
            seams = ", ".join(note.removeprefix(opening).partition(": ")[0] for note in unmapped).split(", ")
            wording = (
                f"A limit applies to {quality}, which could not be mapped in {first_few(seams, 3)}: nearby holes "
                "predict it no better than its mean. The map cannot show where it fails."
            )
            notices.append(Notice(wording, weight=Weight.GRAVE))
    return notices


def _seam_shares(statement: Statement) -> dict[str, float]:
    """Each seam's share of the expected amount. Empty if nothing counts."""
    amounts = {name: Stated.of(statement, seam=seam).expected for seam, name in enumerate(statement.seams)}
    total = sum(amounts.values())
    return {name: amount / total for name, amount in amounts.items()} if total > 0 else {}


def _relevance(notice: Notice, statement: Statement, shares: dict[str, float], hole_count: int) -> float:
    """The factor on a warning's weight."""
    of_thickness = _OF_THICKNESS.match(notice.wording)
    if of_thickness:
        seams = of_thickness["seams"].split(", ")
        return sum(shares[seam] for seam in seams) if set(seams) <= set(shares) else 1.0
    reads_depth = statement.basis.limits.needs_depths
    if _OF_GROUND.match(notice.wording) and reads_depth:
        return _GROUND_UNDER_DEPTH_LIMIT if notice.weight is Weight.MODERATE else 1.0
    if notice.wording.startswith("The ground: ") or _OF_LEVELS.match(notice.wording):
        return 1.0 if reads_depth else _LEVELS_WITHOUT_DEPTH_LIMIT
    if notice.wording.startswith(_ORDINARY_IN_LOGS):
        return 0.0
    holes = {case["hole"] for case in map(_CASE_IN_LOG.match, notice.names) if case}
    if holes and hole_count and notice.weight is Weight.MODERATE:
        return min(len(holes) / hole_count, 0.5) / _USUAL_SHARE_OF_HOLES
    return 1.0


def _category_caveat(statement: Statement, notices: Sequence[Notice]) -> str:
    classification = statement.basis.classification
    if not classification.by_reliability or classification.rule not in (ClassRule.DISTANCE, ClassRule.SPACING):
        return ""
    for notice in notices:
        is_of_thickness = not statement.by_seam or _OF_THICKNESS.match(notice.wording)
        if is_of_thickness and _NO_CORRELATION in notice and notice.importance > 0:
            return "The categories reflect only the spacing of the holes, and not how well these predict the thickness."
    return ""
