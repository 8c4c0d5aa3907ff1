"""The report that compares methods by cross-validation."""

from __future__ import annotations

from ...report import summaries
from ...report.comparison import add_comparison
from ...report.page import Page
from ..common.page_parts import AT_MAP_DISTANCES, add_leave_one_out_scores, with_notes
from ..common.run_log import RunLog
from .job import CrossValidation


def cross_validation_page(result: CrossValidation, run_log: RunLog) -> Page:
    samples = result.samples
    page = Page(f"{samples.field}: comparison of methods", f"{result.scheme}, on {samples.layer}", run_log)
    page.bullets(run_log.warnings, warning=True)
    add_comparison(page, result.comparison, samples.field, detailed=True)
    if result.leave_one_out:
        page.heading("Leave-one-out")
        page.paragraph(AT_MAP_DISTANCES)
        add_leave_one_out_scores(page, result.leave_one_out)
    summaries.add_data(page, samples.values, samples.field, samples.facts)
    return with_notes(page, run_log)
