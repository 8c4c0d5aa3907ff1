"""Simulate: conditional realisations, and the resource above a minimum thickness."""
