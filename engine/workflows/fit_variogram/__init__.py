"""Fit a variogram."""
