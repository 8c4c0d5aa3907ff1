"""The report on a fitted variogram."""

from __future__ import annotations

from ...report import summaries
from ...report.page import Page
from ...report.variogram import add_variogram
from ...variogram.empirical import empirical_variograms
from ..common.page_parts import with_notes
from ..common.run_log import RunLog
from .job import Variography


def variography_page(result: Variography, run_log: RunLog) -> Page:
    samples = result.samples
    settings = result.settings
    lag = result.max_lag
    page = Page(f"{samples.field}: variogram", f"From {samples.layer}", run_log)
    page.paragraph(
        f"The saved model is the {'weighted fit' if settings.weighted else 'fit for prediction'}. {result.check}"
    )
    page.bullets(run_log.warnings, warning=True)
    (close,) = empirical_variograms(samples.points, samples.values, lag / 8, lag / 96, monitor=run_log.quiet())
    add_variogram(page, result.variogram, result.empirical, close, result.fits, settings.robust, samples.frame.unit)
    summaries.add_data(page, samples.values, samples.field, samples.facts)
    return with_notes(page, run_log)
