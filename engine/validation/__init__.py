"""Cross-validation: measures, splits and the comparison of methods."""
