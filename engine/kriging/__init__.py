"""Kriging: in moving neighbourhoods, from all data, in common data neighbourhoods, and of blocks."""
