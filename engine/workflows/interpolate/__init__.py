"""Interpolate: one method's map, its cross-validation and its volume."""
