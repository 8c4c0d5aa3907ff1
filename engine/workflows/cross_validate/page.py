"""The report that compares methods by cross-validation."""

from __future__ import annotations

from ...report import summaries
from ...report.comparison import add_coverage, add_errors, add_scatter_plots, add_scores, add_stability
from ...report.page import Masthead, Page
from ..common.page_parts import AT_MAP_DISTANCES, add_leave_one_out_scores, finished
from ..common.run_log import RunLog
from .job import CrossValidation


def cross_validation_page(result: CrossValidation, run_log: RunLog) -> Page:
    samples = result.samples
    comparison = result.comparison
    page = Page(Masthead("Comparison of methods", f"{samples.layer}: {samples.field}", str(result.scheme)), run_log)
    page.answer.paragraph(comparison.verdict())
    add_scores(page.answer, comparison)
    add_scatter_plots(page.picture, comparison, samples.field)

    page.body.heading("The errors, and the honesty of the intervals")
    add_coverage(page.body, comparison)
    add_errors(page.body, comparison)
    if result.leave_one_out:
        page.body.heading("Leave-one-out")
        page.body.paragraph(AT_MAP_DISTANCES)
        add_leave_one_out_scores(page.body, result.leave_one_out)
    add_stability(page.appendix, comparison)
    summaries.add_data(page.appendix, samples.values, samples.field, samples.facts)
    return finished(page, run_log)
