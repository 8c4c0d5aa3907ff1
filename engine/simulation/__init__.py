"""Gaussian random fields and conditional simulation."""
