"""Self-contained HTML reports: the page, its figures, and the sections that algorithms put together."""
