"""The report on a fitted variogram."""

from __future__ import annotations

from ...report import summaries
from ...report.page import Masthead, Page
from ...report.variogram import add_variogram
from ...variogram.empirical import empirical_variograms
from ..common.page_parts import finished
from ..common.run_log import RunLog
from .job import Variography


def variography_page(result: Variography, run_log: RunLog) -> Page:
    samples = result.samples
    settings = result.settings
    max_lag = result.max_lag
    page = Page(
        Masthead("Variogram", f"{samples.layer}: {samples.field}", f"From {len(samples.values):,} sites"), run_log
    )
    kind_of_fit = "weighted fit" if settings.weighted else "fit for prediction"
    page.answer.paragraph(f"The saved model is the {kind_of_fit}. {result.check}")
    # The first eighth of the lags is shown again, in twelve finer classes.
    (short_lags,) = empirical_variograms(
        samples.points, samples.values, max_lag / 8, max_lag / 96, monitor=run_log.quiet()
    )
    add_variogram(
        page, result.variogram, result.empirical, short_lags, result.fits, settings.robust, samples.frame.unit
    )
    summaries.add_data(page.appendix, samples.values, samples.field, samples.facts)
    return finished(page, run_log)
