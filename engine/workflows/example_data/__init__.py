"""Example data: synthetic fields with known volumes."""
