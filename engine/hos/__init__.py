"""Interpolation by higher-order spatial statistics."""
