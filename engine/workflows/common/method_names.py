"""The methods that can be compared, in the order of their choices. Dialogs read this without importing numba."""

METHODS = (
    "SLI",
    "Ordinary kriging",
    "CDN kriging",
    "HOS",
    "SLI with curvature",
    "FGC mode predictor",
    "Kriging from all data",
    "HOS as published",
)
MAIN_METHODS = METHODS[:4]
